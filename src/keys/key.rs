//! One public key, read from a JWK.

use aws_lc_rs::signature::{
    self as lc, ParsedPublicKey, RsaPublicKeyComponents, VerificationAlgorithm,
};
use once_cell::sync::OnceCell;

use super::labels;
use super::unusable::Unusable;
use super::verified::VerifiedTokens;
use crate::json::Members;
use crate::keys::Algorithm;
use crate::lenient_base64;

/// A public key that can verify signatures, with the labels that limit its use.
#[derive(Debug)]
pub struct Key {
    pub kid: Option<String>,
    /// The JWK's `issuer`. Entra ID puts there the issuer of the key's only tenant, or a template.
    pub issuer: Option<String>,
    /// The algorithm that the JWK's `alg` limits the key to.
    only_for: Option<Algorithm>,
    material: Material,
    /// AWS-LC's form of the key, made for each algorithm when it is first used.
    parsed: [OnceCell<Box<ParsedPublicKey>>; Algorithm::ALL.len()],
    pub verified: VerifiedTokens,
}

#[derive(Debug, PartialEq)]
enum Material {
    Rsa { n: Vec<u8>, e: Vec<u8> },
    Ec { curve: &'static Curve, x: Vec<u8>, y: Vec<u8> },
    Ed25519 { x: Vec<u8> },
}

#[derive(Debug, PartialEq)]
struct Curve {
    name: &'static str,
    algorithm: Algorithm,
    coordinate_bytes: usize,
}

static CURVES: [Curve; 3] = [
    Curve { name: "P-256", algorithm: Algorithm::Es256, coordinate_bytes: 32 },
    Curve { name: "P-384", algorithm: Algorithm::Es384, coordinate_bytes: 48 },
    Curve { name: "P-521", algorithm: Algorithm::Es512, coordinate_bytes: 66 },
];

impl Key {
    pub fn from_jwk(jwk: &Members) -> Result<Self, Unusable> {
        labels::require_signing(jwk)?;
        if jwk.get("x5c").is_some()
            && ["n", "x"].iter().all(|name| labels::text(jwk, name).is_none())
        {
            return Err(Unusable::OnlyCertificate);
        }

        let material = match required(jwk, "kty")?.to_ascii_uppercase().as_str() {
            "RSA" => rsa(jwk)?,
            "EC" => ec(jwk)?,
            "OKP" => ed25519(jwk)?,
            _ => return Err(unsupported(jwk, "kty")),
        };

        let named =
            |label: String| labels::algorithm(&label).ok_or_else(|| unsupported(jwk, "alg"));
        let only_for = labels::text(jwk, "alg").map(named).transpose()?;

        let key = Self {
            kid: labels::text(jwk, "kid"),
            issuer: labels::text(jwk, "issuer"),
            only_for,
            material,
            parsed: <_>::default(),
            verified: <_>::default(),
        };
        if only_for.is_some_and(|algorithm| !key.supports(algorithm)) {
            return Err(Unusable::Mismatch(labels::shown(jwk, "alg")));
        }

        // Only parsing shows whether a point is on its curve.
        // It is done now, so that a set of bad keys cannot replace a good set.
        if let Material::Ec { curve, .. } = key.material {
            key.parsed(curve.algorithm).ok_or(Unusable::Point)?;
        }

        Ok(key)
    }

    pub fn supports(&self, algorithm: Algorithm) -> bool {
        let type_supports = match self.material {
            Material::Rsa { .. } => rsa_parameters(algorithm).is_some(),
            Material::Ec { curve, .. } => algorithm == curve.algorithm,
            Material::Ed25519 { .. } => algorithm == Algorithm::EdDsa,
        };

        type_supports && self.only_for.is_none_or(|only| only == algorithm)
    }

    pub fn algorithms(&self) -> Vec<Algorithm> {
        Algorithm::ALL.into_iter().filter(|algorithm| self.supports(*algorithm)).collect()
    }

