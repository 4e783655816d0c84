//! Checks the scopes and the expression that a rule or the settings require of a token.

mod alternative;
pub mod cel;
mod hints;
mod implied_scopes;
mod scheme_issuers;
mod scope_claims;
mod scope_set;
mod subject;
mod token_facts;

use std::sync::Arc;

pub use self::alternative::{Alternative, Scopes};
use self::cel::{Expression, NotTrue, RequestVariable};
pub use self::implied_scopes::{Implication, ImpliedScopes};
pub use self::scheme_issuers::{AcceptedIssuers, SchemeIssuers};
pub use self::scope_claims::ScopeClaims;
pub use self::subject::Subject;
pub use self::token_facts::{NO_TOKEN, TokenFacts};
use crate::refusal::{Reason, Refusal, Step};

/// The conditions for every token, or for one rule. All of the fields must be satisfied.
#[derive(Clone, Default)]
pub struct Requirement {
    pub scopes: Vec<String>,
    /// One of these alternatives must be satisfied, so nobody passes if the list is empty. `None` adds no condition.
    pub alternatives: Option<Vec<Alternative>>,
    pub cel: Option<Arc<Expression>>,
}

impl Requirement {
    pub fn check(
        &self,
        subject: &Subject,
        request: Option<&RequestVariable>,
    ) -> Result<(), Refusal> {
        self.check_scopes(subject)?;

        let Some(expression) = &self.cel else { return Ok(()) };
        expression.evaluate(&subject.variables, request).map_err(|result| {
            let refusal =
                Refusal::new(Step::Cel, Reason::RuleFailed, "the CEL expression is not true")
                    .expected(expression.source())
                    .received(&result.to_string())
                    .hint(hints::for_expression(expression, subject).unwrap_or_default());
            Refusal { is_expression_error: result != NotTrue::False, ..refusal }
        })
    }

    pub fn check_scopes(&self, subject: &Subject) -> Result<(), Refusal> {
        if let Some(scope) = first_missing(&self.scopes, subject) {
            let message = format!("the scope {scope} is missing");
            return Err(missing(
                &message,
                &[&Alternative::from_scopes(self.scopes.clone())],
                subject,
            ));
        } else if self.has_an_alternative(subject) {
            return Ok(());
        }

        let denial = |message| Refusal::new(Step::Scopes, Reason::RuleFailed, message);
        let within_reach: Vec<_> = self.within_reach(subject).collect();
        Err(if self.denies_everyone() {
            denial("it accepts none of these tokens, so nobody may call it").hint(
                "none of its alternatives is satisfied by OPENAPI_SCHEMES and OPENAPI_CHECKED_ELSEWHERE",
            )
        } else if within_reach.is_empty() {
            denial("it does not accept this issuer's tokens")
                .received_json(subject.variables.token.payload().get("iss"))
                .hint("OPENAPI_SCHEMES names other issuers for its schemes")
        } else {
            missing("a scope is missing", &within_reach, subject)
        })
    }

    /// Returns the scopes that would satisfy the requirement, using the alternative that the token is nearest to
    /// satisfying.
    pub fn nearest_scopes(&self, subject: &Subject) -> Scopes {
        let options = self.within_reach(subject).map(|one| one.nearest_scopes(subject));
        let chosen = alternative::nearest(options, subject);
        [self.scopes.clone(), chosen.unwrap_or_default()].concat()
    }

    /// Returns every scope that the requirement names, apart from those in its expression.
    pub fn named_scopes(&self) -> impl Iterator<Item = &String> {
        self.scopes
            .iter()
            .chain(self.alternatives.iter().flatten().flat_map(Alternative::all_scopes))
    }

    pub fn reads_request(&self) -> bool {
        self.cel.as_ref().is_some_and(|cel| cel.reads.request)
    }

    pub fn needs_a_token(&self) -> bool {
        !self.scopes.is_empty()
            || self.alternatives.is_some()
            || self.cel.as_ref().is_some_and(|cel| cel.reads.token)
    }

    pub fn denies_everyone(&self) -> bool {
        self.alternatives.as_ref().is_some_and(Vec::is_empty)
    }

    pub fn can_fail(&self) -> bool {
        !self.scopes.is_empty() || self.alternatives.is_some() || self.cel.is_some()
    }

