//! Reads the settings that say whose tokens are accepted: `PROVIDERS`, or `JWKS_URI` and the `ACCEPTED_*` lists.

use serde::Deserialize;

use super::environment::{Environment, SettingError, unexpected};
use crate::json::describe_error;
use crate::keys::Algorithm;
use crate::net::url::{self, Url, UrlError};
use crate::provider::discovery::Discovery;
use crate::provider::issuers::{Issuers, Tenants, WILDCARD_HINT, is_tenant_id};
use crate::provider::source::KeySource;
use crate::provider::{KeyOrigin, Provider};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object")]
struct ProviderEntry {
    issuers: Vec<String>,
    jwks_uri: Option<String>,
    discovery_uri: Option<String>,
    audiences: Option<Vec<String>>,
    client_ids: Option<Vec<String>>,
    algorithms: Option<Vec<String>>,
}

/// The settings that every provider gets, unless its entry in `PROVIDERS` says otherwise.
#[derive(Clone)]
struct Defaults {
    audiences: Vec<String>,
    client_ids: Vec<String>,
    algorithms: Vec<Algorithm>,
    tenants: Option<Tenants>,
    allow_http: bool,
    never_fetches: bool,
    /// True if all tokens may be opaque, so that a provider does not have to have keys.
    keys_are_optional: bool,
}

pub fn read(
    env: Environment,
    allow_http: bool,
    never_fetches: bool,
    keys_are_optional: bool,
) -> Result<Vec<Provider>, SettingError> {
    let defaults = Defaults {
        audiences: env.list("ACCEPTED_AUDIENCES")?,
        client_ids: env.list("ACCEPTED_CLIENT_IDS")?,
        algorithms: or_default(env.list_of("ACCEPTED_ALGORITHMS", algorithm)?, &Algorithm::ALL),
        tenants: tenants(env)?,
        allow_http,
        never_fetches,
        keys_are_optional,
    };

    let issuers = env.list("ACCEPTED_ISSUERS")?;
    let key_set = env.parsed("JWKS_URI", |text| url(text, allow_http).map(KeySource::KeySet))?;
    let has_own_source = key_set.is_some() || !issuers.is_empty();

    match env.parsed("PROVIDERS", |json| listed(json, &defaults))? {
        Some(_) if has_own_source => Err(SettingError::new(
            "PROVIDERS",
            "it cannot be set together with JWKS_URI or ACCEPTED_ISSUERS; expected one or the other",
        )),
        Some(providers) => Ok(providers),
        None if has_own_source || never_fetches || keys_are_optional => defaults
            .providers(issuers, key_set)
            .map_err(|fault| SettingError::new("ACCEPTED_ISSUERS", fault)),
        None => Err(SettingError::new(
            "JWKS_URI",
            "no keys are configured; expected it, ACCEPTED_ISSUERS or PROVIDERS",
        )),
    }
}

/// Returns the issuers of all providers. The providers do not need keys for this.
pub fn all_issuers(env: Environment) -> Result<Issuers, SettingError> {
    let providers = read(env, true, true, true)?;
    let configured = providers.into_iter().flat_map(|provider| provider.issuers.configured);
    Issuers::parse(configured.collect(), tenants(env)?.as_ref())
        .map_err(|fault| SettingError::new("ACCEPTED_ISSUERS", fault))
}

fn tenants(env: Environment) -> Result<Option<Tenants>, SettingError> {
    let ids = env.list("ACCEPTED_TENANTS")?;
    if ids == ["*"] {
        return Ok(Some(Tenants::Any));
    }

    if let Some(id) = ids.iter().find(|id| !is_tenant_id(id)) {
        let expected =
            "`*` alone, or names of a letter or digit and up to 63 of those, `.`, `_` and `-`";
        return Err(SettingError::new("ACCEPTED_TENANTS", unexpected(id, expected)));
    }

    Ok((!ids.is_empty()).then_some(Tenants::Listed(ids)))
}

fn listed(json: &str, defaults: &Defaults) -> Result<Vec<Provider>, String> {
    let expected = "expected a JSON list of {issuers, jwks_uri?, discovery_uri?, audiences?, client_ids?, algorithms?}";
    let entries: Vec<ProviderEntry> = serde_json::from_str(json)
        .map_err(|error| format!("{}; {expected}", describe_error(json, &error)))?;
    let mut providers: Vec<Provider> = Vec::new();
    for (index, entry) in entries.into_iter().enumerate() {
        let in_entry = |fault| format!("provider {}: {fault}", index + 1);
        if let Some(issuer) = entry
            .issuers
            .iter()
            .find(|issuer| providers.iter().any(|p| p.issuers.configured.contains(issuer)))
        {
            return Err(in_entry(format!(
                "`{issuer}` is listed before; expected each issuer in one provider"
            )));
        }

        providers.extend(entry.providers(defaults).map_err(in_entry)?);
    }

    if providers.is_empty() { Err(format!("the list is empty; {expected}")) } else { Ok(providers) }
}

