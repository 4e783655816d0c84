//! Builds the output of `check`.

use serde::Serialize;

use super::matching_rules::{self, MatchingRule};
use super::steps::{self, StepReport};
use super::{Outcome, Output, pretty};
use crate::authorizer::{Authorizer, Decision};
use crate::gateway::Gateway;
use crate::gateway::answer::{self, Response, UNAUTHORIZED};
use crate::gateway::arn::Arn;
use crate::gateway::event::Api;
use crate::refusal::{Step, Undecided};
use crate::rights::PolicyScope;
use crate::rights::path::Route;
use crate::warning::Warning;

/// The result of `check`. Its fields are the keys of the JSON output.
#[derive(Serialize)]
pub struct CheckReport {
    outcome: Outcome,
    /// The HTTP status that the client gets. 200 means that the request reaches the backend.
    status: u16,
    reason: Option<&'static str>,
    error: Option<String>,
    steps: Vec<StepReport>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    rules: Vec<MatchingRule>,
    /// The function's answer.
    /// It is null when the function fails instead, and when the answer depends on the route but no route was named.
    response: Option<Response>,
}

impl CheckReport {
    pub fn new(
        decided: &Result<Decision, Undecided>,
        steps: &[Step],
        authorizer: &Authorizer,
        gateway: &Gateway,
        route: Option<Route>,
        api: Api,
        arn: &Arn,
    ) -> Self {
        let decision = decided.as_ref().ok();
        let refusal = decision.and_then(Decision::refusal);
        let (outcome, status) = match decision {
            None => (Outcome::Error, 500),
            Some(Decision::BadToken(..)) if gateway.answers_401 => (Outcome::Refused, 401),
            Some(_) if refusal.is_some() => (Outcome::Refused, 403),
            Some(_) => (Outcome::Allowed, 200),
        };

        let scope = &authorizer.rights.scope;
        let has_answer =
            refusal.is_some() || route.is_some() || matches!(scope, PolicyScope::Stage(_));
        Self {
            outcome,
            status,
            reason: refusal.map(|refusal| refusal.reason.code()),
            error: decided.as_ref().err().map(ToString::to_string),
            steps: steps::report(steps, decided, authorizer, route),
            rules: route.map(|route| matching_rules::rules_for(route, scope)).unwrap_or_default(),
            response: decision.filter(|_| has_answer).and_then(|decision| {
                answer::render(decision, api, arn, gateway, &authorizer.rights).ok()
            }),
        }
    }

    pub fn into_output(self, warnings: Vec<Warning>) -> Output {
        let mut lines: Vec<String> = self.steps.iter().flat_map(StepReport::lines).collect();
        lines.extend(self.rules.iter().map(MatchingRule::line));
        lines.push(String::new());
        lines.push(match (self.outcome, self.reason) {
            (Outcome::Allowed, _) => "Allowed.".into(),
            (_, Some(reason)) => format!("Denied with {}: {reason}.", self.status),
            (_, None) => "Cannot decide: the function fails, and the client gets 500.".into(),
        });

        if let Some(response) = &self.response {
            lines.push("The gateway gets:".into());
            lines.extend(pretty(response).lines().map(str::to_owned));
        } else if self.outcome == Outcome::Refused {
            lines.push(format!("The gateway gets the function error `{UNAUTHORIZED}`."));
        } else if self.outcome == Outcome::Allowed {
            lines.push("That is only the token: no route and no request fact was checked.".into());
            lines.push("Add --route to check them, and to see the answer's context.".into());
        }

        Output { exit_code: self.outcome as u8, lines, json: pretty(&self), warnings }
    }
}
