//! Stops the expression of a computed context key before it builds a huge value. A loop inside a loop can turn a token
//! of 30 KB into hundreds of megabytes.
//!
//! The `cel` crate has no such limit. So start-up puts hidden functions around the only operations whose result can be
//! many times larger than their operands: the macros, `join`, `replace` and `lists.range`.

use std::mem;
use std::sync::atomic::Ordering::Relaxed;

use cel::common::ast::{CallExpr, ComprehensionExpr, Expr, IdedExpr, operators};
use cel::common::types::{CelBytes, CelInt, CelOptional, CelString, Kind};
use cel::common::value::{CowVal, Val};
use cel::{Context, DeclarationError, ExecutionError, FunctionContext};

use super::call_state::CallState;
use super::macros::{bind, boolean, call, ident, integer, list};

/// The limit on a value that is being built. It is far above the limit on the result, because an expression may build
/// a long list and then return a small part of it.
const MAX_BYTES: usize = 2 * 1024 * 1024;
/// Roughly what a value takes in memory besides its text.
const VALUE_BYTES: usize = 64;
pub const TOO_LARGE: &str = "it builds a value of over 2 MB on the way to its result";

/// No expression can spell these names. Each error of this file is reported as an error of the function `GROWTH`.
pub const GROWTH: &str = "@growth";
const FIT: &str = "@fit";
const HELD: &str = "@held";
const HOLD: &str = "@hold";
const RELEASE: &str = "@release";
const OPERANDS: &str = "@operands";

type Outcome<'c, 'v> = Result<CowVal<'c, 'v>, ExecutionError>;
type HiddenFunction = for<'c, 'v> fn(&mut FunctionContext<'c, 'v>) -> Outcome<'c, 'v>;
type BoxedFunction =
    Box<dyn for<'c, 'v> Fn(&mut FunctionContext<'c, 'v>) -> Outcome<'c, 'v> + Send + Sync>;

/// Makes the node check its size, if it is one of the operations that can grow. Its children must be done already.
pub fn limit(node: &mut IdedExpr) {
    match &mut node.expr {
        Expr::Comprehension(each) => match appended_item(each) {
            Some(item) => {
                *item = call(HOLD, None, [take(item)]);
                *node = call(RELEASE, None, [call(HELD, None, []), take(node)]);
            }
            // A macro such as `optMap` binds a value to a name, so a chain of them could keep doubling the value.
            None => each.accu_init = call(FIT, None, [take(&mut each.accu_init)]),
        },
        Expr::Call(CallExpr { func_name, target, args }) => {
            let (check, target) = match (func_name.as_str(), target.as_deref_mut()) {
                ("join", target) => ("@join", target),
                ("replace", target) => ("@replace", target),
                ("range", _) => ("@range", None),
                _ => return,
            };

            // The operands are computed once, for both the check and the call.
            let operand = |(at, operand)| {
                mem::replace(operand, call(operators::INDEX, None, [ident(OPERANDS), integer(at)]))
            };
            let operands = list((0..).zip(target.into_iter().chain(args)).map(operand).collect());
            *node = bind(OPERANDS, call(check, None, [operands]), take(node));
        }
        _ => {}
    }
}

pub fn add_functions(context: &mut Context) -> Result<(), DeclarationError> {
    let functions: [(&str, HiddenFunction); 7] = [
        (FIT, fit),
        (HELD, held),
        (HOLD, hold),
        (RELEASE, release),
        ("@join", |function| check_operands(function, joined_bytes)),
        ("@replace", |function| check_operands(function, replaced_bytes)),
        ("@range", |function| check_operands(function, range_bytes)),
    ];
    functions
        .into_iter()
        .try_for_each(|(name, run)| context.add_function(name, Box::new(run) as BoxedFunction))
}

/// Returns the item that each step of `map` or `filter` appends. A step is `list + [item]`, under at most one test.
fn appended_item(each: &mut ComprehensionExpr) -> Option<&mut IdedExpr> {
    let mut step = &mut each.loop_step;
    loop {
        step = match &mut step.expr {
            Expr::List(appended) => return appended.elements.first_mut(),
            Expr::Call(call)
                if [operators::CONDITIONAL, operators::ADD].contains(&&*call.func_name) =>
            {
                call.args.get_mut(1)?
            }
            _ => return None,
        };
    }
}

fn take(node: &mut IdedExpr) -> IdedExpr {
    mem::replace(node, boolean(false))
}

