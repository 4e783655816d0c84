//! Reads `INTROSPECT`, which chooses the remote check: a call to the provider to confirm that a token is active.

use super::environment::{Environment, SettingError};
use super::{aws, introspection, route_rules};
use crate::provider::endpoints::{EndpointKind, Endpoints};
use crate::provider::plan::CheckMethod;
use crate::provider::sessions::cognito::{Cognito, SCOPE};
use crate::provider::sessions::{self, Sessions};
use crate::provider::{Provider, RemoteCheck, RemoteCheckKind, Trust};
use crate::warning::Warning;

const ENTRA_HOSTS: [&str; 4] =
    ["microsoftonline.", "//sts.windows.net", ".ciamlogin.com", ".b2clogin.com"];

#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Off,
    Opaque,
    All,
    Only,
    Userinfo,
    Cognito,
}

/// Returns how tokens are checked, for the providers that the remote check applies to.
pub fn method(env: Environment) -> Result<CheckMethod, SettingError> {
    Ok(match choice(env)? {
        Choice::Off => CheckMethod::Signature,
        Choice::Opaque => {
            CheckMethod::SignatureOrReply { is_endpoint_given: env.is_set("INTROSPECTION_URI") }
        }
        Choice::All => CheckMethod::SignatureThenReply,
        Choice::Only => CheckMethod::Reply,
        Choice::Userinfo | Choice::Cognito => CheckMethod::SignatureThenSession,
    })
}

/// Sets up the remote check in `trust`: its kind, the provider that it calls, and the address.
pub fn read(
    env: Environment,
    trust: &mut Trust,
    never_fetches: bool,
    warnings: &mut Vec<Warning>,
) -> Result<(), SettingError> {
    let (kind, endpoint_kind) = match choice(env)? {
        Choice::Off => return Ok(()),
        Choice::Opaque | Choice::All | Choice::Only => {
            let (asked, introspection) = introspection::read(env, trust, never_fetches, warnings)?;
            trust.plan.asked = Some(asked);
            warnings.extend(warn_about_unasked_issuers(trust).map(Warning::doubt));
            (RemoteCheckKind::Introspection(Box::new(introspection)), EndpointKind::Introspection)
        }
        Choice::Userinfo => {
            (RemoteCheckKind::Session(userinfo(trust, warnings)?), EndpointKind::Userinfo)
        }
        Choice::Cognito => {
            (RemoteCheckKind::Session(cognito(env, trust, warnings)?), EndpointKind::Userinfo)
        }
    };

    trust.remote_check =
        Some(RemoteCheck { kind, endpoints: Endpoints::new(endpoint_kind, trust.refresh.timeout) });
    Ok(())
}

fn choice(env: Environment) -> Result<Choice, SettingError> {
    let choices = [
        ("off", Choice::Off),
        ("opaque", Choice::Opaque),
        ("all", Choice::All),
        ("only", Choice::Only),
        ("userinfo", Choice::Userinfo),
        ("cognito", Choice::Cognito),
    ];

    env.choice("INTROSPECT", &choices)
}

fn userinfo(trust: &Trust, warnings: &mut Vec<Warning>) -> Result<Sessions, SettingError> {
    let issuers = discoverable_issuers(trust)?;
    let of_entra =
        issuers.iter().find(|issuer| ENTRA_HOSTS.iter().any(|host| issuer.contains(host)));
    warnings.extend(of_entra.map(|issuer| {
        Warning::doubt(format!(
            "INTROSPECT=userinfo will refuse the tokens of {issuer}: \
             Entra's userinfo accepts no token that is meant for another API; remove INTROSPECT"
        ))
    }));

    Ok(Sessions::Userinfo)
}

fn cognito(
    env: Environment,
    trust: &Trust,
    warnings: &mut Vec<Warning>,
) -> Result<Sessions, SettingError> {
    let cognito = Cognito {
        endpoint: aws::cognito_endpoint(env, trust.client.allow_http)?,
        is_scope_required: route_rules::scopes(&env.list("REQUIRED_SCOPES")?)
            .iter()
            .any(|scope| scope == SCOPE),
    };
    let issuers = discoverable_issuers(trust)?;

    // A template's last segment may be the pool's id.
    let is_pool =
        |issuer: &&String| cognito.endpoint_of(issuer).is_some() || issuer.contains("cognito-idp.");
    let (pools, others): (Vec<_>, Vec<_>) = issuers.iter().partition(is_pool);
    if pools.is_empty() {
        let fault = "no issuer is a user pool; expected one like https://cognito-idp.REGION.amazonaws.com/POOL_ID";
        return Err(SettingError::new("INTROSPECT", fault));
    }

    warnings.extend(others.first().map(|issuer| {
        Warning::doubt(format!(
            "INTROSPECT=cognito: {issuer} is not a user pool, \
             so its tokens need the scope `openid`, and go to its userinfo; \
             set INTROSPECT=userinfo, or give that issuer an authorizer of its own"
        ))
    }));
    Ok(Sessions::Cognito(cognito))
}

/// Returns the issuers, with a sample issuer for each template. A token is sent only to its own issuer, so each issuer
/// must be named and must have a discovery address.
fn discoverable_issuers(trust: &Trust) -> Result<Vec<String>, SettingError> {
    let mut all = Vec::new();
    for provider in &trust.providers {
        for issuer in sample_issuers(provider) {
            if let Err(error) = sessions::discovery(provider, &issuer, trust.client.allow_http) {
                let fault = format!(
                    "userinfo is discovered from the issuer, and `{issuer}` {error}, or a `discovery_uri`"
                );
                return Err(SettingError::new("INTROSPECT", fault));
            }

            all.push(issuer);
        }
    }

    if all.is_empty() {
        return Err(SettingError::new(
            "INTROSPECT",
            "a token goes only to its own issuer; expected ACCEPTED_ISSUERS",
        ));
    }

    Ok(all)
}

fn sample_issuers(provider: &Provider) -> impl Iterator<Item = String> {
    let issuers = &provider.issuers;
    let literals = issuers.configured.iter().filter(|issuer| issuers.has_literal(issuer)).cloned();
    literals.chain(issuers.templates.iter().map(|template| template.issuer("sample")))
}

fn warn_about_unasked_issuers(trust: &Trust) -> Option<String> {
    let mode = match trust.plan.chosen() {
        CheckMethod::SignatureThenReply => "all",
        CheckMethod::Reply => "only",
        _ => return None,
    };

    let providers = trust.providers.iter().enumerate();
    let mut methods =
        providers.flat_map(|(index, provider)| trust.plan.methods(index, &provider.issuers));
    methods.any(|method| method == CheckMethod::Signature).then(|| {
        format!(
            "INTROSPECT={mode} asks only about the tokens of INTROSPECTION_ISSUER, so other providers' and tenants' \
             JWTs work until they expire; INTROSPECT=userinfo asks each"
        )
    })
}
