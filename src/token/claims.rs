//! Verified claims. They can come only from a good signature, or from the provider's introspection reply.

use std::sync::Arc;

use serde_json::Value;

use super::reply;
use super::signature::{self, SignatureError};
use crate::json::{self, Object};
use crate::keys::{Algorithm, Key, KeySet, MAX_CANDIDATES};
use crate::refusal::{Reason, Refusal, Step};
use crate::token::{self, Token};

/// A function that says whether one of a provider's keys may verify this token.
pub type KeyFilter<'a> = &'a (dyn Fn(&Key) -> bool + Sync);

/// The claims of a token whose signature has been verified, or that its provider says is active.
pub struct Claims {
    header: Object,
    payload: Object,
    text: String,
    is_introspected: bool,
}

impl Claims {
    /// Returns the top-level claim with this name.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.payload.get(name)
    }

    pub(crate) fn verify(
        token: &Token,
        keys: &KeySet,
        may_sign: KeyFilter,
    ) -> Result<Self, Refusal> {
        let candidates = keys.candidates(token.kid.as_deref(), token.algorithm);
        let candidates: Vec<Arc<Key>> =
            candidates.filter(|key| may_sign(key)).take(MAX_CANDIDATES).cloned().collect();
        if candidates.is_empty() {
            return Err(no_key(token, keys));
        }

        let payload = signature::verified_payload(token, candidates)
            .map_err(|error| unverified(token, keys, error))?;

        let unreadable = || token::unreadable_payload(Step::Signature);
        let text = String::from_utf8(payload).map_err(|_| unreadable())?;
        let payload = json::object(&text).ok_or_else(unreadable)?;
        Ok(Self { header: token.header.clone(), payload, text, is_introspected: false })
    }

    /// Reads the claims from an introspection reply. Returns `None` if the reply cannot be read.
    pub(crate) fn from_reply(body: &[u8]) -> Option<Result<Self, Refusal>> {
        let text = str::from_utf8(body).ok()?.trim_start_matches('\u{FEFF}').trim();
        let mut payload = json::object(text)?;
        reply::normalize(&mut payload);

        let active = reply::require_active(&payload);
        Some(active.map(|()| Self {
            header: Object::new(),
            payload,
            text: text.to_owned(),
            is_introspected: true,
        }))
    }

    /// True if these claims come from an introspection reply that lacks this claim.
    /// A JWT must have the claim, but a reply need not, because the provider has confirmed that the token is active.
    pub(crate) fn may_omit(&self, name: &str) -> bool {
        self.is_introspected && self.get(name).is_none()
    }

    pub(crate) fn is_introspected(&self) -> bool {
        self.is_introspected
    }

    pub(crate) fn header(&self) -> &Object {
        &self.header
    }

    pub(crate) fn payload(&self) -> &Object {
        &self.payload
    }

    /// Returns the payload exactly as it was signed, or the introspection reply as it was received.
    pub(crate) fn text(&self) -> &str {
        &self.text
    }
}

fn no_key(token: &Token, keys: &KeySet) -> Refusal {
    let refuse = |message: &str| Refusal::new(Step::Key, Reason::UnknownKey, message);
    if keys.candidates(token.kid.as_deref(), token.algorithm).next().is_some() {
        return refuse("the token's key belongs to another tenant");
    }

    let Some(kid) = &token.kid else {
        return refuse("the provider has no key for the token's algorithm")
            .received(token.algorithm.name());
    };

    if let [key, ..] = keys.named(kid) {
        return refuse("the key with this kid is not for the token's algorithm")
            .expected(&Algorithm::names(&key.algorithms()))
            .received(token.algorithm.name());
    }

    let refusal = match keys.skipped.iter().find(|skipped| skipped.kid.as_ref() == Some(kid)) {
        Some(skipped) => refuse(&format!("the key with this kid was skipped: {}", skipped.cause)),
        None => refuse("the provider has no key with this kid")
            .hint("the token may come from another provider or tenant, or the key be newer than the last fetch"),
    };

    let known: Vec<&str> = keys.iter().filter_map(|key| key.kid.as_deref()).take(8).collect();
    refusal.expected(&known.join(", ")).received(kid)
}