/// `@fit(value)` returns the value, unless it is too large. The value is not held, because nothing would release it
/// after an error that `exists` or `||` ignores.
fn fit<'c, 'v>(function: &mut FunctionContext<'c, 'v>) -> Outcome<'c, 'v> {
    let value = last_argument(function)?;
    require_room(bytes_of(&*value))?;
    Ok(value)
}

/// `@held()` returns how many bytes the unfinished lists hold.
fn held<'c, 'v>(function: &mut FunctionContext<'c, 'v>) -> Outcome<'c, 'v> {
    let bytes = CallState::of(function)?.held_bytes.load(Relaxed);
    Ok(CowVal::owned(CelInt::from(i64::try_from(bytes).unwrap_or(i64::MAX))))
}

/// `@hold(item)` adds the item's size to those bytes, and returns the item.
fn hold<'c, 'v>(function: &mut FunctionContext<'c, 'v>) -> Outcome<'c, 'v> {
    let item = last_argument(function)?;
    let bytes = bytes_of(&*item);
    require_room(CallState::of(function)?.held_bytes.fetch_add(bytes, Relaxed) + bytes)?;
    Ok(item)
}

/// `@release(before, list)` goes back to the bytes that were held before the list was begun, and returns the list.
fn release<'c, 'v>(function: &mut FunctionContext<'c, 'v>) -> Outcome<'c, 'v> {
    let finished = last_argument(function)?;
    let before = count(&*last_argument(function)?).unwrap_or_default();
    CallState::of(function)?.held_bytes.store(before, Relaxed);
    Ok(finished)
}

/// Returns the list of operands, unless their result would be too large. Operands of a wrong type pass, so that the
/// call itself says what is wrong with them.
fn check_operands<'c, 'v>(
    function: &mut FunctionContext<'c, 'v>,
    result_bytes: fn(&[&dyn Val]) -> Option<usize>,
) -> Outcome<'c, 'v> {
    let operands = last_argument(function)?;
    require_room(result_bytes(&items(&*operands)).unwrap_or_default())?;
    Ok(operands)
}

fn joined_bytes(operands: &[&dyn Val]) -> Option<usize> {
    let [parts, separator] = operands else { return None };
    Some(items(*parts).len().saturating_mul(text(*separator)?.len()))
}

fn replaced_bytes(operands: &[&dyn Val]) -> Option<usize> {
    let [whole, old, new, most @ ..] = operands else { return None };
    let most = most.first().and_then(|most| count(*most)).unwrap_or(usize::MAX);
    let places = text(*whole)?.matches(text(*old)?).take(most).count();
    Some(places.saturating_mul(text(*new)?.len()))
}

fn range_bytes(operands: &[&dyn Val]) -> Option<usize> {
    Some(count(*operands.first()?)?.saturating_mul(VALUE_BYTES))
}

fn require_room(bytes: usize) -> Result<(), ExecutionError> {
    if bytes > MAX_BYTES { Err(ExecutionError::function_error(GROWTH, TOO_LARGE)) } else { Ok(()) }
}

fn last_argument<'c, 'v>(function: &mut FunctionContext<'c, 'v>) -> Outcome<'c, 'v> {
    function.args.pop().ok_or_else(|| ExecutionError::invalid_argument_count(1, 0))
}

fn bytes_of(value: &dyn Val) -> usize {
    let member = |key: &dyn Val| {
        let is_map = value.get_type().kind() == Kind::Map;
        Some(bytes_of(&*value.as_indexer().filter(|_| is_map)?.get(key).ok()?))
    };
    let of_items = items(value).into_iter().map(|item| bytes_of(item) + member(item).unwrap_or(0));

    VALUE_BYTES
        + text(value).map_or(0, str::len)
        + value.downcast_ref::<CelBytes>().map_or(0, |bytes| bytes.inner().len())
        + value.downcast_ref::<CelOptional>().and_then(CelOptional::option).map_or(0, bytes_of)
        + of_items.sum::<usize>()
}

/// Returns the items of a list, or the keys of a map. Any other value has no items.
fn items<'b, 'v>(value: &'b (dyn Val + 'v)) -> Vec<&'b (dyn Val + 'v)> {
    let Some(mut items) = value.as_iterable().map(|whole| whole.iter()) else { return Vec::new() };
    std::iter::from_fn(|| items.next()).collect()
}

fn text<'b>(value: &'b (dyn Val + '_)) -> Option<&'b str> {
    Some(value.downcast_ref::<CelString>()?.inner())
}

fn count(value: &dyn Val) -> Option<usize> {
    usize::try_from(*value.downcast_ref::<CelInt>()?.inner()).ok()
}
