//! Warns about slips. A slip is a setting that is valid, but cannot mean what its author meant. In a restriction, a slip
//! lets callers in. The warnings change no answer.

mod routes;

use super::naming::{about_rule, first_few};
use crate::gateway::arn::MAX_RESOURCE_BYTES;
use crate::rights::rules::Rule;
use crate::rights::{PolicyScope, Rights};
use crate::warning::Warning;

pub fn warnings(rights: &Rights) -> Vec<Warning> {
    let rules = rights.all_rules();
    let texts = first_few(rules.iter().filter_map(|rule| in_route(rule, rights)));
    texts.into_iter().map(Warning::doubt).collect()
}

fn in_route(rule: &Rule, rights: &Rights) -> Option<String> {
    // A longer path has a warning of its own, and the search is not meant for a text of any length.
    if rule.pattern.text_bytes() > MAX_RESOURCE_BYTES {
        return None;
    }

    let is_for_stage = matches!(rights.scope, PolicyScope::Stage(_));
    Some(about_rule(rule, &routes::fault_in(&rule.route, is_for_stage)?))
}

#[cfg(test)]
mod tests;
