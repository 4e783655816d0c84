//! Tests of literal issuers, issuer templates and keys that belong to one tenant.

use serde_json::json;

use super::*;
use crate::testing::{SigningKey, key_set, patched, verified};

const REALMS: &str = "https://sso.example/realms/{realm}";
const ENTRA: &str = "https://login.example/{tenantid}/v2.0";

fn issuers(configured: &[&str], tenants: Option<Tenants>) -> Result<Issuers, String> {
    Issuers::parse(configured.iter().map(|issuer| issuer.to_string()).collect(), tenants.as_ref())
}

fn accept(issuers: &Issuers, payload: Value) -> Result<Option<String>, Refusal> {
    issuers.accept(&verified(&payload))
}

#[test]
fn a_literal_issuer_matches_exactly() {
    let issuers = issuers(&["https://a", "https://b/"], None).unwrap();
    for iss in ["https://a", "https://b/"] {
        assert_eq!(accept(&issuers, json!({"iss": iss})).unwrap(), None);
    }

    for payload in [
        json!({"iss": "https://A"}),
        json!({"iss": "https://a/"}),
        json!({"iss": ["https://a"]}),
        json!({}),
    ] {
        assert_eq!(accept(&issuers, payload).unwrap_err().reason, Reason::WrongIssuer);
    }

    let hinted =
        |iss: &str| accept(&issuers, json!({"iss": iss})).unwrap_err().hint.contains("slash");
    assert_eq!(["https://a/", "https://b", "https://c"].map(hinted), [true, true, false]);
}

#[test]
fn the_place_is_one_whole_segment_of_the_path() {
    for bad in [
        "https://{t}.example/",
        "https://{t}/x",
        "{t}",
        "https://a/x{t}",
        "https://a/{t}x",
        "https://a/{}",
        "https://a/{t",
        "https://a/t}",
        "https://a/{t}/{u}",
        "https://a/?q=/{t}",
        "https://a/{a/b}",
    ] {
        assert!(
            issuers(&[bad], Some(Tenants::Any)).unwrap_err().contains("not a template"),
            "{bad}"
        );
    }
}

#[test]
fn a_tenant_is_a_short_plain_name() {
    let issuers = issuers(&[REALMS], Some(Tenants::Any)).unwrap();
    let tenant =
        |id: &str| accept(&issuers, json!({"iss": REALMS.replace("{realm}", id)})).ok().flatten();
    for id in ["a", "0.a_b-C", &"a".repeat(64)] {
        assert_eq!(tenant(id).as_deref(), Some(id));
    }

    for id in
        ["", "..", "-a", "a/b", "a/", "a?b", "a#b", "a%2f", "a@b", "é", "{realm}", &"a".repeat(65)]
    {
        assert_eq!(tenant(id), None, "{id}");
    }
}

#[test]
fn a_literal_wins_and_a_tenant_must_be_listed() {
    let own = "https://sso.example/realms/own";
    let issuers =
        issuers(&[REALMS, own], Some(Tenants::Listed(vec!["own".into(), "red".into()]))).unwrap();
    assert_eq!(accept(&issuers, json!({"iss": own})).unwrap(), None);
    assert_eq!(
        accept(&issuers, json!({"iss": "https://sso.example/realms/red"})).unwrap().unwrap(),
        "red"
    );

    let unlisted = accept(&issuers, json!({"iss": "https://sso.example/realms/blue"})).unwrap_err();
    assert_eq!(&*unlisted.hint, "the tenant is not in ACCEPTED_TENANTS");
}

#[test]
fn a_pattern_without_tenants_is_a_literal_with_a_hint() {
    for pattern in [REALMS, "https://sso.example/realms/*"] {
        let issuers = issuers(&[pattern], None).unwrap();
        assert_eq!(
            &*accept(&issuers, json!({"iss": "https://sso.example/realms/a"})).unwrap_err().hint,
            WILDCARD_HINT
        );
    }
}

#[test]
fn entra_ids_tid_must_be_the_tenant() {
    let issuers = issuers(&[ENTRA], Some(Tenants::Any)).unwrap();
    let passes = |tid| {
        accept(
            &issuers,
            patched(json!({"iss": "https://login.example/t1/v2.0"}), json!({"tid": tid})),
        )
        .is_ok()
    };
    assert_eq!(
        [json!("t1"), json!("t2"), json!(["t1"]), json!(null)].map(passes),
        [true, false, false, false]
    );
}

#[test]
fn a_key_that_names_one_tenant_serves_no_other() {
    let v1 = "https://sts.example/{tenantid}/";
    for (template, key_issuer, wanted) in [
        (ENTRA, json!(null), [true, true]),
        (ENTRA, json!(ENTRA), [true, true]),
        (ENTRA, json!("https://login.example/t1/v2.0"), [true, false]),
        (v1, json!("https://login.example/t1/v2.0"), [true, false]),
        (REALMS, json!("https://sso.example/realms/t1"), [true, false]),
        (REALMS, json!("https://sso.example/keys"), [true, true]),
    ] {
        let issuers = issuers(&[template], Some(Tenants::Any)).unwrap();
        let keys =
            key_set(&[patched(SigningKey::new("EdDSA", "k").jwk(), json!({"issuer": key_issuer}))]);
        let may_use = |id| {
            let tenant = issuers.tenant_of(&issuers.templates[0].issuer(id)).unwrap();
            keys.iter().all(|key| tenant.may_use(key))
        };

        assert_eq!(["t1", "t2"].map(may_use), wanted, "{template} {key_issuer}");
    }
}
