//! Writes the log line and the metrics for a decision.

use serde_json::value::to_raw_value;

use crate::authorizer::Decision;
use crate::gateway::Gateway;
use crate::gateway::context::{ChosenClaim, Context};
use crate::gateway::event::{self, Event};
use crate::log::{Level, Log};
use crate::refusal::Refusal;
use crate::text;
use crate::token::{self, Claims, validation};

/// One decision, with all that its log line can name.
pub struct DecisionLog<'a> {
    pub decision: &'a Decision<'a>,
    /// Why the report-only rules would deny the request.
    pub would_refuse: Option<Refusal>,
    pub event: &'a Event<'a>,
    pub event_text: &'a str,
    pub gateway: &'a Gateway,
    pub logged_claims: &'a [ChosenClaim],
    pub log: Log<'a>,
}

impl DecisionLog<'_> {
    pub fn write(&self) {
        let log = self.log;
        if let Some(refusal) = self.decision.refusal() {
            self.write_refusal("refused", refusal);
            return log
                .count("Decisions", &[("Outcome", "deny"), ("Reason", refusal.reason.code())]);
        }

        if let Some(refusal) = &self.would_refuse {
            self.write_refusal("would_refuse", refusal);
            log.count("WouldRefuse", &[("Reason", refusal.reason.code())]);
        }

        let is_guest = self.decision.claims().is_none();
        let message = if is_guest { "a guest is allowed" } else { "the token is allowed" };
        self.write_line(Level::Debug, "allowed", message, &[]);
        log.count("Decisions", &[("Outcome", "allow")]);
    }

    fn write_refusal(&self, event_type: &str, refusal: &Refusal) {
        let fields = [
            ("reason", refusal.reason.code()),
            ("step", refusal.step.name()),
            ("rule", &text::short(&refusal.rule)),
            ("expected", &refusal.expected),
            ("received", &refusal.received),
            ("hint", &refusal.hint),
        ];
        self.write_line(Level::Info, event_type, &refusal.message, &fields);
    }

    /// Writes a line, and adds the fields that name the request and the caller.
    fn write_line(
        &self,
        level: Level,
        event_type: &str,
        message: &str,
        own_fields: &[(&str, &str)],
    ) {
        if !self.log.enabled(level) {
            return;
        }

        let claims = self.decision.verified_claims();
        let principal = claims.map(|claims| self.gateway.forwarding.principal(Some(claims)));
        let client =
            claims.and_then(|claims| claims.get(validation::client_id_claim(claims))?.as_str());
        let fields = [
            ("gatewayRequestId", &*gateway_request_id(self.event_text)),
            ("route", &text::short(&self.event.arn.route().to_string())),
            ("issuer", &text::short(&self.issuer(claims).unwrap_or_default())),
            ("principalId", &text::short(&principal.unwrap_or_default())),
            ("clientId", &text::short(client.unwrap_or_default())),
        ];

        let chosen =
            claims.map(|claims| Context::from_claims(self.logged_claims, claims).shortened());
        let chosen = chosen
            .filter(|chosen| !chosen.is_empty())
            .and_then(|chosen| to_raw_value(&chosen).ok());
        self.log.write_with_claims(
            level,
            event_type,
            message,
            &[own_fields, &fields].concat(),
            chosen.as_deref(),
        );
    }

    /// The issuer is the only claim that is logged unverified, so that the callers of a retired issuer can be found.
    fn issuer(&self, claims: Option<&Claims>) -> Option<String> {
        match claims {
            Some(claims) => claims.get("iss")?.as_str().map(str::to_owned),
            None => token::unverified_issuer_of(
                &self.gateway.token_sources.find(self.event).ok()?.token,
            ),
        }
    }
}

/// Returns the gateway's request id, or an empty string if the event has no id.
pub fn gateway_request_id(event_text: &str) -> String {
    text::short(&event::request_id(event_text).unwrap_or_default())
}
