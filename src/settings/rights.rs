//! What a good token may do: scopes, CEL, route rules and the document.

use serde::Deserialize;

use super::environment::{Environment, SettingError};
use super::openapi;
use crate::rights::requirement::Requirement;
use crate::rights::requirement::ScopeClaims;
use crate::rights::requirement::cel::Expression;
use crate::rights::rules::RuleList;
use crate::rights::rules::Rulebook;
use crate::rights::rules::pattern::RoutePattern;
use crate::rights::rules::{Origin, Rule};
use crate::rights::stage::StageRules;
use crate::rights::{NEEDS_REQUEST_SCOPE, PolicyScope, Rights};
use crate::text;
use crate::token::claim_path::ClaimPath;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object")]
struct Entry {
    route: String,
    scopes: Option<Vec<String>>,
    any_scopes: Option<Vec<String>>,
    cel: Option<String>,
    anonymous: Option<bool>,
}

pub fn read(env: Environment, warnings: &mut Vec<String>) -> Result<Rights, SettingError> {
    let requirement = Requirement {
        scopes: scopes(&env.list("REQUIRED_SCOPES")?),
        any_scopes: None,
        cel: env.parsed("TOKEN_VALIDATION_CEL", expression)?,
    };

    let has_guests = env.flag("ALLOW_ANONYMOUS")? == Some(true);
    let document = openapi::read(env, has_guests, warnings)?;
    let is_by_request = env.choice("POLICY_SCOPE", &[("stage", false), ("request", true)])?;

    let scope = if is_by_request || (document.is_some() && !env.is_set("POLICY_SCOPE")) {
        let rules = env.parsed("ROUTE_RULES", |json| RuleList::new(rules(json, has_guests)?))?;
        PolicyScope::Request(Rulebook { document, rules })
    } else if document.is_some() {
        return Err(SettingError::new("OPENAPI", format!("a document {NEEDS_REQUEST_SCOPE}")));
    } else if has_guests {
        return Err(SettingError::new(
            "ALLOW_ANONYMOUS",
            format!("a guest's routes {NEEDS_REQUEST_SCOPE}"),
        ));
    } else if requirement.reads_request() {
        return Err(SettingError::new(
            "TOKEN_VALIDATION_CEL",
            format!("`request` {NEEDS_REQUEST_SCOPE}"),
        ));
    } else {
        PolicyScope::Stage(env.parsed("ROUTE_RULES", |json| StageRules::new(rules(json, false)?))?)
    };

    let scope_claims = ScopeClaims::new(env.list_of("SCOPE_CLAIMS", ClaimPath::parse)?);
    Ok(Rights { requirement, checks: Vec::new(), scope_claims, scope })
}

fn rules(json: &str, has_guests: bool) -> Result<Vec<Rule>, String> {
    let expected = "expected a JSON list of {route, scopes?, any_scopes?, cel?, anonymous?}";
    let entries: Vec<Entry> =
        serde_json::from_str(json).map_err(|error| format!("{error}; {expected}"))?;
    if entries.is_empty() {
        return Err(format!("the list is empty, which would close every route; {expected}"));
    }

    let rule = |entry: &Entry| {
        entry
            .rule(has_guests)
            .map_err(|fault| format!("rule `{}`: {fault}", text::short(&entry.route)))
    };

    entries.iter().map(rule).collect()
}

impl Entry {
    fn rule(&self, has_guests: bool) -> Result<Rule, String> {
        let pattern = RoutePattern::parse(&self.route).map_err(|error| error.to_string())?;
        let listed = self.scopes.as_deref().unwrap_or_default();
        // An unset variable in a template must not open the route.
        if listed
            .iter()
            .chain(self.any_scopes.iter().flatten())
            .any(|scope| scope.trim().is_empty())
        {
            return Err("a scope is empty; expected a name".into());
        }

        if self.any_scopes.as_ref().is_some_and(Vec::is_empty) {
            return Err("`any_scopes` is empty; expected one item or more".into());
        }

        let requirement = Requirement {
            scopes: scopes(listed),
            any_scopes: self.any_scopes.as_ref().map(|items| items.chunks(1).map(scopes).collect()),
            cel: self.cel.as_deref().map(expression).transpose()?,
        };

        let is_anonymous = self.anonymous == Some(true);
        if is_anonymous && requirement.can_fail() {
            return Err("a guest meets no condition; expected `anonymous` alone".into());
        }

        if is_anonymous && !has_guests {
            return Err("it is `anonymous`; expected ALLOW_ANONYMOUS=true".into());
        }

        Ok(Rule {
            origin: Origin::RouteRules,
            route: self.route.clone(),
            pattern,
            requirement,
            is_anonymous,
        })
    }
}

/// No scope holds a space, so `"a b"` can only mean two.
fn scopes(items: &[String]) -> Vec<String> {
    items.iter().flat_map(|item| item.split_whitespace()).map(str::to_owned).collect()
}

fn expression(source: &str) -> Result<Expression, String> {
    Expression::compile(source).map_err(|fault| {
        format!("{fault}; expected a CEL expression over header, claims, scopes, now and request")
    })
}