    pub fn verifies(&self, algorithm: Algorithm, message: &[u8], signature: &[u8]) -> bool {
        self.supports(algorithm)
            && self.parsed(algorithm).is_some_and(|key| key.verify_sig(message, signature).is_ok())
    }

    /// True if both keys verify the same signatures, whatever their labels say.
    pub fn has_material_of(&self, other: &Self) -> bool {
        self.material == other.material
    }

    pub fn is_copy_of(&self, other: &Self) -> bool {
        self.has_material_of(other)
            && self.only_for == other.only_for
            && self.issuer == other.issuer
    }

    fn parsed(&self, algorithm: Algorithm) -> Option<&ParsedPublicKey> {
        let parse = || match &self.material {
            Material::Rsa { n, e } => RsaPublicKeyComponents { n, e }
                .to_parsed_public_key(rsa_parameters(algorithm)?)
                .ok(),
            Material::Ec { x, y, .. } => {
                ParsedPublicKey::new(ecdsa(algorithm)?, [&[4][..], x, y].concat()).ok()
            }
            Material::Ed25519 { x } => ParsedPublicKey::new(&lc::ED25519, x).ok(),
        };

        self.parsed[algorithm as usize]
            .get_or_try_init(|| parse().map(Box::new).ok_or(()))
            .ok()
            .map(Box::as_ref)
    }
}

#[cfg(any(feature = "cli", test, fuzzing))]
impl Key {
    /// Returns a description such as `RSA 2048`, `P-256` or `Ed25519`.
    #[cfg(not(fuzzing))]
    pub fn kind(&self) -> String {
        match &self.material {
            Material::Rsa { n, .. } => format!("RSA {}", bits(n)),
            Material::Ec { curve, .. } => curve.name.into(),
            Material::Ed25519 { .. } => "Ed25519".into(),
        }
    }

