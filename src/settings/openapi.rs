//! Reads `OPENAPI`, and the `OPENAPI_*` settings that say how to understand the document.

use std::collections::BTreeSet;

use super::environment::{Environment, SettingError, unexpected};
use super::{document_warnings, schemes};
use crate::document::Budget;
use crate::rights::openapi::{Document, OperationReader, Schemes};
use crate::rights::rules::pattern::RoutePattern;
use crate::rights::rules::{RuleList, Rulebook};
use crate::text;
use crate::warning::Warning;

/// Returns a `Rulebook` that contains only the document's operations.
pub fn read(
    env: Environment,
    has_guests: bool,
    warnings: &mut Vec<Warning>,
) -> Result<Rulebook, SettingError> {
    let Some(text) = env.document("OPENAPI")? else { return Ok(Rulebook::default()) };
    let fault = |fault: String| SettingError::new("OPENAPI", fault);
    let mut budget = Budget::new();
    let document = Document::parse(&text, &mut budget).map_err(fault)?;

    let declared: Vec<_> = document.schemes().map(|(name, _)| name).collect();
    let reader = OperationReader {
        schemes: read_schemes(env, &declared)?,
        base_path: env.parsed("OPENAPI_BASE_PATH", base_path)?.unwrap_or_default(),
        has_guests,
    };

    let read = reader.read(&document, &mut budget).map_err(fault)?;
    require_known(&reader.schemes, &read.seen.used.iter().chain(&declared).copied().collect())?;

    warnings.extend(document_warnings::collect(env, &document, &reader.schemes, &read));
    Ok(Rulebook {
        document: Some(RuleList::new(read.rules).into()),
        base_path: reader.base_path,
        prefixed_scopes: read.seen.prefixed_scopes.into(),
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
    match RoutePattern::from_path(&format!("{}/a", path.trim_end_matches('/')))
        .and_then(RoutePattern::decoded)
    {
        Ok(_) => Ok(path.trim_end_matches('/').to_owned()),
        Err(_) => Err(unexpected(value, "a path such as /v1")),
    }
}

fn require_known(schemes: &Schemes, known: &BTreeSet<&str>) -> Result<(), SettingError> {
    let ours = schemes.ours.iter().map(|scheme| ("OPENAPI_SCHEMES", &scheme.name));
    let others = schemes.checked_elsewhere.iter().map(|name| ("OPENAPI_CHECKED_ELSEWHERE", name));
    for (setting, name) in ours.chain(others) {
        if !known.contains(name.as_str()) {
            let expected = format!("a scheme of the document: {}", text::listed(known));
            return Err(SettingError::new(setting, unexpected(name, &expected)));
        }
    }

    match schemes.checked_elsewhere.iter().find(|name| schemes.ours(name).is_some()) {
        Some(name) => Err(SettingError::new(
            "OPENAPI_CHECKED_ELSEWHERE",
            unexpected(name, "a scheme that is not in OPENAPI_SCHEMES"),
        )),
        None => Ok(()),
    }
}
