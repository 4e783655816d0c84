//! Warns about settings that are valid, but probably do not do what the operator meant.

use super::environment::Environment;
use super::{Settings, rule_warnings, slips};
use crate::gateway::Gateway;
use crate::gateway::context::ChosenClaim;
use crate::gateway::token_source::TokenSource;
use crate::net::aws::AwsError;
use crate::provider::issuers::{Tenants, WILDCARD_HINT};
use crate::provider::plan::{CheckMethod, KeyNeed};
use crate::provider::{KeyOrigin, Provider, Trust};
use crate::warning::Warning;

/// Anyone can get a token from these issuers, and can choose its audience.
const OPEN_ISSUERS: [&str; 4] = [
    "https://token.actions.githubusercontent.com",
    "https://gitlab.com",
    "https://accounts.google.com",
    "accounts.google.com",
];

/// The claims that say which API or client a token was made for.
const AUDIENCE_CLAIMS: [&str; 3] = ["aud", "azp", "client_id"];

/// The lists whose items may be any text, so that no parser would notice a stray bracket.
const LISTS_OF_FREE_TEXT: [&str; 5] = [
    "ACCEPTED_AUDIENCES",
    "ACCEPTED_CLIENT_IDS",
    "PRINCIPAL_ID_CLAIMS",
    "REQUIRED_SCOPES",
    "SCOPE_CLAIMS",
];

impl Settings {
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings: Vec<Warning> = self
            .trust
            .providers
            .iter()
            .flat_map(|provider| {
                warn_about_provider(provider, self.has_keys(provider), self.cel_checks_audience())
            })
            .map(Warning::doubt)
            .collect();
        warnings.extend(self.noticed.iter().chain(&self.memory_warning).cloned());
        warnings.extend(self.warn_about_tenants().map(Warning::choice));
        warnings.extend(self.warn_about_open_issuers().map(Warning::doubt));
        warnings.extend(self.warn_about_id_tokens().map(Warning::doubt));
        warnings.extend(rule_warnings::collect(&self.rights));
        let issuers: Vec<_> =
            self.trust.providers.iter().map(|provider| &provider.issuers).collect();
        warnings.extend(slips::warnings(
            &self.rights,
            &self.gateway.forwarding.computed_keys,
            &issuers,
        ));
        warnings.extend(warn_about_gateway(&self.gateway).into_iter().map(Warning::doubt));
        warnings
    }

    /// Returns the warnings about missing access to AWS. The command does not show them, because it runs outside Lambda
    /// and does not have the function's credentials.
    pub fn warnings_in_lambda(&self) -> Vec<Warning> {
        let store = self.trust.introspection().and_then(|asked| asked.sign_in.secret.store());
        let table = self.binding.as_ref().and_then(|(_, spent_proofs)| spent_proofs.table.as_ref());
        let services = [
            ("INTROSPECTION_CLIENT_SECRET", store),
            ("DPOP_REPLAY_TABLE", table.map(|table| &table.dynamodb)),
        ];

        let lacking = services
            .into_iter()
            .filter(|(_, service)| service.is_some_and(|service| service.access.is_none()));
        let warning = |(name, _)| {
            format!("{name} cannot be used: {}, as it does under SnapStart", AwsError::NoAccess)
        };
        lacking.map(warning).map(Warning::doubt).collect()
    }

    fn has_keys(&self, provider: &Provider) -> bool {
        provider.keys != KeyOrigin::PreCachedOnly || self.pre_cached.is_set()
    }

    fn cel_checks_audience(&self) -> bool {
        let mut read = self.rights.requirement.cel.iter().flat_map(|cel| &cel.reads.named_claims);
        read.any(|claim| AUDIENCE_CLAIMS.contains(&claim.as_str()))
    }

    fn warn_about_open_issuers(&self) -> Option<String> {
        let mut issuers =
            self.trust.providers.iter().flat_map(|provider| &provider.issuers.configured);
        let open = issuers.find(|issuer| OPEN_ISSUERS.contains(&issuer.as_str()))?;

        let has_expression = self.rights.requirement.cel.is_some()
            || self.rights.scope.rules().iter().any(|rule| rule.expressions().next().is_some());
        (!has_expression).then(|| {
            format!(
                "{open} signs tokens for anyone, and no expression checks who the caller is; \
                 set TOKEN_VALIDATION_CEL to name your own repository, project, domain or account"
            )
        })
    }

    fn warn_about_id_tokens(&self) -> Option<String> {
        let mut rules = self.rights.scope.rules();
        rules.retain(|rule| rule.when.is_none());
        let rules_ask_more = !rules.is_empty()
            && rules.iter().all(|rule| rule.is_anonymous || rule.requirement.can_fail());
        let is_session_asked = self.trust.plan.chosen() == CheckMethod::SignatureThenSession;
        if self.rights.requirement.can_fail() || rules_ask_more || is_session_asked {
            return None;
        }

        let checks_only_client_ids = |(index, provider): (usize, &Provider)| {
            provider.audiences.is_empty()
                && !provider.client_ids.is_empty()
                && self.has_keys(provider)
                && self.trust.key_need(index) != KeyNeed::Never
        };

        self.trust.providers.iter().enumerate().any(checks_only_client_ids).then(|| {
            "client ids are all that is checked, so ID tokens may pass too; \
             set ACCEPTED_AUDIENCES or REQUIRED_SCOPES"
                .into()
        })
    }

    fn warn_about_tenants(&self) -> Option<String> {
        let mut templates =
            self.trust.providers.iter().flat_map(|provider| &provider.issuers.templates);
        let accepts_any_tenant = templates.any(|template| template.tenants == Tenants::Any);
        accepts_any_tenant.then(|| {
            "ACCEPTED_TENANTS is *, so whoever can make a tenant at the provider can get in".into()
        })
    }
}

