//! Tests that the policies for a stage allow exactly the requests that the route rules allow.

use proptest::prelude::*;
use proptest::{collection, sample};
use serde_json::{Value, json};

use super::*;
use crate::rights::PolicyScope;
use crate::rights::stage::StageRules;
use crate::testing::{STAGE, admits, arn, http_arn, seeded, settings, subject, verified};

/// These few segments are chosen to be prefixes of each other and to look like methods.
const SEGMENTS: [&str; 4] = ["a", "ab", "a-", "GET"];

fn path(depth: usize) -> impl Strategy<Value = String> {
    collection::vec(sample::select(&SEGMENTS[..]), 0..=depth)
        .prop_map(|segments| segments.iter().map(|s| format!("/{s}")).collect())
}

/// Generates a rule's route, and whether the rule is satisfied.
fn rule() -> impl Strategy<Value = (String, bool)> {
    let route = (
        sample::select(&["GET", "GET", "HEAD", "POST", "ANY"][..]),
        path(2),
        sample::select(&["", "/", "/*", "/*"][..]),
    )
        .prop_map(|(method, path, end)| {
            format!("{method} {path}{}", if path.is_empty() && end.is_empty() { "/" } else { end })
        });
    (prop_oneof![12 => route, 1 => Just("$connect".to_owned())], prop::bool::weighted(0.7))
}

fn request() -> impl Strategy<Value = String> {
    let route = (
        sample::select(&["GET", "HEAD", "HEAD", "POST", "PUT"][..]),
        path(3),
        sample::select(
            &["", "/", "//", "/*", "//a", "/.", "/../a", "/./a", "/..", "/.a", "/..;a", "/a..;"][..],
        ),
    );
    let route = route.prop_map(|(method, path, end)| format!("{method} {path}{end}"));
    prop_oneof![12 => route, 1 => Just("$connect".to_owned())]
}

/// True if the rule matches the request, as the manual defines it. This uses none of the product's code.
fn matches(rule: &str, request: &str) -> bool {
    let (Some((rule_method, rule_path)), Some((method, path))) =
        (rule.split_once(' '), request.split_once(' '))
    else {
        return rule == request;
    };

    let path_matches = match rule_path.strip_suffix("/*") {
        Some(prefix) => path == prefix || path.starts_with(&format!("{prefix}/")),
        None => [path.to_owned(), format!("{path}/")]
            .contains(&format!("{}/", rule_path.trim_end_matches('/'))),
    };

    (rule_method == "ANY" || rule_method == method) && path_matches
}

/// True if this is a GET rule whose conditions also apply to this HEAD request.
fn restricts_head(rule: &str, request: &str, rules: &[(String, bool)]) -> bool {
    let Some(path) = rule.strip_prefix("GET ") else { return false };
    let head = format!("HEAD {path}");
    let is_listed =
        |(other, _): &(String, bool)| other.trim_end_matches('/') == head.trim_end_matches('/');
    matches(&head, request) && !rules.iter().any(is_listed)
}

fn rules_json(rules: &[(impl AsRef<str>, bool)]) -> String {
    let rule = |(route, is_satisfied): &(_, bool)| {
        let scope = if *is_satisfied { "held" } else { "other" };
        json!({"route": AsRef::<str>::as_ref(route), "scopes": [scope]})
    };
    rules.iter().map(rule).collect::<Value>().to_string()
}

fn compile(rules: &[(impl AsRef<str>, bool)]) -> StageRules {
    let scope = settings(&[("ROUTE_RULES", &rules_json(rules))]).unwrap().rights.scope;
    let PolicyScope::Stage(Some(rules)) = scope else { panic!() };
    rules
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_policy_says_what_the_rules_say(
        rules in collection::vec(rule(), 1..8),
        requests in collection::vec(request(), 40),
    ) {
        let compiled = compile(&rules);
        let claims = verified(&json!({"scope": "held"}));
        let subject = subject(&claims);
        let grants = compiled.grants(&subject);
        let policy = |is_rest| match grants.allowed.is_empty() {
            true => json!(Policy::deny_all()),
            false => json!(Policy::by_route(STAGE, &grants, Api::RestOrWebSocket, is_rest)),
        };
        let largest = json!(Policy::by_route(STAGE, &compiled.largest_grants(), Api::RestOrWebSocket, true));
        prop_assert!(policy(true).to_string().len() <= largest.to_string().len());

        for request in requests {
            let is_matched = rules.iter().any(|(rule, _)| matches(rule, &request));
            let counts = |rule| matches(rule, &request) || restricts_head(rule, &request, &rules);
            let all_satisfied = rules.iter().all(|(rule, is_satisfied)| *is_satisfied || !counts(rule));
            // Only a `/*` rule can match a dot segment, so the Deny for dot segments always applies.
            let has_denied_spelling = format!("{request}/").contains("./")
                || request.contains("/..;")
                || (request.contains("//") && !grants.denied.is_empty());
            let passes = is_matched && all_satisfied && !has_denied_spelling;

            let route = request.replace(' ', "");
            let checked = compiled.check(arn(&route).route(), &subject, &grants);
            prop_assert_eq!(checked.is_ok(), passes, "{}", request);
            for (is_rest, resource_policy) in [(false, false), (true, false), (true, true)] {
                let admitted = admits(&policy(is_rest), &format!("{STAGE}/{route}"), resource_policy);
                prop_assert_eq!(admitted, passes, "{}", request);
            }
        }
    }
}

