//! Keys and certificates in PEM, which OpenSSL writes.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use openssl::asn1::Asn1Time;
use openssl::ec::{EcGroup, EcKey};
use openssl::error::ErrorStack;
use openssl::hash::MessageDigest;
use openssl::nid::Nid;
use openssl::pkey::{PKey, Private};
use openssl::rsa::Rsa;
use openssl::symm::Cipher;
use openssl::x509::extension::{BasicConstraints, KeyUsage};
use openssl::x509::{X509, X509Builder, X509Name};
use serde_json::json;

use super::{b64, settings};

pub fn rsa(bits: u32) -> PKey<Private> {
    Rsa::generate(bits).unwrap().try_into().unwrap()
}

pub fn ec() -> PKey<Private> {
    on_curve(Nid::X9_62_PRIME256V1)
}

pub fn on_curve(curve: Nid) -> PKey<Private> {
    EcKey::generate(&EcGroup::from_curve_name(curve).unwrap()).unwrap().try_into().unwrap()
}

pub fn text(pem: Result<Vec<u8>, ErrorStack>) -> String {
    String::from_utf8(pem.unwrap()).unwrap()
}

pub fn public_pem(key: &PKey<Private>) -> String {
    text(key.public_key_to_pem())
}

/// Returns the base64 of the bytes, in lines as `base64` prints them.
pub fn wrapped(bytes: impl AsRef<[u8]>) -> String {
    bytes.as_ref().chunks(57).map(|line| STANDARD.encode(line) + "\n").collect()
}

/// Returns private keys in each form, each with its secret text.
pub fn private_keys() -> Vec<(String, String)> {
    let curve = ec();
    let number = b64(curve.ec_key().unwrap().private_key().to_vec());
    let jwk = json!({"crv": "P-256", "d": number, "kty": "EC"});
    let mut forms =
        vec![(jwk.to_string(), number.clone()), (format!("{:#}", json!({"keys": [jwk]})), number)];
    let number = forms[0].1.clone();
    forms.extend(
        [
            format!("{{'d': '{number}', 'kty': 'EC'}}"),
            format!("kty: EC\nd: {number}"),
            format!(r#"{{ kty = "EC", d = "{number}" }}"#),
        ]
        .map(|form| (form, number.clone())),
    );
    let exponent = b64(rsa(2048).rsa().unwrap().d().to_vec());
    forms.push((format!(r#"{{"d": "{exponent}", "dp"#), exponent));

    let mut encoded = Vec::from(
        ["", "/a/", "/var/", "/keys/"]
            .map(|folder| folder.to_owned() + &STANDARD.encode(jwk.to_string())),
    );

    for key in [rsa(2048), curve, PKey::generate_ed25519().unwrap()] {
        let pem = text(key.private_key_to_pem_pkcs8());
        let der = key.private_key_to_pkcs8().unwrap();
        let mislabelled = pem.replace("PRIVATE", "PUBLIC");
        let written =
            [pem.replace('\n', "\\n"), json!([pem]).to_string(), mislabelled, pem.clone()];
        forms.extend(written.map(|form| (form, STANDARD.encode(&der))));

        let both = public_pem(&key) + &pem;
        let in_utf16: Vec<u8> =
            format!("\u{FEFF}{pem}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let encrypted =
            key.private_key_to_pkcs8_passphrase(Cipher::aes_128_cbc(), b"word").unwrap();
        encoded.extend([
            format!("/opt/{}", STANDARD.encode(&der)),
            b64(&der),
            wrapped(&der),
            wrapped(&both),
        ]);
        encoded.extend(
            [der, key.private_key_to_der().unwrap(), encrypted, pem.into(), both.into(), in_utf16]
                .map(|bytes| STANDARD.encode(bytes)),
        );
    }

    forms.extend(encoded.into_iter().map(|form| (form.clone(), form)));
    forms
}

/// Loads these keys as the only keys of the issuer `a`, and returns the warnings or the error.
pub fn key_warnings(keys: &str, changes: &[(&str, &str)]) -> Result<Vec<String>, String> {
    let usual = [
        ("JWKS_PRE_CACHED", keys),
        ("JWKS_FETCH", "false"),
        ("JWKS_URI", ""),
        ("ACCEPTED_ISSUERS", "a"),
    ];
    let read = settings(&[changes, &usual].concat())?;
    let loaded = read.pre_cached.load(&read.trust).map_err(|error| error.to_string())?;
    Ok(loaded.warnings.iter().map(ToString::to_string).collect())
}

/// A certificate that expired long ago, and is not signed yet.
pub struct Draft<'a> {
    builder: X509Builder,
    key: &'a PKey<Private>,
    subject: &'a str,
    pub digest: MessageDigest,
}

impl<'a> Draft<'a> {
    /// With `is_ca` as `None`, the certificate has the first version's form, which has no extensions.
    pub fn new(key: &'a PKey<Private>, subject: &'a str, is_ca: Option<bool>) -> Self {
        let mut builder = X509::builder().unwrap();
        builder.set_subject_name(&name(subject)).unwrap();
        builder.set_not_before(&Asn1Time::from_unix(0).unwrap()).unwrap();
        builder.set_not_after(&Asn1Time::from_unix(1).unwrap()).unwrap();
        builder.set_pubkey(key).unwrap();

        if let Some(is_ca) = is_ca {
            let mut constraints = BasicConstraints::new();
            if is_ca {
                constraints.critical().ca();
            }

            builder.set_version(2).unwrap();
            builder.append_extension(KeyUsage::new().digital_signature().build().unwrap()).unwrap();
            builder.append_extension(constraints.build().unwrap()).unwrap();
        }

        Self { builder, key, subject, digest: MessageDigest::sha256() }
    }

    pub fn self_signed(self) -> String {
        let (key, subject) = (self.key, self.subject);
        self.signed_by(key, subject)
    }

    pub fn signed_by(mut self, key: &PKey<Private>, issuer: &str) -> String {
        self.builder.set_issuer_name(&name(issuer)).unwrap();
        self.builder.sign(key, self.digest).unwrap();
        text(self.builder.build().to_pem())
    }
}

fn name(common_name: &str) -> X509Name {
    let mut name = X509Name::builder().unwrap();
    name.append_entry_by_text("CN", common_name).unwrap();
    name.build()
}
