//! Reads the keys that are deployed with the function: `JWKS_PRE_CACHED`, `JWKS_PRE_CACHED_FILE_PATH` and `JWKS_FETCH`.

use std::path::PathBuf;

use super::environment::{Environment, SettingError};
use super::pem_warnings;
use crate::keys::file::{FileError, KeyFile};
use crate::keys::pem::{self, PemError};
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

        let (keys, faults) = match text {
            // The key has leaked into the deployment, and a warning would be too easy to miss.
            Ok(text) if pem::has_private_key(&text) => {
                return Err(SettingError::new(name, PemError::PrivateKey.to_string()));
            }
            Ok(text) => keys_in(&text, trust),
            Err(error) => (Vec::new(), vec![format!("at all: {error}")]),
        };

        match faults.first() {
            Some(fault) if self.is_only_source => Err(SettingError::new(
                name,
                format!(
                    "{subject} cannot be used {fault}; with JWKS_FETCH=false, expected usable keys for every provider"
                ),
            )),
            _ => {
                let unused = faults.iter().map(|fault| format!("{subject} is not used {fault}"));
                let owned = trust.providers.iter().zip(&keys);
                let doubts = owned
                    .flat_map(|(provider, keys)| pem_warnings::about_unused_keys(provider, keys));
                let warn = |doubt| Warning::doubt(format!("{name}: {doubt}"));
                let warnings = unused.chain(doubts).map(warn).collect();
                Ok(Loaded { keys, warnings })
            }
        }
    }
}

fn keys_in(text: &str, trust: &Trust) -> (Vec<PreCached>, Vec<String>) {
    let file = match KeyFile::parse(text, trust.kid_rule) {
        Ok(file) => file,
        Err(error) => return (Vec::new(), vec![format!("at all: {error}")]),
    };

    let mut faults = Vec::new();
    let mut keys = Vec::new();
    for provider in &trust.providers {
        keys.push(keys_for(provider, &file, trust.providers.len() == 1).unwrap_or_else(|error| {
            faults.push(format!("for {}: {error}", provider.label()));
            PreCached::Nothing
        }));
    }

    (keys, faults)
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
        Ok(_) if is_discovered => FileError::WhoseKeys,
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
