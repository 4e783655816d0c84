//! The functions that an expression may call.

use std::ops::RangeInclusive;
use std::sync::Arc;

use cel::extractors::This;
use cel::{Context, DeclarationError, Env, ExecutionError, FunctionContext, extensions};
use once_cell::sync::Lazy;

use super::call_state::CallState;
use super::network;
use super::pattern::{MATCHES, Patterns};
use crate::text;

pub static FUNCTIONS: Lazy<Arc<Env>> = Lazy::new(|| {
    let mut functions = Env::stdlib();
    for extension in
        [extensions::strings, extensions::lists, extensions::math, extensions::encoders]
    {
        // Only a repeated name causes an error, and the test below would then find that a function is missing.
        let _ = functions.add_extension(extension);
    }

    Arc::new(functions)
});

/// Returns a context with CEL's functions and this project's functions. Its `matches` owns the compiled patterns of one
/// expression.
pub fn context(patterns: Patterns) -> Result<Context<'static, 'static>, DeclarationError> {
    let matches =
        move |function: &FunctionContext, This(text): This<Arc<String>>, pattern: Arc<String>| {
            let computed = || {
                let found = CallState::of(function)?.patterns.matches(&text, &pattern);
                found.map_err(|fault| ExecutionError::function_error(MATCHES, fault))
            };
            patterns.matches(&text, &pattern).map_or_else(computed, Ok)
        };
    let sha256 = |text: Arc<String>| text::sha256(&text);

    let mut context = Context::with_env(FUNCTIONS.clone());
    context.add_function(MATCHES, matches)?;
    context.add_function("sha256", sha256)?;
    context.add_function(network::CIDR, network::cidr)?;
    context.add_function(network::CONTAINS_IP, network::contains_ip)?;
    Ok(context)
}

/// The names of functions, and how many arguments they take. The `cel` crate finds a wrong number only when the call
/// runs, so start-up checks calls against these tables.
type Signatures = &'static [(&'static str, RangeInclusive<usize>)];

const PLAIN: Signatures = &[
    ("optional.none", 0..=0),
    ("cidr sha256", 1..=1),
    ("bool bytes double duration dyn int size string timestamp type uint", 1..=1),
    (
        "base64.decode base64.encode lists.range optional.of optional.ofNonZeroValue strings.quote",
        1..=1,
    ),
    ("math.abs math.bitNot math.ceil math.floor math.isFinite math.isInf math.isNaN", 1..=1),
    ("math.round math.sign math.sqrt math.trunc", 1..=1),
    ("math.bitAnd math.bitOr math.bitShiftLeft math.bitShiftRight math.bitXor matches", 2..=2),
];

const METHODS: Signatures = &[
    ("distinct hasValue lowerAscii reverse size sort trim upperAscii value", 0..=0),
    ("flatten join", 0..=1),
    ("getDate getDayOfMonth getDayOfWeek getDayOfYear getFullYear getMonth", 0..=1),
    ("getHours getMilliseconds getMinutes getSeconds", 0..=1),
    ("charAt contains containsIP endsWith format matches or orValue startsWith", 1..=1),
    ("indexOf lastIndexOf split substring", 1..=2),
    ("slice", 2..=2),
    ("replace", 2..=3),
];

/// The names of the macros. A macro call with the right arguments has been expanded already, so any call that is left
/// has the wrong arguments.
const MACROS: [&str; 9] =
    ["all", "exists", "existsOne", "exists_one", "filter", "map", "optFlatMap", "optMap", "sortBy"];

pub fn is_plain(name: &str) -> bool {
    arity(PLAIN, name).is_some()
}

pub fn check_call(name: &str, is_method: bool, count: usize) -> Result<(), String> {
    let (own, other) = if is_method { (METHODS, PLAIN) } else { (PLAIN, METHODS) };
    match arity(own, name) {
        Some(arity) if arity.contains(&count) => Ok(()),
        Some(arity) => {
            let counts: Vec<String> = arity.clone().map(|count| count.to_string()).collect();
            let plural = if *arity == (1..=1) { "" } else { "s" };
            Err(format!("`{name}` takes {} argument{plural}, not {count}", counts.join(" or ")))
        }
        None if MACROS.contains(&name) => Err(format!(
            "`{name}` takes a name and an expression as arguments, as in value.{name}(x, …)"
        )),
        None if name == "has" => Err("`has` takes 1 argument, as in has(claims.name)".into()),
        None if arity(other, name).is_some() => {
            Err(format!("`{name}` is called as {}{name}(…)", if is_method { "" } else { "value." }))
        }
        None => Err(format!("there is no function `{name}`")),
    }
}

fn arity(signatures: Signatures, name: &str) -> Option<&'static RangeInclusive<usize>> {
    signatures
        .iter()
        .find(|(names, _)| names.split(' ').any(|known| known == name))
        .map(|(_, arity)| arity)
}

#[cfg(test)]
mod tests {
    use cel::common::ast::{CallExpr, Expr};
    use cel::parser::PrattParser;
    use cel::{ExecutionError, IdedExpr};

    use super::*;

    const OUR_OWN: [&str; 4] = ["matches", "sha256", "cidr", "containsIP"];

    /// True if the `cel` crate has an overload for some mix of this many values.
    fn is_callable(name: &str, is_method: bool, operands: usize) -> bool {
        let samples = ["1", "'a'", "1.0", "[1]", "b'a'", "optional.none()", "timestamp(0)"];
        let samples = samples.map(|sample| PrattParser::new().parse(sample).unwrap());
        let context = Context::with_env(FUNCTIONS.clone());

        (0..samples.len().pow(operands as u32)).any(|mix| {
            let sample = |place: usize| {
                samples[mix / samples.len().pow(place as u32) % samples.len()].clone()
            };
            let mut args: Vec<IdedExpr> = (0..operands).map(sample).collect();
            let target = is_method.then(|| Box::new(args.remove(0)));
            let call = IdedExpr {
                id: 0,
                expr: Expr::Call(CallExpr { func_name: name.into(), target, args }),
            };
            !matches!(
                context.resolve(&call),
                Err(ExecutionError::NoSuchOverload(_) | ExecutionError::UndeclaredReference(_))
            )
        })
    }

    #[test]
    fn the_tables_agree_with_the_crate() {
        for (signatures, is_method) in [(PLAIN, false), (METHODS, true)] {
            for (names, arity) in signatures {
                for name in names.split(' ').filter(|name| !OUR_OWN.contains(name)) {
                    for count in 0..=3.min(arity.end() + 1) {
                        let callable = is_callable(name, is_method, count + usize::from(is_method));
                        assert_eq!(callable, arity.contains(&count), "{name} with {count}");
                    }
                }
            }
        }
    }
}
