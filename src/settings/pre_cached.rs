//! Reads the keys that are deployed with the function: `JWKS_PRE_CACHED`, `JWKS_PRE_CACHED_FILE_PATH` and `JWKS_FETCH`.

use std::path::PathBuf;

use super::environment::{Environment, SettingError};
use super::pem_warnings;
use crate::keys::SetError;
use crate::keys::file::{FileError, KeyFile};
use crate::keys::pem::PemError;
use crate::provider::plan::KeyNeed;
use crate::provider::{KeyOrigin, PreCached, Provider, Trust};
use crate::warning::Warning;
use crate::{secrets, text};

/// Says where the pre-cached keys are. `load` reads the keys themselves.
pub struct PreCachedSetting {
    place: Option<Place>,
    /// True if `JWKS_FETCH` is `false`, so that no other keys are fetched.
    pub is_only_source: bool,
}

enum Place {
    Text(String),
    File(PathBuf),
}

/// The pre-cached keys that can be used, and warnings about the keys that cannot be used.
#[derive(Default)]
pub struct Loaded {
    /// The keys of each provider, in the providers' order. The list is empty if there is no key file, or if the file
    /// cannot be read.
    pub keys: Vec<PreCached>,
    pub warnings: Vec<Warning>,
}

/// What a key file gives the providers.
#[derive(Default)]
struct Found {
    keys: Vec<PreCached>,
    /// Why a provider gets no keys.
    faults: Vec<String>,
    /// What else is probably not meant.
    doubts: Vec<String>,
}

impl PreCachedSetting {
    pub(super) fn read(env: Environment) -> Result<Self, SettingError> {
        let place = match (env.text("JWKS_PRE_CACHED")?, env.text("JWKS_PRE_CACHED_FILE_PATH")?) {
            (Some(_), Some(_)) => {
                let fault = "it cannot be set together with JWKS_PRE_CACHED_FILE_PATH; expected one or the other";
                return Err(SettingError::new("JWKS_PRE_CACHED", fault));
            }
            // Messages name the path, so a key that is given in its place would be logged.
            (_, Some(path))
                if secrets::mentions_private_key(&path) || secrets::has_private_key(&path) =>
            {
                let fault = PemError::PrivateKey.to_string();
                return Err(SettingError::new("JWKS_PRE_CACHED_FILE_PATH", fault));
            }
            (text, path) => text.map(Place::Text).or(path.map(|path| Place::File(path.into()))),
        };

        Ok(Self { place, is_only_source: env.flag("JWKS_FETCH")? == Some(false) })
    }

    pub fn is_set(&self) -> bool {
        self.place.is_some()
    }

    /// Reads the keys. A fault is a warning if the keys can be fetched instead, and otherwise it is an error. A private
    /// key is always an error.
    pub fn load(&self, trust: &Trust) -> Result<Loaded, SettingError> {
        // A provider may start without keys if one of its tenants needs none. The self-check then warns about the other
        // tenants.
        let serves_some_without = |(index, provider): (usize, &Provider)| {
            trust
                .plan
                .methods(index, &provider.issuers)
                .any(|method| method.key_need() < KeyNeed::Always)
        };
        let (name, subject, text) = match &self.place {
            None if self.is_only_source
                && !trust.providers.iter().enumerate().all(serves_some_without) =>
            {
                let fault = "false leaves no keys; expected JWKS_PRE_CACHED or JWKS_PRE_CACHED_FILE_PATH beside it";
                return Err(SettingError::new("JWKS_FETCH", fault));
            }
            None => return Ok(Loaded::default()),
            Some(Place::Text(text)) => (
                "JWKS_PRE_CACHED",
                "the value".into(),
                Ok(text::decode(text.as_bytes()).into_owned()),
            ),
            Some(Place::File(path)) => {
                ("JWKS_PRE_CACHED_FILE_PATH", path.display().to_string(), text::read_file(path))
            }
        };

        let text = text.map_err(|error| error.to_string());
        let file = match text.as_deref().map(|text| KeyFile::parse(text, trust.kid_rule)) {
            // The key has leaked into the deployment, and a warning would be too easy to miss.
            Ok(Err(error @ SetError::Pem(PemError::PrivateKey))) => {
                return Err(SettingError::new(name, error.to_string()));
            }
            Ok(file) => file.map_err(|error| error.to_string()),
            Err(error) => Err(error.clone()),
        };
        let Found { keys, faults, doubts } = match file {
            Ok(file) => self.keys_in(&file, trust),
            Err(error) => Found { faults: vec![format!("at all: {error}")], ..Found::default() },
        };

        if let Some(fault) = faults.first().filter(|_| self.is_only_source) {
            let expected = "with JWKS_FETCH=false, expected usable keys for every provider";
            return Err(SettingError::new(
                name,
                format!("{subject} cannot be used {fault}; {expected}"),
            ));
        }

        let unused = faults.iter().map(|fault| format!("{subject} is not used {fault}"));
        let warnings = unused.chain(doubts).map(|doubt| Warning::doubt(format!("{name}: {doubt}")));
        Ok(Loaded { keys, warnings: warnings.collect() })
    }

    fn keys_in(&self, file: &KeyFile, trust: &Trust) -> Found {
        let mut found = Found { doubts: file.doubts(), ..Found::default() };
        for provider in &trust.providers {
            let keys =
                keys_for(provider, file, trust.providers.len() == 1).unwrap_or_else(|error| {
                    let can_be_written =
                        matches!(error, FileError::WhoseKeys { .. }) && !self.is_only_source;
                    let advice = if can_be_written {
                        ", or write the file with `oidc-authorizer keys --write`"
                    } else {
                        ""
                    };
                    found.faults.push(format!("for {}: {error}{advice}", provider.label()));
                    PreCached::Nothing
                });

            found.doubts.extend(pem_warnings::about(provider, &keys, file));
            found.keys.push(keys);
        }

        found
    }
}

/// Returns the keys in the file that belong to this provider. If each tenant's keys would be discovered separately, the
/// tenants never share pre-cached keys.
pub fn keys_for(
    provider: &Provider,
    file: &KeyFile,
    is_only_provider: bool,
) -> Result<PreCached, FileError> {
    let issuers = &provider.issuers;
    let is_discovered = provider.keys == KeyOrigin::EachTenant;
    let fault = match file.keys_for(&issuers.configured, is_only_provider) {
        Ok(keys) if is_discovered => FileError::WhoseKeys { is_pem: keys.is_pem },
        Ok(keys) => return Ok(PreCached::Shared(keys)),
        Err(fault) => fault,
    };

    let mut tenants = Vec::new();
    if !matches!(provider.keys, KeyOrigin::Fetched(_)) && issuers.configured.len() == 1 {
        for issuer in file.issuers() {
            if let Some(tenant) = issuers.tenant_of(issuer) {
                tenants.push((tenant.id, file.keys_for(std::slice::from_ref(issuer), false)?));
            }
        }
    }

    if tenants.is_empty() { Err(fault) } else { Ok(PreCached::ByTenant(tenants)) }
}
