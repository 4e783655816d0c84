//! Reads `ROUTE_RULES`, which is a JSON list of rules.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::json::describe_error;
use crate::rights::call::Fact;
use crate::rights::requirement::cel::{Expression, PatternCache};
use crate::rights::requirement::{Alternative, Requirement};
use crate::rights::rules::pattern::RoutePattern;
use crate::rights::rules::{Origin, Rule};
use crate::rights::{Faults, MemoryUse};
use crate::text;

const FIELDS: &str =
    "{route, name?, scopes?, any_scopes?, cel?, when?, anonymous?, undocumented?, report_only?}";

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object")]
struct RuleEntry {
    route: String,
    scopes: Option<Vec<String>>,
    any_scopes: Option<Vec<String>>,
    cel: Option<String>,
    anonymous: Option<bool>,
    #[serde(default)]
    undocumented: Option<bool>,
    #[serde(default)]
    when: Option<String>,
    #[serde(default)]
    name: Option<Box<str>>,
    #[serde(default)]
    report_only: Option<bool>,
}

/// The other settings that a rule's meaning depends on.
#[derive(Clone, Copy)]
pub struct RuleContext<'a> {
    pub has_guests: bool,
    pub has_document: bool,
    pub facts: &'a [Fact],
    pub patterns: &'a PatternCache<'a>,
    pub memory: &'a MemoryUse<'a>,
}

/// Returns the valid rules, and adds the faults of the other rules to `faults`.
pub fn parse(json: &str, context: RuleContext, faults: &mut Faults) -> Vec<Rule> {
    let rule = |(index, item): (usize, &RawValue)| {
        let entry: RuleEntry = serde_json::from_str(item.get()).map_err(|error| {
            format!("rule {}: {}; expected {FIELDS}", index + 1, text::short(&error.to_string()))
        })?;
        let rule = entry.rule(context).inspect(|rule| context.memory.add_rules(rule.bytes_held()));
        rule.map_err(|fault| format!("rule `{}`: {fault}", text::short(&entry.route)))
    };

    let within_memory =
        |items: Vec<_>| match context.memory.require_room(items.len() * Rule::LEAST_BYTES) {
            Ok(()) => Ok(items),
            Err(fault) => Err(format!("there are {} rules: {fault}", items.len())),
        };
    let listed = faults.keep(items(json).and_then(within_memory)).unwrap_or_default();
    listed.into_iter().enumerate().filter_map(|item| faults.keep(rule(item))).collect()
}

/// Splits the items at white space. A scope cannot contain a space, so `"a b"` can only mean two scopes.
pub fn scopes(items: &[String]) -> Vec<String> {
    items.iter().flat_map(|item| item.split_whitespace()).map(str::to_owned).collect()
}

fn is_name(text: &str) -> bool {
    (1..=64).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}

fn items(json: &str) -> Result<Vec<&RawValue>, String> {
    let fault = match serde_json::from_str::<Vec<_>>(json) {
        Ok(items) if !items.is_empty() => return Ok(items),
        Ok(_) => "the list is empty, which would deny every request".into(),
        Err(error) => text::short(&describe_error(json, &error)),
    };

    Err(format!("{fault}; expected a JSON list of {FIELDS}"))
}

impl RuleContext<'_> {
    pub fn expression(self, source: &str) -> Result<Arc<Expression>, String> {
        Expression::compile(source, self.facts, self.patterns).map(Arc::new).map_err(|fault| {
            format!(
                "{fault}; expected a CEL expression over header, claims, scopes, now and request"
            )
        })
    }
}

impl RuleEntry {
    fn rule(&self, context: RuleContext) -> Result<Rule, String> {
        // With no document, `undocumented` makes no difference, because a rule then allows the routes that it matches
        // anyway.
        let is_undocumented = self.undocumented == Some(true) && context.has_document;
        let mut faults = Faults::default();
        let rule = Rule {
            origin: if is_undocumented { Origin::Undocumented } else { Origin::RouteRules },
            name: self.name.clone(),
            route: self.route.clone(),
            pattern: faults
                .keep(RoutePattern::parse(&self.route).map_err(|error| error.to_string()))
                .unwrap_or_default(),
            requirement: self.requirement(context, &mut faults),
            when: faults.keep(self.when(context)).flatten(),
            is_report_only: self.report_only == Some(true),
            is_anonymous: self.anonymous == Some(true),
            has_no_authorizer: false,
        };

        if !self.name.as_deref().is_none_or(is_name) {
            faults.add(
                "its `name` is not valid; expected up to 64 letters, digits, `.`, `_` and `-`"
                    .into(),
            );
        }

        if rule.is_anonymous && rule.requirement.needs_a_token() {
            faults.add(
                "a guest has no token; expected `anonymous` alone, or with a `cel` that does not read the token"
                    .into(),
            );
        }

        if rule.is_anonymous && !context.has_guests {
            faults.add("it is `anonymous`; expected ALLOW_ANONYMOUS=true".into());
        }

        faults.into_result(rule)
    }

    fn when(&self, context: RuleContext) -> Result<Option<Arc<Expression>>, String> {
        let Some(source) = &self.when else { return Ok(None) };
        if self.undocumented == Some(true) {
            return Err("a rule with `when` allows no route; expected no `undocumented`".into());
        }

        context.expression(source).map(Some).map_err(|fault| format!("`when`: {fault}"))
    }

    fn requirement(&self, context: RuleContext, faults: &mut Faults) -> Requirement {
        // An empty scope may be a template's variable that was not set. It must not let every token use the route.
        let mut listed = self.scopes.iter().chain(&self.any_scopes).flatten();
        if listed.any(|scope| scope.trim().is_empty()) {
            faults.add("a scope is empty; expected a name".into());
        }

        if self.any_scopes.as_ref().is_some_and(Vec::is_empty) {
            faults.add("`any_scopes` is empty; expected one item or more".into());
        }

        Requirement {
            scopes: scopes(self.scopes.as_deref().unwrap_or_default()),
            alternatives: self
                .any_scopes
                .as_ref()
                .map(|items| items.chunks(1).map(scopes).map(Alternative::from_scopes).collect()),
            cel: self.cel.as_deref().and_then(|source| faults.keep(context.expression(source))),
        }
    }
}
