//! Tests of the warnings about rules that cannot work.

use serde_json::{Value, json};

use super::*;
use crate::settings::naming::MAX_NAMED;
use crate::testing::{patched, settings};

const DOCUMENT: &str = "{openapi: 3, paths: {
    '/admin/{id}': {get: {}}, '/{name}:cancel': {post: {}}, /ping: {head: {}}, /status: {get: {security: []}}}}";

fn warned(rules: &[Value], more: &[(&str, &str)]) -> String {
    let rules = if rules.is_empty() { String::new() } else { json!(rules).to_string() };
    let usual =
        [("ROUTE_RULES", &*rules), ("POLICY_SCOPE", "request"), ("ALLOW_ANONYMOUS", "true")];
    warnings(&settings(&[more, &usual].concat()).unwrap().rights, &SearchBudget::new()).join("\n")
}

fn beside_document(rules: &[Value]) -> String {
    warned(rules, &[("OPENAPI", DOCUMENT)])
}

fn anonymous(route: &str) -> Value {
    json!({"route": route, "anonymous": true})
}

#[test]
fn a_rule_beside_a_document_must_match_an_operation() {
    for route in
        ["ANY /admin/*", "GET /Admin/7", "GET /{a}/{b+}", "POST /{x}:cancel", "GET /ping", "ANY /*"]
    {
        assert_eq!(beside_document(&[json!({"route": route})]), "", "{route}");
    }

    for route in [
        "ANY /v1/admin/*",
        "PUT /admin/*",
        "GET /admin",
        "POST /{x}:cancle",
        "HEAD /status",
        "$connect",
    ] {
        let rule = json!({"route": route});
        assert!(
            beside_document(std::slice::from_ref(&rule))
                .contains(&format!("`{route}`: it matches no operation"))
        );
        assert!(
            beside_document(&[patched(rule.clone(), json!({"when": "true"}))])
                .contains("remove it")
        );

        let undocumented = patched(rule.clone(), json!({"undocumented": true}));
        assert_eq!([beside_document(&[undocumented, rule.clone()]), warned(&[rule], &[])], [""; 2]);
    }
}

#[test]
fn an_enforced_rule_is_not_told_to_join_a_report_only_document_yet() {
    let rules = [json!({"route": "ANY /v1/admin/*"})];
    let later = "in the change that enforces the document";
    assert!(warned(&rules, &[("OPENAPI", DOCUMENT), ("REPORT_ONLY", "openapi")]).contains(later));
    assert!(!beside_document(&rules).contains(later));
}

#[test]
fn undocumented_rules_are_said_to_be_report_only_with_their_document() {
    for is_undocumented in [true, false] {
        let rules = json!([{"route": "GET /ping", "undocumented": is_undocumented}]).to_string();
        let variables =
            [("ROUTE_RULES", &*rules), ("OPENAPI", DOCUMENT), ("REPORT_ONLY", "openapi")];
        let said = settings(&variables).unwrap().warnings().concat();
        assert_eq!(
            said.contains("`undocumented` rules, is not enforced"),
            is_undocumented,
            "{said}"
        );
    }
}

#[test]
fn an_anonymous_rule_is_told_of_undocumented_only_if_the_document_lacks_its_route() {
    assert!(beside_document(&[anonymous("GET /health")]).contains("add `undocumented`"));
    assert_eq!(beside_document(&[anonymous("GET /status")]), "");

    let on_operation = beside_document(&[anonymous("GET /admin/7")]);
    assert!(
        on_operation.contains("operation `GET /admin/{id}` needs a token")
            && !on_operation.contains("undocumented")
    );
}

#[test]
fn an_anonymous_rule_beside_a_document_must_match_a_public_operation() {
    for (route, warns) in [
        ("ANY /admin/7", true),
        ("GET /admin/*", true),
        ("ANY /status", false),
        ("GET /*", false),
        ("POST /*", true),
    ] {
        assert_eq!(
            beside_document(&[anonymous(route)]).contains("can never admit a guest"),
            warns,
            "{route}"
        );
    }

    let undocumented = patched(anonymous("GET /admin/*"), json!({"undocumented": true}));
    assert_eq!(beside_document(&[anonymous("ANY /admin/*"), undocumented]), "");
}

