//! Finds routes that are valid, but are written in another syntax. Such text is compared literally, so the rule misses
//! the requests that it was written for.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use crate::rights::rules::pattern::RoutePattern;
use crate::text::{self, short};

/// The marks that other routers and regular expressions give a meaning to.
const MARKS: [char; 12] = [':', '<', '>', '[', ']', '(', ')', '|', '^', '$', '+', '\\'];
/// The types that Flask and Django write before a parameter's name.
const CONVERTERS: [&str; 7] = ["float", "int", "path", "slug", "str", "string", "uuid"];

/// What is doubtful about a route.
enum RouteSlip {
    /// The route has this invisible character.
    Invisible(char),
    /// The route has another router's parameters. The text is the route with them in this project's syntax.
    Parameters(String),
    RegularExpression,
}

/// A parameter in the syntax of another router.
struct Parameter<'a> {
    name: &'a str,
    span: Span,
    /// The text that follows the parameter in its segment.
    after: &'a str,
}

/// Says how many segments a parameter matches.
#[derive(Clone, Copy)]
enum Span {
    One,
    OneOrMore,
    Any,
}

impl Span {
    /// Returns the span of a parameter with this type or pattern.
    fn of(kind: &str) -> Self {
        if matches!(kind, "path" | ".+" | "(.+)" | "+") { Self::OneOrMore } else { Self::One }
    }
}

/// Says what is doubtful about a route, and what to write instead. `is_for_stage` is true under the `stage` scope.
pub fn fault_in(route: &str, is_for_stage: bool) -> Option<String> {
    let route = route.trim_ascii();
    let scope = if is_for_stage { ", and set POLICY_SCOPE=request" } else { "" };
    let fault = match slip_in(route)? {
        RouteSlip::Invisible(character) => format!(
            "its route has the invisible character U+{:04X}; write `{}`",
            u32::from(character),
            short(&route.replace(text::is_invisible, ""))
        ),
        RouteSlip::Parameters(fixed) => {
            let for_a_restriction = match fixed.ends_with("+}") {
                true => ". To restrict a whole area, end the route in `/*` instead, which also matches the bare path, \
                         and counts beside a more exact rule",
                false => "",
            };
            let fixed = if is_sound(&fixed) { short(&fixed) } else { "{name}".into() };
            format!(
                "its route has the parameter syntax of another router; write `{fixed}`{scope}{for_a_restriction}"
            )
        }
        RouteSlip::RegularExpression => {
            "its route looks like a regular expression, but is not read as one; write one rule for each path, \
             with `{name}` for any one segment, or a final `/*` for all the paths below"
                .into()
        }
    };

    Some(match Some(encoded(route)).filter(|literal| is_sound(literal)) {
        Some(literal) => {
            format!("{fault}. If the path really has that text, write `{}`", short(&literal))
        }
        None => fault,
    })
}

fn slip_in(route: &str) -> Option<RouteSlip> {
    // Most routes end here, and a document has thousands of them.
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b" /{}-_*".contains(&byte);
    if route.bytes().all(is_plain) {
        return None;
    } else if let Some(character) = route.chars().find(|character| text::is_invisible(*character)) {
        return Some(RouteSlip::Invisible(character));
    }

    let last = route.matches('/').count();
    let segments = route.split('/').enumerate();
    let fixed: Vec<_> =
        segments.map(|(at, segment)| with_our_parameters(segment, at == last)).collect();
    let fixed = fixed.join("/");

    if is_regular_expression(&fixed) {
        Some(RouteSlip::RegularExpression)
    } else {
        (fixed != route).then_some(RouteSlip::Parameters(fixed))
    }
}

/// True if a suggested route would start, and would get no warning.
fn is_sound(route: &str) -> bool {
    RoutePattern::parse(route).and_then(RoutePattern::decoded).is_ok() && slip_in(route).is_none()
}

/// Real paths have some of these marks too, as in `/$metadata`, `/Items('7')`, `/$/cancel` and `/tags/c++`.
fn is_regular_expression(route: &str) -> bool {
    let has_choice_in_braces = |segment: &str| {
        segment.split('{').skip(1).any(|rest| {
            rest.split('}').next().is_some_and(|name| name == "$" || name.contains(','))
        })
    };
    let is_pattern = |segment: &str| {
        segment.starts_with('(')
            || segment.ends_with('(')
            || (segment.ends_with('$') && segment != "$")
            || [".+", "(."].iter().any(|marks| segment.contains(marks))
            || has_choice_in_braces(segment)
    };

    route.contains(['[', ']', '|', '^', '\\'])
        || route.ends_with('$')
        || route.split('/').any(is_pattern)
}

