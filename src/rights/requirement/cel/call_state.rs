//! What this project's CEL functions remember during one call. The `cel` crate gives a function no state of its own, so
//! the functions read theirs from a hidden variable.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use cel::common::types::{DYN_TYPE, Type};
use cel::common::value::{StaticVal, Val};
use cel::{ExecutionError, FunctionContext};

use super::computed_pattern::ComputedPatterns;

/// The name of the hidden variable, which no expression can spell.
pub const CALL_STATE: &str = "@state";

/// The value of the hidden variable. Its clones share one state.
#[derive(Clone, Debug, Default)]
pub struct CallState {
    pub patterns: Arc<ComputedPatterns>,
    /// The size of the lists that the running loops have built so far. Only computed context keys count it.
    pub held_bytes: Arc<AtomicUsize>,
}

impl CallState {
    /// Returns the state of the call in which this function runs.
    pub fn of(function: &FunctionContext) -> Result<Self, ExecutionError> {
        let variable = function.ptx.get_variable(CALL_STATE);
        let state = variable.and_then(|variable| variable.downcast_ref::<Self>().cloned());
        state.ok_or_else(|| ExecutionError::undeclared_reference(CALL_STATE))
    }
}

impl StaticVal for CallState {}

impl Val for CallState {
    fn get_type(&self) -> &Type {
        Self::cel_type()
    }

    fn cel_type() -> &'static Type {
        &DYN_TYPE
    }

    fn clone_as_boxed<'v>(&self) -> Box<dyn Val + 'v> {
        Box::new(self.clone())
    }

    fn as_any(&self) -> Option<&dyn Any> {
        Some(self)
    }
}