/// Warns about each setting that has no effect, and names the other setting that it needs.
pub fn warn_about_unused_settings(
    env: Environment,
    trust: &Trust,
    has_binding: bool,
) -> Vec<Warning> {
    let has_template =
        trust.providers.iter().any(|provider| !provider.issuers.templates.is_empty());
    let introspection = [
        "INTROSPECTION_URI",
        "INTROSPECTION_AUTH",
        "INTROSPECTION_ISSUER",
        "INTROSPECTION_CLIENT_ID",
        "INTROSPECTION_CLIENT_SECRET",
    ];

    let openapi = [
        "OPENAPI_SCHEMES",
        "OPENAPI_CHECKED_ELSEWHERE",
        "OPENAPI_BASE_PATH",
        "OPENAPI_SCOPE_PREFIX",
        "OPENAPI_SCOPES",
    ];

    let mut warnings = Vec::new();
    for (is_met, need, names) in [
        (has_template, "an issuer that has a {name}", &["ACCEPTED_TENANTS"][..]),
        (trust.introspection().is_some(), "INTROSPECT=opaque, all or only", &introspection),
        (has_binding, "TOKEN_BINDING", &["PUBLIC_URLS", "DPOP_REPLAY_TABLE", "DPOP_MAX_AGE"]),
        (env.is_set("OPENAPI"), "OPENAPI", &openapi),
    ] {
        for name in names {
            if !is_met && env.is_set(name) {
                warnings.push(Warning::doubt(format!(
                    "{name} has no effect without {need}; set that, or remove {name}"
                )));
            }
        }
    }

    warnings
}

/// Warns about a list that is written as in JSON or HCL. Its brackets and quotes would become part of its items.
pub fn warn_about_bracketed_lists(env: Environment) -> impl Iterator<Item = Warning> {
    let is_bracketed = move |name: &&str| {
        env.0(name).is_some_and(|value| value.to_string_lossy().trim_start().starts_with("[\""))
    };
    LISTS_OF_FREE_TEXT.into_iter().filter(is_bracketed).map(|name| {
        Warning::doubt(format!(
            "{name}: brackets and quotes count as part of its items; write the list as a,b"
        ))
    })
}

fn warn_about_provider(
    provider: &Provider,
    has_keys: bool,
    cel_checks_audience: bool,
) -> Vec<String> {
    let mut warnings = Vec::new();
    if provider.issuers.configured.is_empty() && has_keys {
        warnings.push(
            "ACCEPTED_ISSUERS is empty, so a token of any issuer that uses these keys passes; list your issuers"
                .into(),
        );
    }

    if let Some(issuer) = provider.issuers.wildcard() {
        warnings.push(format!("`{issuer}` is not a pattern: {WILDCARD_HINT}"));
    }

    if !provider.issuers.templates.is_empty()
        && matches!(&provider.keys, KeyOrigin::Fetched(source) if source.url().to_string().contains('{'))
    {
        warnings.push(format!(
            "{} is fetched as it is written; leave it out to discover each tenant's keys",
            provider.label()
        ));
    }

    if provider.audiences.is_empty() && provider.client_ids.is_empty() && !cel_checks_audience {
        let issuer = provider.issuers.configured.first().map_or("the provider", String::as_str);
        warnings.push(format!(
            "ACCEPTED_AUDIENCES and ACCEPTED_CLIENT_IDS are empty, so tokens that {issuer} made for other APIs \
             pass too; set ACCEPTED_AUDIENCES"
        ));
    }

    warnings
}

fn warn_about_gateway(gateway: &Gateway) -> Vec<String> {
    let mut warnings = Vec::new();
    for source in &gateway.token_sources.list {
        if matches!(source, TokenSource::Cookie(name) if name.matches('*').count() > 1) {
            warnings.push(format!(
                "TOKEN_SOURCES: only the first `*` in {source} stands for other text"
            ));
        }
    }

    let chosen = &gateway.forwarding.chosen_claims;
    let is_star = |claim: &ChosenClaim| claim.path.last_step() == "*";
    if chosen.iter().any(is_star) {
        warnings.push(
            "CONTEXT_CLAIMS: `*` is not a wildcard, and forwards nothing, so remove it; \
             the key `jwtClaims` holds all the claims, unless FORWARD_ALL_CLAIMS is false"
                .into(),
        );
    }

    // Only the first key is named, because each line of a private key that was pasted here would be such a key.
    let unsuitable = chosen.iter().find(|claim| !is_star(claim) && !suits_a_template(&claim.key));
    warnings.extend(unsuitable.map(|ChosenClaim { key, .. }| {
        format!(
            "CONTEXT_CLAIMS: mapping templates cannot name the key `{key}`; write KEY={key} with a KEY of letters, \
             digits and underscores"
        )
    }));

    let computed = gateway.forwarding.computed_keys.iter().map(|computed| &computed.key);
    warnings.extend(computed.filter(|key| !suits_a_template(key)).map(|key| {
        format!("CONTEXT_CEL: mapping templates cannot name the key `{key}`; use letters, digits and underscores")
    }));
    warnings
}

fn suits_a_template(key: &str) -> bool {
    key.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}