/// Rewrites each parameter of another router in the segment. Only the last segment can be greedy.
fn with_our_parameters(segment: &str, is_last: bool) -> String {
    let mut fixed = String::new();
    let mut rest = segment;
    while let Some(first) = rest.chars().next() {
        let before = &segment[..segment.len() - rest.len()];
        if let Some(Parameter { name, span, after }) = parameter_at(before, rest) {
            let is_whole = before.is_empty() && after.is_empty();
            match span {
                Span::Any if is_whole && is_last => fixed.push('*'),
                Span::OneOrMore if is_whole && is_last => fixed.extend(["{", name, "+}"]),
                _ => fixed.extend(["{", name, "}"]),
            }
            rest = after;
        } else {
            let braces = rest.starts_with('{').then(|| rest.find('}')).flatten();
            let (kept, after) = rest.split_at(braces.unwrap_or(first.len_utf8()));
            fixed.push_str(kept);
            rest = after;
        }
    }

    fixed
}

/// Returns the parameter of another router that `rest` starts with. `before` is the start of the same segment.
fn parameter_at<'a>(before: &str, rest: &'a str) -> Option<Parameter<'a>> {
    let (mark, rest) = rest.split_at_checked(1)?;
    match mark {
        // A colon after a name or after `-` starts a custom method, as in `/jobs/{id}:cancel` and `/jobs/-:list`.
        ":" if before.is_empty() || (before.ends_with(['-', '.', '_', '@']) && before != "-") => {
            after_colon(rest)
        }
        "{" => in_braces(rest),
        "<" => in_angle_brackets(rest),
        "[" if before.is_empty() => in_square_brackets(rest),
        _ => None,
    }
}

/// Reads `:id`, `:rest+` and `:id(PATTERN)`, as in Express.
fn after_colon(text: &str) -> Option<Parameter<'_>> {
    let end = text.find(|c: char| !is_in_name(c) && c != '-').unwrap_or(text.len());
    let (name, after) = text.split_at(text[..end].trim_end_matches('-').len());
    let is_enclosed = after.starts_with(['(', '<']) && after.ends_with([')', '>']);
    let has_constraint = after == "+" || (is_enclosed && !after.starts_with("(.:"));

    let parameter =
        Parameter { name, span: Span::of(after), after: if has_constraint { "" } else { after } };
    starts_like_a_name(name).then_some(parameter)
}

/// Reads `{id:int}`, `{rest:path}`, `{rest:.+}`, `{id=7}` and `{rest...}`, as in ASP.NET, Starlette, Spring and Go.
fn in_braces(text: &str) -> Option<Parameter<'_>> {
    let (inside, after) = text.split_once('}')?;
    let (name, kind) = match inside.strip_suffix("...") {
        Some(name) => (name, "path"),
        None => inside.split_once([':', '='])?,
    };
    (!kind.is_empty()).then_some(Parameter { name, span: Span::of(kind), after })
}

/// Reads `<id>`, `<int:id>`, `<id:PATTERN>` and `<rest..>`, as in Flask, Yii and Rocket.
fn in_angle_brackets(text: &str) -> Option<Parameter<'_>> {
    let (inside, after) = text.split_once('>')?;
    let (name, kind) = match inside.split_once(':') {
        Some((kind, name)) if CONVERTERS.contains(&kind) => (name, kind),
        Some(name_and_kind) => name_and_kind,
        None => inside.strip_suffix("..").map_or((inside, ""), |name| (name, "path")),
    };
    Some(Parameter { name, span: Span::of(kind), after })
}

/// Reads `[id]`, `[...rest]` and `[[...rest]]`, as in Next.js.
fn in_square_brackets(text: &str) -> Option<Parameter<'_>> {
    let (inside, after) = text.split_once(']')?;
    let (name, span) = match (inside.strip_prefix("[..."), inside.strip_prefix("...")) {
        (Some(name), _) => (name, Span::Any),
        (_, Some(name)) => (name, Span::OneOrMore),
        _ => (inside, Span::One),
    };

    let is_name =
        starts_like_a_name(name) && name.chars().all(is_in_name) && !after.starts_with('+');
    is_name.then_some(Parameter { name, span, after: after.trim_start_matches(']') })
}

fn starts_like_a_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_alphabetic() || first == '_')
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Percent-encodes the marks and invisible characters outside braces. The route then matches the same requests.
fn encoded(route: &str) -> String {
    let mut literal = String::new();
    let mut is_in_braces = false;
    for character in route.chars() {
        is_in_braces = character == '{' || (is_in_braces && character != '}');
        if !is_in_braces && (MARKS.contains(&character) || text::is_invisible(character)) {
            literal
                .extend(utf8_percent_encode(character.encode_utf8(&mut [0; 4]), NON_ALPHANUMERIC));
        } else {
            literal.push(character);
        }
    }

    literal
}
