//! Tests the commands `routes` and `test`.

use super::shell::{Ran, Shell};
use crate::*;

const DOCUMENT: &str = "
openapi: 3.0.3
security: [oauth: [read]]
paths:
  /orders: {get: {}, post: {security: [oauth: [write, read], oauth: [admin]]}}
  /users/{id}: {get: {}, x-amazon-apigateway-any-method: {security: [oauth: []]}}
  /users/export: {get: {security: [key: []]}}
  /status: {get: {security: []}}
components: {securitySchemes: {oauth: {}}}";

const RULES: &str =
    r#"[{"route": "GET /users/{user}", "cel": "request.params.user == claims.sub"}]"#;

fn test(cases: impl AsRef<[u8]>, options: &[&str]) -> Ran {
    let shell =
        Shell::new(&[("OPENAPI", DOCUMENT), ("ROUTE_RULES", RULES), ("ALLOW_ANONYMOUS", "true")]);
    shell.write("cases", cases);
    shell.run(&[&["test", "cases"], options].concat(), "")
}

fn table(variables: &[(&'static str, &str)]) -> Vec<String> {
    let out = Shell::new(variables).run(&["routes"], "").out;
    out.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn routes_shows_all_that_counts_on_each_operation() {
    let variables = [
        ("OPENAPI", DOCUMENT),
        ("ROUTE_RULES", RULES),
        ("ALLOW_ANONYMOUS", "true"),
        ("REQUIRED_SCOPES", "api"),
    ];
    let wanted = [
        "GET /orders read",
        "POST /orders write and read, or admin",
        "GET /status anyone",
        "GET /users/export nobody",
        "GET /users/{id} read; if request.params.user == claims.sub",
        "POST,PUT,PATCH,DELETE,OPTIONS /users/{id} any token",
        "HEAD /users/{id} read; if request.params.user == claims.sub",
        "GET /users/{user} as the document says, and if request.params.user == claims.sub",
        "all else nobody",
        "",
        "Every token needs: api",
    ];
    assert_eq!(table(&variables), wanted);

    let json = Shell::new(&variables).run(&["routes", "--json"], "").json();
    assert_eq!(
        json["routes"][0],
        json!({"methods": ["GET"], "path": "/orders", "who": "read", "rules": ["GET /orders"]})
    );
}

#[test]
fn routes_prints_the_implied_scopes_and_test_counts_them() {
    let variables = [
        ("ROUTE_RULES", r#"[{"route": "GET /a", "scopes": ["read"]}]"#),
        ("IMPLIED_SCOPES", r#"{"Sales team": ["write", "audit"], "write": ["read"]}"#),
    ];
    let wanted = ["Implied scopes:", "Sales team implies write, audit", "write implies read"];
    assert!(table(&variables).ends_with(&wanted.map(String::from)));

    let shell = Shell::new(&variables);
    assert_eq!(
        shell.run(&["routes", "--json"], "").json()["implied_scopes"]["write"],
        json!(["read"])
    );
    shell.write("cases", "[{claims: {scp: [Sales team]}, allow: [GET /a]}, {claims: {scp: [audit]}, deny: [GET /a]}]");
    assert_contains(shell.run(&["test", "cases"], "").out, "2 of 2 passed.");
}

#[test]
fn routes_spells_out_the_scopes_that_a_star_gives() {
    let variables = [
        ("ROUTE_RULES", r#"[{"route": "GET /a", "any_scopes": ["orders:read", "staff"]}]"#),
        ("IMPLIED_SCOPES", r#"{"admins": ["*"], "sales": ["orders:*", "bills:*", "staff"]}"#),
    ];
    let wanted = [
        "admins implies * (orders:read, staff)",
        "sales implies orders:* (orders:read), bills:* (no scope), staff",
    ];
    assert!(table(&variables).ends_with(&wanted.map(String::from)));

    let json = Shell::new(&variables).run(&["routes", "--json"], "").json();
    assert_eq!(json["implied_scopes"]["admins"], json!(["*"]));
    assert_eq!(json["wildcards"]["*"], json!(["orders:read", "staff"]));
}

#[test]
fn routes_names_each_rule_and_prints_a_named_expression_once() {
    let rules = json!([
        {"route": "GET /t/*", "name": "tenant", "cel": "has(claims.tenant)"},
        {"route": "GET /t/a", "name": "audit", "scopes": ["a"]},
        {"route": "GET /me", "name": "me"},
        {"route": "GET /x", "name": "twice", "cel": "claims.x"},
        {"route": "GET /y", "name": "twice", "cel": "claims.y"},
    ]);
    let variables = [("ROUTE_RULES", &*rules.to_string())];
    let wanted = [
        "GET /t/* if [tenant]",
        "GET /t/a if [tenant]; a [audit]",
        "GET /me any token [me]",
        "GET /x if claims.x [twice]",
        "GET /y if claims.y [twice]",
        "all else nobody",
        "",
        "Expressions:",
        "[tenant] has(claims.tenant)",
    ];
    assert_eq!(table(&variables), wanted);

    let row = Shell::new(&variables).run(&["routes", "--json"], "").json()["routes"][1].take();
    assert_eq!(row["who"], "if has(claims.tenant); a");
    assert_eq!(row["names"], json!(["tenant", "audit"]));
}

#[test]
fn check_and_test_show_a_rules_name() {
    let rules = json!([{"route": "GET /a", "name": "mine", "scopes": ["a"]}, {"route": "GET /b", "name": "other"}]);
    let issuer = Issuer::new(&[&KEY]);
    let shell = Shell::trusting(&issuer, &[("ROUTE_RULES", &rules.to_string())]);

    let check = |more: &[&str]| {
        shell.run(&[&["check", "--route", "GET /a"], more].concat(), good_token(&KEY))
    };
    assert_contains(check(&[]).out, "matches     GET /a [mine]");
    assert_eq!(check(&["--json"]).json()["rules"][0]["name"], "mine");

    shell.write("cases", "- {claims: {}, allow: [GET /a]}");
    let out = shell.run(&["test", "cases"], "").out;
    assert_contains(&out, "rule `GET /a` [mine]: the scope a is missing");
    assert_contains(&out, "no case reached rule `GET /b` [other]");
}

#[test]
fn routes_shows_nested_rules_in_either_scope() {
    let rules = r#"[{"route": "ANY /a%20b/*", "scopes": ["a"]}, {"route": "PUT /a%20b/c", "scopes": ["c"]},
                    {"route": "$connect"}]"#;
    for scope in ["stage", "request"] {
        let wanted =
            ["ANY /a%20b/* a", "PUT /a%20b/c a; c", "$connect any token", "all else nobody"];
        assert_eq!(table(&[("ROUTE_RULES", rules), ("POLICY_SCOPE", scope)]), wanted);
    }

    assert_eq!(table(&[]), ["all else any token"]);
}

#[test]
fn test_reads_a_file_however_it_was_saved_and_names_what_no_case_reached() {
    let yaml = "- name: a customer\r\n  claims: {sub: alice, scope: read}\r\n  allow: &own [GET /users/alice]\r\n  \
                deny: [GET /users/bob]\r\n- {allow: [GET /status], deny: *own}";
    let json = r#"[{"claims": {"sub": "alice", "scope": "read"},
                    "allow": ["GET /users/alice"], "deny": ["GET /users/bob"]},
                   {"allow": ["GET /status"], "deny": ["GET /users/alice"]}]"#;
    for file in [yaml.into(), utf16(yaml), format!("\u{FEFF}{json}").into_bytes()] {
        let ran = test(file, &[]);
        assert_eq!(ran.code, 0, "{}", ran.err);
        assert_contains(&ran.out, "no case reached operation `POST /orders`");
        assert!(ran.out.ends_with("4 of 4 passed.\n") && !ran.out.contains("/status"));
    }
}

#[test]
fn a_failure_shows_the_rule_that_decided() {
    let cases = "- {name: a, claims: {scope: read}, allow: [POST /orders], deny: [GET /orders]}\n\
                 - allow: [GET /orders]";
    let ran = test(cases, &[]);
    assert_eq!(ran.code, 1);
    for part in [
        "FAIL a: allow POST /orders\n     operation `POST /orders`: a scope is missing; expected write read, or admin",
        "FAIL a: deny GET /orders\n     allowed by operation `GET /orders`",
        "FAIL case 2: allow GET /orders\n     the route needs a token, under operation `GET /orders`",
    ] {
        assert_contains(&ran.out, part);
    }

    let json = test(cases, &["--json"]).json();
    assert_eq!(
        [&json["passed"], &json["results"][0]["reason"]],
        [&json!(false), &json!("missing_scope")]
    );
}

#[test]
fn test_says_when_only_an_error_denies() {
    let shell = Shell::new(&[
        (
            "TOKEN_VALIDATION_CEL",
            "claims.verified && claims.n + 1 == 2 && header.typ == '1' && now == 5",
        ),
        ("ROUTE_RULES", r#"[{"route": "GET /a"}, {"route": "GET /b", "scopes": ["b"]}]"#),
    ]);
    shell.write(
        "cases",
        "- {claims: {verified: True, n: 1}, header: {typ: '1'}, now: 5, allow: [GET /a]}
- {claims: {verifeid: false, n: 1}, header: {typ: '1'}, now: 5, deny: [GET /a, GET /b, GET /c]}
- {claims: {verified: false}, deny: [GET /a]}",
    );

    let json = shell.run(&["test", "cases", "--json"], "").json();
    let by_error: Vec<_> = json["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|result| result["by_error"] == true)
        .collect();
    assert_eq!((&json["passed"], by_error), (&json!(true), vec![false, true, false, false, false]));
    assert_contains(shell.run(&["test", "cases"], "").out, "there is no `verified`");
}

#[test]
fn a_bad_file_is_an_error_that_names_its_case() {
    for (cases, cause) in [
        ("", "empty"),
        ("[]", "no route"),
        ("- {name: a, allow: }", "no route"),
        ("name: a", "a list of cases"),
        ("- {name: a, denny: [GET /]}", "a: `denny` is unknown"),
        ("- {claims: , deny: [GET /]}", "case 1: `claims` is not a map"),
        ("- {header: {}, deny: [GET /]}", "a guest has no"),
        ("- {now: soon, deny: [GET /]}", "`now`"),
        ("- {api: v2, deny: [GET /]}", "`api` is neither"),
        ("- {unmatched: GET /}", "`unmatched` is not a list"),
        ("- {allow: [GET /], context: [a]}", "`context` is not a map"),
        ("- {deny: [GET /], context: {a: b}}", "expected a route in `allow`"),
        ("- {deny: GET /}", "not a list of routes"),
        ("- {deny: [/a]}", "`/a`: expected"),
        ("- {deny: [GET /a], deny: [GET /b]}", "twice"),
    ] {
        let ran = test(cases, &[]);
        assert_eq!(ran.code, 2, "{cases}");
        assert_contains(ran.err, cause);
    }
}

#[test]
fn the_examples_cases_pass_and_reach_every_operation() {
    let folder = format!("{}/examples/terraform/openapi", env!("CARGO_MANIFEST_DIR"));
    let shell = Shell::new(&[("OPENAPI", &format!("@file:{folder}/openapi.yaml"))]);
    let ran = shell.run(&["test", "--strict", &format!("{folder}/cases.yaml")], "");
    assert_eq!((ran.code, &*ran.out), (0, "7 of 7 passed.\n"));
}

#[test]
fn test_decides_as_the_api_that_a_case_names_and_notes_a_route_that_nothing_matches() {
    let rules = r#"[{"route": "GET /f"}, {"route": "GET /f/{path+}", "scopes": ["a"]}]"#;
    let shell = Shell::new(&[("ROUTE_RULES", rules), ("POLICY_SCOPE", "request")]);
    shell.write(
        "cases",
        "- {claims: {}, allow: [GET /f/], deny: [GET /typo, GET /f/x]}
- {api: http, claims: {}, allow: [GET /%66], deny: [GET /f/]}",
    );

    let wanted =
        "note case 1: GET /typo is denied because no rule matches that route\n5 of 5 passed.\n";
    assert_eq!(shell.run(&["test", "cases"], "").out, wanted);
}

#[test]
fn routes_shows_whose_tokens_a_scheme_takes_and_needs_no_provider_for_that() {
    let document = "{openapi: 3, paths: {/a: {get: {security: [staff: [], partner: [r, w]]}}}}";
    let schemes = "staff=https://a.example, partner=https://b.example/{realm}";
    assert_eq!(
        table(&[("OPENAPI", document), ("OPENAPI_SCHEMES", schemes)])[0],
        "GET /a any token from https://a.example, or r and w from https://b.example/{realm}"
    );
}

#[test]
fn routes_tells_a_rule_for_what_the_document_lacks_from_one_that_allows_nothing() {
    let rules = r#"[{"route": "OPTIONS /*", "anonymous": true, "undocumented": true},
                    {"route": "PUT /*", "anonymous": true}]"#;
    let shown =
        table(&[("OPENAPI", DOCUMENT), ("ROUTE_RULES", rules), ("ALLOW_ANONYMOUS", "true")]);
    let wanted =
        ["OPTIONS /* anyone (where the document has no operation)", "PUT /* as the document says"];
    assert_eq!(shown[shown.len() - 3..][..2], wanted);
}

#[test]
fn routes_marks_the_operations_that_the_gateway_leaves_unguarded() {
    let document = "
openapi: 3.0.3
security: [oidc: []]
paths:
  /a: {get: {x-amazon-apigateway-integration: {}}, put: {security: []}, post: {security: [other: []]}}
components: {securitySchemes: {oidc: {x-amazon-apigateway-authorizer: {}}, other: {}}}";
    let marked = |document: &str| {
        let rows = table(&[("OPENAPI", document), ("OPENAPI_SCHEMES", "oidc")]);
        Vec::from_iter(rows.into_iter().filter(|row| row.contains("calls no authorizer")))
    };

    let wanted = [
        "POST /a nobody (but the gateway calls no authorizer for it)",
        "PUT /a any token (but the gateway calls no authorizer for it)",
    ];
    assert_eq!(marked(document), wanted);
    assert!(marked(&document.replace("-integration", "-other")).is_empty());
}

#[test]
fn a_case_gives_the_facts_of_its_request() {
    let cel = "request.headers['x-t'] == claims.sub && request.query.n == '1' && request.stage == 'prod' \
               && request.host == 'a.example' && cidr('10.0.0.0/8').containsIP(request.sourceIp)";
    let shell = Shell::new(&[
        ("REQUEST_FACTS", "header:X-T, query:n, host, sourceIp"),
        ("TOKEN_VALIDATION_CEL", cel),
    ]);
    let request =
        "{headers: {X-T: x}, query: {n: 1}, host: A.example, sourceIp: 10.0.0.1, stage: prod}";

    for (old, new, wanted) in [
        ("", "", "1 of 1 passed"),
        ("X-T: x", "X-T: [x, x]", "1 of 1 passed"),
        ("X-T: x", "X-T: [y, x]", "was sent with different values"),
        ("stage: prod", "stage: test", "received false"),
        ("sourceIp: 10.0.0.1,", "", "there is no `sourceIp`"),
        ("10.0.0.1", "near", "sourceIp is not an IP address"),
        ("X-T: x", "X-T: ~", "header:x-t is not text"),
        ("{n: 1}", "n=1", "`query` is not a map"),
        ("prod", "a/b", "`stage` is not a name"),
        ("host", "domain", "`request` has no `domain`"),
    ] {
        shell.write(
            "cases",
            format!(
                "- {{claims: {{sub: x}}, allow: [GET /], request: {}}}",
                request.replacen(old, new, 1)
            ),
        );
        let ran = shell.run(&["test", "cases"], "");
        assert!([ran.out, ran.err].concat().contains(wanted), "{new}");
    }
}

#[test]
fn check_reads_the_facts_of_an_event() {
    let issuer = Issuer::new(&[&KEY]);
    let settings = [
        ("REQUEST_FACTS", "header:X-T"),
        ("TOKEN_VALIDATION_CEL", "request.headers['x-t'] == 'a'"),
    ];
    let shell = Shell::trusting(&issuer, &settings);
    let check = |headers| {
        let event = crate::requests::request("GET/", Some(good_token(&KEY)), headers);
        shell.run(&["check", "--event", "-"], event.to_string()).out
    };

    assert_contains(check(json!({"X-T": "a"})), "Allowed.");
    assert_contains(check(json!({"X-T": "b"})), "FAIL cel");
    assert_contains(check(json!({"X-T": "a", "x-t": "b"})), "FAIL facts");
    assert_contains(
        shell.run(&["check"], good_token(&KEY)).err,
        "give it with --header or --event",
    );
}

#[test]
fn a_rule_with_when_has_a_row_of_its_own_and_is_reached_only_while_it_counts() {
    let rules = r#"[{"route": "GET /a", "when": "has(claims.x)", "scopes": ["s"]}, {"route": "GET /a"},
        {"route": "GET /b", "anonymous": true, "cel": "now > 1"}]"#;
    let variables =
        [("POLICY_SCOPE", "request"), ("ALLOW_ANONYMOUS", "true"), ("ROUTE_RULES", rules)];
    let wanted = [
        "GET /a any token",
        "GET /b anyone if now > 1",
        "GET /a as other rows say, and s (when has(claims.x))",
    ];
    assert_eq!(table(&variables)[..3], wanted);

    let shell = Shell::new(&variables);
    assert_eq!(shell.run(&["routes", "--json"], "").json()["routes"][2]["when"], "has(claims.x)");
    let unreached = |case: &str| {
        shell.write("cases", format!("[{case}, {{allow: [GET /b]}}]"));
        shell.run(&["test", "cases", "--json"], "").json()["unreached"].take()
    };
    assert_eq!(unreached("{claims: {}, allow: [GET /a]}"), json!(["GET /a"]));
    assert_eq!(unreached("{claims: {x: 1}, deny: [GET /a]}"), json!([]));
}

#[test]
fn a_case_sends_its_routes_query_and_may_name_the_gateways_route() {
    let rules = json!([
        {"route": "GET /status", "cel": "request.query.?format.orValue('json') in ['json', 'a b,a b']"},
        {"route": "GET /public/{proxy+}"},
        {"route": "GET /{tenant}/secrets", "scopes": ["admin"]},
    ]);
    let shell =
        Shell::new(&[("ROUTE_RULES", &rules.to_string()), ("REQUEST_FACTS", "query:format")]);
    let run = |case: &str| {
        shell.write("cases", format!("- {{claims: {{}}, {case}}}"));
        shell.run(&["test", "cases"], "")
    };

    for case in [
        "allow: ['GET /status?format=js%6Fn#x'], \
         deny: ['GET /status?format=csv', 'GET /status?format=json&format=csv']",
        "request: {query: {format: json}}, deny: ['GET /status?format=csv']",
        "api: http, allow: ['GET /status?format=a+b&format=a%20b'], deny: ['GET /status?format=json&format=json']",
        "api: http, allow: [GET /public/secrets]",
        "api: http, request: {routeKey: 'GET /{org}/secrets'}, deny: [GET /public/secrets]",
    ] {
        assert_eq!(run(case).code, 0, "{case}");
    }

    assert_contains(run("request: {routeKey: $default}, allow: [GET /a]").err, "`api: http`");
    assert_contains(
        run("api: http, request: {routeKey: /a}, allow: [GET /a]").err,
        "`routeKey` is not",
    );
}

#[test]
fn an_argument_at_fault_is_shown_escaped() {
    for arguments in
        [&["\x1b[2Jx"][..], &["check", "--\x1b[2J"], &["check", "--route", "\x1b[2J\u{202e}"]]
    {
        let ran = Shell::new(&[]).run(arguments, "");
        assert!(
            ran.code == 2
                && ran.err.contains(r"\u001b[2J")
                && !ran.err.contains(['\x1b', '\u{202e}']),
            "{}",
            ran.err
        );
    }
}

#[test]
fn check_takes_request_facts_as_options() {
    let cel = "request.headers['x-t'] == 'a:b' && request.query.q == 'c=d' \
               && request.host == 'h' && request.sourceIp == '::1'";
    let issuer = Issuer::new(&[&KEY]);
    let facts = ("REQUEST_FACTS", "header:X-T, query:q, host, sourceIp");
    let shell = Shell::trusting(&issuer, &[facts, ("TOKEN_VALIDATION_CEL", cel)]);
    let check = |route, more: &[&str]| {
        shell.run(
            &[&["check", "--route", route, "--host", "H", "--source-ip", "::1"], more].concat(),
            good_token(&KEY),
        )
    };

    let allowed = check("GET /a", &["--header", "x-T:  a:b ", "--query", "q=c=d"]);
    assert_eq!((allowed.code, allowed.err.as_str()), (0, ""));
    assert_eq!(check("GET /a?q=c%3Dd", &["--header", "X-T: a:b"]).code, 0);
    assert_contains(check("GET /a?q=1", &["--query", "q=2"]).out, "FAIL facts");

    let without_route = shell.run(&["check", "--header", "X-T: other"], good_token(&KEY));
    assert_contains(without_route.out, "no route and no request fact was checked");
    assert!(!allowed.out.contains("no route"));

    let mistaken = check("GET /a?q=1", &["--header", "X-U: hunter2"]);
    assert!(
        mistaken.code == 1
            && mistaken.err.contains("does not list header:x-u")
            && mistaken.err.contains("lists header:x-t")
    );
    let malformed = check("GET /a", &["--header", "hunter2"]);
    assert!(
        malformed.code == 2 && !(malformed.err + &mistaken.err + &mistaken.out).contains("hunter2")
    );
    assert_eq!(check("GET /a", &["--event", "-"]).code, 2);
}

#[test]
fn check_warns_of_what_a_report_only_rule_would_deny() {
    let rules =
        json!([{"route": "GET /a", "cel": "request.host == 'h'", "report_only": true}]).to_string();
    let issuer = Issuer::new(&[&KEY]);
    let shell = Shell::trusting(&issuer, &[("ROUTE_RULES", &rules), ("REQUEST_FACTS", "host")]);
    for (host, warns) in [("h", false), ("other", true)] {
        let ran = shell.run(&["check", "--route", "GET /a", "--host", host], good_token(&KEY));
        assert_eq!((ran.code, ran.err.contains("this would be rule_failed")), (0, warns));
        assert_contains(ran.out, "route      the rules are all report-only");
    }
}

#[test]
fn test_lists_route_rules_first_and_says_when_no_token_would_help() {
    let ran = test("- {allow: [GET /users/export, GET /nowhere, GET /a/../b, GET /orders]}", &[]);
    for cause in [
        "nobody may call it",
        "no such operation",
        "a dot segment",
        "needs a token, under operation `GET /orders`",
    ] {
        assert_contains(&ran.out, cause);
    }

    let unreached = test("- {allow: [GET /status]}", &[]).out;
    assert!(unreached.starts_with("note no case reached rule `GET /users/{user}`"), "{unreached}");
}

#[test]
fn test_notes_a_missing_rule_even_if_another_reading_satisfies_a_rule() {
    let rules = r#"[{"route": "GET /a", "scopes": ["a"]}]"#;
    let shell = Shell::new(&[("ROUTE_RULES", rules), ("POLICY_SCOPE", "request")]);
    shell.write(
        "cases",
        "- {claims: {scope: a}, request: {stage: prod}, deny: [HEAD /a, GET /prod/a]}
- {claims: {}, deny: [HEAD /a]}",
    );

    let wanted = "note case 1: HEAD /a is denied because no rule matches that route
note case 1: GET /prod/a is denied because no rule matches that route
3 of 3 passed.\n";
    assert_eq!(shell.run(&["test", "cases"], "").out, wanted);
}
