//! Names the rules that a warning is about.

use crate::rights::rules::{Origin, Rule};

/// Each kind of warning names this many rules, and counts the others.
pub const MAX_NAMED: usize = 10;

/// Returns a warning's text, which starts with the setting and the rule.
pub fn about_rule(rule: &Rule, fault: &str) -> String {
    let setting = if rule.origin == Origin::Document { "OPENAPI" } else { "ROUTE_RULES" };
    format!("{setting}: {}", rule.fault(fault))
}

/// Keeps the first warnings of one kind, and counts the others.
pub fn first_few(warnings: impl Iterator<Item = String>) -> Vec<String> {
    describe_first_few(warnings, std::convert::identity)
}

/// Works like `first_few`, for findings whose description is too costly to build for all of them.
pub fn describe_first_few<T>(
    mut findings: impl Iterator<Item = T>,
    describe: impl Fn(T) -> String,
) -> Vec<String> {
    let mut few: Vec<_> = findings.by_ref().take(MAX_NAMED).map(describe).collect();
    if let (more @ 1.., Some(last)) = (findings.count(), few.last_mut()) {
        last.push_str(&format!(". The same is true of {more} more"));
    }

    few
}
