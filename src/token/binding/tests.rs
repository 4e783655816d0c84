//! Tests of tokens that are bound to a key or to a certificate, from the event to the outcome.

use serde_json::json;
use testkit::certificates::Authority;
use testkit::dpop::{self, Holder, PUBLIC_URL};

use super::*;
use crate::gateway::event::Event;
use crate::testing::{STAGE, b64, patched, settings, verified};

/// Returns "proof" or "no proof" if the event passes, and otherwise the reason why it does not.
fn outcome(mode: &str, claims: Value, event: Value) -> String {
    let settings = settings(&[("TOKEN_BINDING", mode), ("PUBLIC_URLS", PUBLIC_URL)]).unwrap();
    let text = patched(json!({"methodArn": format!("{STAGE}/GET/orders/7")}), event).to_string();
    let presented = settings.gateway.token_sources.find(&Event::parse(&text).unwrap()).unwrap();

    match settings.binding.unwrap().0.check(
        &verified(&claims),
        &presented,
        Duration::from_secs(testkit::now()),
    ) {
        Ok(Some(_)) => "proof".into(),
        Ok(None) => "no proof".into(),
        Err(refusal) => format!("{}: {}", refusal.reason.code(), refusal.message),
    }
}

fn bearer() -> Value {
    json!({"headers": {"Authorization": "Bearer t"}})
}

#[track_caller]
fn assert_refused(outcome: String, cause: &str) {
    assert!(outcome.starts_with("bad_proof") && outcome.contains(cause), "{cause}: {outcome}");
}

#[test]
fn an_unbound_token_passes_only_as_a_bearer_token_and_only_if_allowed() {
    assert_eq!(outcome("if_bound", json!({"token_type": "Bearer"}), bearer()), "no proof");
    assert_eq!(
        outcome("if_bound", json!({}), json!({"authorizationToken": "Bearer t"})),
        "no proof"
    );
    assert_refused(outcome("required", json!({}), bearer()), "not bound");
    assert_refused(outcome("if_bound", json!({}), dpop::event("t", "p")), "bound to no key");
}

#[test]
fn a_binding_that_cannot_be_checked_refuses() {
    for cnf in [
        json!(null),
        json!("x"),
        json!({}),
        json!({"jkt": 1}),
        json!({"other": "x"}),
        json!({"x5t#S256": "x", "jwk": {}}),
    ] {
        assert_refused(outcome("if_bound", json!({"cnf": cnf}), bearer()), "cannot be checked");
    }

    assert_refused(
        outcome("if_bound", json!({"token_type": "dpop"}), bearer()),
        "cannot be checked",
    );
}

#[test]
fn a_key_needs_the_scheme_the_request_and_exactly_one_proof() {
    let holder = Holder::new("EdDSA");
    let with = |event| {
        outcome(
            "required",
            json!({"cnf": {"jkt": holder.thumbprint(), "kc-jkt-type": "DPoP"}}),
            event,
        )
    };
    let proof = holder.proof("t");
    let lines = |lines: Value| {
        patched(dpop::event("t", &proof), json!({"multiValueHeaders": {"dpop": lines}}))
    };

    assert_eq!([with(dpop::event("t", &proof)), with(lines(json!([proof])))], ["proof"; 2]);
    assert_refused(
        with(json!({"headers": {"Authorization": "Bearer t", "DPoP": proof}})),
        "needs the DPoP scheme",
    );
    assert_refused(with(json!({"authorizationToken": "DPoP t"})), "without its request");
    assert_refused(with(json!({"headers": {"Authorization": "dpop t"}})), "exactly one");
    assert_refused(with(lines(json!([proof, proof]))), "exactly one");
    assert_refused(with(lines(json!([holder.proof("t")]))), "exactly one");
    assert_refused(with(dpop::event("t", &format!("{proof},{proof}"))), "not a signed JWT");
}

