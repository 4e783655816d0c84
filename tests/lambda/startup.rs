//! Tests the function's start-up.

use crate::*;

#[test]
fn a_bad_setting_stops_start_up_with_one_line() {
    let issuer = Issuer::new(&[&KEY]);
    for (name, value) in [
        ("CLOCK_SKEW", "a\nlot"),
        ("TOKEN_VALIDATION_CEL", "claims.a == )"),
        ("JWKS_FETCH", "false"),
        ("AWS_LAMBDA_FUNCTION_MEMORY_SIZE", ""),
    ] {
        let function = start(&issuer, &[(name, value), ("AWS_LAMBDA_LOG_LEVEL", "FATAL")]);
        wait_until("it exits", || function.exit_status().is_some());
        assert_eq!(
            (function.exit_status().unwrap().code(), function.log().lines().count()),
            (Some(1), 1)
        );
        assert_contains(function.log(), name);
        assert_contains(function.log(), r#""function":"authorizer""#);
    }
}

#[test]
fn keys_are_fetched_before_the_first_event() {
    let issuer = Issuer::new(&[&KEY]);
    let function = start(&issuer, &[]);
    wait_until("the keys are fetched", || issuer.request_count() == 1);
    assert_eq!((function.ask(&good_token(&KEY)).status(), issuer.request_count()), (200, 1));
    assert_eq!(function.log(), "");
}

#[test]
fn accepting_anything_is_warned_of() {
    let issuer = Issuer::new(&[&KEY]);
    let function = start_with(&[("JWKS_URI", &issuer.jwks_uri)]);
    assert_eq!(function.ask(&KEY.sign(&claims(json!({"iss": null, "aud": null})))).status(), 200);
    assert_eq!(function.logged("setting_warning").len(), 2);
}

#[test]
fn a_misspelt_variable_is_named_whether_the_function_starts_or_not() {
    let issuer = Issuer::new(&[&KEY]);
    let function = start(&issuer, &[("REQUIRED_SCOPE", "admin")]);
    assert_eq!(function.ask(&good_token(&KEY)).status(), 200);
    assert_contains(
        &function.logged("setting_warning")[0]["message"],
        "did you mean REQUIRED_SCOPES?",
    );

    let checked = function.invoke(&json!({"oidcAuthorizer": "self-check", "strict": true}));
    assert_contains(&checked.body["errorMessage"], "REQUIRED_SCOPE is not a setting");

    let failed = start_with(&[("JWKS_URL", "https://a.invalid/keys")]);
    wait_until("it exits", || failed.exit_status().is_some());
    assert_contains(&failed.init_error()["errorMessage"], "did you mean JWKS_URI?");
}
