//! A provider's key set, read key by key so that one odd key does not spoil the rest.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::Algorithm;
use super::key::Key;
use super::pem::{self, PemError};
use super::unusable::Unusable;
use crate::json::{self, Members, NotAnObject};
use crate::text;

/// This limits the number of signature checks that one token can cause.
pub const MAX_CANDIDATES: usize = 4;
/// This limits the number of log lines that one fetch can cause.
const MAX_SKIPPED_LISTED: usize = 50;

/// Whether tokens and keys must have a `kid`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum KidRule {
    Required,
    Optional,
}

/// The usable keys of one provider or tenant, and a list of the keys that were skipped.
#[derive(Debug, Default)]
pub struct KeySet {
    /// The usable keys, in the provider's order.
    keys: Vec<Arc<Key>>,
    /// The position of each of those keys in the text, from 1.
    numbers: Vec<usize>,
    /// The same keys by their `kid`. Keys without a `kid` are under the empty string.
    by_kid: BTreeMap<String, Vec<Arc<Key>>>,
    pub skipped: Vec<Skipped>,
    /// True if the keys were read from PEM. An operator chose each such key, unlike the keys of a provider's set.
    pub is_pem: bool,
}

/// A key that is left out of a set, and the reason why.
#[derive(Debug)]
pub struct Skipped {
    pub kid: Option<String>,
    /// The key's position in the text, from 1.
    pub number: usize,
    pub cause: Unusable,
}

/// Why a text gives no usable key set.
#[derive(Debug, thiserror::Error)]
pub enum SetError {
    #[error("it is not a key set, which is a JSON object with a list in `keys`")]
    NotAKeySet,
    #[error("it is not a key set, because it is {0}")]
    Json(#[from] NotAnObject),
    #[error("it is a discovery document, not a key set: use the address in its `jwks_uri`")]
    DiscoveryDocument,
    #[error("it is a map of PEM certificates, not a key set: use the provider's JWK address")]
    PemMap,
    #[error(
        "it is a key in PEM or base64, not a key set: use the provider's JWK address, or put this key in \
         JWKS_PRE_CACHED and set JWKS_FETCH=false"
    )]
    PemForKeySet,
    #[error(
        "it is not a key set, because it is not JSON or PEM, nor the base64 of a key; convert binary DER with `base64`"
    )]
    UnknownFormat,
    #[error(transparent)]
    Pem(#[from] PemError),
    #[error("it has no usable key{}", causes(.0))]
    NoUsableKey(Vec<Skipped>),
}

impl KeySet {
    pub fn parse(text: &str, kid_rule: KidRule) -> Result<Self, SetError> {
        let document = Members::document(text).map_err(|fault| {
            if pem::is_pem(text) { SetError::PemForKeySet } else { fault.into() }
        })?;
        let jwks = document
            .get("keys")
            .and_then(json::items)
            .ok_or_else(|| name_other_document(&document))?;

        let read = |jwk| match Members::parse(jwk) {
            Some(jwk) => (jwk.string("kid"), Key::from_jwk(&jwk)),
            None => (None, Err(Unusable::NotAnObject)),
        };
        Self::collect(jwks.into_iter().map(read), kid_rule)
    }

    /// Reads keys from PEM. A PEM key has no `kid`, so it is a candidate for every token.
    pub fn parse_pem(text: &str) -> Result<Self, SetError> {
        let keys = pem::keys(text)?.into_iter().map(|key| (None, key));
        Ok(Self { is_pem: true, ..Self::collect(keys, KidRule::Optional)? })
    }

    /// Returns the keys that may have signed a token with this `kid` and algorithm. The likeliest keys come first.
    pub fn candidates(
        &self,
        kid: Option<&str>,
        algorithm: Algorithm,
    ) -> impl Iterator<Item = &Arc<Key>> {
        let lists = match kid {
            Some(kid) => [self.named(kid), self.named("")],
            None => [&self.keys[..], &[]],
        };

        lists.into_iter().flatten().filter(move |key| key.supports(algorithm))
    }

    pub fn has(&self, kid: &str) -> bool {
        self.by_kid.contains_key(kid)
    }

