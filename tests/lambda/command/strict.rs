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

    // The shell's variables are not those of a deployed function.
    assert_eq!(run(&["--from", "-"], &deployed("CLOCK_SKEW")).code, 0);
}
