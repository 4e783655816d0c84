//! What rights are judged on.

use crate::json::Object;
use crate::token::Claims;

/// In the function, only verified `Claims` are these. The command's test cases are too.
pub trait Facts: Sync {
    fn header(&self) -> &Object;
    fn payload(&self) -> &Object;
    fn verified(&self) -> Option<&Claims>;
}

impl Facts for Claims {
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
