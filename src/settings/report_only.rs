//! Reads `REPORT_ONLY`. That setting and a rule's `report_only` field say which rules only log the requests that they
//! would deny.

use super::environment::{Environment, SettingError, unexpected};
use crate::rights::rules::{Origin, Rule};
use crate::warning::Warning;

/// Says whether `REPORT_ONLY` names the document, the route rules, or both.
#[derive(Clone, Copy, Default)]
pub struct ReportOnlyParts {
    pub document: bool,
    pub route_rules: bool,
}

impl ReportOnlyParts {
    pub fn read(env: Environment) -> Result<Self, SettingError> {
        let mut parts = Self::default();
        for item in env.list("REPORT_ONLY")? {
            match item.to_ascii_lowercase().as_str() {
                "openapi" => parts.document = true,
                "route_rules" => parts.route_rules = true,
                _ => {
                    return Err(SettingError::new(
                        "REPORT_ONLY",
                        unexpected(&item, "openapi or route_rules"),
                    ));
                }
            }
        }

        Ok(parts)
    }

    pub fn names_any(self) -> bool {
        self.document || self.route_rules
    }

    /// True if the rule is enforced. An `undocumented` rule is report-only whenever the document is report-only.
    pub fn is_enforced(self, rule: &Rule) -> bool {
        let is_named = match rule.origin {
            Origin::RouteRules => self.route_rules,
            Origin::Document | Origin::Undocumented => self.document,
        };
        !is_named && !rule.is_report_only
    }

    /// Returns the warnings that start-up gives for as long as any rule is report-only.
    pub fn warnings(self, has_document: bool, rules: &[Rule]) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if self.document {
            let has_undocumented = rules.iter().any(|rule| rule.origin == Origin::Undocumented);
            let part = if has_undocumented {
                "OPENAPI, with its `undocumented` rules,"
            } else {
                "OPENAPI"
            };
            warnings.push(part_warning(part, has_document));
        }
        if self.route_rules {
            warnings.push(part_warning(
                "ROUTE_RULES",
                rules.iter().any(|rule| rule.origin == Origin::RouteRules),
            ));
        }

        let marked = rules.iter().filter(|rule| rule.is_report_only).count();
        if marked > 0 {
            warnings.push(Warning::choice(format!(
                "ROUTE_RULES: a rule with `report_only` is not enforced, and each request that it would deny \
                 is logged as `would_refuse`; {marked} of {} have that field. Remove the field when the log shows \
                 only the denials that you expect. A rule that has a parameter or reads `request` then needs \
                 POLICY_SCOPE=request",
                rules.len()
            )));
        }

        let enforced = || rules.iter().filter(|rule| self.is_enforced(rule));
        let denies_other_routes =
            enforced().next().is_some() && !enforced().any(allows_every_route);
        if self.document && has_document && denies_other_routes {
            // A rule for every route would need a token on the guests' routes too.
            let other_remedy = match enforced().any(|rule| rule.is_anonymous) {
                true => "",
                false => {
                    ", or add a rule for `ANY /*` to allow any valid token on the other routes"
                }
            };
            warnings.push(Warning::choice(format!(
                "while the document is report-only, a route that ROUTE_RULES does not list is denied; \
                 enforce the document{other_remedy}"
            )));
        }

        warnings
    }
}

fn allows_every_route(Rule { pattern, when, .. }: &Rule) -> bool {
    pattern.is_for_any && pattern.matches_below && pattern.segments.is_empty() && when.is_none()
}

fn part_warning(setting: &str, has_rules: bool) -> Warning {
    match has_rules {
        true => Warning::choice(format!(
            "REPORT_ONLY: {setting} is not enforced, and each request that it would deny is logged as \
             `would_refuse`; to enforce it, remove it from REPORT_ONLY"
        )),
        false => Warning::doubt(format!(
            "REPORT_ONLY: {setting} has nothing to try; remove it from REPORT_ONLY"
        )),
    }
}