impl ProviderEntry {
    fn providers(self, defaults: &Defaults) -> Result<Vec<Provider>, String> {
        let allow_http = defaults.allow_http;
        let names = |field: &str, list: Option<Vec<String>>| match list.unwrap_or_default() {
            list if list.iter().any(|item| item.trim().is_empty()) => {
                Err(format!("`{field}` has an empty item; expected none"))
            }
            list => Ok(list),
        };

        let issuers = names("issuers", Some(self.issuers))?;
        if issuers.is_empty() {
            return Err("`issuers` is empty; expected at least one".into());
        }

        let source = match (self.jwks_uri, self.discovery_uri) {
            (Some(_), Some(_)) => {
                return Err("it has `jwks_uri` and `discovery_uri`; expected at most one".into());
            }
            (Some(text), None) => Some(KeySource::KeySet(url(&text, allow_http)?)),
            (None, Some(text)) => {
                Some(KeySource::Discovery(Discovery::at(url(&text, allow_http)?)))
            }
            (None, None) => None,
        };

        let algorithms = self
            .algorithms
            .iter()
            .flatten()
            .map(|name| algorithm(name))
            .collect::<Result<_, _>>()?;
        let accepted = Defaults {
            audiences: or_default(names("audiences", self.audiences)?, &defaults.audiences),
            client_ids: or_default(names("client_ids", self.client_ids)?, &defaults.client_ids),
            algorithms: or_default(algorithms, &defaults.algorithms),
            ..defaults.clone()
        };

        accepted.providers(issuers, source)
    }
}

impl Defaults {
    /// Issuers share keys only when they are given one source of keys. Otherwise each issuer is a provider of its own.
    fn providers(
        &self,
        issuers: Vec<String>,
        source: Option<KeySource>,
    ) -> Result<Vec<Provider>, String> {
        if source.is_some() || issuers.is_empty() {
            return Ok(vec![self.provider(issuers, source)?]);
        }

        let distinct = issuers
            .iter()
            .enumerate()
            .filter(|(index, issuer)| !issuers[..*index].contains(issuer));
        distinct.map(|(_, issuer)| self.provider(vec![issuer.clone()], None)).collect()
    }

    fn provider(
        &self,
        issuers: Vec<String>,
        source: Option<KeySource>,
    ) -> Result<Provider, String> {
        let issuers = Issuers::parse(issuers, self.tenants.as_ref())?;
        let keys = match source {
            _ if self.never_fetches => KeyOrigin::PreCachedOnly,
            Some(source) => KeyOrigin::Fetched(source),
            None if self.keys_are_optional => {
                self.discovered(&issuers).unwrap_or(KeyOrigin::PreCachedOnly)
            }
            None => self.discovered(&issuers)?,
        };

        Ok(Provider {
            issuers,
            audiences: self.audiences.clone(),
            client_ids: self.client_ids.clone(),
            algorithms: self.algorithms.clone(),
            keys,
        })
    }

    /// Returns how keys are discovered from the issuer. `issuers` contains at most one issuer.
    fn discovered(&self, issuers: &Issuers) -> Result<KeyOrigin, String> {
        let written = issuers.configured.concat();
        let origin = match issuers.templates.first() {
            Some(template) => KeySource::for_issuer(&template.issuer("sample"), self.allow_http)
                .map(|_| KeyOrigin::EachTenant),
            None => KeySource::for_issuer(&written, self.allow_http).map(KeyOrigin::Fetched),
        };

        origin.map_err(|error| {
            let hint = issuers.wildcard().map(|_| format!("; {WILDCARD_HINT}")).unwrap_or_default();
            format!(
                "without a key set's URL, keys are discovered from the issuer, and {}{hint}",
                url_fault(&written, &error)
            )
        })
    }
}

fn or_default<T: Clone>(list: Vec<T>, default: &[T]) -> Vec<T> {
    if list.is_empty() { default.to_vec() } else { list }
}

fn algorithm(name: &str) -> Result<Algorithm, String> {
    Algorithm::from_name(name)
        .ok_or_else(|| unexpected(name, &format!("any of {}", Algorithm::names(&Algorithm::ALL))))
}

pub fn url(text: &str, allow_http: bool) -> Result<Url, String> {
    Url::parse(text, allow_http).map_err(|error| url_fault(text, &error))
}

fn url_fault(address: &str, error: &UrlError) -> String {
    // An address with `@` may contain a password, so the message does not show the address.
    if address.contains('@') {
        format!("the address {error}")
    } else {
        format!("`{}` {error}", url::short(address))
    }
}
