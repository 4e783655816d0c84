//! What rules ask, in words.

use std::collections::BTreeSet;

use crate::rights::requirement::Requirement;
use crate::rights::rules::Rule;

pub const NOBODY: &str = "nobody";
pub const ANY_TOKEN: &str = "any token";

pub fn who_passes(rules: &[&Rule]) -> String {
    let mut seen = BTreeSet::new();
    let each = rules.iter().flat_map(|rule| conditions(&rule.requirement));
    let all: Vec<String> = each.filter(|condition| seen.insert(condition.clone())).collect();

    if rules.iter().any(|rule| rule.requirement.is_closed()) {
        NOBODY.into()
    } else if rules.iter().all(|rule| rule.is_anonymous) {
        "anyone".into()
    } else if all.is_empty() {
        ANY_TOKEN.into()
    } else {
        all.join("; ")
    }
}

pub fn conditions(requirement: &Requirement) -> Vec<String> {
    let all_of = |scopes: &Vec<String>| scopes.join(" and ");
    let alternatives: Vec<String> = requirement.any_scopes.iter().flatten().map(all_of).collect();
    let on_one_line = |source: &str| source.lines().map(str::trim).collect::<Vec<_>>().join(" ");
    let cel = requirement.cel.as_ref().map(|cel| format!("if {}", on_one_line(cel.source())));

    let parts = [all_of(&requirement.scopes), alternatives.join(", or "), cel.unwrap_or_default()];
    parts.into_iter().filter(|part| !part.is_empty()).collect()
}
