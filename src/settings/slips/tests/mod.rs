//! Tests of the warnings about slips. A slip stands beside `ANY /*`, where it would let callers in.

mod expressions;
mod routes;
mod unread;

use serde_json::{Value, json};

use crate::testing::settings;

const ISSUER: &str = "https://issuer.example";

/// Returns all the warnings of start-up.
fn warned(more: &[(&str, &str)]) -> String {
    let usual =
        [("ACCEPTED_ISSUERS", ISSUER), ("ACCEPTED_AUDIENCES", "api"), ("POLICY_SCOPE", "request")];
    settings(&[more, &usual].concat()).unwrap().warnings().join("\n")
}

fn warned_of(rule: Value, more: &[(&str, &str)]) -> String {
    warned(&[more, &[("ROUTE_RULES", &json!([{"route": "ANY /*"}, rule]).to_string())]].concat())
}
