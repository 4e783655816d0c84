//! Tests the `context` of a test case.

use super::shell::{Ran, Shell};
use crate::*;

const SETTINGS: [(&str, &str); 5] = [
    ("ACCEPTED_ISSUERS", "https://sso.example/{realm}, https://sso.example/own"),
    ("ACCEPTED_TENANTS", "*"),
    ("CONTEXT_CLAIMS", "level, roles, email"),
    ("CONTEXT_CEL", r#"{"joined": "claims.roles.join(',')", "can": "'write' in scopes"}"#),
    ("IMPLIED_SCOPES", r#"{"admin": ["write"]}"#),
];

fn ada(issuer: &str) -> Value {
    claims(json!({"iss": issuer, "sub": "ada", "level": 3, "roles": ["x", "y"], "scope": "admin"}))
}

fn test(variables: &[(&'static str, &str)], case: &str) -> Ran {
    let shell = Shell::new(variables);
    shell.write("cases", format!("- {{allow: [GET /a], {case}}}"));
    shell.run(&["test", "cases"], "")
}

#[test]
fn a_case_sees_the_context_that_the_function_returns() {
    let issuer = Issuer::new(&[&KEY]);
    let function = start(&issuer, &SETTINGS);
    for (iss, tenant) in
        [("https://sso.example/red", json!("red")), ("https://sso.example/own", json!(null))]
    {
        let mut context =
            function.invoke(&event("http-2", &KEY.sign(&ada(iss)))).body["context"].take();
        assert_eq!((&context["tenantId"], &context["can"]), (&tenant, &json!(true)));

        context["tenantId"] = tenant;
        context["jwtClaims"] = ada(iss);
        let case = format!("api: http, claims: {}, context: {context}", context["jwtClaims"]);
        assert_eq!(test(&SETTINGS, &case).out, "1 of 1 passed.\n");
    }
}

#[test]
fn a_key_must_be_what_the_backend_would_see() {
    for (stated, fault) in [
        ("context: {principalId: ada, joined: 'x,y', email: null, roles: [x, y]}", ""),
        ("context: {level: '3', can: 'true', roles: '[\"x\",\"y\"]'}", ""),
        ("api: http, context: {level: 3, can: true}", ""),
        ("api: http, context: {level: '3'}", "`level` is 3; expected \"3\""),
        ("context: {level: '4'}", "`level` is 3; expected \"4\""),
        (
            "context: {joined: x, Joined: 'x,y'}",
            "`Joined` is absent; expected \"x,y\", and the context key `joined` is",
        ),
        ("context: {roles: [y, x]}", "expected [\"y\",\"x\"]"),
        ("context: {principalId: null}", "`principalId` is \"ada\"; expected absent"),
    ] {
        let ran = test(&SETTINGS, &format!("claims: {}, {stated}", ada(ISSUER)));
        assert_eq!(ran.code, i32::from(!fault.is_empty()), "{stated}: {}", ran.out);
        assert_contains(ran.out, fault);
    }
}

#[test]
fn a_guest_has_a_context_too() {
    let rules = ("ROUTE_RULES", r#"[{"route": "GET /a", "anonymous": true}]"#);
    let variables = [rules, ("ALLOW_ANONYMOUS", "true"), ("POLICY_SCOPE", "request")];
    assert_eq!(
        test(&variables, "context: {principalId: anonymous, anonymous: true, jwtClaims: null}")
            .code,
        0
    );
}

#[test]
fn a_bad_setting_for_the_context_stops_only_the_cases_that_state_one() {
    let bad = [("CONTEXT_CEL", r#"{"a": "claim.a"}"#)];
    assert_eq!(test(&bad, "claims: {}").code, 0);

    let ran = test(&bad, "claims: {}, context: {a: null}");
    assert_eq!(ran.code, 2);
    assert_contains(ran.err, "CONTEXT_CEL");
}
