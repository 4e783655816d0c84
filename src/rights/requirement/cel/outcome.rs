//! What an expression gives as a condition, and the outcomes that one call has found so far.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use cel::IdedExpr;

/// The result of an expression that is not `true`. It never shows the value of a claim or of a request fact.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum NotTrue {
    #[error("false")]
    False,
    #[error("a value of type {0}")]
    OtherType(String),
    #[error("an error: {0}")]
    Error(String),
}

/// The outcome of each expression that has run in this call, by the address of the expression's tree. The settings own
/// the trees, so no tree moves or is dropped during a call.
#[derive(Default)]
pub struct Outcomes(Mutex<BTreeMap<usize, Result<(), NotTrue>>>);

impl Outcomes {
    pub fn get_or_run(
        &self,
        tree: &IdedExpr,
        run: impl FnOnce() -> Result<(), NotTrue>,
    ) -> Result<(), NotTrue> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(std::ptr::from_ref(tree).addr()).or_insert_with(run).clone()
    }
}
