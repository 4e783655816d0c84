//! What a decision leaves in the log and the metrics.

use crate::authorizer::Decision;
use crate::gateway::arn::Arn;
use crate::gateway::context::Forwarding;
use crate::log::{Level, Log};
use crate::refusal::Refusal;
use crate::text;
use crate::token::validation;

pub struct Report<'a> {
    pub decision: &'a Decision<'a>,
    pub arn: &'a Arn<'a>,
    pub forwarding: &'a Forwarding,
    pub log: Log<'a>,
}

impl Report<'_> {
    pub fn write(&self) {
        let log = self.log;
        if let Some(refusal) = self.decision.refusal() {
            self.write_refusal("refused", refusal);
            return log
                .count("Decisions", &[("Outcome", "deny"), ("Reason", refusal.reason.code())]);
        }

        if let Some(refusal) = self.decision.would_refuse() {
            self.write_refusal("would_refuse", refusal);
            log.count("WouldRefuse", &[("Reason", refusal.reason.code())]);
        }

        if log.enabled(Level::Debug) {
            let is_guest = self.decision.claims().is_none();
            let message = if is_guest { "a guest is allowed" } else { "the token is allowed" };
            log.write(Level::Debug, "allowed", message, &[("principalId", &self.principal())]);
        }

        log.count("Decisions", &[("Outcome", "allow")]);
    }

    fn write_refusal(&self, event_type: &str, refusal: &Refusal) {
        let client = self
            .decision
            .claims()
            .and_then(|claims| claims.get(validation::client_id_claim(claims))?.as_str());
        let fields = [
            ("reason", refusal.reason.code()),
            ("step", refusal.step.name()),
            ("route", &text::short(&self.arn.route().to_string())),
            ("rule", &text::short(&refusal.rule)),
            ("expected", &refusal.expected),
            ("received", &refusal.received),
            ("hint", refusal.hint),
            ("principalId", &self.principal()),
            ("clientId", &text::short(client.unwrap_or_default())),
        ];
        self.log.write(Level::Info, event_type, &refusal.message, &fields);
    }

    fn principal(&self) -> String {
        let named = self.decision.claims().map(|claims| self.forwarding.principal(Some(claims)));
        text::short(&named.unwrap_or_default())
    }
}