fn unverified(token: &Token, keys: &KeySet, error: SignatureError) -> Refusal {
    let signer = match &token.kid {
        Some(kid) if keys.has(kid) => format!("key {kid}"),
        Some(_) => "one of the keys that have no kid".into(),
        None => format!("one of the first {MAX_CANDIDATES} keys for its algorithm"),
    };

    match error {
        SignatureError::Mismatch => {
            Refusal::new(Step::Signature, Reason::BadSignature, "the signature does not match")
                .expected(&format!("a signature by {signer}"))
        }
        SignatureError::Encoding => Refusal::malformed(
            Step::Signature,
            "the payload or the signature is not valid base64url",
        )
        .hint("the token may have been cut off"),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::keys::KidRule;
    use crate::testing::{SigningKey, key_set, pem};

    fn verify(compact: &str, jwks: &[Value]) -> Result<Claims, Refusal> {
        Claims::verify(&Token::parse(compact, KidRule::Optional)?, &key_set(jwks), &|_| true)
    }

    fn refusal(compact: &str, jwks: &[Value]) -> Refusal {
        verify(compact, jwks).err().unwrap()
    }

    #[test]
    fn every_algorithm_agrees_with_openssl() {
        for algorithm in Algorithm::ALL {
            let key = SigningKey::new(algorithm.name(), "k");
            let stranger = SigningKey::new(algorithm.name(), "k");
            assert_eq!(
                verify(&key.sign(&json!({"a": 1})), &[key.jwk()]).unwrap().get("a"),
                Some(&json!(1))
            );
            assert_eq!(
                refusal(&stranger.sign(&json!({})), &[key.jwk()]).reason,
                Reason::BadSignature
            );
        }
    }

    #[test]
    fn keys_that_share_a_kid_are_each_tried_up_to_the_cap() {
        let keys: Vec<_> = (0..5).map(|_| SigningKey::new("EdDSA", "k")).collect();
        let jwks: Vec<_> = keys.iter().map(SigningKey::jwk).collect();
        let verified: Vec<_> =
            keys.iter().map(|key| verify(&key.sign(&json!({})), &jwks).is_ok()).collect();
        assert_eq!(verified, [true, true, true, true, false]);
    }

    #[test]
    fn says_why_no_key_matches() {
        let key = SigningKey::new("ES256", "k");
        let other = SigningKey::new("EdDSA", "other");
        let mut for_encryption = key.jwk();
        for_encryption["use"] = "enc".into();
        for (jwk, cause) in [
            (other.jwk(), "no key with this kid"),
            (SigningKey::new("ES384", "k").jwk(), "not for the token's algorithm"),
            (for_encryption, "skipped: its `use`"),
        ] {
            let refusal = refusal(&key.sign(&json!({})), &[jwk, other.jwk()]);
            assert!(
                refusal.reason == Reason::UnknownKey && refusal.message.contains(cause),
                "{refusal:?}"
            );
        }
    }

    #[test]
    fn members_that_we_never_use_neither_refuse_nor_admit() {
        let key = SigningKey::new("EdDSA", "k");
        let forger = SigningKey::new("EdDSA", "k");
        for name in
            ["x5t", "x5t#S256", "x5c", "x5u", "jku", "jwk", "nonce", "typ", "cty", "url", "b64"]
        {
            for value in
                [json!("AA=="), json!("+/ é"), json!(1), json!(null), json!([1]), json!(false)]
            {
                let header = json!({"alg": "EdDSA", "kid": "k", name: value}).to_string();
                let claims = verify(&key.sign_text(&header, r#"{"a":1}"#), &[key.jwk()]).unwrap();
                assert_eq!(
                    (claims.get("a"), claims.header().get(name)),
                    (Some(&json!(1)), Some(&value))
                );

                let forged = refusal(&forger.sign_text(&header, "{}"), &[key.jwk()]);
                assert_eq!(forged.reason, Reason::BadSignature, "{header}");
            }
        }
    }

    #[test]
    fn a_token_without_a_kid_is_tried_against_the_first_keys_that_match() {
        let keys: Vec<_> = (0..5).map(|n| SigningKey::new("EdDSA", &(9 - n).to_string())).collect();
        let other_type = SigningKey::new("ES256", "ec");
        let jwks: Vec<_> = [&other_type].into_iter().chain(&keys).map(SigningKey::jwk).collect();
        let verifies =
            |key: &SigningKey| verify(&key.sign_text(r#"{"alg":"EdDSA"}"#, "{}"), &jwks).is_ok();
        assert_eq!(keys.iter().map(verifies).collect::<Vec<_>>(), [true, true, true, true, false]);
    }

    #[test]
    fn a_signed_payload_must_still_be_an_object() {
        let key = SigningKey::new("EdDSA", "k");
        for payload in [&b"[]"[..], b"", b"{\"a\":\"\xff\"}"] {
            let compact = key.sign_text(r#"{"alg":"Ed25519","kid":"k"}"#, payload);
            assert_eq!(refusal(&compact, &[key.jwk()]).message, "the payload cannot be read");
        }
    }

    #[test]
    fn a_bad_signature_names_only_a_kid_that_a_key_has() {
        let token = SigningKey::new("ES256", "new").sign(&json!({}));
        let expected = |keys: KeySet| {
            let token = Token::parse(&token, KidRule::Required).unwrap();
            Claims::verify(&token, &keys, &|_| true).err().unwrap().expected
        };

        let pinned = KeySet::parse_pem(&pem::public_pem(&pem::ec())).unwrap();
        assert_eq!(expected(pinned), "a signature by one of the keys that have no kid");
        assert_eq!(
            expected(key_set(&[SigningKey::new("ES256", "new").jwk()])),
            "a signature by key new"
        );
    }
}
