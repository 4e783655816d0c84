//! Tests the `oidc-authorizer` command.

mod context;
mod pem;
mod rules;
mod shell;
mod strict;

use std::fs;

use self::shell::Shell;
use crate::*;
use testkit::issuer::{Page, key_set};

#[test]
fn check_shows_the_steps_and_the_policy() {
    let issuer = Issuer::new(&[&KEY]);
    let shell = Shell::trusting(&issuer, &[]);
    let token = good_token(&KEY);
    let allowed = shell.run(&["check"], &token);
    assert_eq!((allowed.code, allowed.err.as_str()), (0, ""));
    for part in [
        "ok   key        kid \"key-1\"",
        "-    scopes     not configured",
        "Allowed.",
        "\"Effect\": \"Allow\"",
    ] {
        assert_contains(&allowed.out, part);
    }

    assert!(token.split('.').all(|part| !allowed.out.contains(part)));

    let refused =
        shell.run(&["check"], KEY.sign(&claims(json!({"aud": null, "token_use": "access"}))));
    assert_eq!(refused.code, 1);
    for part in [
        "ok   issuer",
        "FAIL audience",
        "expected  \"api\"",
        "received  (absent)",
        "hint      Cognito",
        "403: wrong_audience",
    ] {
        assert_contains(&refused.out, part);
    }
}

#[test]
fn check_gives_the_answer_that_the_lambda_gives() {
    let issuer = Issuer::new(&[&KEY]);
    let settings = [
        ("INVALID_TOKEN_STATUS", "401"),
        ("REQUIRED_SCOPES", "read"),
        ("TOKEN_SOURCES", "cookie:id"),
    ];
    let shell = Shell::trusting(&issuer, &settings);
    let function = start(&issuer, &settings);
    for (changes, outcome) in [
        (json!({"scp": "read"}), "allowed"),
        (json!({}), "refused"),
        (json!({"exp": 1}), "refused"),
    ] {
        for name in ["rest-request", "http-2"] {
            let event = event(name, &KEY.sign(&claims(changes.clone())));
            shell.write("event.json", utf16(&format!("{event:#}")));
            let report = shell.run(&["check", "--json", "--event", "event.json"], "").json();
            let answer = function.invoke(&event);
            assert_eq!(
                (&report["outcome"], &report["status"]),
                (&json!(outcome), &json!(answer.status()))
            );
            assert_eq!(
                report["response"],
                if answer.is_function_error { Value::Null } else { answer.body }
            );
        }
    }
}

