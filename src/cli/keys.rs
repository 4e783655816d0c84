//! The `keys` command, which lists the keys of the configured providers and can write the pre-cached key file.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use futures_util::future::join_all;
use serde_json::{Value, json};

use super::{Outcome, Output, VariableLookup, pretty};
use crate::keys::Algorithm;
use crate::keys::{Key, KeySet, KidRule, SetError, Skipped, file};
use crate::provider::error::FetchError;
use crate::provider::issuers::Tenants;
use crate::provider::source::KeySource;
use crate::provider::{KeyOrigin, PreCached, Provider, Trust};
use crate::settings::Settings;
use crate::text;
use crate::warning::Warning;

/// The arguments of `keys`.
#[derive(clap::Args)]
pub struct KeysOptions {
    /// Write the usable keys to FILE, for JWKS_PRE_CACHED_FILE_PATH
    #[arg(long, value_name = "FILE")]
    write: Option<PathBuf>,
}

/// One key set, or the reason why there is none.
struct Listing {
    /// The key set's URL, or its issuer if it has no URL.
    label: String,
    issuers: Vec<String>,
    keys: Result<KeySet, FetchError>,
}

pub async fn run(options: &KeysOptions, variables: VariableLookup<'_>) -> Result<Output, String> {
    let Settings { trust, pre_cached, .. } =
        Settings::read(variables).map_err(|error| error.to_string())?;
    let mut warnings = Vec::new();
    let listings = if pre_cached.is_only_source {
        stored(&trust, pre_cached.load(&trust).map_err(|error| error.to_string())?.keys)
    } else {
        fetched(&trust, &mut warnings).await?
    };

    let mut lines: Vec<String> = listings.iter().flat_map(as_lines).collect();
    let sets: Option<Vec<_>> = listings
        .iter()
        .map(|listing| Some((listing.issuers.as_slice(), listing.keys.as_ref().ok()?)))
        .collect();

    let is_all_of =
        |only: &Provider| listings.iter().all(|one| one.issuers == only.issuers.configured);
    let is_plain = matches!(&trust.providers[..], [only] if is_all_of(only));
    let lacks_a_kid = |(_, keys): &(_, &KeySet)| keys.iter().any(|key| key.kid.is_none());
    let mut written = None;
    match (&options.write, &sets) {
        (Some(_), Some(sets))
            if trust.kid_rule == KidRule::Required && sets.iter().any(lacks_a_kid) =>
        {
            let cause = "a PEM key has no `kid`, so a key file with it could not be loaded";
            return Err(format!("{cause}; deploy the PEM as it is"));
        }
        (Some(path), Some(sets)) => {
            replace(path, &file::render(sets, is_plain))
                .map_err(|error| format!("{} cannot be written: {error}", path.display()))?;
            lines.push(format!("Wrote {}.", path.display()));
            written = Some(path.to_string_lossy());
        }
        (Some(path), None) => {
            lines.push(format!("A fetch failed, so {} is left as it was.", path.display()))
        }
        (None, _) => {}
    }

    let json = pretty(
        &json!({"providers": listings.iter().map(as_json).collect::<Value>(), "written": written}),
    );
    Ok(Output {
        exit_code: if sets.is_some() { 0 } else { Outcome::Error as u8 },
        lines,
        json,
        warnings: warnings.into_iter().map(Warning::doubt).collect(),
    })
}

