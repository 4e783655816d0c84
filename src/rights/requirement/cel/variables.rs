//! What an expression can read, in CEL's types.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use cel::Value;
use cel::common::value::{CowVal, Val};
use cel::context::VariableResolver;
use cel::objects::{Key, Map};
use once_cell::sync::OnceCell;
use serde_json::Value as Json;

use crate::json::Object;
use crate::rights::path::Path;
use crate::rights::requirement::{Facts, ScopeClaims};

pub const NAMES: [&str; 4] = ["header", "claims", "scopes", "now"];
pub const REQUEST: &str = "request";
/// All are in the gateway's cache key.
pub const REQUEST_FIELDS: [&str; 3] = ["method", "path", "params"];

/// Each is converted when an expression first reads it, and then serves every rule.
pub struct Variables<'a> {
    pub token: &'a dyn Facts,
    scope_claims: &'a ScopeClaims,
    now: Duration,
    converted: [OnceCell<Option<Box<dyn Val>>>; NAMES.len()],
}

pub struct Request<'a> {
    pub method: &'a str,
    pub path: &'a Path<'a>,
    pub params: &'a [(&'a str, String)],
}

impl Request<'_> {
    /// An error if two rules give one name different values.
    pub fn to_value(&self) -> Result<Value, String> {
        let mut params = HashMap::new();
        for (name, value) in self.params {
            if params.insert(*name, value.as_str()).is_some_and(|earlier| earlier != value) {
                return Err(format!(
                    "an error: the rules that cover the route give `{name}` two values"
                ));
            }
        }

        let fields: [Value; 3] = [self.method.into(), self.path.text().into(), params.into()];
        Ok(REQUEST_FIELDS.into_iter().zip(fields).collect::<HashMap<_, _>>().into())
    }
}

impl<'a> Variables<'a> {
    pub fn new(token: &'a dyn Facts, scope_claims: &'a ScopeClaims, now: Duration) -> Self {
        Self { token, scope_claims, now, converted: <_>::default() }
    }

    pub fn scopes(&self) -> Vec<&'a str> {
        self.scope_claims.scopes_in(self.token.payload())
    }

    fn convert(&self, name: &str) -> Option<Value> {
        match name {
            "header" => Some(map(self.token.header())),
            "claims" => Some(map(self.token.payload())),
            "scopes" => Some(self.scopes().into()),
            "now" => self.now.as_secs().try_into().ok().map(Value::Int),
            _ => None,
        }
    }
}

impl VariableResolver for Variables<'_> {
    fn resolve<'b>(&'b self, name: &str) -> Option<CowVal<'b, 'b>> {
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
        // Whole numbers are ints where they fit, as CEL has no `uint - int`.
        Json::Number(number) => (number.as_i64().map(Value::Int))
            .or(number.as_u64().map(Value::UInt))
            .or(number.as_f64().map(Value::Float))
            .unwrap_or(Value::Null),
        Json::String(text) => Value::String(Arc::new(text.clone())),
        Json::Array(items) => Value::List(Arc::new(items.iter().map(value).collect())),
        Json::Object(object) => map(object),
    }
}
