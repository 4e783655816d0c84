//! Tests the worst inputs on both sides of each limit, in the smallest Lambda.
#![cfg(target_os = "linux")]

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use testkit::issuer::gzip;

use crate::*;
use testkit::issuer::Page;
use testkit::signing::b64;

/// The bound is on CPU time, which a busy machine does not stretch. It leaves room for a debug build.
#[track_caller]
fn assert_was_cheap(function: &Function) {
    let cpu = function.cpu_time();
    let peak_kb = function.status_figure("VmHWM");
    assert!(cpu < Duration::from_secs(5) && peak_kb < 64 * 1024, "{cpu:?}, {peak_kb} kB");
}

#[test]
fn large_and_deep_tokens() {
    let issuer = Issuer::new(&[&KEY]);
    let function = start(&issuer, &[("TOKEN_VALIDATION_CEL", "claims.pad != 0")]);
    let nested = |depth| (0..depth).fold(json!(1), |inner, _| json!([inner]));
    for (pad, reason) in [
        (json!(vec![[0; 0]; 7900]), ""),
        (nested(63), ""),
        (nested(64), "malformed_token"),
        (json!("x".repeat(25_000)), "malformed_token"),
        (json!("x".repeat(4_000_000)), "malformed_token"),
    ] {
        assert_eq!(function.ask(&KEY.sign(&claims(json!({"pad": pad})))).reason(), reason);
    }

    for token in
        [format!("{}.e30.AA", b64(format!("{{\"a\":{}", "[".repeat(24_000)))), ".".repeat(32_000)]
    {
        assert_eq!(function.ask(&token).reason(), "malformed_token");
    }

    assert_was_cheap(&function);
}

#[test]
fn large_and_deep_events() {
    let issuer = Issuer::new(&[&KEY]);
    let function = start(&issuer, &[]);
    let mut wide = event("http-2", &good_token(&KEY));
    (0..50_000).for_each(|n| wide["headers"][n.to_string()] = "".into());
    let deep = wide.to_string().replacen(
        '{',
        &format!("{{\"deep\":{}{},", "[".repeat(500_000), "]".repeat(500_000)),
        1,
    );
    assert_eq!(function.wait_for(&function.send(&deep)).status(), 200);
    assert_was_cheap(&function);
}

