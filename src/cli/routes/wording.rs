//! Describes in words what rules require.

use std::collections::{BTreeMap, BTreeSet};

use crate::rights::requirement::cel::Expression;
use crate::rights::requirement::{Alternative, Requirement};
use crate::rights::rules::Rule;
use crate::secrets;

pub const NOBODY: &str = "nobody";
pub const ANY_TOKEN: &str = "any token";

/// Says how a rule that has a name is described.
pub enum Wording<'a> {
    /// Names are left out, and every expression is written out. The JSON output has this form.
    InFull,
    /// Each rule's name follows its conditions. For these names, the name also replaces the expression.
    WithNames(&'a BTreeMap<&'a str, String>),
}

impl Wording<'_> {
    pub fn who_passes(&self, rules: &[&Rule]) -> String {
        let mut seen = BTreeSet::new();
        let each = rules.iter().flat_map(|rule| self.conditions_of(rule));
        let all: Vec<String> = each.filter(|condition| seen.insert(condition.clone())).collect();

        let who = if rules.iter().any(|rule| rule.requirement.denies_everyone()) {
            NOBODY.into()
        } else if rules.iter().all(|rule| rule.is_anonymous) {
            ["anyone", &all.join("; ")].join(" ").trim_end().into()
        } else if all.is_empty() {
            ANY_TOKEN.into()
        } else {
            all.join("; ")
        };

        // A rule with no condition is named only where no other rule adds a condition.
        let names = rules.iter().filter_map(|rule| rule.name.as_deref());
        match self {
            Self::WithNames(_) if all.is_empty() => {
                names.fold(who, |who, name| format!("{who} [{name}]"))
            }
            _ => who,
        }
    }

    fn conditions_of(&self, rule: &Rule) -> Vec<String> {
        let mut all = conditions(&rule.requirement);
        if let (Self::WithNames(expressions), Some(name), Some(last)) =
            (self, &rule.name, all.last_mut())
        {
            let is_defined = rule.requirement.cel.is_some() && expressions.contains_key(&**name);
            *last = format!("{} [{name}]", if is_defined { "if" } else { &*last });
        }

        all
    }
}

/// Describes each condition. The expression comes last.
pub fn conditions(requirement: &Requirement) -> Vec<String> {
    let alternatives: Vec<String> =
        requirement.alternatives.iter().flatten().map(alternative).collect();
    let cel = requirement.cel.as_ref().map(|cel| format!("if {}", on_one_line(cel)));

    let scopes = secrets::hidden(&requirement.scopes.join(" and ")).into_owned();
    let parts = [scopes, alternatives.join(", or "), cel.unwrap_or_default()];
    parts.into_iter().filter(|part| !part.is_empty()).collect()
}

pub fn on_one_line(expression: &Expression) -> String {
    expression.source().lines().map(str::trim).collect::<Vec<_>>().join(" ")
}

fn alternative(one: &Alternative) -> String {
    let scopes = if one.needs_no_scope() { ANY_TOKEN.into() } else { one.describe(" and ") };
    let scheme_issuers: Vec<String> = one
        .scheme_issuers
        .iter()
        .map(|only_for| format!(" from {}", only_for.issuers.join(" or ")))
        .collect();
    scopes + &scheme_issuers.join(" and")
}
