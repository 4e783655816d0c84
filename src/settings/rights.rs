//! Reads the settings that say what a valid token may do: scopes, CEL, route rules and the OpenAPI document.

use super::environment::{Environment, SettingError, both};
use super::report_only::ReportOnlyParts;
use super::route_rules::{self, RuleContext};
use super::{implied_scopes, openapi};
use crate::rights::call::Fact;
use crate::rights::requirement::cel::{Expression, PatternCache};
use crate::rights::requirement::{ImpliedScopes, Requirement, ScopeClaims};
use crate::rights::rules::{Rule, RuleList, Rulebook};
use crate::rights::stage::{self, StageRules};
use crate::rights::{Faults, MemoryUse, NEEDS_REQUEST_SCOPE, PolicyScope, ReportOnly, Rights};
use crate::token::claim_path::ClaimPath;
use crate::warning::Warning;

/// The rules as they were written, before they are divided into enforced rules and report-only rules.
struct Written<'a> {
    context: RuleContext<'a>,
    report_only: ReportOnlyParts,
    /// `TOKEN_VALIDATION_CEL` is always enforced.
    for_every_token: Option<&'a Expression>,
    /// This book contains only the document's operations.
    document: Rulebook,
    /// The route rules. Their patterns are not yet decoded.
    rules: Vec<Rule>,
}

pub fn read(
    env: Environment,
    patterns: &PatternCache,
    memory: &MemoryUse,
    warnings: &mut Vec<Warning>,
) -> Result<Rights, SettingError> {
    let listed_facts = env.list_of("REQUEST_FACTS", Fact::parse)?;
    let report_only = ReportOnlyParts::read(env)?;
    let is_request_chosen = env.choice("POLICY_SCOPE", &[("stage", false), ("request", true)])?;
    let context = RuleContext {
        has_document: env.is_set("OPENAPI"),
        has_guests: env.flag("ALLOW_ANONYMOUS")? == Some(true),
        facts: &listed_facts,
        patterns,
        memory,
    };

    // One start-up names the faults of all these settings, so each is read even if another has failed.
    let requirement = read_token_requirement(env, context);
    let document = read_document(env, context, warnings);
    let mut rule_faults = Faults::default();
    let rules =
        env.text("ROUTE_RULES")?.map(|json| route_rules::parse(&json, context, &mut rule_faults));
    let written = Written {
        context,
        report_only,
        for_every_token: requirement
            .as_ref()
            .ok()
            .and_then(|requirement| requirement.cel.as_deref()),
        document: document.as_ref().cloned().unwrap_or_default(),
        rules: rules.unwrap_or_default(),
    };

    warnings.extend(report_only.warnings(context.has_document, &written.rules));
    let is_stage_chosen = env.is_set("POLICY_SCOPE") && !is_request_chosen;
    let facts = written.enforced_facts(is_stage_chosen);
    let is_by_request =
        is_request_chosen || (!env.is_set("POLICY_SCOPE") && written.implies_request(&facts));
    let scope_check =
        if is_by_request { Ok(()) } else { written.require_stage_can_express(&facts) };

    let whole_book = written.whole_book(&mut rule_faults, warnings);
    let scope = written.into_enforced(is_by_request, &mut rule_faults);
    let scope =
        rule_faults.into_result(scope).map_err(|faults| SettingError::new("ROUTE_RULES", faults));
    let ((requirement, ()), (_, scope)) =
        both(both(requirement, scope_check), both(document, scope))?;

    let claims = env.list_of("SCOPE_CLAIMS", ClaimPath::parse)?;
    let implications = implied_scopes::read(env)?;
    let scope_claims_for = |rules: Vec<&Rule>| {
        let named = rules.into_iter().flat_map(|rule| rule.requirement.named_scopes());
        let implied = ImpliedScopes::new(&implications, named.chain(&requirement.scopes));
        memory.add_rules(implied.most_bytes_held());
        ScopeClaims::new(claims.clone(), implied)
    };

    let scope_claims = scope_claims_for(scope.rules());
    let report_only = whole_book.map(|book| ReportOnly {
        scope_claims: scope_claims_for(book.rules()),
        book,
        facts: listed_facts,
    });
    Ok(Rights { requirement, checks: Vec::new(), scope_claims, scope, facts, report_only })
}

fn read_token_requirement(
    env: Environment,
    context: RuleContext,
) -> Result<Requirement, SettingError> {
    Ok(Requirement {
        scopes: route_rules::scopes(&env.list("REQUIRED_SCOPES")?),
        alternatives: None,
        cel: env.parsed("TOKEN_VALIDATION_CEL", |source| context.expression(source))?,
    })
}

fn read_document(
    env: Environment,
    context: RuleContext,
    warnings: &mut Vec<Warning>,
) -> Result<Rulebook, SettingError> {
    let book = openapi::read(env, context.has_guests, warnings)?;
    context.memory.add_rules(book.lists().flat_map(RuleList::rules).map(Rule::bytes_held).sum());
    Ok(book)
}

