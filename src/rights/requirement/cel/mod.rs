//! CEL expressions over a token and a request.

mod functions;
mod inspect;
mod macros;
pub mod network;
mod pattern;
mod request;
mod variables;

use cel::parser::PrattParser;
use cel::{Context, ExecutionError, IdedExpr, Value};

use self::inspect::Inspection;
pub use self::request::Request;
pub use self::variables::Variables;
use crate::rights::call::Fact;
use crate::text;

const FALSE: &str = "false";

pub struct Expression {
    source: String,
    tree: IdedExpr,
    reads_request: bool,
    reads_token: bool,
    /// The only keys that an error may name. Any other was computed, perhaps from a secret.
    written_keys: Vec<String>,
    /// The functions.
    root: Context<'static, 'static>,
}

impl Expression {
    /// Also refuses unknown names and bad patterns, which would otherwise refuse every token.
    pub fn compile(source: &str, listed: &[Fact]) -> Result<Self, String> {
        let parsed = PrattParser::new().enable_optional_syntax(true).parse(source);
        let mut tree = parsed.map_err(|faults| match faults.errors.first() {
            Some(fault) => {
                format!("line {}, column {}: {}", fault.pos.0, fault.pos.1, text::short(&fault.msg))
            }
            None => "it is not valid CEL".into(),
        })?;

        let Inspection { patterns, reads_request, reads_token, written_keys, .. } =
            Inspection::of(&mut tree, listed)?;
        let root = functions::context(patterns).map_err(|error| error.to_string())?;

        Ok(Self { source: source.to_owned(), tree, reads_request, reads_token, written_keys, root })
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    pub fn reads_request(&self) -> bool {
        self.reads_request
    }

    pub fn reads_token(&self) -> bool {
        self.reads_token
    }

    pub fn is_false(&self, variables: &Variables, request: &Request) -> bool {
        self.evaluate(variables, Some(request)).is_err_and(|outcome| outcome == FALSE)
    }

    /// The error says what came out instead of `true`. It never shows a claim's or a fact's value.
    pub fn evaluate(&self, variables: &Variables, request: Option<&Request>) -> Result<(), String> {
        let mut scope = self.root.new_inner_scope();
        scope.set_variable_resolver(variables);
        if let Some(request) = request.filter(|_| self.reads_request) {
            scope.add_variable_from_value(request::REQUEST, request.to_value()?);
        }

        match scope.resolve(&self.tree) {
            Ok(Value::Bool(true)) => Ok(()),
            Ok(Value::Bool(false)) => Err(FALSE.into()),
            Ok(other) => Err(format!("a value of type {}", other.type_of())),
            Err(ExecutionError::NoSuchKey(key)) if self.written_keys.contains(&key) => {
                Err(format!("an error: there is no `{key}`; test for it with has()"))
            }
            Err(ExecutionError::NoSuchKey(_)) => Err("an error: a key is missing".into()),
            Err(ExecutionError::NoSuchOverload(types)) => Err(format!("an error: {types}")),
            Err(ExecutionError::FunctionError { function, message })
                if [network::CIDR, network::CONTAINS_IP].contains(&function.as_str()) =>
            {
                Err(format!("an error: what `{function}` was given is {message}"))
            }
            Err(_) => Err("an error: an operation does not suit its values".into()),
        }
    }
}

/// Whether this outcome of `evaluate` is that of an expression that did not come to true or false.
#[cfg(feature = "cli")]
pub fn failed_to_run(outcome: &str) -> bool {
    outcome.starts_with("an error: ") || outcome.starts_with("a value of type ")
}

#[cfg(test)]
mod tests;
