//! Warns about rules that are valid, but probably do not do what the operator meant.

use super::ineffective_rules;
use super::naming::about_rule;
use crate::gateway::arn::MAX_RESOURCE_BYTES;
use crate::gateway::event::Api;
use crate::gateway::policy::Policy;
use crate::rights::rules::{Rule, RuleList, Rulebook, SearchBudget};
use crate::rights::stage::StageRules;
use crate::rights::{PolicyScope, Rights};
use crate::text;
use crate::warning::Warning;

const POLICY_WARNING_BYTES: usize = 8 * 1024;
/// A sample for estimating a policy's size, because the real ARN is known only from an event. Few real ARNs are longer.
const SAMPLE_STAGE_ARN: &str =
    "arn:aws:execute-api:ap-southeast-2:123456789012:a1b2c3d4e5/production";

pub fn collect(rights: &Rights) -> Vec<Warning> {
    let budget = &SearchBudget::new();
    let mut warnings = vec![warn_about_scope_claims(rights)];
    if let PolicyScope::Stage(Some(rules)) = &rights.scope {
        warnings.extend([
            warn_about_policy_size(rules),
            warn_about_spellings(rules),
            warn_about_nesting(rules),
        ]);
    }
    if let Some(book) = rights.whole_book() {
        warnings.extend([
            warn_about_no_allowing_rule(book),
            warn_about_overlong_path(book),
            warn_about_overridden_expression(book, budget),
        ]);
    }

    let doubts = warnings.into_iter().flatten().map(Warning::doubt);
    doubts.chain(ineffective_rules::warnings(rights, budget)).collect()
}

fn warn_about_scope_claims(rights: &Rights) -> Option<String> {
    rights.scope_claims.mixes_scopes_and_roles().then(|| {
        "SCOPE_CLAIMS mixes scopes with another claim, \
         and a client can often ask for a scope that is named like a role; \
         keep one kind in SCOPE_CLAIMS, and test the other kind in an expression"
            .into()
    })
}

fn warn_about_spellings(rules: &StageRules) -> Option<String> {
    let fault = "its encoded spelling is too long for a policy, so no rule matches that spelling; \
                 set POLICY_SCOPE=request";
    Some(about_rule(rules.too_long_to_encode().next()?, fault))
}

fn warn_about_nesting(rules: &StageRules) -> Option<String> {
    let (inner, outer) = rules.stricter_inside_allowed()?;
    Some(format!(
        "ROUTE_RULES: {} lies inside {}, and another spelling of its path may bypass it; \
         set POLICY_SCOPE=request",
        inner.title(),
        outer.title()
    ))
}

fn warn_about_policy_size(rules: &StageRules) -> Option<String> {
    let policy =
        Policy::by_route(SAMPLE_STAGE_ARN, &rules.largest_grants(), Api::RestOrWebSocket, true);
    let bytes = serde_json::to_vec(&policy).ok()?.len();

    (bytes > POLICY_WARNING_BYTES).then(|| {
        format!(
            "ROUTE_RULES can make a policy of about {bytes} bytes for a REST API, and API Gateway may \
             refuse one over 8 KB; set POLICY_SCOPE=request, name methods instead of ANY, or put the \
             rules under one `/*` rule"
        )
    })
}

fn warn_about_no_allowing_rule(book: &Rulebook) -> Option<String> {
    (book.conditional.is_some() && book.lists().count() == 1).then(|| {
        "ROUTE_RULES: a rule with `when` allows no route, and there is no other, so every request is denied; \
         add a rule without `when` for the routes to allow".into()
    })
}

fn warn_about_overlong_path(book: &Rulebook) -> Option<String> {
    let mut rules = book.lists().flat_map(RuleList::rules);
    let overlong = rules.find(|rule| rule.pattern.text_bytes() > MAX_RESOURCE_BYTES)?;
    Some(format!(
        "`{}` has a path that no request can have, because a policy holds only {MAX_RESOURCE_BYTES} bytes of an ARN; \
         shorten it or remove it",
        text::short(&overlong.route)
    ))
}

/// Warns if another rule takes precedence over a `{name+}` rule with a `cel`. The expression seems to apply to every
/// path below the rule, but does not run for the other rule's paths.
fn warn_about_overridden_expression(book: &Rulebook, budget: &SearchBudget) -> Option<String> {
    let (greedy, exact) = book.undocumented.iter().chain(&book.rules).find_map(|list| {
        let rules = list.rules();
        let mut with_expression =
            rules.iter().filter(|rule| rule.pattern.is_greedy() && rule.requirement.cel.is_some());
        with_expression.find_map(|greedy| {
            let takes_precedence = |rule: &Rule| {
                rule.pattern.may_take_precedence_over(&greedy.pattern)
                    && !has_dealt_with(rule, greedy)
            };
            Some((greedy, list.find_overlapping(&greedy.pattern, budget, takes_precedence).ok()??))
        })
    })?;

    Some(format!(
        "ROUTE_RULES: {} takes precedence over {}, whose `cel` then does not run; to run it there too, end that \
         route in `/*` instead of {{name+}}. If the exception is meant, give the first rule the `cel` \"true\"",
        exact.title(),
        greedy.title()
    ))
}

/// True if the exact rule is plainly meant as an exception, or repeats the expression of the greedy rule.
fn has_dealt_with(exact: &Rule, greedy: &Rule) -> bool {
    let sources = exact.requirement.cel.as_ref().zip(greedy.requirement.cel.as_ref());
    exact.is_anonymous
        || sources.is_some_and(|(own, other)| {
            own.source().trim() == "true" || own.source().contains(other.source())
        })
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use crate::testing::settings;

    fn warnings(rules: &Value) -> String {
        let read = settings(&[
            ("POLICY_SCOPE", "request"),
            ("ALLOW_ANONYMOUS", "true"),
            ("ROUTE_RULES", &rules.to_string()),
        ]);
        super::collect(&read.unwrap().rights).concat()
    }

    #[test]
    fn overriding_a_greedy_rules_expression_warns() {
        let warns = |greedy, other| {
            warnings(&json!([{"route": greedy, "cel": "false"}, {"route": other}])).contains("`/*`")
        };
        assert!(warns("ANY /t/{tenant}/{rest+}", "GET /t/{tenant}/orders"));
        assert!(
            !warns("ANY /t/{tenant}/*", "GET /t/{tenant}/orders")
                && !warns("GET /t/{id}", "GET /t/me")
        );
        assert!(!warns("PUT /t/{rest+}", "GET /t/a") && !warns("GET /t/{rest+}", "GET /u/a"));
    }

    #[test]
    fn a_deliberate_exception_to_a_greedy_rule_gets_no_warning() {
        for (exact, warns) in [
            (json!({"route": "GET /a", "anonymous": true}), false),
            (json!({"route": "GET /a", "cel": "true"}), false),
            (json!({"route": "GET /a", "cel": "claims.a && claims.b"}), false),
            (json!({"route": "GET /a", "cel": "claims.b"}), true),
        ] {
            let said = warnings(&json!([{"route": "ANY /{rest+}", "cel": "claims.a"}, exact]));
            assert_eq!(said.contains("does not run"), warns, "{exact}");
        }
    }
}
