//! X.509 certificates. A certificate only carries a key, so the one question here is whether that key signs tokens or
//! signs other certificates.

use der::asn1::{AnyRef, BitStringRef, ObjectIdentifier};
use der::{Decode, Encode, SliceReader, Tagged};
use spki::SubjectPublicKeyInfoRef;

const BASIC_CONSTRAINTS: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.5.29.19");

/// The parts of a certificate that are read. Its dates are not.
pub struct Certificate<'a> {
    pub key: SubjectPublicKeyInfoRef<'a>,
    issuer: AnyRef<'a>,
    subject: AnyRef<'a>,
    /// True if its basic constraints say `CA:TRUE`.
    is_ca: bool,
    signed_part: AnyRef<'a>,
    signature_algorithm: AnyRef<'a>,
    signature: AnyRef<'a>,
}

/// What a certificate's key is for, as far as the other certificates of the same text show.
#[derive(Debug, PartialEq)]
pub enum Role {
    Signer,
    /// Its key has signed another certificate.
    Authority,
    /// Only names or `CA:TRUE` suggest that it stands above another certificate, as in a chain that has a gap.
    LikelyAuthority,
}

/// The certificates of one text that may have an authority beside them, which are those that did not sign themselves.
pub struct Issued<'a>(Vec<Certificate<'a>>);

impl<'a> Issued<'a> {
    pub fn among(mut certificates: Vec<Certificate<'a>>) -> Self {
        let is_alone = certificates.len() == 1;
        certificates.retain(|one| !is_alone && !one.has_signed(one));
        Self(certificates)
    }

    pub fn role_of(&self, certificate: &Certificate) -> Role {
        let others = || self.0.iter().filter(|other| other.key != certificate.key);
        if others().any(|other| certificate.has_signed(other)) {
            Role::Authority
        } else if others().any(|other| certificate.may_stand_above(other)) {
            Role::LikelyAuthority
        } else {
            Role::Signer
        }
    }
}

impl<'a> Certificate<'a> {
    /// Reads the fields by their position (RFC 5280, section 4.1), so that an odd date or extension does no harm.
    pub fn parse(der: &'a [u8]) -> Option<Self> {
        // OpenSSL's `TRUSTED CERTIFICATE` has more data after the certificate.
        let parts = Vec::<AnyRef>::decode(&mut SliceReader::new(der).ok()?).ok()?;
        let [signed_part, signature_algorithm, signature] = parts[..] else { return None };

        let fields: Vec<AnyRef> = signed_part.decode_as().ok()?;
        let has_version = fields.first()?.tag().is_context_specific();
        let [_serial, _algorithm, issuer, _validity, subject, key, ref optional @ ..] =
            fields[usize::from(has_version)..]
        else {
            return None;
        };

        Some(Self {
            key: key.decode_as().ok()?,
            issuer,
            subject,
            is_ca: optional.last().and_then(ca_flag).unwrap_or(false),
            signed_part,
            signature_algorithm,
            signature,
        })
    }

    /// True if the other certificate names this one as its issuer, and has a signature by this one's key.
    fn has_signed(&self, other: &Certificate) -> bool {
        let verifies = || {
            let key = self.key.subject_public_key.as_bytes()?;
            let signature = other.signature.decode_as::<BitStringRef>().ok()?.as_bytes()?;
            let message = other.signed_part.to_der().ok()?;

            let known =
                rustls::crypto::aws_lc_rs::default_provider().signature_verification_algorithms;
            let mut named = known.all.iter().filter(|algorithm| {
                *algorithm.signature_alg_id() == *other.signature_algorithm.value()
            });
            Some(
                named.any(|algorithm| algorithm.verify_signature(key, &message, signature).is_ok()),
            )
        };

        other.issuer == self.subject && verifies() == Some(true)
    }

    /// OpenSSL marks nearly every certificate as a CA, so between two such certificates only a root stands above.
    fn may_stand_above(&self, other: &Certificate) -> bool {
        let is_named = other.issuer == self.subject;
        match other.is_self_issued() {
            // Its signature could not be checked, so it may be self-signed or have an authority of the same name.
            true => is_named && self.is_ca && !other.is_ca,
            false => is_named || (self.is_ca && (!other.is_ca || self.is_self_issued())),
        }
    }

    fn is_self_issued(&self) -> bool {
        self.issuer == self.subject
    }
}

/// Reads `cA` from the basic constraints among a certificate's extensions (RFC 5280, section 4.2.1.9).
fn ca_flag(extensions: &AnyRef) -> Option<bool> {
    let is_wanted = |id: &AnyRef| id.decode_as::<ObjectIdentifier>() == Ok(BASIC_CONSTRAINTS);
    let extensions = Vec::<Vec<AnyRef>>::from_der(extensions.value()).ok()?;
    let constraints = extensions.iter().find(|parts| parts.first().is_some_and(is_wanted))?;
    Vec::<AnyRef>::from_der(constraints.last()?.value()).ok()?.first()?.decode_as().ok()
}
