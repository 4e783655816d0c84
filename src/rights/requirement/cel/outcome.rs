//! What an expression gives as a condition, and the outcomes that one call has found so far.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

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

/// Tells one compiled expression from every other in this process.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ExpressionId(usize);

/// The outcome of each expression that has run in this call.
#[derive(Default)]
pub struct Outcomes(Mutex<BTreeMap<ExpressionId, Result<(), NotTrue>>>);

impl ExpressionId {
    pub fn next() -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

impl Outcomes {
    pub fn get_or_run(
        &self,
        id: ExpressionId,
        run: impl FnOnce() -> Result<(), NotTrue>,
    ) -> Result<(), NotTrue> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(id).or_insert_with(run).clone()
    }
}
