//! What rights are judged on.

use once_cell::sync::Lazy;

use crate::json::Object;
use crate::token::Claims;

pub static NO_TOKEN: Lazy<NoToken> = Lazy::new(NoToken::default);

/// In the function, only verified `Claims` say anything. The command's test cases do too.
pub trait TokenFacts: Sync {
    fn header(&self) -> &Object;
    fn payload(&self) -> &Object;
    fn verified(&self) -> Option<&Claims>;
}

/// A guest's: no header and no claims.
#[derive(Default)]
pub struct NoToken(Object);

impl TokenFacts for Claims {
    fn header(&self) -> &Object {
        self.header()
    }

    fn payload(&self) -> &Object {
        self.payload()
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

    fn verified(&self) -> Option<&Claims> {
        None
    }
}
