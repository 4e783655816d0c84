//! The refusal of a route that no rule opens.

use super::covering::Covering;
use crate::refusal::Refusal;
use crate::rights::path::Route;

pub fn in_rules(route: Route, covering: &[Covering]) -> Refusal {
    let hint = "with ROUTE_RULES set, a route that is not listed is closed";
    route.refusal("no rule covers the route").hint(of_head(route, covering).unwrap_or(hint))
}

pub fn in_document(route: Route, covering: &[Covering], base_path: &str) -> Refusal {
    let hint = if base_path.is_empty() {
        "a route that OPENAPI lacks is closed; if all paths have a prefix, set OPENAPI_BASE_PATH"
    } else if base_path.contains('{')
        || format!("{}/", route.path).starts_with(&format!("{base_path}/"))
    {
        "a route that OPENAPI lacks is closed"
    } else {
        "the path does not start with OPENAPI_BASE_PATH, which must leave out the stage and a custom domain's mapping"
    };

    route
        .refusal("the document has no such operation")
        .hint(of_head(route, covering).unwrap_or(hint))
}

fn of_head(route: Route, covering: &[Covering]) -> Option<&'static str> {
    let has_get = covering.iter().any(|covering| covering.rule.pattern.names("GET"));
    (route.method == "HEAD" && has_get).then_some("GET opens no HEAD: list HEAD too")
}
