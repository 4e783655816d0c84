//! `OPENAPI`, and how to read it.

use super::environment::{Environment, SettingError, unexpected};
use super::schemes;
use crate::rights::openapi::{Document, Reader, Schemes, Seen};
use crate::rights::rules::Rule;
use crate::rights::rules::pattern::RoutePattern;
use crate::rights::rules::{RuleList, Rulebook};
use crate::text;
use crate::tree::Budget;

/// A book that holds the document alone.
pub fn read(
    env: Environment,
    has_guests: bool,
    warnings: &mut Vec<String>,
) -> Result<Rulebook, SettingError> {
    let Some(text) = env.document("OPENAPI")? else { return Ok(Rulebook::default()) };
    let fault = |fault: String| SettingError::new("OPENAPI", fault);
    let mut budget = Budget::new();
    let document = Document::parse(&text, &mut budget).map_err(fault)?;

    let declared = document.scheme_names();
    let reader = Reader {
        schemes: read_schemes(env, &declared)?,
        base_path: env.parsed("OPENAPI_BASE_PATH", base_path)?.unwrap_or_default(),
        has_guests,
    };

    let mut seen = Seen::default();
    let rules = reader.rules(&document, &mut seen, &mut budget).map_err(fault)?;
    seen.used.extend(declared);
    require_known(&reader.schemes, &seen)?;

    warnings.extend(of_other_schemes(&seen));
    warnings.extend(of_closed(&rules));
    warnings.extend(of_untied(env, &reader.schemes, &seen));
    Ok(Rulebook {
        document: Some(RuleList::new(rules)),
        base_path: reader.base_path,
        ..Rulebook::default()
    })
}

fn read_schemes(env: Environment, declared: &[&str]) -> Result<Schemes, SettingError> {
    Ok(Schemes {
        ours: schemes::read(env, declared)?,
        checked_elsewhere: env.list("OPENAPI_CHECKED_ELSEWHERE")?,
        scope_prefix: env.text("OPENAPI_SCOPE_PREFIX")?.unwrap_or_default(),
        takes_any_scope: env.choice("OPENAPI_SCOPES", &[("all", false), ("any", true)])?,
    })
}

fn base_path(value: &str) -> Result<String, String> {
    let path = format!("/{}", value.strip_prefix('/').unwrap_or(value));
    match RoutePattern::of_path(&format!("{}/a", path.trim_end_matches('/')))
        .and_then(RoutePattern::decoded)
    {
        Ok(_) => Ok(path.trim_end_matches('/').to_owned()),
        Err(_) => Err(unexpected(value, "a path such as /v1")),
    }
}

fn require_known(schemes: &Schemes, seen: &Seen) -> Result<(), SettingError> {
    let ours = schemes.ours.iter().map(|scheme| ("OPENAPI_SCHEMES", &scheme.name));
    let others = schemes.checked_elsewhere.iter().map(|name| ("OPENAPI_CHECKED_ELSEWHERE", name));
    for (setting, name) in ours.chain(others) {
        if !seen.used.contains(name.as_str()) {
            let known = format!("a scheme of the document: {}", text::listed(&seen.used));
            return Err(SettingError::new(setting, unexpected(name, &known)));
        }
    }

    match schemes.checked_elsewhere.iter().find(|name| schemes.ours(name).is_some()) {
        Some(name) => Err(SettingError::new(
            "OPENAPI_CHECKED_ELSEWHERE",
            unexpected(name, "a scheme that is not one of ours"),
        )),
        None => Ok(()),
    }
}

fn of_other_schemes(seen: &Seen) -> Option<String> {
    (!seen.in_the_way.is_empty()).then(|| {
        format!(
            "OPENAPI: alternatives that also need {} do not count; if something else checks that, name it in \
             OPENAPI_CHECKED_ELSEWHERE",
            text::listed(&seen.in_the_way)
        )
    })
}

fn of_closed(rules: &[Rule]) -> Option<String> {
    let are_all_closed = rules.iter().all(|rule| rule.requirement.is_closed());
    are_all_closed.then(|| {
        "OPENAPI: every operation is closed; name the right schemes in OPENAPI_SCHEMES".into()
    })
}

fn of_untied(env: Environment, read: &Schemes, seen: &Seen) -> Option<String> {
    let untied = read.ours.iter().find(|scheme| scheme.tie.is_none())?;
    (seen.tells_ours_apart && schemes::has_several_issuers(env)).then(|| {
        format!(
            "OPENAPI_SCHEMES: operations tell these schemes apart, but `{0}` takes every issuer's tokens; \
             write {0}=ISSUER",
            text::short(&untied.name)
        )
    })
}
