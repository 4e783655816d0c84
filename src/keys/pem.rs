//! Public keys and certificates in PEM or base64. Each key is turned into a JWK, so that it passes the same
//! checks as any other.

mod blocks;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use der::Decode;
use der::asn1::ObjectIdentifier;
use pkcs1::RsaPublicKeyRef;
use serde_json::{Value, json};
use spki::SubjectPublicKeyInfoRef;

use self::blocks::Blocks;
pub use self::blocks::{PemError, has_private_key, is_json_object, is_pem};
use super::certificate::{Certificate, Issued, Role};
use super::key::Key;
use super::unusable::Unusable;
use crate::json::Members;

/// The error for a private key that is given as a path. The usual error would quote the path.
pub const NOT_A_FILE_NAME: &str = "got the text of a private key; expected the name of a file";

const RSA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.1");
const EC: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.2.1");
const ED25519: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.101.112");
const CURVES: [(ObjectIdentifier, &str); 3] = [
    (ObjectIdentifier::new_unwrap("1.2.840.10045.3.1.7"), "P-256"),
    (ObjectIdentifier::new_unwrap("1.3.132.0.34"), "P-384"),
    (ObjectIdentifier::new_unwrap("1.3.132.0.35"), "P-521"),
];

/// Returns the key of each block, or the reason why the block is skipped.
pub fn keys(text: &str) -> Result<Vec<Result<Key, Unusable>>, PemError> {
    let Blocks { ders, has_stray_key } = Blocks::parse(text)?;
    let issued = Issued::among(ders.iter().filter_map(|der| Certificate::parse(der)).collect());
    let key = |der: &Vec<u8>| {
        let jwk = jwk_in(der, &issued)?.to_string();
        Key::from_jwk(&Members::parse(&jwk).ok_or(Unusable::NotAnObject)?)
    };

    Ok(ders.iter().map(key).chain(has_stray_key.then_some(Err(Unusable::Stray))).collect())
}

/// Converts one block to a JWK. The content decides what the block is, because tools often give a key the wrong label.
fn jwk_in(der: &[u8], issued: &Issued) -> Result<Value, Unusable> {
    if let Ok(key) = SubjectPublicKeyInfoRef::from_der(der) {
        return jwk(&key);
    }

    let Some(certificate) = Certificate::parse(der) else { return rsa_jwk(der) };
    match issued.role_of(&certificate) {
        Role::Signer => jwk(&certificate.key),
        Role::Authority => Err(Unusable::Authority),
        Role::LikelyAuthority => Err(Unusable::LikelyAuthority),
    }
}

fn jwk(key: &SubjectPublicKeyInfoRef) -> Result<Value, Unusable> {
    let bytes = key.subject_public_key.as_bytes().ok_or(Unusable::NotAPublicKey)?;
    match key.algorithm.oid {
        RSA => rsa_jwk(bytes),
        EC => ec_jwk(key.algorithm.parameters_oid().ok(), bytes),
        ED25519 => Ok(json!({"kty": "OKP", "crv": "Ed25519", "x": URL_SAFE_NO_PAD.encode(bytes)})),
        _ => Err(Unusable::KeyType),
    }
}

fn rsa_jwk(pkcs1: &[u8]) -> Result<Value, Unusable> {
    let key = RsaPublicKeyRef::from_der(pkcs1).map_err(|_| Unusable::NotAPublicKey)?;
    let [n, e] =
        [key.modulus, key.public_exponent].map(|number| URL_SAFE_NO_PAD.encode(number.as_bytes()));
    Ok(json!({"kty": "RSA", "n": n, "e": e}))
}

fn ec_jwk(curve: Option<ObjectIdentifier>, point: &[u8]) -> Result<Value, Unusable> {
    let (_, name) = CURVES.iter().find(|(oid, _)| Some(*oid) == curve).ok_or(Unusable::KeyType)?;

    // SEC 1, section 2.3.3: the byte 4 is followed by both coordinates.
    let [4, coordinates @ ..] = point else { return Err(Unusable::CompressedPoint) };
    let (x, y) = coordinates.split_at(coordinates.len() / 2);
    Ok(
        json!({"kty": "EC", "crv": name, "x": URL_SAFE_NO_PAD.encode(x), "y": URL_SAFE_NO_PAD.encode(y)}),
    )
}

#[cfg(test)]
mod tests;