#[test]
fn odd_spellings_are_denied_only_where_they_could_bypass_a_rule() {
    let claims = verified(&json!({"scope": "held"}));
    let denials = |route| {
        let compiled = compile(&[(route, true)]);
        let grants = compiled.grants(&subject(&claims));
        json!(Policy::by_route(STAGE, &grants, Api::RestOrWebSocket, false))["Statement"][1]["Resource"]
            .as_array()
            .map_or(0, Vec::len)
    };

    assert_eq!(["GET /a", "GET /a/*"].map(denials), [0, 19]);
}

#[test]
fn the_policy_denies_every_encoding_of_a_dot_segment_and_no_ordinary_name() {
    let compiled = compile(&[("GET /open/*", true)]);
    let claims = verified(&json!({"scope": "held"}));
    let subject = subject(&claims);
    let grants = compiled.grants(&subject);
    let passes = |api, rest: &str| {
        let route = format!("GET/open/{rest}");
        let arn = if api == Api::Http { http_arn(&route, "") } else { arn(&route) };
        let admitted =
            admits(&json!(Policy::by_route(STAGE, &grants, api, false)), arn.text(), false);
        assert_eq!(compiled.check(arn.route(), &subject, &grants).is_ok(), admitted, "{rest}");
        admitted
    };

    let separators = ["/", "\\", "%2F", "%2f", "%5C", "%5c"];
    let dots = [".", "%2e", "%2E"];
    for api in [Api::RestOrWebSocket, Api::Http] {
        for (before, first, second) in
            separators.iter().flat_map(|s| dots.map(|d| dots.map(|e| (s, d, e)))).flatten()
        {
            for after in separators.iter().chain(&["", ";x", "%3Bx", "%20", "%23"]) {
                let rest = format!("a{before}{first}{second}{after}");
                assert!(!passes(api, &rest), "{rest}");
            }
        }

        for rest in [
            "a.b/c%20d",
            "file%2Etxt",
            "CORP%5Cada",
            "..a",
            "a..b",
            ".well-known/x",
            "Mr.%20X",
            "a%2Fb",
        ] {
            assert!(passes(api, rest), "{rest}");
        }
    }

    for rest in [
        "..#",
        ".. ",
        ".\t./a",
        "\n../a",
        "..\r/a",
        ".%09./a",
        ".%250A./a",
        "%252e%252e/a",
        ".%25%32e/a",
        "%%32e%%32e/a",
        ".%2%65/a",
        "..%255Ca",
        "a%255C../a",
    ] {
        assert!(!passes(Api::Http, rest), "{rest:?}");
    }
}

#[test]
fn the_policy_names_only_what_changes_the_answer() {
    let rules = [
        ("GET /a/*", true),
        ("GET /a/b", true),
        ("GET /a/c/*", false),
        ("GET /a/c/d", false),
        ("GET /a/c/e", true),
        ("PUT /a", false),
    ];
    let compiled = compile(&rules);
    let mut policy = json!(Policy::by_route(
        "s",
        &compiled.grants(&subject(&verified(&json!({"scope": "held"})))),
        Api::RestOrWebSocket,
        true
    ));
    let denied = policy["Statement"][1]["Resource"].as_array_mut().unwrap();
    denied.retain(|resource| resource.as_str().unwrap().starts_with("s/"));
    let wanted = json!([
        {"Action": "execute-api:Invoke", "Effect": "Allow", "Resource": ["s/GET/a", "s/GET/a/*"]},
        {
            "Action": "execute-api:Invoke",
            "Effect": "Deny",
            "Resource": ["s/GET/a/c", "s/GET/a/c/*", "s/*//*"],
        },
        {"Action": "execute-api:Invoke", "Effect": "Deny", "NotResource": ["s/GET/a", "s/GET/a/*"]},
    ]);
    assert_eq!(policy["Statement"], wanted);
}

#[test]
fn an_allow_stays_within_its_stage() {
    let policy = json!(Policy::allow_stage(STAGE));
    assert!(admits(&policy, &format!("{STAGE}/PUT/any/thing"), false));
    assert!(!admits(&policy, &format!("{STAGE}2/GET/"), false));
}

#[test]
fn start_up_warns_of_a_stricter_rule_that_a_policy_cannot_protect() {
    let warning = |inner: Value, scope| {
        let rules = json!([{"route": "GET /docs/*"}, inner]).to_string();
        let all = settings(&[("ROUTE_RULES", &rules), ("POLICY_SCOPE", scope)]).unwrap().warnings();
        all.iter().map(ToString::to_string).find(|warning| warning.contains("POLICY_SCOPE"))
    };

    let stricter = json!({"route": "GET /docs/a/pay", "scopes": ["hr"]});
    assert!(
        warning(stricter.clone(), "stage")
            .unwrap()
            .contains("`GET /docs/a/pay` lies inside rule `GET /docs/*`")
    );
    assert_eq!(warning(stricter, "request"), None);

    let for_post =
        json!([{"route": "POST /*"}, {"route": "POST /a", "scopes": ["hr"]}]).to_string();
    assert!(
        settings(&[("ROUTE_RULES", &for_post)])
            .unwrap()
            .warnings()
            .concat()
            .contains("lies inside")
    );
    assert_eq!(warning(json!({"route": "GET /docs/menu"}), "stage"), None);
    assert_eq!(warning(json!({"route": "PUT /docs/pay", "scopes": ["hr"]}), "stage"), None);
}

#[test]
fn sam_local_gets_one_statement_with_nothing_of_a_regular_expression_in_it() {
    let statements = |is_allowed| {
        json!(Policy::for_sam_local("a/$default/GET/(b+c)", is_allowed))["Statement"].take()
    };
    let resource = "a/?default/GET/?b?c?";
    let wanted =
        |effect| json!([{"Action": "execute-api:Invoke", "Effect": effect, "Resource": resource}]);
    assert_eq!([true, false].map(statements), ["Allow", "Deny"].map(wanted));
}