async fn fetched(trust: &Trust, warnings: &mut Vec<String>) -> Result<Vec<Listing>, String> {
    let mut sources = Vec::new();
    for provider in &trust.providers {
        if let KeyOrigin::Fetched(source) = &provider.keys {
            sources.push((source.clone(), provider.issuers.configured.clone()));
            continue;
        }

        for template in &provider.issuers.templates {
            let Tenants::Listed(ids) = &template.tenants else {
                warnings.push(format!(
                    "the tenants of {} are left out: name them in ACCEPTED_TENANTS",
                    provider.label()
                ));
                continue;
            };

            for issuer in ids.iter().map(|id| template.issuer(id)) {
                let source = KeySource::for_issuer(&issuer, trust.client.allow_http);
                sources.push((source.map_err(|error| format!("{issuer} {error}"))?, vec![issuer]));
            }
        }
    }

    if sources.is_empty() {
        return Err(
            "there are no keys to list: name the tenants in ACCEPTED_TENANTS, or set JWKS_URI"
                .into(),
        );
    }

    let fetch = async |(source, issuers): (KeySource, _)| {
        let keys = source.fetch(trust, trust.refresh.timeout).await;
        Listing { label: source.url().to_string(), issuers, keys }
    };

    Ok(join_all(sources.into_iter().map(fetch)).await)
}

fn stored(trust: &Trust, pre_cached: Vec<PreCached>) -> Vec<Listing> {
    let mut listings = Vec::new();
    for (provider, keys) in trust.providers.iter().zip(pre_cached) {
        match (keys, provider.issuers.templates.first()) {
            (PreCached::Shared(keys), _) => {
                listings.push(Listing {
                    label: provider.label(),
                    issuers: provider.issuers.configured.clone(),
                    keys: Ok(keys),
                });
            }
            (PreCached::ByTenant(tenants), Some(template)) => {
                listings.extend(tenants.into_iter().map(|(id, keys)| Listing {
                    label: template.issuer(&id),
                    issuers: vec![template.issuer(&id)],
                    keys: Ok(keys),
                }))
            }
            _ => {}
        }
    }

    listings
}

fn as_lines(Listing { label, keys: fetched, .. }: &Listing) -> Vec<String> {
    let mut lines = vec![label.clone()];
    for key in fetched.iter().flat_map(KeySet::iter) {
        lines.push(format!(
            "  ok       {}: {} for {}",
            key.kid.as_deref().unwrap_or("(no kid)"),
            key.kind(),
            Algorithm::names(&key.algorithms())
        ));
    }

    for key in skipped(fetched) {
        lines.push(format!(
            "  skipped  {}: {}",
            key.kid.as_deref().unwrap_or("(no kid)"),
            key.cause
        ));
    }

    lines.extend(fetched.as_ref().err().map(|error| format!("  FAIL     {error}")));
    lines
}

fn as_json(Listing { label, issuers, keys: fetched }: &Listing) -> Value {
    let usable = |key: &Key| {
        let algorithms: Value = key.algorithms().into_iter().map(Algorithm::name).collect();
        json!({"kid": key.kid, "type": key.kind(), "algorithms": algorithms})
    };

    let skipped = skipped(fetched);
    json!({
        "url": label,
        "issuers": issuers,
        "keys": fetched.iter().flat_map(KeySet::iter).map(usable).collect::<Value>(),
        "skipped": skipped.iter().map(|key| json!({"kid": key.kid, "cause": key.cause.to_string()})).collect::<Value>(),
        "error": fetched.as_ref().err().map(ToString::to_string),
    })
}

fn skipped(fetched: &Result<KeySet, FetchError>) -> &[Skipped] {
    match fetched {
        Ok(KeySet { skipped, .. }) | Err(FetchError::KeySet(_, SetError::NoUsableKey(skipped))) => {
            skipped
        }
        Err(_) => &[],
    }
}

/// Writes a temporary file beside `path` and then renames it, so that a failure leaves the old file intact.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if path.exists() && !path.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }

    if text.len() > text::MAX_FILE_BYTES {
        return Err(io::Error::other(format!(
            "the Lambda reads no file over {} bytes",
            text::MAX_FILE_BYTES
        )));
    }

    let draft = path.with_added_extension(format!("{}.tmp", std::process::id()));
    let mut file = fs::File::create_new(&draft)?;
    let renamed = file
        .write_all(text.as_bytes())
        .and_then(|()| file.sync_all())
        .and_then(|()| fs::rename(&draft, &path));
    renamed.inspect_err(|_| drop(fs::remove_file(&draft)))
}
