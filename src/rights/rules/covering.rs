//! How a rule stands to a request that it covers.

use super::rule::{Origin, Rule};
use crate::refusal::Refusal;
use crate::rights::path::Route;

/// A rule that covers a request.
pub struct Covering<'a> {
    pub rule: &'a Rule,
    pub standing: Standing,
    pub params: Vec<(&'a str, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    /// It opens the route, and must hold.
    Opens,
    /// It must hold, and opens nothing: a GET rule does for HEAD, which many backends answer with the GET handler.
    Guards,
    /// A more exact rule counts instead.
    Displaced,
}

/// Those that must hold.
pub fn deciding(mut covering: Vec<Covering<'_>>) -> Vec<Covering<'_>> {
    covering.retain(|covering| covering.standing != Standing::Displaced);
    covering
}

pub fn opens(covering: &[Covering]) -> bool {
    covering.iter().any(|covering| covering.standing == Standing::Opens)
}

/// For a route that none of `covering` opens.
pub fn not_covered(route: Route, covering: &[Covering], opener: Origin) -> Refusal {
    let (message, hint) = match opener {
        Origin::RouteRules => (
            "no rule covers the route",
            "with ROUTE_RULES set, a route that is not listed is closed",
        ),
        Origin::Document => (
            "the document has no such operation",
            "a route that OPENAPI lacks is closed; if all paths have a prefix, set OPENAPI_BASE_PATH",
        ),
    };

    let is_get = |covering: &Covering| route.method == "HEAD" && covering.rule.pattern.names("GET");
    route.refusal(message).hint(if covering.iter().any(is_get) {
        "GET opens no HEAD: list HEAD too"
    } else {
        hint
    })
}