impl Written<'_> {
    fn is_enforced(&self, rule: &Rule) -> bool {
        self.report_only.is_enforced(rule)
    }

    fn enforced_rules(&self) -> impl Iterator<Item = &Rule> {
        self.rules.iter().filter(|rule| self.is_enforced(rule))
    }

    fn has_report_only(&self) -> bool {
        self.report_only.names_any() || self.rules.iter().any(|rule| rule.is_report_only)
    }

    fn has_enforced_document(&self) -> bool {
        self.context.has_document && !self.report_only.document
    }

    /// Returns the listed facts, without those that only report-only rules read. A fact that nothing reads is enforced,
    /// unless it stands beside report-only rules and the operator has chosen `stage`, which cannot enforce a fact.
    fn enforced_facts(&self, is_stage_chosen: bool) -> Vec<Fact> {
        let enforces_unread = !(is_stage_chosen && self.has_report_only());
        let is_enforced = |fact: &&Fact| {
            let is_read_by = |expression: &Expression| expression.reads.facts.contains(fact);
            let mut readers =
                self.rules.iter().filter(|rule| rule.expressions().any(is_read_by)).peekable();
            self.for_every_token.is_some_and(is_read_by)
                || (enforces_unread && readers.peek().is_none())
                || readers.any(|rule| self.is_enforced(rule))
        };
        self.context.facts.iter().filter(is_enforced).cloned().collect()
    }

    /// True if the policy scope is `request` when `POLICY_SCOPE` is not set. Report-only rules affect this choice in
    /// only two cases, which keep released configurations working. In the first case, a report-only document stands
    /// beside enforced route rules. In the second case, the enforced settings could not start under `stage`.
    fn implies_request(&self, enforced_facts: &[Fact]) -> bool {
        let has_rules_beside_document =
            self.report_only.document && self.enforced_rules().next().is_some();
        let would_not_start_otherwise = || {
            self.require_stage_can_express(enforced_facts).is_err()
                || !self.enforced_rules().all(stage::can_express)
        };

        self.has_enforced_document()
            || !enforced_facts.is_empty()
            || has_rules_beside_document
            || (self.has_report_only() && would_not_start_otherwise())
    }

    /// Fails if an enforced setting needs the `request` scope. `StageRules::new` checks the route rules.
    fn require_stage_can_express(&self, enforced_facts: &[Fact]) -> Result<(), SettingError> {
        let obstacles = [
            (
                self.for_every_token.is_some_and(|cel| cel.reads.request),
                "TOKEN_VALIDATION_CEL",
                "`request`",
            ),
            (self.has_enforced_document(), "OPENAPI", "a document"),
            (self.context.has_guests, "ALLOW_ANONYMOUS", "a guest's routes"),
            (!enforced_facts.is_empty(), "REQUEST_FACTS", "what one request sends"),
        ];

        match obstacles.into_iter().find(|(is_there, ..)| *is_there) {
            Some((_, name, part)) => {
                Err(SettingError::new(name, format!("{part} {NEEDS_REQUEST_SCOPE}")))
            }
            None => Ok(()),
        }
    }

    /// Returns all the rules as the `request` scope would enforce them, or `None` if nothing is report-only.
    fn whole_book(&self, faults: &mut Faults, warnings: &mut Vec<Warning>) -> Option<Rulebook> {
        if !self.has_report_only() {
            return None;
        }

        // Each enforced rule is in the enforced book too.
        self.context.memory.add_rules(self.enforced_rules().map(Rule::bytes_of_a_copy).sum());
        let keep = |rule: &Rule| match decoded(rule.clone()) {
            // A policy for the stage can name a path that `request` refuses. Such a rule must go on working.
            Err(fault) if self.is_enforced(rule) => {
                warnings.push(Warning::doubt(format!(
                    "ROUTE_RULES: {fault}. Until you fix that, `would_refuse` lines leave it out"
                )));
                None
            }
            outcome => faults.keep(outcome),
        };
        Some(self.document.with_rules(self.rules.iter().filter_map(keep).collect()))
    }

    fn into_enforced(self, is_by_request: bool, faults: &mut Faults) -> PolicyScope {
        let Self { context, report_only, document, mut rules, .. } = self;
        rules.retain(|rule| report_only.is_enforced(rule));
        if !is_by_request {
            context.memory.add_rules(rules.iter().map(stage::bytes_added).sum());
            return PolicyScope::Stage((!rules.is_empty()).then(|| StageRules::new(rules, faults)));
        }

        let document = if report_only.document { Rulebook::default() } else { document };
        PolicyScope::Request(
            document.with_rules(
                rules.into_iter().filter_map(|rule| faults.keep(decoded(rule))).collect(),
            ),
        )
    }
}

/// The `request` scope compares decoded paths. A policy for the stage names the path as it was written too.
fn decoded(mut rule: Rule) -> Result<Rule, String> {
    match std::mem::take(&mut rule.pattern).decoded() {
        Ok(pattern) => Ok(Rule { pattern, ..rule }),
        Err(error) => Err(rule.fault(&error.to_string())),
    }
}
