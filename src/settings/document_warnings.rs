//! Warns about an OpenAPI document that can be read, but probably does not do what its author meant.

use super::environment::Environment;
use super::schemes;
use crate::rights::openapi::{Document, Operations, SchemeUsage, Schemes};
use crate::rights::rules::Rule;
use crate::text;
use crate::warning::Warning;

pub fn collect(
    env: Environment,
    document: &Document,
    schemes: &Schemes,
    read: &Operations,
) -> Vec<Warning> {
    let all = [
        warn_about_other_schemes(&read.seen),
        warn_about_denied_operations(&read.rules),
        warn_about_schemes_without_issuers(env, schemes, &read.seen),
        warn_about_undeclared_schemes(document, &read.seen),
        warn_about_sole_scheme(env, document, &read.seen),
        warn_about_iam(&read.for_iam),
        warn_about_two_tokens(&read.needing_two_tokens),
    ];
    all.into_iter().flatten().map(Warning::doubt).collect()
}

fn warn_about_other_schemes(seen: &SchemeUsage) -> Option<String> {
    (!seen.unchecked_schemes.is_empty()).then(|| {
        format!(
            "OPENAPI: alternatives that also need {} do not count; if something else checks that, name it in \
             OPENAPI_CHECKED_ELSEWHERE",
            text::listed(&seen.unchecked_schemes)
        )
    })
}

fn warn_about_denied_operations(rules: &[Rule]) -> Option<String> {
    let all_deny_everyone = rules.iter().all(|rule| rule.requirement.denies_everyone());
    all_deny_everyone.then(|| {
        "OPENAPI: nobody may call any operation; name the right schemes in OPENAPI_SCHEMES".into()
    })
}

fn warn_about_schemes_without_issuers(
    env: Environment,
    read: &Schemes,
    seen: &SchemeUsage,
) -> Option<String> {
    let without_issuers = read.ours.iter().find(|scheme| scheme.only_for.is_none())?;
    (seen.tells_ours_apart && schemes::has_several_issuers(env)).then(|| {
        format!(
            "OPENAPI_SCHEMES: operations tell these schemes apart, but `{0}` takes every issuer's tokens; \
             write {0}=ISSUER",
            text::short(&without_issuers.name)
        )
    })
}

fn warn_about_undeclared_schemes(document: &Document, seen: &SchemeUsage) -> Option<String> {
    let mut undeclared = seen.used.clone();
    for (name, _) in document.schemes() {
        undeclared.remove(name);
    }

    (!undeclared.is_empty()).then(|| {
        format!(
            "OPENAPI: it uses {} without declaring it; check the spelling",
            text::listed(undeclared)
        )
    })
}

fn warn_about_sole_scheme(
    env: Environment,
    document: &Document,
    seen: &SchemeUsage,
) -> Option<String> {
    let is_guessed = !env.is_set("OPENAPI_SCHEMES");
    let kind = document
        .first_schemes_other_kind()
        .filter(|_| is_guessed && seen.has_alternative_without_scopes)?;
    Some(format!(
        "OPENAPI: its only scheme, `{}`, is {kind}, and any valid token passes for it; if that is meant, name it \
         in OPENAPI_SCHEMES",
        text::short(document.schemes().next()?.0)
    ))
}

fn warn_about_iam(routes: &[String]) -> Option<String> {
    (!routes.is_empty()).then(|| {
        format!(
            "OPENAPI: x-amazon-apigateway-auth is not checked here, so any valid token passes {}; \
             give each a `security`",
            text::listed(routes.iter().take(10))
        )
    })
}

fn warn_about_two_tokens(routes: &[String]) -> Option<String> {
    (!routes.is_empty()).then(|| {
        format!(
            "OPENAPI: an alternative of {} needs two of OPENAPI_SCHEMES, but a request carries only one token, which \
             must then satisfy both; list each scheme as an alternative of its own, or if something else checks \
             one of them, move that one to OPENAPI_CHECKED_ELSEWHERE",
            text::listed(routes.iter().take(10))
        )
    })
}
