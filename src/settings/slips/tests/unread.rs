//! Tests of the warnings about implied scopes and request facts that nothing uses.

use super::*;

#[test]
fn an_implied_scope_must_be_required_followed_or_read() {
    let about = |implied: Value, more: &[(&str, &str)]| {
        let rule = json!({"route": "POST /orders", "scopes": ["orders:write"]});
        warned_of(rule, &[more, &[("IMPLIED_SCOPES", &implied.to_string())]].concat())
    };
    assert!(
        about(json!({"sales": ["order:write"]}), &[])
            .contains("`order:write`; did you mean `orders:write`?")
    );
    assert!(about(json!({"sales": ["bills"]}), &[]).contains("make it a key with an empty list"));
    assert_eq!(
        about(json!({"sales": ["bills", "clerk"], "clerk": ["orders:*"], "bills": []}), &[]),
        ""
    );

    for (more, warns) in [
        (("REQUIRED_SCOPES", "bills"), false),
        (("TOKEN_VALIDATION_CEL", "'bills' in scopes"), false),
        (("TOKEN_VALIDATION_CEL", "scopes.exists(s, s.startsWith('b'))"), false),
        (("CONTEXT_CEL", r#"{"all": "scopes.join(' ')"}"#), false),
        (("TOKEN_VALIDATION_CEL", "'bill' in scopes"), true),
        (("TOKEN_VALIDATION_CEL", "'bills' in claims.scopes"), true),
    ] {
        assert_eq!(
            about(json!({"sales": ["bills"]}), &[more]).contains("`bills`"),
            warns,
            "{more:?}"
        );
    }

    assert!(
        about(json!({"sales": ["a, b"]}), &[("TOKEN_VALIDATION_CEL", "size(scopes) > 0")])
            .contains("`a, b`")
    );
}

#[test]
fn a_scope_or_a_fact_that_only_a_report_only_rule_uses_counts_as_used() {
    let tried = json!({"route": "GET /a", "scopes": ["a"], "cel": "request.host == 'a'", "report_only": true});
    let said =
        warned_of(tried, &[("IMPLIED_SCOPES", r#"{"b": ["a"]}"#), ("REQUEST_FACTS", "host")]);
    assert!(said.lines().count() == 1 && said.contains("`report_only`"), "{said}");
}

#[test]
fn a_listed_fact_must_be_read() {
    let facts = ("REQUEST_FACTS", "header:A, header:B, sourceIp");
    let said = warned(&[facts, ("TOKEN_VALIDATION_CEL", "'a' in request.headers")]);
    let unread: Vec<_> = said.lines().filter_map(|line| line.split([' ', ',']).nth(2)).collect();
    assert_eq!(unread, ["header:b", "sourceIp"]);
}

#[test]
fn under_a_chosen_stage_scope_an_unread_fact_is_report_only_beside_report_only_rules() {
    let read = |scope, is_report_only: bool| {
        let rules = json!([{"route": "GET /a", "report_only": is_report_only}]).to_string();
        let read = settings(&[
            ("POLICY_SCOPE", scope),
            ("ROUTE_RULES", &rules),
            ("REQUEST_FACTS", "host"),
        ]);
        read.map(|read| (read.rights.facts.len(), read.warnings().concat().contains("lists host")))
    };

    assert_eq!(
        ["stage", "request", ""].map(|scope| read(scope, true)),
        [Ok((0, true)), Ok((1, true)), Ok((1, true))]
    );
    assert!(read("stage", false).unwrap_err().starts_with("REQUEST_FACTS"));
}