    /// Decides as `check` does with no request, but without the cost of building a refusal.
    pub fn is_satisfied(&self, subject: &Subject) -> bool {
        first_missing(&self.scopes, subject).is_none()
            && self.has_an_alternative(subject)
            && self
                .cel
                .as_ref()
                .is_none_or(|expression| expression.evaluate(&subject.variables, None).is_ok())
    }

    /// Returns the alternatives that a token from this issuer could satisfy.
    fn within_reach(&self, subject: &Subject) -> impl Iterator<Item = &Alternative> {
        self.alternatives.iter().flatten().filter(|one| one.is_for(subject))
    }

    fn has_an_alternative(&self, subject: &Subject) -> bool {
        self.alternatives.as_ref().is_none_or(|all| all.iter().any(|one| one.is_satisfied(subject)))
    }
}

fn first_missing<'a>(scopes: &'a [String], subject: &Subject) -> Option<&'a String> {
    scopes.iter().find(|scope| !subject.has_scope(scope))
}

fn missing(message: &str, alternatives: &[&Alternative], subject: &Subject) -> Refusal {
    let expected: Vec<String> = alternatives.iter().map(|one| one.describe(" ")).collect();
    Refusal::new(Step::Scopes, Reason::MissingScope, message)
        .expected(&expected.join(", or "))
        .received(&subject.scopes().join(" "))
        .hint(&hints::for_missing_scope(alternatives, subject).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::testing::{compiled, subject, verified};

    fn reason(scopes: &[&str], cel: Option<&str>, payload: &Value) -> Option<Reason> {
        let scopes = scopes.iter().map(|scope| scope.to_string()).collect();
        let requirement = Requirement {
            scopes,
            alternatives: None,
            cel: cel.map(|cel| compiled(cel).unwrap().into()),
        };
        let claims = verified(payload);
        let subject = subject(&claims);
        assert_eq!(requirement.is_satisfied(&subject), requirement.check(&subject, None).is_ok());
        requirement.check(&subject, None).err().map(|refusal| refusal.reason)
    }

    #[test]
    fn every_scope_is_needed_in_either_claim() {
        let good = [
            json!({"scope": "z b  a"}),
            json!({"scp": ["b", "a"]}),
            json!({"scope": ["b"], "scp": "a"}),
        ];
        for payload in good {
            assert_eq!(reason(&["a", "b"], None, &payload), None, "{payload}");
        }

        for scope in [
            json!("a"),
            json!("a bb"),
            json!("a,b"),
            json!("A B"),
            json!(["a b"]),
            json!(["a", "b", 1]),
            json!({"a": 1, "b": 1}),
        ] {
            assert_eq!(
                reason(&["a", "b"], None, &json!({"scope": scope})),
                Some(Reason::MissingScope),
                "{scope}"
            );
        }
    }

    #[test]
    fn scopes_and_the_expression_must_both_be_satisfied() {
        let check = |scope: &str, ok: bool| {
            reason(&["a"], Some("claims.ok"), &json!({"scope": scope, "ok": ok}))
        };

        let wanted = [None, Some(Reason::RuleFailed), Some(Reason::MissingScope)];
        assert_eq!([check("a", true), check("a", false), check("b", true)], wanted);
    }

    #[test]
    fn a_refusal_shows_the_expression_and_its_result() {
        let requirement =
            Requirement { cel: compiled("1 > 2").ok().map(Arc::new), ..Requirement::default() };
        let refusal = requirement.check(&subject(&verified(&json!({}))), None).unwrap_err();
        assert_eq!([refusal.expected, refusal.received], ["1 > 2", "false"]);
    }

    #[test]
    fn one_alternative_must_be_satisfied_whole_and_a_prefix_is_hinted_at() {
        let lists = [vec!["api://x/read".into()], vec!["admin".into(), "x.audit".into()]];
        let requirement = Requirement {
            alternatives: Some(lists.map(Alternative::from_scopes).into()),
            ..Requirement::default()
        };
        let check =
            |scope| requirement.check(&subject(&verified(&json!({"scope": scope}))), None).err();

        assert!(check("api://x/read").is_none() && check("x.audit admin").is_none());
        assert_eq!(check("admin").unwrap().expected, "api://x/read, or admin x.audit");
        let hints = |scope| check(scope).unwrap().hint.contains("prefix");
        assert_eq!(["read", "admin audit", "audit", "ead"].map(hints), [true, true, false, false]);
    }
}
