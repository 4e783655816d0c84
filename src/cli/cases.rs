//! Reads the file of test cases that the `test` command runs.

use std::time::Duration;

use serde::Serialize;
use serde_json::Value;

use super::case_request::CaseRequest;
use super::typed_route::TypedRoute;
use crate::document::{self, Budget, Node, Shape};
use crate::gateway::arn::Arn;
use crate::gateway::event::Api;
use crate::json::Object;
use crate::rights::requirement::TokenFacts;
use crate::text;
use crate::token::Claims;

const FIELDS: [&str; 10] =
    ["name", "claims", "header", "request", "now", "api", "allow", "deny", "unmatched", "context"];

/// One caller, with the routes that must be allowed or denied for that caller.
pub struct TestCase {
    pub name: String,
    /// The caller's token, or `None` for a guest.
    pub token: Option<CaseToken>,
    pub request: CaseRequest,
    pub now: Option<Duration>,
    /// The keys that the backend must get on each allowed route. A null value stands for an absent key.
    pub context: Option<Object>,
    pub calls: Vec<Expectation>,
}

/// One route of a test case, and what the rules must do with it.
pub struct Expectation {
    pub route: String,
    pub typed: TypedRoute,
    pub arn: Arn<'static>,
    pub expected: Expected,
}

/// The list of a case in which a route stands.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(into = "&str")]
pub enum Expected {
    Allow,
    Deny,
    /// The route must be denied because no rule matches it.
    Unmatched,
}

/// The header and claims that a test case gives. This is not a `Claims`, because only a verified token has those.
pub struct CaseToken {
    header: Object,
    payload: Object,
    text: String,
}

/// The shape that keeps every member of a document.
#[derive(Clone, Copy)]
struct Whole;

pub fn parse(text: &str) -> Result<Vec<TestCase>, String> {
    let root = document::read(text, Whole, &mut Budget::new())?;
    let items = root
        .items()
        .ok_or("expected a list of cases, each with `name`, `claims`, `allow` and `deny`")?;

    let numbered = |(index, item): (usize, &Node)| {
        let name = item
            .get("name")
            .and_then(Node::text)
            .map_or_else(|| format!("case {}", index + 1), text::short);
        case(item, name.clone()).map_err(|fault| format!("{name}: {fault}"))
    };

    let cases = items.iter().enumerate().map(numbered).collect::<Result<Vec<_>, _>>()?;
    if cases.iter().all(|case| case.calls.is_empty()) {
        return Err(
            "it has no route to try; expected some in `allow`, `deny` or `unmatched`".into()
        );
    }

    Ok(cases)
}

fn case(item: &Node, name: String) -> Result<TestCase, String> {
    let members = item.members().ok_or("it is not a map")?;
    if let Some((unknown, _)) = members.iter().find(|(key, _)| !FIELDS.contains(&&**key)) {
        return Err(format!(
            "`{}` is unknown; expected {}",
            text::short(unknown),
            FIELDS.join(", ")
        ));
    }

    let object = |field| match item.get(field).map(value) {
        Some(Value::Object(object)) => Ok(Some(object)),
        Some(_) => Err(format!("`{field}` is not a map")),
        None => Ok(None),
    };

    let token = match (object("claims")?, object("header")?) {
        (Some(payload), header) => {
            let text = Value::from(payload.clone()).to_string();
            Some(CaseToken { header: header.unwrap_or_default(), payload, text })
        }
        (None, Some(_)) => return Err("a guest has no `header`; expected `claims` too".into()),
        (None, None) => None,
    };

    let seconds = |now| {
        value(now).as_u64().map(Duration::from_secs).ok_or("`now` is not whole seconds since 1970")
    };
    let now = item.get("now").map(seconds).transpose()?;

    let request = CaseRequest::parse(item.get("request"), api(item)?)?;
    let mut all = Vec::new();
    for expected in [Expected::Allow, Expected::Deny, Expected::Unmatched] {
        all.extend(calls(item, &request, expected)?);
    }

    let context = object("context")?;
    if context.is_some() && all.iter().all(|call| call.expected != Expected::Allow) {
        return Err(
            "`context` is checked only on allowed routes; expected a route in `allow`".into()
        );
    }

    Ok(TestCase { name, token, request, now, context, calls: all })
}

fn api(case: &Node) -> Result<Api, &'static str> {
    let written = case.get("api").map(|api| api.text().unwrap_or_default().to_ascii_lowercase());
    match written.as_deref() {
        None | Some("rest") => Ok(Api::RestOrWebSocket),
        Some("http") => Ok(Api::Http),
        Some(_) => Err("`api` is neither `rest` nor `http`"),
    }
}

fn calls(
    case: &Node,
    request: &CaseRequest,
    expected: Expected,
) -> Result<Vec<Expectation>, String> {
    let field = expected.into();
    let Some(list) = case.get(field).filter(|list| !list.is_null()) else { return Ok(Vec::new()) };
    let not_routes = || format!("`{field}` is not a list of routes");

    let call = |item: &Node| {
        let route = item.text().ok_or_else(not_routes)?;
        let at_route = |fault| format!("`{}`: {fault}", text::short(route));
        let typed = TypedRoute::parse(route).map_err(at_route)?;
        let arn = request.arn(&typed).map_err(at_route)?;
        Ok(Expectation { route: route.to_owned(), typed, arn, expected })
    };

    list.items().ok_or_else(not_routes)?.iter().map(call).collect()
}

fn value(node: &Node) -> Value {
    match node {
        _ if node.is_null() => Value::Null,
        Node::Bare(text) => match serde_json::from_str(&text.to_ascii_lowercase()) {
            Ok(scalar @ (Value::Bool(_) | Value::Number(_))) => scalar,
            _ => text.as_ref().into(),
        },
        Node::Quoted(text) => text.as_ref().into(),
        Node::List(items) => items.iter().map(value).collect(),
        Node::Map(members) => {
            members.iter().map(|(key, member)| (key.as_ref(), value(member))).collect()
        }
        Node::Skipped => Value::Null,
    }
}

impl From<Expected> for &str {
    fn from(expected: Expected) -> Self {
        match expected {
            Expected::Allow => "allow",
            Expected::Deny => "deny",
            Expected::Unmatched => "unmatched",
        }
    }
}

impl Shape for Whole {
    fn member(self, _: &str) -> Option<Self> {
        Some(self)
    }
}

impl TokenFacts for CaseToken {
    fn header(&self) -> &Object {
        &self.header
    }

    fn payload(&self) -> &Object {
        &self.payload
    }

    fn text(&self) -> &str {
        &self.text
    }

    fn verified(&self) -> Option<&Claims> {
        None
    }
}
