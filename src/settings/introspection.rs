//! Reads `INTROSPECTION_*`: which provider does the remote check, at which address, and how the function signs in
//! there.

use super::aws::{self, ResourceArn};
use super::environment::{Environment, SettingError, unexpected};
use super::providers::url;
use crate::net::url::Url;
use crate::provider::client_secret::ClientSecret;
use crate::provider::discovery::Discovery;
use crate::provider::introspection::sign_in::{SignIn, Style};
use crate::provider::introspection::{Address, Introspection};
use crate::provider::plan::AskedProvider;
use crate::provider::source::KeySource;
use crate::provider::{KeyOrigin, Provider, Trust};
use crate::warning::Warning;

pub fn read(
    env: Environment,
    trust: &Trust,
    never_fetches: bool,
    warnings: &mut Vec<Warning>,
) -> Result<(AskedProvider, Introspection), SettingError> {
    let issuer = env.text("INTROSPECTION_ISSUER")?;
    let (provider, tenant) = choose_provider(issuer.as_deref(), trust)
        .map_err(|fault| SettingError::new("INTROSPECTION_ISSUER", fault))?;

    let lacks_keys = |(index, other): &(usize, &Provider)| {
        *index != provider && other.keys == KeyOrigin::PreCachedOnly
    };
    if let Some((_, other)) =
        trust.providers.iter().enumerate().find(lacks_keys).filter(|_| !never_fetches)
    {
        let fault = format!(
            "`{}` is not asked about tokens, and its keys cannot be discovered; expected a key set's URL",
            other.label()
        );
        return Err(SettingError::new("ACCEPTED_ISSUERS", fault));
    }

    let configured = trust.providers[provider].issuers.configured.first();
    let issuer_url =
        issuer.as_ref().or(configured).and_then(|issuer| Url::parse(issuer, true).ok());

    let address =
        match env.parsed("INTROSPECTION_URI", |text| url(text, trust.client.allow_http))? {
            Some(url) => Address::Configured(url),
            None => {
                let discovery =
                    discovery(&trust.providers[provider], issuer, trust).filter(|_| !never_fetches);
                let fault = "it cannot be discovered; expected the endpoint's URL";
                Address::Discovered(Box::new(
                    discovery.ok_or(SettingError::new("INTROSPECTION_URI", fault))?,
                ))
            }
        };

    let sign_in = sign_in(env, trust, warnings)?;
    Ok((AskedProvider { provider, tenant }, Introspection { issuer: issuer_url, address, sign_in }))
}

fn sign_in(
    env: Environment,
    trust: &Trust,
    warnings: &mut Vec<Warning>,
) -> Result<SignIn, SettingError> {
    let styles = [
        ("basic", Style::Basic),
        ("post", Style::Post),
        ("bearer", Style::Bearer),
        ("none", Style::None),
    ];
    let style = env.choice("INTROSPECTION_AUTH", &styles)?;

    let client_id = match style {
        Style::Basic | Style::Post => required(env, "INTROSPECTION_CLIENT_ID")?,
        Style::Bearer | Style::None => env.text("INTROSPECTION_CLIENT_ID")?.unwrap_or_default(),
    };

    if style != Style::None {
        return Ok(SignIn::new(style, client_id, secret(env, trust)?));
    }

    if env.is_set("INTROSPECTION_CLIENT_SECRET") {
        let text = "INTROSPECTION_CLIENT_SECRET has no effect with INTROSPECTION_AUTH=none; remove one of them";
        warnings.push(Warning::doubt(text.into()));
    }

    Ok(SignIn::new(style, client_id, ClientSecret::Literal(String::new())))
}

/// Returns the index of the provider that does the remote check, and the tenant if the issuer names a tenant. A token
/// must never be shown to a provider that did not make it, so an unclear choice is an error.
fn choose_provider(issuer: Option<&str>, trust: &Trust) -> Result<(usize, Option<String>), String> {
    match (issuer, &trust.providers[..]) {
        (_, [only]) if only.issuers.configured.is_empty() => Ok((0, None)),
        (None, [only]) if only.keys != KeyOrigin::EachTenant => Ok((0, None)),
        (None, _) => {
            Err("there are several providers or tenants; expected the issuer of the one to ask"
                .into())
        }
        (Some(issuer), _) => match trust.provider_of(issuer) {
            Some((index, tenant)) => Ok((index, tenant.map(|tenant| tenant.id))),
            None => Err(unexpected(issuer, "one of the accepted issuers")),
        },
    }
}

fn discovery(provider: &Provider, issuer: Option<String>, trust: &Trust) -> Option<Discovery> {
    match (&provider.keys, issuer, &provider.issuers.configured[..]) {
        (KeyOrigin::Fetched(KeySource::Discovery(discovery)), ..) => Some(discovery.clone()),
        (_, Some(issuer), _) => Discovery::for_issuer(&issuer, trust.client.allow_http).ok(),
        (_, None, [only]) if provider.issuers.templates.is_empty() => {
            Discovery::for_issuer(only, trust.client.allow_http).ok()
        }
        _ => None,
    }
}

/// Reads the client secret or its ARN. No error message may quote the value.
fn secret(env: Environment, trust: &Trust) -> Result<ClientSecret, SettingError> {
    let value = required(env, "INTROSPECTION_CLIENT_SECRET")?;
    if !value.starts_with("arn:") {
        return Ok(ClientSecret::Literal(value));
    }

    let (name, region) = match ResourceArn::parse(&value) {
        Some(ResourceArn { service: "secretsmanager", region, resource })
            if resource.starts_with("secret:") =>
        {
            ("secretsmanager", region)
        }
        Some(ResourceArn { service: "ssm", region, resource })
            if resource.starts_with("parameter/") =>
        {
            ("ssm", region)
        }
        _ => {
            let fault = "the ARN is of another kind; expected one of Secrets Manager or of an SSM parameter";
            return Err(SettingError::new("INTROSPECTION_CLIENT_SECRET", fault));
        }
    };

    let store =
        aws::service(env, name, Some(region), trust.client.allow_http, trust.refresh.timeout)?;
    Ok(ClientSecret::stored(&value, store))
}

fn required(env: Environment, name: &'static str) -> Result<String, SettingError> {
    env.text(name)?.ok_or(SettingError::new(
        name,
        "it is not set; expected a value, or another INTROSPECTION_AUTH",
    ))
}
