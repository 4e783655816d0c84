//! A fixture for the tests of providers, keys and remote checks.

use serde_json::{Value, json};
use testkit::issuer::{Issuer, Page};
use tokio::runtime::Runtime;

use super::{SigningKey, TestClock, patched, settings};
use crate::provider::Authenticator;
use crate::refusal::CheckFailure;

/// An `Authenticator` with a clock that the test sets, and a loopback server that acts as its provider and its secret
/// store.
pub struct World {
    pub server: Issuer,
    pub key: SigningKey,
    pub clock: TestClock,
    pub authenticator: Authenticator,
    /// The connections that are kept between calls belong to this runtime.
    pub runtime: Runtime,
}

impl World {
    /// Starts with these changes to the usual settings. `URL` in a value stands for the server's URL.
    pub fn new(changes: &[(&str, &str)]) -> Self {
        let key = SigningKey::new("EdDSA", "k");
        let server = Issuer::new(&[&key]);
        server.reply(&json!({"active": true, "aud": "api"}));

        let changes: Vec<_> = changes
            .iter()
            .map(|(name, value)| (*name, value.replace("URL", &server.url)))
            .collect();
        let changes: Vec<_> = changes.iter().map(|(name, value)| (*name, value.as_str())).collect();
        let aws = server.aws_settings();
        let settings = settings(
            &[&changes[..], &server.settings(), &server.introspection_settings(), &aws].concat(),
        )
        .unwrap();

        let clock = TestClock::new();
        let authenticator = Authenticator::new(settings.trust, Vec::new(), clock.invocation());
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        Self { server, key, clock, authenticator, runtime }
    }

    pub fn warm_up(&self) {
        self.runtime.block_on(self.authenticator.warm_up(self.clock.invocation()));
    }

    /// Authenticates the token. Returns `allowed` with any tenant, or the reason code of a refusal, or the reason why
    /// there is no decision.
    pub fn ask(&self, token: &str) -> String {
        match self
            .runtime
            .block_on(self.authenticator.authenticate(token, self.clock.invocation()))
            .map_err(|rejection| rejection.cause)
        {
            Ok(caller) => {
                format!("allowed {}", caller.tenant.unwrap_or_default()).trim_end().into()
            }
            Err(CheckFailure::Refused(refusal)) => refusal.reason.code().into(),
            Err(CheckFailure::Undecided(cause)) => format!("{}: {cause}", cause.code()),
        }
    }

    pub fn hint(&self, token: &str) -> String {
        match self
            .runtime
            .block_on(self.authenticator.authenticate(token, self.clock.invocation()))
            .map_err(|rejection| rejection.cause)
        {
            Err(CheckFailure::Refused(refusal)) => refusal.hint.into(),
            _ => panic!("it is not refused"),
        }
    }

    pub fn paths(&self) -> Vec<String> {
        self.server.requests().into_iter().map(|request| request.path).collect()
    }

    pub fn jwt(&self, changes: Value) -> String {
        self.key.sign(&patched(
            json!({"iss": testkit::ISSUER, "aud": "api", "exp": TestClock::START + 60}),
            changes,
        ))
    }

    pub fn requests_to(&self, path: &str) -> usize {
        self.server.requests().iter().filter(|request| request.path == path).count()
    }

    /// Makes the secret store answer with this secret.
    pub fn store(&self, secret: &str) {
        self.server.serve("/", Page::ok(json!({"SecretString": secret}).to_string()));
    }
}
