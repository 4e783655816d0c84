//! Gives an expression the variables `header`, `claims`, `scopes` and `now`, in CEL's types.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use cel::Value;
use cel::common::types::CelBool;
use cel::common::value::{CowVal, Val};
use cel::context::VariableResolver;
use cel::objects::{Key, Map};
use once_cell::sync::OnceCell;
use serde_json::Value as Json;

use super::call_state::{CALL_STATE, CallState};
use super::in_scopes::{SCOPE_LOOKUP, ScopeLookup};
use super::loops::{STEP, StepCount};
use super::outcome::Outcomes;
use crate::json::Object;
use crate::rights::requirement::scope_set::ScopeSet;
use crate::rights::requirement::{ScopeClaims, TokenFacts};

const NAMES: [&str; 4] = ["header", "claims", "scopes", NOW];
pub const NOW: &str = "now";
pub const OF_THE_TOKEN: [&str; 3] = ["header", "claims", "scopes"];

/// The variables of one call. Each variable is converted when an expression first reads it, and is then reused for
/// every rule.
pub struct Variables<'a> {
    pub token: &'a dyn TokenFacts,
    pub scope_claims: &'a ScopeClaims,
    now: Duration,
    pub steps: StepCount,
    pub outcomes: Outcomes,
    state: OnceCell<CallState>,
    scope_set: OnceCell<ScopeSet<'a>>,
    converted: [OnceCell<Option<Box<dyn Val>>>; NAMES.len()],
}

impl<'a> Variables<'a> {
    pub fn new(token: &'a dyn TokenFacts, scope_claims: &'a ScopeClaims, now: Duration) -> Self {
        Self {
            token,
            scope_claims,
            now,
            steps: StepCount::default(),
            outcomes: Outcomes::default(),
            state: OnceCell::new(),
            scope_set: OnceCell::new(),
            converted: <_>::default(),
        }
    }

    pub fn scope_set(&self) -> &ScopeSet<'a> {
        self.scope_set.get_or_init(|| ScopeSet::new(self.own_scopes(), &self.scope_claims.implied))
    }

    /// Forgets the lists that an earlier expression left unfinished when it failed.
    pub fn forget_held_bytes(&self) {
        if let Some(state) = self.state.get() {
            state.held_bytes.store(0, Ordering::Relaxed);
        }
    }

    fn own_scopes(&self) -> Vec<&'a str> {
        self.scope_claims.scopes_in(self.token.payload())
    }

    /// Returns the token's own scopes in their order, and then the other scopes that they imply.
    fn scopes(&self) -> Vec<&'a str> {
        self.own_scopes().into_iter().chain(self.scope_set().only_implied()).collect()
    }

    fn convert(&self, name: &str) -> Option<Value> {
        match name {
            "header" => Some(map(self.token.header())),
            "claims" => Some(map(self.token.payload())),
            "scopes" => Some(self.scopes().into()),
            NOW => self.now.as_secs().try_into().ok().map(Value::Int),
            _ => None,
        }
    }
}

impl VariableResolver for Variables<'_> {
    fn resolve<'b>(&'b self, name: &str) -> Option<CowVal<'b, 'b>> {
        if name == STEP {
            return self.steps.take_one().then(|| CowVal::owned(CelBool::from(true)));
        } else if name == SCOPE_LOOKUP {
            return Some(CowVal::owned(ScopeLookup(self.scope_set())));
        } else if name == CALL_STATE {
            return Some(CowVal::Borrowed(self.state.get_or_init(CallState::default)));
        }

        let index = NAMES.iter().position(|known| *known == name)?;
        let converted = self.converted[index].get_or_init(|| self.convert(name)?.try_into().ok());
        Some(CowVal::Borrowed(converted.as_deref()?))
    }
}

fn map(object: &Object) -> Value {
    let entries =
        object.iter().map(|(name, member)| (Key::String(Arc::new(name.clone())), value(member)));
    Value::Map(Map { map: Arc::new(entries.collect()) })
}

fn value(json: &Json) -> Value {
    match json {
        Json::Null => Value::Null,
        Json::Bool(flag) => Value::Bool(*flag),
        // A whole number becomes an `int` if it is in that type's range, because CEL has no `uint - int`.
        Json::Number(number) => (number.as_i64().map(Value::Int))
            .or(number.as_u64().map(Value::UInt))
            .or(number.as_f64().map(Value::Float))
            .unwrap_or(Value::Null),
        Json::String(text) => Value::String(Arc::new(text.clone())),
        Json::Array(items) => Value::List(Arc::new(items.iter().map(value).collect())),
        Json::Object(object) => map(object),
    }
}
