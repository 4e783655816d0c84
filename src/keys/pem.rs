//! Public keys and certificates in PEM. Each key is turned into a JWK, so that it passes the same checks as any other.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use der::Decode;
use der::asn1::ObjectIdentifier;
use pkcs1::RsaPublicKeyRef;
use serde_json::{Value, json};
use spki::SubjectPublicKeyInfoRef;

use super::certificate::{Certificate, Issued, Role};
use super::key::Key;
use super::unusable::Unusable;
use crate::json::Members;
use crate::secrets::mentions_private_key;

/// The error for a private key that is given as a path. The usual error would quote the path.
pub const NOT_A_FILE_NAME: &str = "got the text of a private key; expected the name of a file";

const BEGIN: &str = "-----BEGIN";
/// Certificates are compared in pairs, so their number needs a limit.
const MAX_BLOCKS: usize = 256;

const RSA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.1");
const EC: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.2.1");
const ED25519: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.101.112");
const CURVES: [(ObjectIdentifier, &str); 3] = [
    (ObjectIdentifier::new_unwrap("1.2.840.10045.3.1.7"), "P-256"),
    (ObjectIdentifier::new_unwrap("1.3.132.0.34"), "P-384"),
    (ObjectIdentifier::new_unwrap("1.3.132.0.35"), "P-521"),
];

/// Why PEM text cannot be read at all. No error shows any of the text.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum PemError {
    #[error(
        "it holds a private key; expected only the public key, which `openssl pkey -pubout` prints"
    )]
    PrivateKey,
    #[error(
        "its PEM is damaged or cut off; expected base64 between a BEGIN line and a matching END line"
    )]
    Damaged,
    #[error("it has over {MAX_BLOCKS} keys and certificates; expected only those that sign tokens")]
    TooMany,
}

/// True if the text is meant as PEM. A JSON object is not, even if it has PEM inside.
pub fn is_pem(text: &str) -> bool {
    !text.trim_start().starts_with('{') && text.contains(BEGIN)
}

/// True if the text is PEM that contains a private key of any kind. A comment counts only if it holds the key itself.
pub fn has_private_key(text: &str) -> bool {
    is_pem(text)
        && (text.contains("PRIVATE KEY--") || mentions_private_key(&without_comments(text)))
}

/// Returns the key of each block, or the reason why the block is skipped.
pub fn keys(text: &str) -> Result<Vec<Result<Key, Unusable>>, PemError> {
    if has_private_key(text) {
        return Err(PemError::PrivateKey);
    }

    let blocks = blocks(text).ok_or(PemError::Damaged)?;
    if blocks.len() > MAX_BLOCKS {
        return Err(PemError::TooMany);
    }

    let issued = Issued::among(
        blocks.iter().filter_map(|block| Certificate::parse(block.contents())).collect(),
    );
    let key = |block: &pem::Pem| {
        let jwk = jwk_in(block.contents(), &issued)?.to_string();
        Key::from_jwk(&Members::parse(&jwk).ok_or(Unusable::NotAnObject)?)
    };
    Ok(blocks.iter().map(key).collect())
}

fn blocks(text: &str) -> Option<Vec<pem::Pem>> {
    // In a console that takes only one line, `\n` is the only way to type a line break. A comment may hold a whole key
    // in that form, and that form may hold a comment, so comments are dropped both before and after.
    let unescaped = without_comments(text).replace("\\r", "\n").replace("\\n", "\n");
    let text = without_comments(&unescaped);
    let blocks = pem::parse_many(&text).ok()?;

    // The parser silently skips a block that has no end, so the blocks are counted.
    (blocks.len() == text.matches(BEGIN).count()).then_some(blocks)
}

/// Empty lines are dropped too, because the parser would read everything before an empty line as headers.
fn without_comments(text: &str) -> String {
    // A line of base64 can start with `//` too.
    let is_comment =
        |line: &str| line.starts_with('#') || (line.starts_with("//") && line.contains(BEGIN));
    let lines = text.split(['\r', '\n', '\u{FEFF}']).map(str::trim);
    lines.filter(|line| !line.is_empty() && !is_comment(line)).collect::<Vec<_>>().join("\n")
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
