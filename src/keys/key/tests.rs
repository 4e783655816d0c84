//! Tests of reading one JWK: published examples, the oddities of real providers, and keys that must be skipped.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use serde_json::{Value, json};

use super::*;
use crate::testing::{SigningKey, b64, patched};

fn read(jwk: &Value) -> Result<Key, Unusable> {
    Key::from_jwk(&Members::parse(&jwk.to_string()).unwrap())
}

fn verifies(key: &Key, algorithm: Algorithm, compact: &str) -> bool {
    let (message, signature) = compact.rsplit_once('.').unwrap();
    key.verifies(algorithm, message.as_bytes(), &URL_SAFE_NO_PAD.decode(signature).unwrap())
}

fn member(jwk: &Value, name: &str) -> Vec<u8> {
    URL_SAFE_NO_PAD.decode(jwk[name].as_str().unwrap()).unwrap()
}

#[test]
fn the_examples_of_rfc_7515_and_rfc_8037_verify() {
    let examples: Vec<Value> =
        serde_json::from_str(include_str!("../../../tests/fixtures/rfc-examples.json")).unwrap();
    assert_eq!(examples.len(), 4);
    for example in examples {
        let key = read(&example["jwk"]).unwrap();
        let compact = example["jws"].as_str().unwrap();
        let algorithm = Algorithm::from_name(example["alg"].as_str().unwrap()).unwrap();
        assert!(verifies(&key, algorithm, compact), "{}", example["source"]);
        assert!(!verifies(&key, algorithm, &compact[1..]), "{}", example["source"]);
    }
}

#[test]
fn a_key_serves_its_own_alg_or_else_all_of_its_type() {
    let signer = SigningKey::new("RS256", "k");
    let pinned = read(&signer.jwk()).unwrap();
    let open = read(&patched(signer.jwk(), json!({"alg": null}))).unwrap();
    let token = signer.used_for("PS256").sign(&json!({}));
    assert!(verifies(&open, Algorithm::Ps256, &token));
    assert!(
        !verifies(&open, Algorithm::Rs256, &token) && !verifies(&pinned, Algorithm::Ps256, &token)
    );
    assert_eq!(open.algorithms(), Algorithm::ALL[..6]);
    for alg in ["ES256", "ES384", "ES512", "EdDSA"] {
        let key = read(&patched(SigningKey::new(alg, "k").jwk(), json!({"alg": null}))).unwrap();
        assert_eq!(Algorithm::names(&key.algorithms()), alg);
    }
}

#[test]
fn the_oddities_of_real_providers_give_the_same_key() {
    let jwk = SigningKey::new("RS256", "k").jwk();
    let n = member(&jwk, "n");
    for changes in [
        json!({"n": STANDARD.encode(&n)}),
        json!({"n": b64([&[0], &n[..]].concat()), "e": "AAEAAQ=="}),
        json!({"n": format!("{}\r\n{}", b64(&n[..48]), b64(&n[48..]))}),
        json!({"use": "", "key_ops": ["sign", "verify"], "x5c": 1, "crv": null}),
        json!({"use": "jwt-svid", "key_ops": [], "kty": "rsa", "alg": "SHA256withRSA"}),
        json!({"use": "sig enc", "key_ops": ["encrypt", "sign"], "alg": "rs256"}),
        json!({"use": 1, "key_ops": "sig"}),
    ] {
        assert!(
            read(&patched(jwk.clone(), changes.clone())).unwrap().is_copy_of(&read(&jwk).unwrap()),
            "{changes}"
        );
    }
}

#[test]
fn a_short_coordinate_is_padded() {
    let signer = std::iter::repeat_with(|| SigningKey::new("ES512", "k"))
        .find(|key| member(&key.jwk(), "x")[0] == 0)
        .unwrap();
    let key =
        read(&patched(signer.jwk(), json!({"x": b64(&member(&signer.jwk(), "x")[1..])}))).unwrap();
    assert!(verifies(&key, Algorithm::Es512, &signer.sign(&json!({}))));
}

