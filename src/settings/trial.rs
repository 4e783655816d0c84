//! `REPORT_ONLY`.

use super::environment::{Environment, SettingError, unexpected};
use crate::rights::rules::Rulebook;

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Document,
    RouteRules,
}

pub fn read(env: Environment) -> Result<Vec<Part>, SettingError> {
    env.list_of("REPORT_ONLY", |item| match item.to_ascii_lowercase().as_str() {
        "openapi" => Ok(Part::Document),
        "route_rules" => Ok(Part::RouteRules),
        _ => Err(unexpected(item, "openapi or route_rules")),
    })
}

/// What is left to enforce.
pub fn without(on_trial: &[Part], whole: &Rulebook, warnings: &mut Vec<String>) -> Rulebook {
    let mut book = whole.clone();
    if on_trial.contains(&Part::Document) {
        warnings.push(warning("OPENAPI", book.document.is_some()));
        book = Rulebook { rules: book.rules, conditional: book.conditional, ..Rulebook::default() };
    }

    if on_trial.contains(&Part::RouteRules) {
        warnings.push(warning("ROUTE_RULES", book.rules.is_some() || book.conditional.is_some()));
        book = Rulebook { rules: None, conditional: None, ..book };
    }

    if whole.document.is_some() && book.document.is_none() && !book.is_empty() {
        warnings.push(
            "with the document on trial, a route that ROUTE_RULES does not list is closed; \
             to try both, set REPORT_ONLY=openapi,route_rules"
                .into(),
        );
    }

    book
}

fn warning(setting: &str, has_rules: bool) -> String {
    let state = match has_rules {
        true => "is not enforced, and whom it would refuse is logged as `would_refuse`",
        false => "has nothing to try",
    };
    format!("REPORT_ONLY: {setting} {state}")
}
