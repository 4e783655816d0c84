//! Tests `--strict`, with which a pipeline stops at a warning.

use super::shell::Shell;
use crate::*;

fn trusting(more: &[(&'static str, &str)]) -> Shell {
    let provider = [("ACCEPTED_ISSUERS", ISSUER), ("ACCEPTED_AUDIENCES", "api")];
    Shell::new(&[&provider, more].concat())
}

#[test]
fn settings_fails_on_a_warning_but_not_on_a_deliberate_choice() {
    let report_only = ("ROUTE_RULES", r#"[{"route": "GET /a", "report_only": true}]"#);
    let idle = ("OPENAPI_SCOPES", "any");
    for (variables, wanted) in [
        (&[][..], [0, 0]),
        (&[report_only], [0, 0]),
        (&[report_only, idle], [0, 1]),
        (&[idle, ("CLOCK_SKEW", "soon")], [2, 2]),
    ] {
        let shell = trusting(variables);
        let codes =
            [&["settings"][..], &["settings", "--strict"]].map(|words| shell.run(words, "").code);
        assert_eq!(codes, wanted, "{variables:?}");
    }

    let shell = trusting(&[report_only, idle]);
    let out = shell.run(&["settings", "--strict"], "").out;
    assert_contains(&out, "FAIL OPENAPI_SCOPES has no effect");
    assert_contains(&out, "warn ROUTE_RULES: a rule with `report_only`");

    let json = shell.run(&["settings", "--strict", "--json"], "").json();
    assert_eq!([&json["valid"], &json["passed"]], [true, false]);
}

#[test]
fn settings_fails_on_a_misspelt_variable_wherever_the_settings_come_from() {
    let shell = trusting(&[("REQUIRED_SCOPE", "admin")]);
    let deployed = |name: &str| {
        let variables = json!({"ACCEPTED_ISSUERS": ISSUER, "ACCEPTED_AUDIENCES": "api", name: "1"});
        json!({"FunctionName": "f", "Environment": {"Variables": variables}}).to_string()
    };
    shell.write(".env", "CLOCK_SKW=1");
    let run =
        |more: &[&str], input: &str| shell.run(&[&["settings", "--strict"], more].concat(), input);

    for (ran, name) in [
        (run(&[], ""), "REQUIRED_SCOPE"),
        (run(&["--env-file", ".env"], ""), "CLOCK_SKW"),
        (run(&["--from", "-"], &deployed("CLOCK_SKW")), "CLOCK_SKW"),
    ] {
        assert_eq!(ran.code, 1);
        assert_contains(ran.out, &format!("{name} is not a setting"));
    }

    // Beside a file, the shell's variables may belong to other programs.
    shell.write(".env", "CLOCK_SKEW=1");
    assert_eq!(run(&["--env-file", ".env"], "").code, 0);
    assert_eq!(run(&["--from", "-"], &deployed("CLOCK_SKEW")).code, 0);
}

const RULES: &str = r#"[{"route": "GET /a"}, {"route": "GET /b", "cel": "claims.ok"},
    {"route": "GET /a", "when": "claims.tier == 'free'", "scopes": ["paid"]},
    {"route": "GET /c", "report_only": true}]"#;
const CASES: &str = "
- {claims: {ok: false, tier: gold}, allow: [GET /a], deny: [GET /b], unmatched: [PUT /a]}
- {claims: {tier: free}, deny: [GET /a]}";

#[test]
fn test_fails_on_what_is_otherwise_only_a_note() {
    let shell = Shell::new(&[("ROUTE_RULES", RULES), ("POLICY_SCOPE", "request")]);
    for (old, new, said) in [
        (
            "deny: [GET /b]",
            "deny: [GET /b, GET /bb]",
            "FAIL case 1: GET /bb is denied because no rule matches",
        ),
        (
            "ok: false",
            "okay: false",
            "FAIL case 1: GET /b is denied only because an expression failed",
        ),
        (
            "tier: free",
            "teir: free",
            "FAIL case 2: GET /a is denied only because an expression failed",
        ),
        ("deny: [GET /b], ", "", "FAIL no case reached rule `GET /b`"),
    ] {
        shell.write("cases", CASES.replace(old, new));
        let [lenient, strict] = [&["test", "cases"][..], &["test", "cases", "--strict"]]
            .map(|words| shell.run(words, ""));
        assert_eq!((lenient.code, strict.code), (0, 1), "{new}");
        assert_contains(lenient.out, &said.replace("FAIL", "note"));
        assert_contains(strict.out, said);
        assert_eq!(shell.run(&["test", "cases", "--strict", "--json"], "").json()["passed"], false);
    }

    shell.write("cases", CASES);
    let ran = shell.run(&["test", "cases", "--strict"], "");
    assert_eq!((ran.code, &*ran.out), (0, "4 of 4 passed.\n"));
}

#[test]
fn test_fails_on_a_warning_but_not_on_an_operation_that_no_case_reaches() {
    let document = ("OPENAPI", "{openapi: 3, paths: {/a: {get: {}}, /b: {get: {}}}}");
    for (more, code) in
        [(("TZ", "UTC"), 0), (("REQUEST_FACTS", "host"), 1), (("REQUIRED_SCOPE", "a"), 1)]
    {
        let shell = Shell::new(&[document, more]);
        shell.write("cases", "- {claims: {}, request: {host: a}, allow: [GET /a]}");
        let ran = shell.run(&["test", "cases", "--strict"], "");
        assert_eq!((ran.code, ran.err.contains("warning: ")), (code, code == 1), "{more:?}");
        assert_contains(ran.out, "note no case reached operation `GET /b`");
    }
}

#[test]
fn an_unmatched_route_must_be_denied_for_lack_of_a_rule() {
    for scope in ["stage", "request"] {
        let rules = r#"[{"route": "GET /a"}, {"route": "GET /b", "scopes": ["b"]}]"#;
        let shell = Shell::new(&[("ROUTE_RULES", rules), ("POLICY_SCOPE", scope)]);
        let for_a_token = "{claims: {}, unmatched: [PUT /a, HEAD /a, GET /a, GET /b]}";
        shell.write("cases", format!("- {for_a_token}\n- unmatched: [PUT /a, GET /a]"));

        let json = shell.run(&["test", "cases", "--json"], "").json();
        let holds = Vec::from_iter(
            json["results"].as_array().unwrap().iter().map(|result| &result["holds"]),
        );
        assert_eq!(holds, [true, true, false, false, true, false], "{scope}");
        assert_eq!(json["results"][0]["expected"], "unmatched");
        assert_contains(
            shell.run(&["test", "cases"], "").out,
            "FAIL case 1: unmatched GET /b\n     rule `GET /b`",
        );
    }
}

#[test]
fn a_when_that_fails_to_run_is_named_and_does_not_reach_its_rule() {
    let shell = Shell::new(&[("ROUTE_RULES", RULES), ("POLICY_SCOPE", "request")]);
    shell.write("cases", CASES.replace("tier: free", "teir: free"));
    let out = shell.run(&["test", "cases", "--strict"], "").out;
    assert_contains(&out, "counts because its `when` gave an error: there is no `tier`");
    assert_contains(&out, "FAIL no case reached rule `GET /a`");
}

#[test]
fn a_route_that_the_document_lacks_is_unmatched_even_if_a_restriction_fails_there() {
    let shell = Shell::new(&[
        ("OPENAPI", "{openapi: 3, paths: {/a: {get: {}}}}"),
        ("ROUTE_RULES", r#"[{"route": "ANY /*", "scopes": ["a"]}]"#),
    ]);
    shell.write("cases", "- {claims: {}, deny: [GET /a], unmatched: [GET /b]}");
    assert_eq!(shell.run(&["test", "cases", "--strict"], "").out, "2 of 2 passed.\n");
}
