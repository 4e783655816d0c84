//! Reports how each step of a decision went, for the `check` command.

use serde::Serialize;
use serde_json::Value;

use crate::authorizer::{Authorizer, Decision};
use crate::provider::Trust;
use crate::provider::plan::CheckMethod;
use crate::refusal::{Refusal, Step, Undecided};
use crate::rights::PolicyScope;
use crate::rights::path::Route;
use crate::text;
use crate::token::{Claims, validation};

/// The result of one step, as `check` prints it.
#[derive(Default, Serialize)]
pub struct StepReport {
    step: &'static str,
    result: StepResult,
    #[serde(skip_serializing_if = "String::is_empty")]
    message: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    expected: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    received: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    hint: String,
}

#[derive(Clone, Copy, Default, Serialize)]
#[serde(rename_all = "snake_case")]
enum StepResult {
    Passed,
    Failed,
    NotChecked,
    #[default]
    NotReached,
}

/// Returns the steps in the order in which they run.
/// The steps for request facts, introspection and binding are included only when those features are in use.
pub fn in_order(authorizer: &Authorizer, is_introspected: bool, has_facts: bool) -> Vec<Step> {
    use Step::*;

    let trust = &authorizer.authenticator.trust;
    let asks_about_jwts = trust.remote_check.is_some()
        && !matches!(trust.plan.chosen(), CheckMethod::SignatureOrReply { .. });

    let mut steps = if is_introspected {
        vec![Token, Introspection, Lifetime, Issuer, Audience, Client]
    } else {
        vec![Token, Header, Key, Signature, Lifetime, Issuer, Audience, Client]
    };

    steps.splice(..0, has_facts.then_some(Facts));
    steps.extend((asks_about_jwts && !is_introspected).then_some(Introspection));
    steps.extend(authorizer.binding.as_ref().map(|_| Binding));
    steps.extend([Scopes, Cel, Route]);
    steps
}

pub fn report(
    steps: &[Step],
    decided: &Result<Decision, Undecided>,
    authorizer: &Authorizer,
    route: Option<Route>,
) -> Vec<StepReport> {
    let claims = decided.as_ref().ok().and_then(Decision::claims);
    let is_guest = matches!(decided, Ok(Decision::Guest(_) | Decision::BadRequest(_)));
    let mut has_failed = false;

    let report = |step: &Step| {
        let blank = StepReport { step: step.name(), ..StepReport::default() };
        let with = |result, message| StepReport {
            result,
            message,
            step: step.name(),
            ..StepReport::default()
        };

        let report = match (
            decided.as_ref().map(Decision::refusal),
            why_unchecked(*step, authorizer, claims, route),
        ) {
            _ if has_failed => blank,
            _ if is_guest && ![Step::Facts, Step::Route].contains(step) => {
                with(StepResult::NotChecked, "a guest has no token".into())
            }
            (Ok(Some(refusal)), _) if refusal.step == *step => blank.failed(refusal),
            (Err(cause), _) if cause.step == *step => with(StepResult::Failed, cause.to_string()),
            (_, Some(why)) => with(StepResult::NotChecked, why.into()),
            _ => with(
                StepResult::Passed,
                claims.and_then(|claims| seen(*step, claims, route)).unwrap_or_default(),
            ),
        };

        has_failed |= matches!(report.result, StepResult::Failed);
        report
    };

    steps.iter().map(report).collect()
}

impl StepReport {
    fn failed(self, refusal: &Refusal) -> Self {
        let Refusal { message, expected, received, hint, .. } = refusal;
        let message = message.clone();
        let expected = expected.clone();
        let received = received.clone();
        Self {
            result: StepResult::Failed,
            message,
            expected,
            received,
            hint: hint.to_string(),
            ..self
        }
    }

    pub fn lines(&self) -> Vec<String> {
        let (mark, message) = match self.result {
            StepResult::Passed => ("ok", self.message.as_str()),
            StepResult::Failed => ("FAIL", self.message.as_str()),
            StepResult::NotChecked => ("-", self.message.as_str()),
            StepResult::NotReached => ("-", "not reached"),
        };

        let details =
            [("expected", &self.expected), ("received", &self.received), ("hint", &self.hint)];
        let details = details.into_iter().filter(|(_, text)| !text.is_empty());
        let first = format!("{mark:<5}{:<10} {message}", self.step).trim_end().to_owned();
        [first]
            .into_iter()
            .chain(details.map(|(name, text)| format!("{:16}{name:<10}{text}", "")))
            .collect()
    }
}

/// Says why a step had nothing to check. Such a step must not look like a step that passed.
fn why_unchecked(
    step: Step,
    authorizer: &Authorizer,
    claims: Option<&Claims>,
    route: Option<Route>,
) -> Option<&'static str> {
    let trust = &authorizer.authenticator.trust;
    let rights = &authorizer.rights;
    let issuer = claims.and_then(|claims| claims.get("iss")?.as_str());
    let mut providers = match issuer.and_then(|issuer| trust.provider_of(issuer)) {
        Some((index, _)) => trust.providers[index..=index].iter(),
        None => trust.providers.iter(),
    };

    let is_unset = match step {
        Step::Issuer => providers.all(|provider| provider.issuers.configured.is_empty()),
        Step::Audience => providers.all(|provider| provider.audiences.is_empty()),
        Step::Client => providers.all(|provider| provider.client_ids.is_empty()),
        Step::Introspection if claims.is_some_and(|claims| is_checked_locally(claims, trust)) => {
            return Some("this JWT is checked only locally");
        }
        Step::Binding if claims.is_some_and(|claims| claims.get("cnf").is_none()) => {
            return Some("the token is not bound");
        }
        Step::Scopes => rights.requirement.scopes.is_empty(),
        Step::Cel
            if rights.requirement.reads_request()
                && route.is_none_or(|route| rights.scope.matched_readings(route).is_empty()) =>
        {
            return Some("it needs a valid route, from --route");
        }
        Step::Cel => rights.requirement.cel.is_none(),
        Step::Route if matches!(rights.scope, PolicyScope::Stage(None)) => match rights.report_only
        {
            Some(_) => return Some("the rules are all report-only, so none is enforced"),
            None => true,
        },
        Step::Route if route.is_none() => return Some("name one with --route"),
        _ => false,
    };

    is_unset.then_some("not configured")
}

fn is_checked_locally(claims: &Claims, trust: &Trust) -> bool {
    let issuer = claims.get("iss").and_then(Value::as_str);
    !claims.is_introspected() && !trust.method_of(issuer).confirms_jwts()
}

/// Returns the value that a successful step checked.
fn seen(step: Step, claims: &Claims, route: Option<Route>) -> Option<String> {
    let shown = |name: &str, value: Option<&Value>| {
        value.map(|value| text::short(&format!("{name} {value}")))
    };

    match step {
        Step::Header => shown("alg", claims.header().get("alg")),
        Step::Key => shown("kid", claims.header().get("kid")),
        Step::Lifetime => claims
            .get("exp")
            .and_then(Value::as_f64)
            .map(|exp| format!("until {}", validation::date(exp))),
        Step::Issuer => shown("iss", claims.get("iss")),
        Step::Audience => shown("aud", claims.get("aud")),
        Step::Route => route.map(|route| route.to_string()),
        _ => None,
    }
}
