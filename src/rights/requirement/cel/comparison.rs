//! Finds where an expression compares a well-known field with literal text. Start-up then checks that the field can
//! hold that text.

use cel::common::ast::{CallExpr, Expr, IdedExpr, LiteralValue, operators};

use super::literals::{Literals, Variable, string_literal};

/// One comparison of a field with one literal, such as `request.method == 'GET'`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Comparison {
    pub field: Field,
    pub letters: Letters,
    pub test: Test,
    pub literal: String,
}

/// A field whose possible values are known at start-up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Field {
    Method,
    Path,
    Host,
    Issuer,
}

/// Says what the expression does to the field's letters before it compares them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Letters {
    Kept,
    Lower,
    Upper,
}

/// Says how the field is compared. `!=` and `in` count as tests for equality.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Test {
    Equals,
    StartsWith,
    /// The field is tested for equality with a list, a map, a number or a boolean. The comparison's literal is empty.
    EqualsOtherType,
}

/// The side of a comparison that is a field.
struct Operand<'a> {
    field: Field,
    letters: Letters,
    /// The text that `orValue` gives in place of a missing field.
    default: Option<&'a str>,
}

const FIELDS: [(Field, &str, &str); 4] = [
    (Field::Method, "request", "method"),
    (Field::Path, "request", "path"),
    (Field::Host, "request", "host"),
    (Field::Issuer, "claims", "iss"),
];

impl Comparison {
    /// Returns the comparisons that this call makes. `is_local` says whether a name is a macro's variable.
    pub fn in_call(
        call: &CallExpr,
        is_local: &dyn Fn(&str) -> bool,
        variable: Variable,
    ) -> Vec<Self> {
        let compared = |node, test: Test, literals: fn(&IdedExpr, Variable) -> Literals, other| {
            let Operand { field, letters, default } = Operand::parse(node, is_local)?;
            let is_default = |literal: &str| {
                default.is_some_and(|default| test.passes(&letters.apply(default), literal))
            };

            if call.func_name != operators::IN && test == Test::Equals && is_other_than_text(other)
            {
                return Some(vec![Self {
                    field,
                    letters,
                    test: Test::EqualsOtherType,
                    literal: String::new(),
                }]);
            }

            let literals = literals(other, variable);
            let texts = literals.texts().filter(|literal| !is_default(literal));
            Some(
                texts
                    .map(|literal| Self { field, letters, test, literal: literal.into() })
                    .collect(),
            )
        };

        let found = match (call.func_name.as_str(), call.target.as_deref(), &call.args[..]) {
            (operators::EQUALS | operators::NOT_EQUALS, _, [one, other]) => {
                compared(one, Test::Equals, Literals::found_in, other)
                    .or_else(|| compared(other, Test::Equals, Literals::found_in, one))
            }
            (operators::IN, _, [item, list]) => {
                compared(item, Test::Equals, Literals::items_of, list)
            }
            ("startsWith", Some(text), [start]) => {
                compared(text, Test::StartsWith, Literals::found_in, start)
            }
            _ => None,
        };
        found.unwrap_or_default()
    }

    /// Returns the field as an expression writes it, such as `request.path.lowerAscii()`.
    pub fn subject(&self) -> String {
        let conversion = match self.letters {
            Letters::Kept => "",
            Letters::Lower => ".lowerAscii()",
            Letters::Upper => ".upperAscii()",
        };
        let mut own = FIELDS.iter().filter(|(field, ..)| *field == self.field);
        own.next()
            .map(|(_, variable, key)| format!("{variable}.{key}{conversion}"))
            .unwrap_or_default()
    }
}

impl Letters {
    pub fn apply(self, text: &str) -> String {
        match self {
            Self::Kept => text.into(),
            Self::Lower => text.to_ascii_lowercase(),
            Self::Upper => text.to_ascii_uppercase(),
        }
    }
}

impl Test {
    pub fn passes(self, value: &str, literal: &str) -> bool {
        match self {
            Self::Equals => value == literal,
            Self::StartsWith => value.starts_with(literal),
            Self::EqualsOtherType => false,
        }
    }
}

impl<'a> Operand<'a> {
    fn parse(node: &'a IdedExpr, is_local: &dyn Fn(&str) -> bool) -> Option<Self> {
        let field_at = |map: &IdedExpr, key: &str| {
            let Expr::Ident(name) = &map.expr else { return None };
            let (field, ..) =
                FIELDS.iter().find(|known| (known.1, known.2) == (name, key) && !is_local(name))?;
            Some(Self { field: *field, letters: Letters::Kept, default: None })
        };

        let call = match &node.expr {
            Expr::Select(select) => return field_at(&select.operand, &select.field),
            Expr::Call(call) => call,
            _ => return None,
        };

        let inner = || Self::parse(call.target.as_deref()?, is_local);
        match (call.func_name.as_str(), &call.args[..]) {
            (operators::INDEX | operators::OPT_INDEX | operators::OPT_SELECT, [map, key]) => {
                field_at(map, string_literal(key)?)
            }
            ("lowerAscii", []) => Some(Self { letters: Letters::Lower, ..inner()? }),
            ("upperAscii", []) => Some(Self { letters: Letters::Upper, ..inner()? }),
            ("orValue", [default]) => {
                Some(Self { default: Some(string_literal(default)?), ..inner()? })
            }
            _ => None,
        }
    }
}

/// True for a literal of another type than text. Null is left out, because a test for it is only needless.
fn is_other_than_text(node: &IdedExpr) -> bool {
    match &node.expr {
        Expr::Literal(literal) => !matches!(literal, LiteralValue::String(_) | LiteralValue::Null),
        other => matches!(other, Expr::List(_) | Expr::Map(_)),
    }
}