#[test]
fn a_websocket_is_a_get_of_the_public_url() {
    let holder = Holder::new("EdDSA");
    let event = dpop::event("t", &holder.proof_with("t", json!({}), json!({"htu": PUBLIC_URL})));
    let event = patched(event, json!({"methodArn": format!("{STAGE}/$connect")}));
    assert_eq!(outcome("if_bound", json!({"cnf": {"jkt": holder.thumbprint()}}), event), "proof");
}

#[test]
fn an_http_apis_path_is_not_decoded_again_for_a_proof() {
    let holder = Holder::new("EdDSA");
    let with = |path: &str, htu: &str| {
        let proof = holder.proof_with("t", json!({}), json!({"htu": format!("{PUBLIC_URL}{htu}")}));
        let route =
            json!({"version": "2.0", "rawPath": path, "routeArn": format!("{STAGE}/GET{path}")});
        let event = patched(dpop::event("t", &proof), route);
        outcome("required", json!({"cnf": {"jkt": holder.thumbprint()}}), event)
    };

    assert_eq!(with("/50%off", "/50%25off"), "proof");
    assert_refused(with("/%61", "/a"), "still encoded");
}

#[test]
fn a_certificate_must_be_the_gateways_client_certificate() {
    let own = Authority::generate().pem();
    let digest = b64(openssl::x509::X509::from_pem(own.as_bytes())
        .unwrap()
        .digest(openssl::hash::MessageDigest::sha256())
        .unwrap());
    let shown = |event, place: &str, pem: &str| {
        patched(event, json!({"requestContext": {place: {"clientCert": {"clientCertPem": pem}}}}))
    };
    let with = |event| outcome("required", json!({"cnf": {"x5t#S256": digest}}), event);

    assert_eq!(
        ["identity", "authentication"].map(|place| with(shown(bearer(), place, &own))),
        ["no proof"; 2]
    );
    assert_refused(with(shown(bearer(), "identity", &Authority::generate().pem())), "not the one");
    assert_refused(with(shown(bearer(), "identity", "junk")), "has none");
    assert_refused(with(bearer()), "has none");
    assert_refused(with(json!({"authorizationToken": "Bearer t"})), "without its request");

    // With both bindings, a good proof is not enough.
    let holder = Holder::new("EdDSA");
    let both = json!({"cnf": {"x5t#S256": digest, "jkt": holder.thumbprint()}});
    let proved = dpop::event("t", &holder.proof("t"));
    assert_eq!(outcome("if_bound", both.clone(), shown(proved.clone(), "identity", &own)), "proof");
    assert_refused(outcome("if_bound", both, proved), "has none");
}

#[test]
fn without_the_setting_the_scheme_is_not_taken() {
    let event = dpop::event("t", "p").to_string();
    let sources = settings(&[("REQUIRE_BEARER_SCHEME", "false")]).unwrap().gateway.token_sources;
    assert_eq!(
        &*sources.find(&Event::parse(&event).unwrap()).err().unwrap().hint,
        "set TOKEN_BINDING"
    );
}

#[test]
fn the_window_for_proofs_is_a_setting_and_sets_how_long_they_are_kept() {
    let with = |age| {
        settings(&[
            ("TOKEN_BINDING", "required"),
            ("PUBLIC_URLS", PUBLIC_URL),
            ("DPOP_MAX_AGE", age),
        ])
    };
    assert_eq!(["0", "1", "600", "601"].map(|age| with(age).is_ok()), [false, true, true, false]);

    let holder = Holder::new("EdDSA");
    let read = with("300").unwrap();
    let text =
        dpop::event("t", &holder.proof_with("t", json!({}), json!({"iat": 1000}))).to_string();
    let presented = read.gateway.token_sources.find(&Event::parse(&text).unwrap()).unwrap();
    let claims = verified(&json!({"cnf": {"jkt": holder.thumbprint()}}));

    let binding = read.binding.unwrap().0;
    let expiry =
        |now| Some(binding.check(&claims, &presented, Duration::from_secs(now)).ok()??.expires_at);
    assert_eq!([699, 700, 1300, 1301].map(expiry), [None, Some(1301), Some(1301), None]);
}