#[test]
fn an_undocumented_rule_must_match_something_that_the_document_lacks() {
    for (route, warns) in [
        ("GET /status", true),
        ("GET /admin/7", true),
        ("GET /admin/{name}", true),
        ("ANY /status", false),
        ("GET /status/*", false),
        ("GET /admin/{rest+}", false),
        ("GET /{name}", false),
    ] {
        let found = beside_document(&[json!({"route": route, "undocumented": true})]);
        assert_eq!(found.contains("remove `undocumented`"), warns, "{route}");
    }
}

#[test]
fn an_anonymous_rule_must_admit_a_guest_somewhere() {
    for (open, other, warns) in [
        ("OPTIONS /mcp", json!({"route": "ANY /mcp"}), true),
        ("GET /a/{b}", json!({"route": "ANY /*"}), true),
        ("HEAD /a", json!({"route": "GET /a/*"}), true),
        ("OPTIONS /mcp", json!({"route": "POST /mcp"}), false),
        ("ANY /mcp", json!({"route": "POST /mcp"}), false),
        ("GET /a", json!({"route": "ANY /{rest+}"}), false),
        ("GET /a/*", json!({"route": "GET /a/b/*"}), false),
        ("GET /a", json!({"route": "GET /a", "when": "now > 1"}), false),
    ] {
        let found = warned(&[anonymous(open), other], &[]);
        assert_eq!(
            found.contains(&format!("`{open}`: it can never admit a guest")),
            warns,
            "{open}: {found}"
        );
    }
}

#[test]
fn an_undocumented_anonymous_rule_is_compared_with_the_other_undocumented_rules() {
    let rules = [anonymous("GET /docs/a"), json!({"route": "GET /docs/*"})];
    let found = beside_document(&rules.map(|rule| patched(rule, json!({"undocumented": true}))));
    assert!(found.contains("because rule `GET /docs/*` needs a token"), "{found}");
}

#[test]
fn a_route_that_only_report_only_rules_make_public_is_named() {
    let report_only = [("OPENAPI", DOCUMENT), ("REPORT_ONLY", "openapi")];
    assert!(
        warned(&[], &report_only).starts_with("operation `GET /status`: its route is public only")
    );
    assert_eq!(warned(&[anonymous("GET /status")], &report_only), "");

    let tried = patched(anonymous("GET /a/{b}"), json!({"report_only": true}));
    assert!(
        warned(std::slice::from_ref(&tried), &[])
            .contains("`GET /a/{b}`: its route is public only")
    );
    assert_eq!(warned(&[tried.clone(), anonymous("GET /a/*")], &[]), "");
    assert!(warned(&[tried, json!({"route": "GET /{rest+}"})], &[]).contains("public only"));
}

#[test]
fn a_map_of_facts_that_is_used_whole_is_named_wherever_it_stands() {
    let facts = ("REQUEST_FACTS", "header:a, query:b");
    for (cel, warns) in [
        ("request.headers.all(name, name != 'x-debug')", true),
        ("request['query'].exists(name, true)", true),
        ("!('x-debug' in dyn(request).headers)", true),
        ("!('x-debug' in dyn(request.headers))", true),
        ("[request.headers].all(sent, !('x-debug' in sent))", true),
        ("!('debug' in request.?query.orValue({}))", true),
        ("['headers'].all(field, request[field].all(name, true))", true),
        ("size(request.query) == 0 && request.query.b == ''", true),
        ("request.?headers[?'a'].hasValue() && request.headers[claims.name] == ''", false),
        ("has(request.query) && 'headers' in request && has(request.query.b)", false),
        (
            "request.headers.a.split(',').all(x, true) && ['b'].all(name, name in request.query)",
            false,
        ),
        (
            "request.params.all(name, true) && [{'headers': []}].all(request, request.headers.all(x, true))",
            false,
        ),
    ] {
        let found = [
            warned(&[], &[facts, ("TOKEN_VALIDATION_CEL", cel)]),
            warned(&[json!({"route": "GET /a", "cel": cel})], &[facts]),
            warned(&[json!({"route": "GET /a", "when": cel})], &[facts]),
        ];
        assert_eq!(found.map(|warning| warning.contains("loops over")), [warns; 3], "{cel}");
    }
}

#[test]
fn many_rules_with_one_fault_are_counted() {
    let rules = Vec::from_iter((0..13).map(|n| json!({"route": format!("GET /x{n}")})));
    let found = beside_document(&rules);
    assert!(found.lines().count() == MAX_NAMED && found.ends_with("true of 3 more"), "{found}");
}
