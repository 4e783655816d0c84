//! Tests of the warnings about expressions.

use std::time::{Duration, Instant};

use super::*;

fn about(when: &str, more: &[(&str, &str)]) -> String {
    let facts = if when.contains("host") { "host" } else { "" };
    let rule = json!({"route": "ANY /*", "name": "mine", "when": when, "scopes": ["admin"]});
    warned_of(rule, &[more, &[("REQUEST_FACTS", facts)]].concat())
}

/// Checks that the wrong literal gets a warning that gives the right literal, and that the right literal gets none.
#[track_caller]
fn assert_corrects(template: &str, wrong: &str, right: &str, more: &[(&str, &str)]) {
    let said = about(&template.replace('%', wrong), more);
    assert!(
        said.contains("rule `ANY /*` [mine]: ") && said.ends_with(&format!("write '{right}'")),
        "{template}: {said}"
    );
    assert_eq!(about(&template.replace('%', right), more), "");
}

#[test]
fn a_literal_that_a_field_cannot_hold_is_corrected() {
    for (template, wrong, right) in [
        ("request.method == '%'", "delete", "DELETE"),
        ("request.method == '%'", "CONNECT", "$connect"),
        ("request.method.lowerAscii() == '%'", "DELETE", "delete"),
        ("request.method.lowerAscii().upperAscii() == '%'", "put ", "PUT"),
        ("request.path == '%'", "/admin/", "/admin"),
        ("request.path == '%'", "/a%20b", "/a b"),
        ("request.path.startsWith('%')", "admin", "/admin"),
        ("request.path.startsWith('%')", "/admin/*", "/admin/"),
        ("request.path.lowerAscii().startsWith('%')", "/Admin", "/admin"),
        ("request.host == '%'", "https://Admin.example:443/", "admin.example"),
        ("request.host.startsWith('%')", "Admin.", "admin."),
        ("claims.iss == '%'", "https://issuer.example/", ISSUER),
        ("claims.iss.startsWith('%')", "Issuer.example", ISSUER),
    ] {
        assert_corrects(template, wrong, right, &[]);
    }
}