#[test]
fn large_and_deep_key_sets() {
    let with = |entries: String| Page::ok(format!("{{\"keys\":[{entries},{}]}}", KEY.jwk()));
    let x = &SigningKey::new("EdDSA", "").jwk()["x"];
    let smallest_key = |n| format!(r#"{{"kid":"{n}","kty":"OKP","crv":"Ed25519","x":{x}}}"#);
    for (page, status) in [
        (with((0..11_000).map(smallest_key).collect::<Vec<_>>().join(",")), 200),
        (with(["0"; 500_000].join(",")), 200),
        (with("[".repeat(500_000) + &"]".repeat(500_000)), 200),
        (Page::ok(vec![b' '; 100 << 20]), 500),
        (Page::gzip_bomb(), 500),
    ] {
        let issuer = Issuer::new(&[]);
        issuer.serve("/jwks", page);
        let function = start(&issuer, &[("JWKS_FETCH_TIMEOUT", "8")]);
        assert_eq!(function.ask(&good_token(&KEY)).status(), status);
        assert!(function.log().len() < 20_000);
        assert_was_cheap(&function);
    }
}

#[test]
fn a_bomb_for_a_document_stops_start_up_within_lambdas_least_memory() {
    let start = "openapi: 3.0.3\npaths: {/a: {get: {}}}\n";
    let aliases = |levels: usize| {
        let level = |n| format!("x-{}: &a{0} [{}]\n", n + 1, format!("*a{n},").repeat(10));
        format!(
            "{start}x-0: &a0 x\n{}security: *a{levels}",
            (0..levels).map(level).collect::<String>()
        )
    };

    let file = tempfile::NamedTempFile::new().unwrap();
    let in_file = format!("@file:{}", file.path().display());
    let gzip_bomb = format!("@gzip:{}", STANDARD.encode(gzip(&vec![b' '; 1 << 20]).repeat(80)));
    for (value, text, cause) in [
        (&in_file, aliases(12), "aliases written out"),
        (&in_file, aliases(6), "32 MiB of memory"),
        (&in_file, format!("{start}x-deep: {}", "[".repeat(1 << 20)), "at line 3"),
        (
            &in_file,
            format!(r#"{{"info": {}{}}}"#, "[".repeat(1 << 20), "]".repeat(1 << 20)),
            "nested too deeply",
        ),
        (&gzip_bomb, String::new(), "over 16777216 bytes"),
    ] {
        std::fs::write(&file, text).unwrap();
        let capped =
            ["sh", "-c", r#"ulimit -d 102400 && exec "$0""#, env!("CARGO_BIN_EXE_bootstrap")];
        let function =
            Function::start(&capped, &[("JWKS_URI", "http://127.0.0.1:1"), ("OPENAPI", value)]);

        wait_until("it exits", || function.exit_status().is_some());
        assert_contains(&function.logged("bad_setting")[0]["message"], cause);
    }
}

#[test]
fn a_computed_pattern_costs_little_however_many_groups_it_meets() {
    let issuer = Issuer::new(&[&KEY]);
    let cel = "claims.groups.exists(g, g.matches(claims.pattern))";
    let cpu_of_a_call = |pattern: &str, count: usize, reason| {
        let function = start(&issuer, &[("TOKEN_VALIDATION_CEL", cel)]);
        let groups = [vec!["other"; count - 1], vec!["acme-x"]].concat();
        let token = KEY.sign(&claims(json!({"groups": groups, "pattern": pattern})));
        function.ask(&token);

        let before = function.cpu_time();
        (0..5).for_each(|_| assert_eq!(function.ask(&token).reason(), reason));
        function.cpu_time() - before
    };

    let few = cpu_of_a_call(r"^acme-\w+$", 2, "");
    let many = cpu_of_a_call(r"^acme-\w+$", 200, "");
    let hostile = cpu_of_a_call(&format!("(?i){}", r"\p{Any}".repeat(1100)), 2, "rule_failed");
    assert!(many < 8 * few && hostile < 8 * few, "{few:?}, {many:?}, {hostile:?}");
}

/// Starts the function with at most the memory that the smallest Lambda leaves to it.
fn start_in_128_mb(settings: &[(&str, &str)]) -> Function {
    let capped = ["sh", "-c", r#"ulimit -d 117760 && exec "$0""#, env!("CARGO_BIN_EXE_bootstrap")];
    let keys = testkit::issuer::key_set(&[&KEY]).to_string();
    Function::start(
        &capped,
        &[&[("JWKS_FETCH", "false"), ("JWKS_PRE_CACHED", &keys)], settings].concat(),
    )
}

fn in_a_file(text: &str) -> (tempfile::NamedTempFile, String) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let value = format!("@file:{}", file.path().display());
    (file, value)
}

/// A process that runs out of memory leaves a line that is not JSON.
fn memory_warnings(function: &Function) -> Vec<String> {
    function.log().lines().filter(|line| line.contains("over half of")).map(str::to_owned).collect()
}

#[test]
fn the_documented_number_of_rules_fits_and_far_more_are_refused_by_name() {
    let with_rules = |count| {
        let rule = |n| json!({"route": format!("GET /r{n}/{{id}}"), "scopes": ["read"]});
        let (file, value) = in_a_file(&Value::from_iter((0..count).map(rule)).to_string());
        (start_in_128_mb(&[("ROUTE_RULES", &value), ("POLICY_SCOPE", "request")]), file)
    };

    let (function, _file) = with_rules(40_000);
    assert_eq!(function.ask(&good_token(&KEY)).reason(), "rule_failed");
    assert!(memory_warnings(&function).is_empty());

    let (function, _file) = with_rules(250_000);
    wait_until("it exits", || function.exit_status().is_some());
    assert_contains(&function.logged("bad_setting")[0]["message"], "250000 rules: they need over");
}

#[test]
fn a_report_only_rule_makes_the_other_rules_count_twice() {
    let warnings = |is_report_only| {
        let rule = |n| json!({"route": format!("GET /r{n}/{{id}}"), "report_only": is_report_only && n == 0});
        let (_file, value) = in_a_file(&Value::from_iter((0..29_000).map(rule)).to_string());
        let function = start_in_128_mb(&[("ROUTE_RULES", &value), ("POLICY_SCOPE", "request")]);
        assert_eq!(function.ask("junk").reason(), "malformed_token");
        memory_warnings(&function).len()
    };

    assert_eq!([false, true].map(warnings), [0, 1]);
}

#[test]
fn rules_for_the_stage_are_warned_of_before_they_outgrow_the_function() {
    let warnings = |count| {
        let rules = Value::from_iter((0..count).map(|n| json!({"route": format!("ANY /r{n}")})));
        let (_file, value) = in_a_file(&rules.to_string());
        let function = start_in_128_mb(&[("ROUTE_RULES", &value)]);
        assert_eq!(function.ask("junk").reason(), "malformed_token");
        memory_warnings(&function).len()
    };

    assert_eq!([8_000, 11_000].map(warnings), [0, 1]);
}

#[test]
fn patterns_that_outgrow_the_function_leave_a_warning_before_it_ends() {
    let with_patterns = |differ: usize| {
        let cel = |n| format!(r"claims.sub.matches(r'^[\w-]{{1,{}}}$')", 64 + n * differ);
        let rules = Value::from_iter(
            (0..60).map(|n| json!({"route": format!("GET /r{n}"), "cel": cel(n)})),
        );
        start_in_128_mb(&[("ROUTE_RULES", &rules.to_string())])
    };

    let shared = with_patterns(0);
    assert_eq!(shared.ask(&good_token(&KEY)).reason(), "rule_failed");
    assert!(memory_warnings(&shared).is_empty());
    assert_was_cheap(&shared);

    let distinct = with_patterns(1);
    wait_until("it exits", || distinct.exit_status().is_some());
    let [warning] = &memory_warnings(&distinct)[..] else { panic!("{}", distinct.log()) };
    assert_contains(warning, "[A-Za-z0-9_-]");
}

#[test]
fn the_largest_document_passes_its_self_check_in_the_smallest_function() {
    let document = |count| {
        let item = |n| (format!("/p{n}/{{id}}"), json!({"get": {"security": [{"o": ["read"]}]}}));
        json!({"openapi": "3", "paths": Value::from_iter((0..count).map(item))}).to_string()
    };
    let with_document = |text: &str| {
        let (file, value) = in_a_file(text);
        (start_in_128_mb(&[("OPENAPI", &value), ("OPENAPI_SCHEMES", "o")]), file)
    };

    let largest = document(15_000);
    let (function, _file) = with_document(&largest);
    let check = json!({"oidcAuthorizer": "self-check", "wholeDocument": STANDARD.encode(gzip(largest.as_bytes()))});
    assert_eq!(function.wait_for(&function.send(&check.to_string())).body["ready"], true);

    let (function, _file) = with_document(&document(20_000));
    wait_until("it exits", || function.exit_status().is_some());
    assert_contains(&function.logged("bad_setting")[0]["message"], "32 MiB");
}
