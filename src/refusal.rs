//! The reasons why a token or a request was refused, or could not be decided.

use serde_json::Value;

use crate::text;

/// Why a token or a request is refused. All of it is logged, so it must never contain an encoded part of the token.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub step: Step,
    pub reason: Reason,
    pub message: String,
    pub expected: String,
    pub received: String,
    pub hint: Box<str>,
    /// True if an expression failed to give either true or false.
    #[cfg_attr(
        not(feature = "cli"),
        expect(dead_code, reason = "only the command `test` reads it")
    )]
    pub is_expression_error: bool,
    /// The name of the rule that failed, or its route as written if it has no name.
    pub rule: Box<str>,
    /// Details for the client. They are given only if they are true of every request that the cached answer serves.
    pub advice: Option<Box<Advice>>,
}

/// The details of a denial that the client may be told.
#[derive(Clone, Debug, Default)]
pub struct Advice {
    pub rule_name: Option<String>,
    /// With `missing_scope`, all the scopes that the request needs.
    pub scopes: Vec<String>,
}

/// Why no decision is possible: another server failed, or the event lacks what the rules need. The token may be good.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Undecided {
    pub step: Step,
    pub message: String,
    /// True if a provider cannot be reached, or says that it cannot serve now. Only the self-check reads this field.
    pub is_provider_outage: bool,
}

/// Why a check did not pass: it either refused the request or could not decide.
pub enum CheckFailure {
    Refused(Refusal),
    Undecided(Undecided),
}

/// The step of a decision at which a request failed. The log and the `check` command show its name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Facts,
    Token,
    Header,
    Key,
    Signature,
    Lifetime,
    Issuer,
    Audience,
    Client,
    Introspection,
    Binding,
    Scopes,
    Cel,
    Custom,
    Route,
}

/// The kind of a refusal, which the answer, the log and the metrics show as a fixed code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    MissingToken,
    MalformedToken,
    UnsupportedAlgorithm,
    UnknownKey,
    BadSignature,
    Expired,
    NotYetValid,
    WrongIssuer,
    WrongAudience,
    WrongClient,
    InactiveToken,
    BadProof,
    MissingScope,
    RuleFailed,
}

impl Step {
    pub fn name(self) -> &'static str {
        match self {
            Self::Facts => "facts",
            Self::Token => "token",
            Self::Header => "header",
            Self::Key => "key",
            Self::Signature => "signature",
            Self::Lifetime => "lifetime",
            Self::Issuer => "issuer",
            Self::Audience => "audience",
            Self::Client => "client",
            Self::Introspection => "introspection",
            Self::Binding => "binding",
            Self::Scopes => "scopes",
            Self::Cel => "cel",
            Self::Custom => "custom",
            Self::Route => "route",
        }
    }
}

impl Reason {
    /// Returns the public code that `denyReason` shows.
    pub fn code(self) -> &'static str {
        match self {
            Self::MissingToken => "missing_token",
            Self::MalformedToken => "malformed_token",
            Self::UnsupportedAlgorithm => "unsupported_algorithm",
            Self::UnknownKey => "unknown_key",
            Self::BadSignature => "bad_signature",
            Self::Expired => "expired",
            Self::NotYetValid => "not_yet_valid",
            Self::WrongIssuer => "wrong_issuer",
            Self::WrongAudience => "wrong_audience",
            Self::WrongClient => "wrong_client",
            Self::InactiveToken => "inactive_token",
            Self::BadProof => "bad_proof",
            Self::MissingScope => "missing_scope",
            Self::RuleFailed => "rule_failed",
        }
    }
}

impl Refusal {
    pub fn new(step: Step, reason: Reason, message: &str) -> Self {
        let message = text::short(message);
        Self {
            step,
            reason,
            message,
            expected: String::new(),
            received: String::new(),
            hint: "".into(),
            is_expression_error: false,
            rule: "".into(),
            advice: None,
        }
    }

    pub fn malformed(step: Step, message: &str) -> Self {
        Self::new(step, Reason::MalformedToken, message)
    }

    pub fn bad_proof(message: &str) -> Self {
        Self::new(Step::Binding, Reason::BadProof, message)
    }

    /// True if other keys could give another answer.
    pub fn is_about_keys(&self) -> bool {
        matches!(self.reason, Reason::UnknownKey | Reason::BadSignature)
    }

    pub fn expected(self, expected: &str) -> Self {
        Self { expected: text::short(expected), ..self }
    }

    pub fn received(self, received: &str) -> Self {
        Self { received: text::short(received), ..self }
    }

    /// Shows a claim or header member as JSON, so that `"1"`, `1` and a stray space look different.
    pub fn received_json(self, value: Option<&Value>) -> Self {
        self.received(&value.map_or("(absent)".into(), Value::to_string))
    }

    /// If a scope is missing, this tells the client all the scopes that it must request.
    pub fn with_needed_scopes(mut self, scopes: impl FnOnce() -> Vec<String>) -> Self {
        if self.reason == Reason::MissingScope {
            self.advice.get_or_insert_default().scopes = scopes();
        }

        self
    }

    pub fn hint(self, hint: &str) -> Self {
        Self { hint: hint.into(), ..self }
    }
}

impl Undecided {
    pub fn new(step: Step, message: impl Into<String>) -> Self {
        Self { step, message: message.into(), is_provider_outage: false }
    }

    pub fn outage_if(self, is_provider_outage: bool) -> Self {
        Self { is_provider_outage, ..self }
    }

    /// Returns the public code that a `cannot_decide` line shows as its `reason`.
    pub fn code(&self) -> &'static str {
        match self.step {
            Step::Facts => "request_facts_unavailable",
            Step::Introspection => "introspection_unavailable",
            Step::Binding => "replay_check_unavailable",
            _ => "keys_unavailable",
        }
    }
}

impl From<Refusal> for CheckFailure {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<Undecided> for CheckFailure {
    fn from(cause: Undecided) -> Self {
        Self::Undecided(cause)
    }
}
