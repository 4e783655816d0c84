//! Rules on trial.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use serde_json::{Value, json};

use crate::refusal::{Reason, Refusal, Step};
use crate::rights::call::NO_FACTS;
use crate::rights::{Rights, Verdict};
use crate::settings::Settings;
use crate::testing::{arn, settings, verified};

const DOCUMENT: &str =
    "{openapi: 3, paths: {/a: {get: {security: [o: [d]]}}, /open: {get: {security: []}}}}";

fn read(document: &str, rules: &[Value], on_trial: &str) -> Settings {
    let rules = if rules.is_empty() { String::new() } else { json!(rules).to_string() };
    let variables = [("OPENAPI", document), ("ROUTE_RULES", &rules), ("REPORT_ONLY", on_trial)];
    settings(
        &[&variables[..], &[("POLICY_SCOPE", "request"), ("ALLOW_ANONYMOUS", "true")]].concat(),
    )
    .unwrap()
}

fn judge<'a>(rights: &'a Rights, route: &str, scopes: Option<&str>) -> Verdict<'a> {
    let arn = arn(route);
    let call = arn.call(&NO_FACTS);
    match scopes {
        Some(scopes) => {
            rights.judge(&verified(&json!({"scope": scopes})), Some(call), Duration::ZERO)
        }
        None => rights.judge_guest(
            Refusal::new(Step::Token, Reason::MissingToken, ""),
            call,
            Duration::ZERO,
        ),
    }
}

#[test]
fn the_answer_is_that_without_the_part_and_the_report_that_with_it() {
    let rules = [
        json!({"route": "GET /a", "scopes": ["r"]}),
        json!({"route": "GET /b", "anonymous": true}),
        json!({"route": "GET /*", "when": "'x' in scopes", "cel": "false"}),
        json!({"route": "GET /u", "undocumented": true, "scopes": ["u"]}),
    ];
    let enforced = read(DOCUMENT, &rules, "").rights;
    let text = |refusal: Option<&Refusal>| refusal.map(|refusal| format!("{refusal:?}"));

    for (on_trial, rest) in [
        ("openapi", read("", &rules[..3], "")),
        ("route_rules", read(DOCUMENT, &rules[3..], "")),
        ("OpenAPI, route_rules", read("", &[], "")),
    ] {
        let tried = read(DOCUMENT, &rules, on_trial).rights;
        let mut reports = 0;
        for route in ["GET/a", "GET/A", "GET/b", "GET/u", "GET/open", "PUT/a", "GET/a/../b"] {
            for scopes in [None, Some(""), Some("d"), Some("r"), Some("d r u"), Some("d r u x")] {
                let [found, without, with] =
                    [&tried, &rest.rights, &enforced].map(|rights| judge(rights, route, scopes));
                let wanted = with.refusal().filter(|_| without.refusal().is_none());

                assert_eq!(
                    text(found.refusal()),
                    text(without.refusal()),
                    "{on_trial} {route} {scopes:?}"
                );
                assert_eq!(
                    text(found.would_refuse()),
                    text(wanted),
                    "{on_trial} {route} {scopes:?}"
                );
                reports += usize::from(wanted.is_some());
            }
        }
        assert!(reports > 1, "{on_trial}");
    }
}

#[test]
fn a_check_of_ones_own_runs_once() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let mut rights = read(DOCUMENT, &[], "openapi").rights;
    rights.checks.push(Box::new(|_| {
        CALLS.fetch_add(1, Ordering::Relaxed);
        Ok(())
    }));

    assert!(judge(&rights, "GET/a", Some("")).would_refuse().is_some());
    assert_eq!(CALLS.load(Ordering::Relaxed), 1);
}

#[test]
fn it_warns_for_as_long_as_it_is_set() {
    let rules = [json!({"route": "GET /a"})];
    let warns = |read: Settings, part| read.warnings().concat().contains(part);
    assert!(warns(read(DOCUMENT, &[], "openapi"), "OPENAPI is not enforced"));
    assert!(warns(read(DOCUMENT, &[], "route_rules"), "ROUTE_RULES has nothing to try"));
    assert!(warns(read("", &rules, "route_rules"), "ROUTE_RULES is not enforced"));
    assert!(warns(read(DOCUMENT, &rules, "openapi"), "to try both"));
    assert!(!warns(read(DOCUMENT, &rules, "openapi, route_rules"), "to try both"));
    assert!(!warns(read(DOCUMENT, &rules, ""), "REPORT_ONLY"));
}

#[test]
fn it_names_a_part_and_needs_the_request_scope() {
    let fault = |value, scope| {
        settings(&[("REPORT_ONLY", value), ("POLICY_SCOPE", scope)]).err().unwrap_or_default()
    };
    assert!(fault("true", "").contains("openapi or route_rules"));
    assert!(fault("route_rules", "stage").contains("POLICY_SCOPE=request"));
    assert_eq!(fault("route_rules", ""), "");
}