#[test]
fn rsa_limits_are_exact() {
    let number = |first: u8, bytes: usize| b64([vec![first], vec![0xFF; bytes - 1]].concat());
    let cause = |n: &str, e: &str| read(&json!({"kid": "k", "kty": "RSA", "n": n, "e": e})).err();
    let n = number(0x80, 256);
    assert_eq!([cause(&n, &b64([3])), cause(&number(0xFF, 1024), &number(1, 5))], [None, None]);
    assert_eq!(cause(&number(0x7F, 256), "AQAB"), Some(Unusable::ModulusSize(2047)));
    assert_eq!(cause(&number(1, 1025), "AQAB"), Some(Unusable::ModulusSize(8193)));
    assert_eq!(cause(&b64([0xFE; 256]), "AQAB"), Some(Unusable::Member("n")));
    for e in [b64([0]), b64([1]), b64([1, 0, 0]), number(2, 5)] {
        assert_eq!(cause(&n, &e), Some(Unusable::Exponent), "{e}");
    }
}

#[test]
fn says_why_a_key_is_unusable() {
    let quoted = |text: &str| format!("\"{text}\"");
    let ec = SigningKey::new("ES256", "k").jwk();
    let ed = SigningKey::new("EdDSA", "k").jwk();
    for (jwk, changes, cause) in [
        (&ec, json!({"use": "ENC"}), Unusable::ForEncryption("use", quoted("ENC"))),
        (&ec, json!({"use": ["enc"]}), Unusable::ForEncryption("use", r#"["enc"]"#.into())),
        (&ec, json!({"key_ops": "wrapKey"}), Unusable::ForEncryption("key_ops", quoted("wrapKey"))),
        (&ec, json!({"kty": null}), Unusable::Member("kty")),
        (&ec, json!({"kty": "oct"}), Unusable::Unsupported("kty", quoted("oct"))),
        (&ec, json!({"crv": "secp256k1"}), Unusable::Unsupported("crv", quoted("secp256k1"))),
        (&ec, json!({"alg": "ECDH-ES"}), Unusable::Unsupported("alg", quoted("ECDH-ES"))),
        (&ec, json!({"alg": 1}), Unusable::Unsupported("alg", "1".into())),
        (&ec, json!({"alg": "ES384"}), Unusable::Mismatch(quoted("ES384"))),
        (&ec, json!({"x": null, "y": null, "x5c": ["MIIB"]}), Unusable::OnlyCertificate),
        (&ec, json!({"x": b64([1; 33])}), Unusable::Member("x")),
        (&ec, json!({"y": "!"}), Unusable::Member("y")),
        (&ec, json!({"y": ec["x"]}), Unusable::Point),
        (&ed, json!({"crv": "X25519"}), Unusable::Unsupported("crv", quoted("X25519"))),
        (&ed, json!({"x": b64([1; 31])}), Unusable::Member("x")),
    ] {
        assert_eq!(read(&patched(jwk.clone(), changes.clone())).err(), Some(cause), "{changes}");
    }
}

#[test]
fn ed25519_keys_that_anyone_can_sign_for_are_refused() {
    let near_p = ["ec", "ed", "ee"].map(|low| format!("{low}{}7f", "ff".repeat(30)));
    let others = [
        &"00".repeat(32),
        &format!("01{}", "00".repeat(31)),
        "26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc05",
        "c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a",
    ];
    for hex in near_p.iter().map(String::as_str).chain(others) {
        for sign in [0, 0x80] {
            let mut x = aws_lc_rs::test::from_hex(hex).unwrap();
            x[31] |= sign;
            assert_eq!(
                read(&json!({"kid": "k", "kty": "OKP", "crv": "Ed25519", "x": b64(x)})).err(),
                Some(Unusable::Point)
            );
        }
    }
}

#[test]
fn a_written_key_reads_back_without_private_members() {
    for (alg, kind) in [("PS384", "RSA 2048"), ("ES512", "P-521"), ("EdDSA", "Ed25519")] {
        let key = read(&patched(
            SigningKey::new(alg, "k").jwk(),
            json!({"d": "c2VjcmV0", "issuer": "t1"}),
        ))
        .unwrap();
        assert!(read(&key.to_jwk()).unwrap().is_copy_of(&key) && key.to_jwk().get("d").is_none());
        assert_eq!(key.kind(), kind);
    }
}