#[test]
fn check_decides_a_route() {
    let issuer = Issuer::new(&[&KEY]);
    let shell = Shell::trusting(
        &issuer,
        &[("ROUTE_RULES", r#"[{"route":"GET /a/*"},{"route":"GET /a/b","scopes":["s"]}]"#)],
    );
    let check = |route| shell.run(&["check", "--route", route], good_token(&KEY));
    assert_eq!(
        ["get /a/c?x=1", "GET /a/b?x=1", "$connect", "ANY /a", "GET"]
            .map(|route| check(route).code),
        [0, 1, 1, 2, 2]
    );
    assert_contains(
        check("GET /a/b").out,
        "FAIL route      rule `GET /a/b`: the scope s is missing",
    );
    assert_contains(shell.run(&["check"], good_token(&KEY)).out, "name one with --route");
}

#[test]
fn check_works_offline_on_files_as_people_save_them() {
    let issuer = Issuer::new(&[&NEXT_KEY]);
    let token = good_token(&KEY);
    let pasted = utf16(&format!("\"Bearer {}\r\n{}\"\r\n", &token[..70], &token[70..]));
    for shell in
        [Shell::new(&[]), Shell::trusting(&issuer, &[("ACCEPTED_AUDIENCES", "overridden")])]
    {
        shell.write("keys.json", utf16(&key_set(&[&KEY])));
        shell.write(".env", utf16("# settings\r\nexport ACCEPTED_AUDIENCES='api'\r\n"));
        let check = |input: &[u8]| {
            shell.run(&["--env-file", ".env", "check", "--jwks", "keys.json"], input).code
        };

        assert_eq!([check(&pasted), check(good_token(&NEXT_KEY).as_bytes())], [0, 1]);
    }

    assert_eq!(issuer.request_count(), 0);
}

#[test]
fn errors_exit_with_2_and_name_their_cause() {
    let issuer = Issuer::new(&[]);
    let token = good_token(&KEY);
    let shell = Shell::trusting(&issuer, &[]);
    shell.write("junk", "junk");
    shell.write("bad.env", "CLOCK_SKEW=soon");
    for (arguments, input, cause) in [
        (&["check"][..], token.as_str(), "no usable key"),
        (&["check"], "\n", "holds no token"),
        (&["check", &token], "", "on standard input"),
        (&["check", "--jwks", "absent"], &token, "absent cannot be read"),
        (&["check", "--jwks", "junk"], &token, "junk: it is not a key set"),
        (&["check", "--event", "-"], "{}", "`methodArn`"),
        (&["keys", "--env-file", "junk"], "", "junk: line 1"),
        (&["keys", "--env-file", "bad.env"], "", "CLOCK_SKEW"),
    ] {
        let plain = shell.run(arguments, input);
        let json = shell.run(&[arguments, &["--json"]].concat(), input);
        assert_eq!(
            (plain.code, json.code, &json.json()["outcome"]),
            (2, 2, &json!("error")),
            "{cause}"
        );
        assert_contains(&json.json()["error"], cause);
        assert!(!plain.err.contains(&token));
        assert_contains(plain.out + &plain.err, cause);
    }
}

#[test]
fn keys_lists_what_is_usable_and_why_the_rest_is_not() {
    let issuer = Issuer::new(&[]);
    let odd = json!({"kid": "\u{1b}[2J\u{9b}\n", "kty": "RSA", "use": "enc"});
    issuer.serve("/jwks", Page::ok(json!({"keys": [KEY.jwk(), odd]}).to_string()));
    let shell = Shell::trusting(&issuer, &[]);
    let listed = shell.run(&["keys"], "");
    let lines = [
        "  ok       key-1: RSA 2048 for RS256",
        r#"  skipped  \u001b[2J\u009b\u000a: its `use` is "enc", which is only for encryption"#,
    ];
    assert_eq!((listed.code, listed.out.lines().skip(1).collect::<Vec<_>>()), (0, lines.into()));
    assert_eq!(
        shell.run(&["keys", "--json"], "").json()["providers"][0]["skipped"][0]["kid"],
        odd["kid"]
    );
}

#[test]
fn keys_writes_a_file_that_the_lambda_starts_from() {
    let a = Issuer::new(&[&KEY]);
    let b = Issuer::new(&[&NEXT_KEY]);
    let issuers = format!("{},{}", a.url, b.url);
    let shell = Shell::new(&[("ACCEPTED_ISSUERS", &issuers)]);
    assert_eq!(shell.run(&["keys", "--write", "keys.json"], "").code, 0);

    // A failed fetch must leave the file as it is.
    b.serve("/jwks", Page::status(503));
    assert_eq!(shell.run(&["keys", "--write", "keys.json"], "").code, 2);

    let path = shell.folder.path().join("keys.json");
    let requests = a.request_count() + b.request_count();
    let function = start_with(&[
        ("ACCEPTED_ISSUERS", &issuers),
        ("JWKS_PRE_CACHED_FILE_PATH", path.to_str().unwrap()),
    ]);
    let status = |key: &SigningKey, issuer: &Issuer| {
        function.ask(&key.sign(&claims(json!({"iss": issuer.url})))).status()
    };

    assert_eq!(
        (status(&KEY, &a), status(&NEXT_KEY, &b), a.request_count() + b.request_count()),
        (200, 200, requests)
    );
    assert_eq!(status(&NEXT_KEY, &a), 403);
}

#[test]
fn help_and_version() {
    assert_contains(Shell::new(&[]).run(&["--help"], "").out, "Exit codes");
    assert_eq!(
        Shell::new(&[]).run(&["--version"], "").out.trim(),
        concat!("oidc-authorizer ", env!("CARGO_PKG_VERSION"))
    );
}

#[test]
fn a_near_miss_is_warned_of_beside_the_error_that_it_causes() {
    let shell = Shell::new(&[]);
    shell.write(".env", "JWKS_URL=https://a.invalid/keys");
    let ran = shell.run(&["keys", "--env-file", ".env"], "");
    assert_contains(&ran.err, "JWKS_URL is not a setting, and is ignored; did you mean JWKS_URI?");
    assert_contains(&ran.err, "no keys are configured");
}

#[test]
fn keys_writes_each_listed_tenants_keys_apart() {
    let server = Issuer::new(&[]);
    server.add_tenant("red", &[&KEY]);
    let template = server.tenant("{realm}");
    let shell = Shell::new(&[("ACCEPTED_ISSUERS", &template), ("ACCEPTED_TENANTS", "red")]);
    assert_eq!(shell.run(&["keys", "--write", "keys.json"], "").code, 0);

    let keys = fs::read_to_string(shell.folder.path().join("keys.json")).unwrap();
    let function = start_with(&[
        ("ACCEPTED_ISSUERS", &template),
        ("ACCEPTED_TENANTS", "*"),
        ("JWKS_PRE_CACHED", &keys),
        ("JWKS_FETCH", "false"),
    ]);
    let reason = |id| {
        function.ask(&KEY.sign(&claims(json!({"iss": server.tenant(id)})))).reason().to_owned()
    };
    assert_eq!(
        (["red", "blue"].map(reason), server.request_count()),
        (["", "wrong_issuer"].map(String::from), 2)
    );
}

#[test]
fn settings_are_checked_alone_and_nobody_is_contacted() {
    let issuer = Issuer::new(&[&KEY]);
    let shell = Shell::trusting(&issuer, &[]);
    assert_eq!(shell.run(&["settings"], "").out, "ok   the settings are valid\n");

    shell.write(".env", "TOKEN_VALIDATION_CEL=claims.a ==");
    let refused = shell.run(&["settings", "--env-file", ".env"], "");
    assert_eq!((refused.code, issuer.request_count()), (2, 0));
    assert_contains(refused.out, "FAIL TOKEN_VALIDATION_CEL: line 1");
}

#[test]
fn every_command_takes_a_deployed_functions_settings_and_none_of_the_shells() {
    let issuer = Issuer::new(&[&KEY]);
    let variables = json!({"JWKS_URI": issuer.jwks_uri, "JWKS_CA_BUNDLE": "/opt/in-a-layer.pem"});
    let deployed =
        json!({"FunctionName": "orders", "Environment": {"Variables": variables}}).to_string();
    let shell = Shell::new(&[("ACCEPTED_AUDIENCES", "other"), ("CLOCK_SKEW", "junk")]);
    shell.write("function.json", utf16(&deployed));

    for command in ["settings", "keys", "check"] {
        let ran = shell.run(&[command, "--from", "function.json"], good_token(&KEY));
        assert_eq!(ran.code, 0, "{}{}", ran.out, ran.err);
        assert_contains(ran.err, "is not on this machine");
    }

    let report = shell.run(&["settings", "--json", "--from", "-"], &deployed).json();
    assert_eq!(
        (&report["valid"], &report["functions"][0]["function"]),
        (&json!(true), &json!("orders"))
    );
    assert_contains(shell.run(&["settings", "--env-file", "function.json"], "").err, "--from");
}

#[test]
fn check_shows_the_matching_rules_and_their_parameters() {
    let issuer = Issuer::new(&[&KEY]);
    let rules = json!([
        {"route": "GET /{kind}/me"},
        {"route": "GET /{kind}/{id}", "cel": "false"},
        {"route": "PUT /*"},
    ]);
    let shell = Shell::trusting(
        &issuer,
        &[("POLICY_SCOPE", "request"), ("ROUTE_RULES", &rules.to_string())],
    );

    let ran = shell.run(&["check", "--route", "GET /%75sers/me"], good_token(&KEY));
    for part in [
        "matches     GET /{kind}/me, kind = users",
        "overridden  GET /{kind}/{id}, id = me, kind = users",
        "Allowed.",
    ] {
        assert_contains(&ran.out, part);
    }

    let report =
        shell.run(&["check", "--json", "--route", "GET /users/7"], good_token(&KEY)).json();
    assert_eq!(
        report["rules"],
        json!([{"route": "GET /{kind}/{id}", "displaced": false, "params": {"id": "7", "kind": "users"}}])
    );
    assert_contains(shell.run(&["check"], good_token(&KEY)).out, "name one with --route");
    assert_contains(
        shell.run(&["check", "--route", "GET /users/ME"], good_token(&KEY)).out,
        "matches     GET /{kind}/me, kind = users; read without regard to case",
    );
}

#[test]
fn check_asks_about_an_opaque_token_and_takes_a_proof_from_an_event() {
    let holder = testkit::dpop::Holder::new("ES256");
    let issuer = Issuer::new(&[&KEY]);
    issuer.reply(&claims(json!({"active": true, "cnf": {"jkt": holder.thumbprint()}})));
    let binding = [
        ("TOKEN_BINDING", "required"),
        ("PUBLIC_URLS", testkit::dpop::PUBLIC_URL),
        ("DPOP_REPLAY_TABLE", "proofs"),
    ];
    let shell =
        Shell::trusting(&issuer, &[&issuer.introspection_settings()[..], &binding].concat());

    let proved = shell.run(
        &["check", "--event", "-"],
        testkit::dpop::event("opaque", &holder.proof("opaque")).to_string(),
    );
    assert_eq!(proved.code, 0, "{}", proved.out);
    assert_contains(&proved.out, "ok   token\nok   introspection\nok   lifetime");
    assert_contains(proved.err, "DPOP_REPLAY_TABLE is not used");

    assert_contains(shell.run(&["check"], "opaque").out, "FAIL binding");
    assert_contains(
        shell.run(&["check"], good_token(&KEY)).out,
        "FAIL binding    the token is not bound",
    );
}

#[test]
fn a_private_key_in_place_of_a_files_name_is_not_printed() {
    let key = openssl::pkey::PKey::generate_ed25519().unwrap().private_key_to_pem_pkcs8().unwrap();
    let key = String::from_utf8(key).unwrap();
    for arguments in [
        &["check", &format!("--jwks={key}")][..],
        &["check", "--jwks", &key],
        &["keys", &format!("--write={key}")],
        &["test", &json!({"private_key": key}).to_string()],
    ] {
        let ran = Shell::new(&[]).run(arguments, "");
        assert_eq!(ran.code, 2);
        assert!(
            !key.lines().any(|line| ran.err.contains(line) || ran.out.contains(line)),
            "{}",
            ran.err
        );
        assert_contains(ran.err, "private key");
    }
}

#[test]
fn a_token_in_place_of_an_argument_is_not_printed() {
    let issuer = Issuer::new(&[&KEY]);
    let shell = Shell::trusting(&issuer, &[]);
    let jwt = good_token(&KEY);
    let for_files = [
        &["test"][..],
        &["check", "--event"],
        &["check", "--jwks"],
        &["routes", "--env-file"],
        &["routes", "--from"],
    ];
    let others = [&[][..], &["check"], &["check", "--route"], &["keys", "--write"], &["settings"]];

    let with_jwt = for_files.iter().chain(&others).map(|words| (words, jwt.as_str()));
    let with_opaque =
        for_files.iter().map(|words| (words, "2YotnFZFEjr1zCsicMWpAA.tGzv3JOkF0XG5Qx2TlKWIA"));
    for (words, token) in with_jwt.chain(with_opaque) {
        let ran = shell.run(&[&["--json"], *words, &[token]].concat(), "");
        let said = [ran.out, ran.err].concat();
        assert!(ran.code == 2 && said.contains("token"), "{words:?}: {said}");
        assert!(token.split('.').all(|part| !said.contains(&part[..20])), "{words:?}: {said}");
    }

    assert_contains(
        shell.run(&["test", "the-cases-of-the-orders-api"], "").err,
        "orders-api cannot be read",
    );
}