    pub fn named(&self, kid: &str) -> &[Arc<Key>] {
        self.by_kid.get(kid).map_or(&[], Vec::as_slice)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Key> {
        self.keys.iter().map(Arc::as_ref)
    }

    /// Returns each key with its position in the text.
    pub fn numbered(&self) -> impl Iterator<Item = (&Key, usize)> {
        self.iter().zip(self.numbers.iter().copied())
    }

    /// Builds a set from parsed keys. Each key comes with the `kid` that is shown if the key is skipped.
    fn collect<'a>(
        keys: impl Iterator<Item = (Option<Cow<'a, str>>, Result<Key, Unusable>)>,
        kid_rule: KidRule,
    ) -> Result<Self, SetError> {
        let mut set = Self::default();
        for ((kid, key), number) in keys.zip(1..) {
            if let Err(cause) = key.and_then(|key| set.add(key, number, kid_rule))
                && set.skipped.len() < MAX_SKIPPED_LISTED
            {
                set.skipped.push(Skipped { kid: kid.map(|kid| text::short(&kid)), number, cause });
            }
        }

        if set.keys.is_empty() { Err(SetError::NoUsableKey(set.skipped)) } else { Ok(set) }
    }

    fn add(&mut self, key: Key, number: usize, kid_rule: KidRule) -> Result<(), Unusable> {
        if key.kid.is_none() && kid_rule == KidRule::Required {
            return Err(Unusable::NoKid);
        }

        let named = self.by_kid.entry(key.kid.clone().unwrap_or_default()).or_default();
        if named.iter().any(|known| key.is_copy_of(known)) {
            return Ok(());
        }

        let is_full = |algorithm| {
            named.iter().filter(|known| known.supports(algorithm)).count() >= MAX_CANDIDATES
        };
        if key.algorithms().into_iter().all(is_full) {
            return Err(if key.kid.is_some() {
                Unusable::Crowded
            } else {
                Unusable::CrowdedWithoutKid
            });
        }

        let key = Arc::new(key);
        named.push(key.clone());
        self.keys.push(key);
        self.numbers.push(number);
        Ok(())
    }
}

/// Returns an error that says what kind of document this is, since it has no list of keys.
fn name_other_document(document: &Members) -> SetError {
    if document.get("jwks_uri").is_some() {
        SetError::DiscoveryDocument
    } else if document.iter().any(|(_, value)| value.starts_with("\"-----BEGIN")) {
        SetError::PemMap
    } else {
        SetError::NotAKeySet
    }
}

fn causes(skipped: &[Skipped]) -> String {
    let cause = |key: &Skipped| {
        format!("; skipped {}: {}", key.kid.as_deref().unwrap_or("a key"), key.cause)
    };

    skipped.iter().take(3).map(cause).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::testing::{SigningKey, key_set};

    #[test]
    fn odd_entries_are_skipped_and_listed_up_to_a_limit() {
        let mut jwks = vec![json!({"kid": "odd", "kty": "oct"})];
        jwks.extend(vec![Value::Null; 100]);
        jwks.push(SigningKey::new("EdDSA", "good").jwk());
        let set = key_set(&jwks);
        assert_eq!((set.has("good"), set.has("odd"), set.skipped.len()), (true, false, 50));
        assert_eq!(
            (set.skipped[0].kid.as_deref(), set.skipped[1].cause.clone()),
            (Some("odd"), Unusable::NotAnObject)
        );
    }

    #[test]
    fn copies_of_a_key_do_not_crowd_out_another() {
        let mut jwks = vec![SigningKey::new("EdDSA", "k").jwk(); 9];
        jwks.push(SigningKey::new("EdDSA", "k").jwk());
        assert_eq!(key_set(&jwks).iter().count(), 2);
    }

    #[test]
    fn says_what_a_document_is_instead() {
        for (text, cause) in [
            ("<html>", "not a key set"),
            ("-----BEGIN PUBLIC KEY-----\nMFkw", "a key in PEM or base64"),
            ("MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcD", "a key in PEM or base64"),
            ("{\"keys\": [],\n}", "line 2 column 1"),
            (r#"[[{"kty":"RSA"}]]"#, "not a key set"),
            (r#"{"keys":{}}"#, "not a key set"),
            (r#"{"jwks_uri":"https://a"}"#, "discovery document"),
            (r#"{"keys":[]}"#, "no usable key"),
            (r#"{"k":"-----BEGIN CERTIFICATE-----"}"#, "map of PEM certificates"),
            (
                r#"{"keys":[{"kid":"s","kty":"oct"}]}"#,
                "no usable key; skipped s: its `kty` is \"oct\", which is not supported",
            ),
        ] {
            assert!(
                KeySet::parse(text, KidRule::Required).unwrap_err().to_string().contains(cause),
                "{text}"
            );
        }
    }

    #[test]
    fn the_cap_counts_keys_of_one_kid_and_one_algorithm() {
        let keys = |alg, count| (0..count).map(move |_| SigningKey::new(alg, "k").jwk());
        let set = key_set(&keys("EdDSA", 5).chain(keys("ES256", 4)).collect::<Vec<_>>());
        assert_eq!((set.iter().count(), &set.skipped[0].cause), (8, &Unusable::Crowded));
    }

    #[test]
    fn a_key_without_a_kid_is_used_only_when_allowed() {
        let mut jwk = SigningKey::new("EdDSA", "").jwk();
        jwk["kid"] = Value::Null;
        let text = json!({"keys": [jwk, SigningKey::new("EdDSA", "k").jwk()]}).to_string();
        let candidates = |rule| {
            let set = KeySet::parse(&text, rule).unwrap();
            [Some("k"), Some("other"), None]
                .map(|kid| set.candidates(kid, Algorithm::EdDsa).count())
        };

        assert_eq!([KidRule::Required, KidRule::Optional].map(candidates), [[1, 0, 1], [2, 1, 2]]);
    }
}
