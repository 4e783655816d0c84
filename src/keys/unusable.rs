//! The reasons why a key is skipped.

/// Why one key cannot be used. The other keys of its set still can.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Unusable {
    #[error("it is not a JSON object")]
    NotAnObject,
    #[error("its `{0}` is missing or malformed")]
    Member(&'static str),
    #[error("it has no `kid`; to use such a key, set REQUIRE_KID=false")]
    NoKid,
    #[error("its `{0}` is {1}, which is only for encryption")]
    ForEncryption(&'static str, String),
    #[error("its `{0}` is {1}, which is not supported")]
    Unsupported(&'static str, String),
    #[error("its `alg` is {0}, which does not match its type and curve")]
    Mismatch(String),
    #[error(
        "it is given only as a certificate in `x5c`; the provider must publish the key's own numbers too"
    )]
    OnlyCertificate,
    #[error("its RSA modulus has {0} bits, not 2048 to 8192")]
    ModulusSize(usize),
    #[error("its RSA exponent is not an odd number from 3 to 2^33")]
    Exponent,
    #[error("it is not a valid point on its curve")]
    Point,
    #[error("it is neither a public key nor a certificate")]
    NotAPublicKey,
    #[error("it is not an RSA, P-256, P-384, P-521 or Ed25519 key")]
    KeyType,
    #[error("its point is compressed; convert it with `openssl ec -pubin -conv_form uncompressed`")]
    CompressedPoint,
    #[error("it is the authority that signed another of these certificates")]
    Authority,
    #[error(
        "it looks like the authority of another certificate; if its key does sign tokens, replace it with the key \
         that `openssl x509 -pubkey -noout` prints"
    )]
    LikelyAuthority,
    #[error(
        "it is base64 beside PEM; give every key as PEM, or every key in the same form of base64"
    )]
    Stray,
    #[error("too many keys share its kid and algorithm")]
    Crowded,
    #[error("only the first four keys without a `kid` are tried for each algorithm")]
    CrowdedWithoutKid,
}
