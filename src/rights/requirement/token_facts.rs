//! The parts of a token that the rules and the context read: its header and its claims.

use once_cell::sync::Lazy;

use crate::json::Object;
use crate::token::Claims;

pub static NO_TOKEN: Lazy<NoToken> = Lazy::new(NoToken::default);

/// A source of a header and claims. In the function, they come only from verified `Claims`. The command can also supply
/// them from a test case.
pub trait TokenFacts: Sync {
    fn header(&self) -> &Object;
    fn payload(&self) -> &Object;
    /// Returns the payload as JSON text, in which no number has been rounded.
    fn text(&self) -> &str;
    fn verified(&self) -> Option<&Claims>;
}

/// What the rules see for a guest: an empty header and no claims.
#[derive(Default)]
pub struct NoToken(Object);

impl TokenFacts for Claims {
    fn header(&self) -> &Object {
        self.header()
    }

    fn payload(&self) -> &Object {
        self.payload()
    }

    fn text(&self) -> &str {
        self.text()
    }

    fn verified(&self) -> Option<&Claims> {
        Some(self)
    }
}

impl TokenFacts for NoToken {
    fn header(&self) -> &Object {
        &self.0
    }

    fn payload(&self) -> &Object {
        &self.0
    }

    fn text(&self) -> &str {
        "{}"
    }

    fn verified(&self) -> Option<&Claims> {
        None
    }
}
