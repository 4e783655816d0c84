//! Starts the function, and handles one invocation.

use std::sync::Once;
use std::time::{Duration, Instant};

use lambda_runtime::{Diagnostic, LambdaEvent};
use serde::Serialize;
use serde_json::value::RawValue;

use super::report::{self, DecisionLog};
use super::self_check::{self, Ready};
use crate::authorizer::Authorizer;
use crate::clock::{Clock, SystemClock};
use crate::gateway::answer::{self, Response, UNAUTHORIZED, Unauthorized};
use crate::gateway::context::ChosenClaim;
use crate::gateway::event::Event;
use crate::gateway::{Gateway, facts};
use crate::invocation::Invocation;
use crate::json::Members;
use crate::log::{Level, Log};
use crate::provider::Authenticator;
use crate::rights::{Check, Rights};
use crate::settings::Settings;
use crate::settings::pre_cached::Loaded;
use crate::warning::Warning;

/// Lambda restarts an init phase that takes 10 seconds.
const INIT_LIMIT: Duration = Duration::from_secs(8);
const LONGEST_INVOCATION: Duration = Duration::from_secs(900);
/// The time that is kept free before the invocation's deadline, for sending the answer.
const ANSWER_MARGIN: Duration = Duration::from_millis(200);

/// The state that start-up builds and that all invocations share.
pub struct Function {
    gateway: Gateway,
    authorizer: Authorizer,
    clock: SystemClock,
    log_level: Level,
    logged_claims: Vec<ChosenClaim>,
    metrics_namespace: Option<String>,
    name: String,
    /// The warnings from start-up, which the self-check returns.
    warnings: Vec<Warning>,
    /// The warning about payload 1.0 is logged once in each process.
    payload_warning: Once,
}

/// What a successful invocation returns: an answer for the gateway, or the result of a self-check.
#[derive(Serialize)]
#[serde(untagged)]
pub enum InvocationResult {
    ToGateway(Response),
    ToSelfCheck(Ready),
}

impl Function {
    pub async fn start(
        mut settings: Settings,
        pre_cached: Loaded,
        checks: Vec<Check>,
        name: String,
    ) -> Self {
        let logged_already = settings.memory_warning.take();
        let mut warnings =
            [settings.warnings(), settings.warnings_in_lambda(), pre_cached.warnings].concat();
        let Settings {
            gateway,
            trust,
            binding,
            rights,
            log_level,
            logged_claims,
            metrics_namespace,
            ..
        } = settings;

        let log = Log {
            level: log_level,
            metrics_namespace: metrics_namespace.as_deref(),
            request_id: None,
        };
        for warning in &warnings {
            log.write(Level::Warn, "setting_warning", warning.text(), &[]);
        }
        warnings.extend(logged_already);

        let clock = SystemClock::new();
        let invocation = Invocation { clock: &clock, log, deadline: Instant::now() + INIT_LIMIT };
        let authenticator = Authenticator::new(trust, pre_cached.keys, invocation);
        authenticator.warm_up(invocation).await;

        let authorizer = Authorizer { authenticator, binding, rights: Rights { checks, ..rights } };
        Self {
            gateway,
            authorizer,
            clock,
            log_level,
            logged_claims,
            metrics_namespace,
            name,
            warnings,
            payload_warning: Once::new(),
        }
    }

    /// Handles one event. The event is taken unparsed, because the parse errors of `lambda_runtime` would quote it.
    pub async fn invoke(
        &self,
        sent: LambdaEvent<Box<RawValue>>,
    ) -> Result<InvocationResult, Diagnostic> {
        let log = Log {
            level: self.log_level,
            metrics_namespace: self.metrics_namespace.as_deref(),
            request_id: Some(&sent.context.request_id),
        };
        let deadline = Duration::from_millis(sent.context.deadline).saturating_sub(ANSWER_MARGIN);
        let time_left = deadline.saturating_sub(self.clock.wall());
        let invocation = Invocation {
            clock: &self.clock,
            log,
            deadline: Instant::now() + time_left.min(LONGEST_INVOCATION),
        };

        let event_text = sent.payload.get();
        let event = match Event::parse(event_text) {
            Ok(event) => event,
            Err(error) => {
                return match self_check::request_in(event_text) {
                    Some(request) => Box::pin(self.check_itself(&request, invocation)).await,
                    None => Err(self.undecided("unknown_event", &error, event_text, log)),
                };
            }
        };

        let rights = &self.authorizer.rights;
        if facts::may_hide_copies(rights.listed_facts(), &event) {
            self.payload_warning.call_once(|| {
                log.write(Level::Warn, "setting_warning", facts::PAYLOAD_1_WARNING, &[])
            });
        }

        let decided = self.gateway.decide(&self.authorizer, &event, &event.arn, invocation).await;
        let decision =
            decided.map_err(|error| self.undecided(error.code(), &error, event_text, log))?;
        let report = DecisionLog {
            decision: &decision,
            would_refuse: self.gateway.would_refuse(
                rights,
                &decision,
                &event,
                &event.arn,
                &self.clock,
            ),
            event: &event,
            event_text,
            gateway: &self.gateway,
            logged_claims: &self.logged_claims,
            log,
        };
        report.write();

        let response = answer::render(&decision, event.api, &event.arn, &self.gateway, rights);
        response.map(InvocationResult::ToGateway).map_err(|Unauthorized| Diagnostic {
            error_type: UNAUTHORIZED.into(),
            error_message: UNAUTHORIZED.into(),
        })
    }

    async fn check_itself(
        &self,
        request: &Members<'_>,
        invocation: Invocation<'_>,
    ) -> Result<InvocationResult, Diagnostic> {
        self_check::run(request, &self.authorizer, &self.warnings, invocation)
            .await
            .map(InvocationResult::ToSelfCheck)
            .map_err(|cause| {
                invocation.log.write(Level::Warn, "not_ready", &cause, &[]);
                Diagnostic { error_type: "NotReady".into(), error_message: cause }
            })
    }

    /// Logs the cause and returns a function error, which the gateway turns into a 500.
    /// A Deny would be cached, although the token may be good.
    fn undecided(
        &self,
        reason: &'static str,
        error: &dyn std::error::Error,
        event_text: &str,
        log: Log,
    ) -> Diagnostic {
        let message = error.to_string();
        log.write(
            Level::Error,
            "cannot_decide",
            &message,
            &[
                ("reason", reason),
                ("function", &self.name),
                ("gatewayRequestId", &report::gateway_request_id(event_text)),
            ],
        );
        log.count("Decisions", &[("Outcome", "error"), ("Reason", reason)]);
        Diagnostic { error_type: "CannotDecide".into(), error_message: message }
    }
}
