//! Expands the macros of CEL's extensions. The `cel` crate offers these macros only with its ANTLR parser, which is
//! large and slow to start.

use cel::common::ast::{
    CallExpr, ComprehensionExpr, Expr, IdedExpr, ListExpr, LiteralValue, operators,
};

/// No expression can spell these names, so they cannot clash with its variables.
const INPUT: &str = "@input";
const RESULT: &str = "@result";

/// Returns the expansion of the call, if it is a call of one of these macros.
pub fn expand(macro_call: &CallExpr) -> Option<IdedExpr> {
    let target = macro_call.target.as_deref()?;
    let is_math = matches!(&target.expr, Expr::Ident(namespace) if namespace == "math");

    match (macro_call.func_name.as_str(), &macro_call.args[..]) {
        ("greatest", values @ [_, ..]) if is_math => Some(extreme("math.@max", values)),
        ("least", values @ [_, ..]) if is_math => Some(extreme("math.@min", values)),
        (name, [IdedExpr { expr: Expr::Ident(variable), .. }, body]) => {
            let with_value = || bind(variable, call("value", Some(ident(INPUT)), []), body.clone());
            let expansion = match name {
                "sortBy" => call(
                    "@sortByAssociatedKeys",
                    Some(ident(INPUT)),
                    [map_input(variable, body.clone())],
                ),
                "optMap" => if_input_has_value(call("optional.of", None, [with_value()])),
                "optFlatMap" => if_input_has_value(with_value()),
                _ => return None,
            };

            Some(bind(INPUT, target.clone(), expansion))
        }
        _ => None,
    }
}

fn extreme(function: &str, values: &[IdedExpr]) -> IdedExpr {
    match values {
        [number_or_list] => call(function, None, [number_or_list.clone()]),
        several => call(function, None, [list(several.to_vec())]),
    }
}

fn if_input_has_value(then: IdedExpr) -> IdedExpr {
    call(
        operators::CONDITIONAL,
        None,
        [call("hasValue", Some(ident(INPUT)), []), then, call("optional.none", None, [])],
    )
}

/// Builds `@input.map(variable, body)`.
fn map_input(variable: &str, body: IdedExpr) -> IdedExpr {
    node(Expr::Comprehension(Box::new(ComprehensionExpr {
        iter_range: ident(INPUT),
        iter_var: variable.into(),
        iter_var2: None,
        accu_var: RESULT.into(),
        accu_init: list(Vec::new()),
        loop_cond: boolean(true),
        loop_step: call(operators::ADD, None, [ident(RESULT), list(vec![body])]),
        result: ident(RESULT),
    })))
}

/// Builds an expression that evaluates `body` with `variable` set to `value`. The expression is a loop over an empty
/// list, whose accumulator is the variable.
pub fn bind(variable: &str, value: IdedExpr, body: IdedExpr) -> IdedExpr {
    node(Expr::Comprehension(Box::new(ComprehensionExpr {
        iter_range: list(Vec::new()),
        iter_var: "@unused".into(),
        iter_var2: None,
        accu_var: variable.into(),
        accu_init: value,
        loop_cond: boolean(false),
        loop_step: ident(variable),
        result: body,
    })))
}

pub fn call(name: &str, target: Option<IdedExpr>, args: impl Into<Vec<IdedExpr>>) -> IdedExpr {
    node(Expr::Call(CallExpr {
        func_name: name.into(),
        target: target.map(Box::new),
        args: args.into(),
    }))
}

pub fn list(elements: Vec<IdedExpr>) -> IdedExpr {
    node(Expr::List(ListExpr::new(elements)))
}

pub fn boolean(value: bool) -> IdedExpr {
    node(Expr::Literal(LiteralValue::Boolean(value.into())))
}

pub fn integer(value: i64) -> IdedExpr {
    node(Expr::Literal(LiteralValue::Int(value.into())))
}

pub fn ident(name: &str) -> IdedExpr {
    node(Expr::Ident(name.into()))
}

fn node(expr: Expr) -> IdedExpr {
    IdedExpr { id: 0, expr }
}
