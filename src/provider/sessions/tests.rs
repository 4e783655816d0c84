//! Tests of the session checks through userinfo and through Cognito, against a loopback provider.

use serde_json::{Value, json};
use testkit::http::response;
use testkit::issuer::{DISCOVERY, Page};

use super::cognito::{Cognito, SCOPE};
use crate::testing::{SigningKey, TestClock, World, patched, settings};

const POOL: &str = "eu-west-1_Pool";

/// Returns a setup with two issuers. Each issuer has its own userinfo endpoint.
fn world(mode: &str, more: &[(&str, &str)]) -> World {
    let usual =
        [("INTROSPECT", mode), ("JWKS_URI", ""), ("ACCEPTED_ISSUERS", "URL/eu-west-1_Pool, URL/b")];
    let world = World::new(&[more, &usual].concat());
    for id in [POOL, "b"] {
        let issuer = format!("{}/{id}", world.server.url);
        let document = json!({"issuer": issuer, "jwks_uri": "/jwks", "userinfo_endpoint": format!("/{id}/me")});
        world.server.serve(&format!("/{id}{DISCOVERY}"), Page::json(200, &document));
        world.server.serve(&format!("/{id}/me"), Page::ok(r#"{"sub": "another spelling"}"#));
    }

    world.server.serve("/", Page::ok(r#"{"Username": "ada"}"#));
    world
}

fn token(world: &World, id: &str, changes: Value) -> String {
    world.jwt(patched(json!({"iss": format!("{}/{id}", world.server.url), "sub": "ada"}), changes))
}

/// Returns the paths to which this token was sent.
fn shown(world: &World, token: &str) -> Vec<String> {
    let mut requests = world.server.requests();
    requests.retain(|request| {
        request.header("authorization") == Some(&format!("Bearer {token}"))
            || String::from_utf8_lossy(&request.body).contains(token)
    });
    requests.into_iter().map(|request| request.path).collect()
}

#[test]
fn a_token_goes_to_its_own_issuer_alone_and_only_after_the_local_checks() {
    let shared_keys = [("JWKS_URI", "URL/jwks")];
    let tenants = [("ACCEPTED_ISSUERS", "URL/{tenant}"), ("ACCEPTED_TENANTS", "*")];
    for (mode, more) in [
        ("userinfo", &[][..]),
        ("userinfo", &shared_keys),
        ("userinfo", &tenants),
        ("cognito", &[]),
    ] {
        let world = world(mode, more);
        for (jti, id) in [POOL, "b", POOL, "b"].into_iter().enumerate() {
            let good = token(&world, id, json!({"scope": "openid", "jti": jti}));
            assert!(world.ask(&good).starts_with("allowed"));
            assert_eq!(shown(&world, &good), [format!("/{id}/me")]);
            assert_eq!(world.requests_to(&format!("/{id}{DISCOVERY}")), 1);
        }

        let scope = format!("openid {SCOPE}");
        let claims = json!({
            "iss": format!("{}/{POOL}", world.server.url),
            "scope": scope,
            "exp": TestClock::START + 9,
        });
        let forged = SigningKey::new("EdDSA", "k").sign(&patched(claims, json!({"aud": "api"})));
        let for_another_api = token(&world, POOL, json!({"scope": scope, "aud": "other"}));
        for (bad, reason) in [
            (forged, "bad_signature"),
            (for_another_api, "wrong_audience"),
            ("a".repeat(30), "malformed_token"),
        ] {
            assert_eq!((world.ask(&bad).as_str(), shown(&world, &bad).len()), (reason, 0));
        }

        assert_eq!(world.server.connection_count(), 1);
    }
}

#[test]
fn userinfo_is_in_the_document_that_the_keys_come_from() {
    let providers = r#"[{"issuers": ["URL/b"], "audiences": ["api"], "discovery_uri": "URL/own"}]"#;
    let unset = [("ACCEPTED_ISSUERS", ""), ("ACCEPTED_AUDIENCES", "")];
    let world = world("userinfo", &[&[("PROVIDERS", providers)], &unset[..]].concat());
    let issuer = format!("{}/b", world.server.url);
    let document = json!({"issuer": issuer, "jwks_uri": "/jwks", "userinfo_endpoint": "/own/me"});
    world.server.serve("/own", Page::json(200, &document));
    world.server.serve("/own/me", Page::ok(r#"{"sub": "ada"}"#));

    let good = token(&world, "b", json!({}));
    assert_eq!(world.ask(&good), "allowed");
    assert_eq!(shown(&world, &good), ["/own/me"]);
}

#[test]
fn userinfo_says_yes_or_no_or_cannot_say() {
    let world = world("userinfo", &[]);
    let good = token(&world, "b", json!({"scp": ["openid"]}));
    let challenge =
        |status, text| Page::Whole(response(status, &format!("WWW-Authenticate: {text}\r\n"), b""));
    for (page, wanted) in [
        (
            Page::Whole(response(
                200,
                "Content-Type: Application/JWT; charset=utf-8\r\n",
                b"a.b.c",
            )),
            "allowed",
        ),
        (Page::json(200, &json!({"sub": 7, "picture": "p".repeat(100_000)})), "allowed"),
        (Page::status(401), "inactive_token"),
        (challenge(403, r#"Bearer realm="r",error="insufficient_scope""#), "inactive_token"),
        (challenge(400, "error=invalid_token"), "inactive_token"),
        (Page::json(403, &json!({"error": "access_denied"})), "inactive_token"),
        (Page::json(400, &json!({"error": "invalid_token"})), "inactive_token"),
        (Page::json(400, &json!({"error": "invalid_request"})), "introspection_unavailable"),
        (Page::json(403, &json!({"error": "Forbidden"})), "introspection_unavailable"),
        (challenge(403, r#"Basic realm="proxy""#), "introspection_unavailable"),
        (Page::status(403), "introspection_unavailable"),
        (Page::ok("<html>"), "introspection_unavailable"),
        (Page::ok(r#"{"sub": null}"#), "introspection_unavailable"),
        (Page::ok(r#"{"sub": ""}"#), "introspection_unavailable"),
        (Page::json(429, &json!({"sub": "s"})), "introspection_unavailable"),
        (Page::redirect(307, "/elsewhere"), "introspection_unavailable"),
    ] {
        world.server.serve("/b/me", page);
        assert!(world.ask(&good).starts_with(wanted), "{wanted}");
    }

    world.server.serve("/b/me", Page::status(403));
    assert_eq!(world.ask(&token(&world, "b", json!({}))), "inactive_token");

    world.server.serve("/b/me", Page::status(401));
    let hints = [good, token(&world, "b", json!({"scope": "not-openid"}))]
        .map(|token| world.hint(&token).contains("openid"));
    assert_eq!(hints, [false, true]);
    assert_eq!(
        [&format!("/b{DISCOVERY}"), "/elsewhere"].map(|path| world.requests_to(path)),
        [2, 0]
    );
}

#[test]
fn cognito_is_asked_as_the_tokens_scopes_allow() {
    let world = world("cognito", &[]);
    for (id, changes, wanted, asked) in [
        (POOL, json!({"scope": format!("openid {SCOPE}")}), "allowed", &["/"][..]),
        (POOL, json!({"username": null}), "allowed", &[]),
        (POOL, json!({}), "inactive_token", &[]),
        (POOL, json!({"username": null, "token_use": "id"}), "inactive_token", &[]),
        ("b", json!({"username": null, "scope": SCOPE}), "inactive_token", &[]),
    ] {
        let claims = patched(
            json!({"token_use": "access", "username": "ada", "scope": "orders/read"}),
            changes,
        );
        let token = token(&world, id, claims);
        assert_eq!(world.ask(&token), wanted);
        assert_eq!(shown(&world, &token), asked);
    }
}

/// The request and the errors are those of AWS's API reference.
#[test]
fn get_user_is_unsigned_and_only_an_error_about_the_user_refuses() {
    let world = world("cognito", &[]);
    let token = token(&world, POOL, json!({"scope": SCOPE}));
    assert_eq!(world.ask(&token), "allowed");

    let request = world.server.introspections().remove(0);
    assert_eq!(
        ["x-amz-target", "content-type", "authorization"].map(|name| request.header(name)),
        [
            Some("AWSCognitoIdentityProviderService.GetUser"),
            Some("application/x-amz-json-1.1"),
            None
        ]
    );
    assert_eq!(request.body, json!({"AccessToken": token}).to_string().as_bytes());

    let ask = |page| {
        world.server.serve("/", page);
        world.ask(&token)
    };
    for name in ["NotAuthorized", "UserNotFound", "UserNotConfirmed", "PasswordResetRequired"] {
        assert_eq!(ask(Page::aws_refusal(&format!("{name}Exception"))), "inactive_token");
    }

    for (page, cause) in [
        (Page::aws_refusal("TooManyRequestsException"), "UserRead quota"),
        (Page::aws_refusal("ForbiddenException"), "web ACL"),
        (Page::aws_refusal("ResourceNotFoundException"), "ResourceNotFoundException"),
        (Page::aws_refusal(&token), "400 Bad Request "),
        (Page::json(500, &json!({"__type": "NotAuthorizedException"})), "NotAuthorizedException"),
        (Page::redirect(307, "/elsewhere"), "Redirect "),
        (Page::ok("{}"), "was expected"),
    ] {
        let outcome = ask(page);
        assert!(
            outcome.starts_with("introspection_unavailable") && outcome.contains(cause),
            "{outcome}"
        );
        assert_eq!(outcome.contains("web ACL"), cause == "web ACL");
        assert!(!outcome.contains(&token[..20]));
    }

    assert_eq!(world.requests_to("/elsewhere"), 0);
}

#[test]
fn get_user_goes_to_the_pools_region_and_only_for_a_pool() {
    let endpoint = |issuer: &str| {
        Cognito { endpoint: None, is_scope_required: false }
            .endpoint_of(issuer)
            .map(|url| url.to_string())
    };
    for host in ["cognito-idp", "issuer-cognito-idp"] {
        let found =
            endpoint(&format!("https://{host}.us-gov-west-1.amazonaws.com/us-gov-west-1_Ab"));
        assert_eq!(found.unwrap(), "https://cognito-idp.us-gov-west-1.amazonaws.com/");
    }

    for issuer in [
        "https://sso.example/eu-west-1_Ab",
        "https://sso.example/cognito-idp.eu-west-1.amazonaws.com/eu-west-1_Ab",
        "https://cognito-idp.a.b-1.amazonaws.com/a.b-1_Ab",
        "https://cognito-idp.s3.amazonaws.com/s3_Ab",
        "https://cognito-idp.s3-x.amazonaws.com/s3-x_Ab",
    ] {
        assert_eq!(endpoint(issuer), None, "{issuer}");
    }
}

#[test]
fn settings_that_cannot_work_stop_start_up_or_warn() {
    let said = |mode: &str, issuers: &str, binding: &str| {
        let read = settings(&[
            ("INTROSPECT", mode),
            ("ACCEPTED_ISSUERS", issuers),
            ("TOKEN_BINDING", binding),
        ]);
        read.map_or_else(|fault| format!("error: {fault}"), |settings| settings.warnings().concat())
    };

    let pool = "https://cognito-idp.eu-west-1.amazonaws.com/eu-west-1_Ab";
    for mode in ["userinfo", "cognito"] {
        assert!(said(mode, "", "").starts_with("error: INTROSPECT: a token goes only"));
        assert!(said(mode, "no-url", "").starts_with("error: INTROSPECT: userinfo is discovered"));
        assert!(said(mode, pool, "if_bound").starts_with("error: TOKEN_BINDING"));
        assert!(!said(mode, pool, "").contains("INTROSPECT"));
    }

    assert!(said("cognito", "https://a.example", "").starts_with("error: INTROSPECT: no issuer"));
    assert!(
        said("cognito", &format!("{pool},https://a.example"), "")
            .contains("https://a.example is not a user pool")
    );
    assert!(
        said("userinfo", "https://login.microsoftonline.com/t/v2.0", "")
            .contains("Entra's userinfo")
    );
}