#[test]
fn every_way_to_write_a_comparison_is_checked() {
    for template in [
        "'%' != request['method']",
        "request.method in ['GET', '%']",
        "request.method in ['GET'] + ['%']",
        "request.method in {'%': 1}",
        "['GET', '%'].exists(m, m == request.method)",
        "request.?method.orValue('') == (now > 1 ? '%' : '')",
        "claims.groups.all(g, !(request[?'method'].orValue('x').startsWith('%')))",
    ] {
        assert_corrects(template, "put", "PUT", &[]);
    }

    let said = warned(&[
        ("TOKEN_VALIDATION_CEL", "request.method != 'put'"),
        ("CONTEXT_CEL", r#"{"k": "claims.iss == 'x'"}"#),
    ]);
    assert!(said.contains("TOKEN_VALIDATION_CEL: `request.method` never equals 'put'"), "{said}");
    assert!(said.contains("CONTEXT_CEL: key `k`: `claims.iss` never equals 'x'"), "{said}");
}

#[test]
fn a_literal_without_a_likely_correction_gets_a_description_of_the_field() {
    for when in [
        "request.method == 'ANY'",
        "request.path == 'GET /admin'",
        "request.path.startsWith('https://api.example/admin')",
        "request.path in ['/admin/*']",
        "request.path == '/users/{id}'",
        "request.path == '/orders?format=csv'",
        "request.path.startsWith('/a//')",
        "request.host == '*.example'",
        "request.host == ''",
        "request.path != ''",
        "request.host.startsWith('https://')",
        "request.path.startsWith('^/admin')",
        "claims.iss == 'https://retired.example'",
    ] {
        assert!(about(when, &[]).ends_with("correct or remove the comparison"), "{when}");
    }
}

#[test]
fn a_field_never_equals_a_literal_that_is_not_text() {
    for when in [
        "request.method == ['PUT']",
        "{'a': 1} != request.host",
        "claims.iss == 1",
        "request.path == true",
    ] {
        assert!(about(when, &[]).contains("is text, and never equals"), "{when}");
    }
    assert_eq!(about("request.host != null && request.method == ['PUT'][0]", &[]), "");
}

#[test]
fn a_comparison_that_can_pass_gets_no_warning() {
    for when in [
        "request.method.startsWith('P') && request.method in ['OPTIONS', '$connect']",
        "request.path == '/' || request.path == '/Admin' || request.path == '/50%' || request.path == '/a:b c'",
        "['', '/', '/.', '/..', '/admin/'].exists(start, request.path.startsWith(start))",
        "request.path.upperAscii().startsWith('/ADMIN') && request.path.contains('//') && request.path.endsWith('x')",
        "request.host in ['a-1.example', 'localhost:3000'] && request.host.startsWith('')",
        "claims.iss.startsWith('https://') && claims.?iss.orValue('none') != 'none'",
        "claims.iss.upperAscii() == 'HTTPS://ISSUER.EXAMPLE' && claims.?iss.orValue(claims.sub) != 'x'",
        "claims.method == 'x' && claims.path == 'x' && claims.act.iss == 'x' && header.iss == 'x'",
        "claims.others.all(claims, claims.iss == 'x') && request.path.substring(1) == 'admin'",
    ] {
        assert_eq!(about(when, &[]), "", "{when}");
    }
}

#[test]
fn an_issuer_is_checked_only_against_a_list_and_may_be_a_tenant() {
    assert!(!about("claims.iss == 'x'", &[("ACCEPTED_ISSUERS", "")]).contains("claims.iss"));

    let with_a_capital = [("ACCEPTED_ISSUERS", "https://a.example/Pool")];
    assert_corrects(
        "claims.iss == '%'",
        "https://a.example/pool",
        "https://a.example/Pool",
        &with_a_capital,
    );

    let template = ("ACCEPTED_ISSUERS", "https://sso.example/{realm}/v2, https://z.example");
    for (when, for_listed, for_any) in [
        ("claims.iss == 'https://sso.example/red/v2'", false, false),
        ("claims.iss == 'https://sso.example/blue/v2'", true, false),
        ("claims.iss.startsWith('https://sso.example/b')", true, false),
        (
            "claims.iss.startsWith('https://sso.') || claims.iss == 'https://z.example'",
            false,
            false,
        ),
        ("claims.iss.lowerAscii() == 'https://sso.example/green/v2'", false, false),
        ("claims.iss == 'https://sso.example/red'", true, true),
        ("claims.iss == 'https://sso.example/{realm}/v2'", true, true),
    ] {
        let warns = |tenants| {
            about(when, &[template, ("ACCEPTED_TENANTS", tenants)]).contains("`claims.iss")
        };
        assert_eq!(["red, Green", "*"].map(warns), [for_listed, for_any], "{when}");
    }
}

#[test]
fn a_parameter_that_the_route_lacks_is_named_with_the_routes_own() {
    let about = |route, cel| warned_of(json!({"route": route, "cel": cel}), &[]);
    for cel in [
        "request.params.tenantid == ''",
        "request['params'][?'tenant_id'].hasValue()",
        "has(request.params.TenantID)",
    ] {
        assert!(about("GET /t/{tenantId}", cel).ends_with("write `tenantId`"), "{cel}");
    }
    assert!(
        about("GET /{a}/{b+}", "'user' in request.params")
            .contains("use `a`, `b` instead, or put {user} in")
    );
    assert!(about("GET /t/*", "'user' in request.params").ends_with("; put {user} in the route"));
    assert_eq!(
        about("GET /{a}.{b}/{c+}", "request.params.a + request.params.b == request.params.c"),
        ""
    );
    assert_eq!(about("GET /{a}", "request.params[claims.name] == '' && claims.params.x"), "");
}

#[test]
fn token_validation_may_name_the_parameter_of_any_rule_that_has_no_when() {
    let warns = |rule| {
        warned_of(rule, &[("TOKEN_VALIDATION_CEL", "!has(request.params.t)")])
            .contains("no rule without")
    };
    assert!(!warns(json!({"route": "GET /{t}"})) && warns(json!({"route": "GET /{tenant}"})));
    assert!(warns(json!({"route": "GET /{t}", "when": "true", "cel": "true"})));
}

#[test]
fn a_rule_with_when_must_require_something_unless_it_keeps_guests_out() {
    let by_token = json!({"route": "GET /a", "when": "'admin' in claims.groups", "scopes": []});
    let by_request = json!({"route": "GET /a", "when": "request.stage == 'prod'"});
    for rule in [&by_token, &by_request] {
        assert!(warned_of(rule.clone(), &[]).contains("write the expression in `cel`"));
    }

    let warns = |public: &str, rule: &Value| {
        let rules =
            json!([{"route": "POST /*"}, {"route": public, "anonymous": true}, rule]).to_string();
        warned(&[("ROUTE_RULES", &rules), ("ALLOW_ANONYMOUS", "true")]).contains("requires nothing")
    };
    let for_guests_too =
        json!({"route": "GET /a", "when": "request.stage == 'prod'", "anonymous": true});
    assert!(!warns("GET /a", &by_request) && !warns("GET /*", &by_request));
    let for_an_area = json!({"route": "ANY /a/*", "when": "request.stage == 'prod'"});
    assert!(warns("GET /a/health", &for_an_area) && warns("OPTIONS /*", &for_an_area));
    assert!(
        warns("GET /b", &by_request)
            && warns("GET /a", &by_token)
            && warns("GET /a", &for_guests_too)
    );
}

#[test]
fn many_slips_are_counted_in_linear_time() {
    let rule = |n| {
        let cel = format!("request.params.x == '' && claims.iss == 'https://sso.example/t{n}/'");
        json!({"route": format!("GET /r{n}/:id"), "cel": cel, "scopes": [format!("s{n}")]})
    };
    let rules = Value::from_iter((0..4000).map(rule)).to_string();
    let tenants: String = (0..4000).map(|n| format!("t{n},")).collect();
    let implied = Value::from_iter((0..4000).map(|n| (format!("g{n}"), json!([format!("z{n}")]))))
        .to_string();
    let read = settings(&[
        ("POLICY_SCOPE", "request"),
        ("ROUTE_RULES", &rules),
        ("IMPLIED_SCOPES", &implied),
        ("ACCEPTED_ISSUERS", "https://sso.example/{realm}"),
        ("ACCEPTED_TENANTS", &tenants),
    ]);

    let started = Instant::now();
    let said = read.unwrap().warnings().concat();
    assert_eq!(said.matches("The same is true of 3990 more").count(), 4);
    assert!(started.elapsed() < Duration::from_secs(10));
}