    /// Builds a new JWK from the public parts, so that a private member that was published by mistake is never copied.
    pub fn to_jwk(&self) -> serde_json::Value {
        use base64::Engine;
        use serde_json::json;
        let b64 = |bytes| base64::engine::general_purpose::URL_SAFE_NO_PAD.encode(bytes);
        let mut jwk = match &self.material {
            Material::Rsa { n, e } => {
                json!({"kty": "RSA", "n": b64(n), "e": b64(e)})
            }
            Material::Ec { curve, x, y } => {
                json!({"kty": "EC", "crv": curve.name, "x": b64(x), "y": b64(y)})
            }
            Material::Ed25519 { x } => {
                json!({"kty": "OKP", "crv": "Ed25519", "x": b64(x)})
            }
        };

        if let Some(kid) = &self.kid {
            jwk["kid"] = kid.as_str().into();
        }

        if let Some(issuer) = &self.issuer {
            jwk["issuer"] = issuer.as_str().into();
        }

        if let Some(algorithm) = self.only_for {
            jwk["alg"] = algorithm.name().into();
        }

        jwk
    }
}

fn rsa(jwk: &Members) -> Result<Material, Unusable> {
    let n = integer(jwk, "n")?;
    let e = integer(jwk, "e")?;
    let is_odd = |number: &[u8]| number.last().is_some_and(|byte| byte % 2 == 1);
    if !(2048..=8192).contains(&bits(&n)) {
        Err(Unusable::ModulusSize(bits(&n)))
    } else if !is_odd(&n) {
        Err(Unusable::Member("n"))
    } else if !is_odd(&e) || !(2..=33).contains(&bits(&e)) {
        Err(Unusable::Exponent)
    } else {
        Ok(Material::Rsa { n, e })
    }
}

fn ec(jwk: &Members) -> Result<Material, Unusable> {
    let name = required(jwk, "crv")?;
    let curve = CURVES
        .iter()
        .find(|curve| curve.name.eq_ignore_ascii_case(&name))
        .ok_or_else(|| unsupported(jwk, "crv"))?;
    let coordinate = |name| {
        let value = integer(jwk, name)?;
        let padding =
            curve.coordinate_bytes.checked_sub(value.len()).ok_or(Unusable::Member(name))?;
        Ok([vec![0; padding], value].concat())
    };

    Ok(Material::Ec { curve, x: coordinate("x")?, y: coordinate("y")? })
}

fn ed25519(jwk: &Members) -> Result<Material, Unusable> {
    if !required(jwk, "crv")?.eq_ignore_ascii_case("Ed25519") {
        return Err(unsupported(jwk, "crv"));
    }

    let x: [u8; 32] = bytes(jwk, "x")?.try_into().map_err(|_| Unusable::Member("x"))?;
    if has_small_order(x) { Err(Unusable::Point) } else { Ok(Material::Ed25519 { x: x.into() }) }
}

/// True if the point has a small order, as an all-zero placeholder does.
/// Anyone can sign for such a key, and AWS-LC does not check for it.
fn has_small_order(point: [u8; 32]) -> bool {
    const TOP: u128 = u128::MAX >> 1;
    // These are the y coordinates as (high, low): 0, 1, p − 1, p, p + 1 and those of the points of order 8.
    const SMALL: [(u128, u128); 7] = [
        (0, 0),
        (0, 1),
        (TOP, u128::MAX - 19),
        (TOP, u128::MAX - 18),
        (TOP, u128::MAX - 17),
        (0x05fc536d880238b13933c6d305acdfd5, 0xf098eff289f4c345b027b2c28f95e826),
        (0x7a03ac9277fdc74ec6cc392cfa53202a, 0x0f67100d760b3cba4fd84d3d706a17c7),
    ];
    let (halves, _) = point.as_chunks();
    SMALL.contains(&(u128::from_le_bytes(halves[1]) & TOP, u128::from_le_bytes(halves[0])))
}

fn rsa_parameters(algorithm: Algorithm) -> Option<&'static lc::RsaParameters> {
    match algorithm {
        Algorithm::Rs256 => Some(&lc::RSA_PKCS1_2048_8192_SHA256),
        Algorithm::Rs384 => Some(&lc::RSA_PKCS1_2048_8192_SHA384),
        Algorithm::Rs512 => Some(&lc::RSA_PKCS1_2048_8192_SHA512),
        Algorithm::Ps256 => Some(&lc::RSA_PSS_2048_8192_SHA256),
        Algorithm::Ps384 => Some(&lc::RSA_PSS_2048_8192_SHA384),
        Algorithm::Ps512 => Some(&lc::RSA_PSS_2048_8192_SHA512),
        _ => None,
    }
}

fn ecdsa(algorithm: Algorithm) -> Option<&'static dyn VerificationAlgorithm> {
    match algorithm {
        Algorithm::Es256 => Some(&lc::ECDSA_P256_SHA256_FIXED),
        Algorithm::Es384 => Some(&lc::ECDSA_P384_SHA384_FIXED),
        Algorithm::Es512 => Some(&lc::ECDSA_P521_SHA512_FIXED),
        _ => None,
    }
}

fn required(jwk: &Members, name: &'static str) -> Result<String, Unusable> {
    labels::text(jwk, name).ok_or(Unusable::Member(name))
}

fn unsupported(jwk: &Members, name: &'static str) -> Unusable {
    Unusable::Unsupported(name, labels::shown(jwk, name))
}

fn bytes(jwk: &Members, name: &'static str) -> Result<Vec<u8>, Unusable> {
    jwk.string(name)
        .and_then(|member| lenient_base64::decode(&member))
        .ok_or(Unusable::Member(name))
}

/// Decodes a member as a big-endian integer without leading zeros.
fn integer(jwk: &Members, name: &'static str) -> Result<Vec<u8>, Unusable> {
    Ok(bytes(jwk, name)?.into_iter().skip_while(|byte| *byte == 0).collect())
}

fn bits(integer: &[u8]) -> usize {
    integer.first().map_or(0, |first| integer.len() * 8 - first.leading_zeros() as usize)
}

#[cfg(test)]
mod tests;
