//! `OPENAPI`, and how to read it.

use super::environment::{Environment, SettingError, unexpected};
use crate::rights::openapi::{Document, Reader, Schemes, Seen};
use crate::rights::rules::Rule;
use crate::rights::rules::pattern::RoutePattern;
use crate::rights::rules::{RuleList, Rulebook};
use crate::text;

/// A book that holds the document alone.
pub fn read(
    env: Environment,
    has_guests: bool,
    warnings: &mut Vec<String>,
) -> Result<Rulebook, SettingError> {
    let Some(text) = env.document("OPENAPI")? else { return Ok(Rulebook::default()) };
    let fault = |fault: String| SettingError::new("OPENAPI", fault);
    let document = Document::parse(&text).map_err(fault)?;

    let declared = document.scheme_names();
    let reader = Reader {
        schemes: schemes(env, &declared)?,
        base_path: env.parsed("OPENAPI_BASE_PATH", base_path)?.unwrap_or_default(),
        has_guests,
    };

    let mut seen = Seen::default();
    let rules = reader.rules(&document, &mut seen).map_err(fault)?;
    seen.used.extend(declared);
    require_known(&reader.schemes, &seen)?;

    warnings.extend(of_other_schemes(&seen));
    warnings.extend(of_closed(&rules));
    Ok(Rulebook {
        document: Some(RuleList::new(rules)),
        base_path: reader.base_path,
        ..Rulebook::default()
    })
}

fn schemes(env: Environment, declared: &[&str]) -> Result<Schemes, SettingError> {
    let mut ours = env.list("OPENAPI_SCHEMES")?;
    if ours.is_empty() {
        // Beside an OAuth scheme there is often a bearer scheme that needs no scope, so we never guess.
        if declared.len() > 1 {
            let fault = format!(
                "the document has several schemes; expected those of {} that these tokens are for",
                names(declared)
            );
            return Err(SettingError::new("OPENAPI_SCHEMES", fault));
        }

        ours.extend(declared.iter().map(|name| (*name).to_owned()));
    }

    Ok(Schemes {
        ours,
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
    for (setting, listed) in [
        ("OPENAPI_SCHEMES", &schemes.ours),
        ("OPENAPI_CHECKED_ELSEWHERE", &schemes.checked_elsewhere),
    ] {
        if let Some(name) = listed.iter().find(|name| !seen.used.contains(name.as_str())) {
            let known = format!("a scheme of the document: {}", names(&seen.used));
            return Err(SettingError::new(setting, unexpected(name, &known)));
        }
    }

    match schemes.checked_elsewhere.iter().find(|name| schemes.ours.contains(name)) {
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
            names(&seen.in_the_way)
        )
    })
}

fn of_closed(rules: &[Rule]) -> Option<String> {
    let are_all_closed = rules.iter().all(|rule| rule.requirement.is_closed());
    are_all_closed.then(|| {
        "OPENAPI: every operation is closed; name the right schemes in OPENAPI_SCHEMES".into()
    })
}

fn names<'a>(names: impl IntoIterator<Item = &'a &'a str>) -> String {
    names
        .into_iter()
        .take(50)
        .map(|name| format!("`{}`", text::short(name)))
        .collect::<Vec<_>>()
        .join(", ")
}
