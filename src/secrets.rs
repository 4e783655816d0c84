//! Keeps tokens and private keys out of messages. People paste them into the wrong setting or argument, and the error
//! would then quote them.

use std::borrow::Cow;
use std::ops::Range;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::lenient_base64;

const HIDDEN_TOKEN: &str = "(a token, which is not shown)";
const HIDDEN_KEY: &str = "(a private key, which is not shown)";

/// No token or key is shorter than this.
pub const MIN_BYTES: usize = 20;
/// The base64 of the first characters of a JWT's header: `{"`, `{ ` and `{` with a line break.
const TOKEN_STARTS: [&str; 4] = ["eyJ", "eyA", "ewo", "ew0"];
/// The most text that stands before `PRIVATE KEY` in a PEM label, from `BEGIN` on.
const LONGEST_LABEL_START: usize = 24;
/// The members of a JWK that hold a private part.
const PRIVATE_MEMBERS: [&str; 7] = ["d", "dp", "dq", "k", "p", "q", "qi"];
/// The private numbers of an RSA key are longer than this. They give the key away even if its type is cut off.
const RSA_NUMBER_CHARS: usize = 128;
/// The starts of the object identifiers of the password ciphers of PKCS #5 and PKCS #12.
const CIPHER_ARCS: [&[u8]; 2] =
    [b"\x2a\x86\x48\x86\xf7\x0d\x01\x05", b"\x2a\x86\x48\x86\xf7\x0d\x01\x0c"];

/// Replaces each JWT and each private key in the text with a few words that say what stood there. A key is hidden up to
/// the backtick that ends a quoted value, or else up to the end of the text.
pub fn hidden(text: &str) -> Cow<'_, str> {
    if !are_in(text) {
        return text.into();
    }

    let hide = |part: &str| match key_start(part) {
        Some(start) => without_tokens(&part[..start]) + HIDDEN_KEY,
        None => without_tokens(part),
    };
    text.split('`').map(hide).collect::<Vec<_>>().join("`").into()
}

/// True if the text holds a JWT or a private key.
pub fn are_in(text: &str) -> bool {
    has_private_key(text) || first_token(text).is_some()
}

/// True if the text holds a private key: as PEM, as bare base64, as a JWK, or as the base64 of any of these.
pub fn has_private_key(text: &str) -> bool {
    key_start(text).is_some()
}

/// True if the bytes start as only a private key does.
pub fn is_private_der(der: &[u8]) -> bool {
    match der {
        [0x30, 0x82, _, _, first @ ..]
        | [0x30, 0x81, _, first @ ..]
        | [0x30, 0x20..=0x7F, first @ ..] => {
            match first {
                // PKCS #1, PKCS #8, SEC 1 and PKCS #12 start with a small version number.
                [2, 1, 0 | 1 | 3, ..] => true,
                // An encrypted key starts with its cipher.
                [0x30, _, 6, _, cipher @ ..] => {
                    CIPHER_ARCS.iter().any(|arc| cipher.starts_with(arc))
                }
                _ => false,
            }
        }
        _ => der.starts_with(b"openssh-key-v1"),
    }
}

/// True if the text may hold a private key in PEM, even a damaged key or a key inside JSON.
pub fn mentions_private_key(text: &str) -> bool {
    text.contains("PRIVATE KEY")
}

fn without_tokens(mut text: &str) -> String {
    let mut shown = String::new();
    while let Some(token) = first_token(text) {
        shown.extend([&text[..token.start], HIDDEN_TOKEN]);
        text = &text[token.end..];
    }

    shown + text
}

fn first_token(text: &str) -> Option<Range<usize>> {
    long_words(text, b"-_.=").find_map(|word| {
        let mut part_start = word.start;
        text[word.clone()].split_inclusive('.').find_map(|part| {
            let start = part.strip_suffix('.').and_then(header_start).map(|at| part_start + at);
            part_start += part.len();
            Some(start?..word.end)
        })
    })
}

/// If the text ends in a JWT's header, returns where that header starts.
fn header_start(text: &str) -> Option<usize> {
    let start = TOKEN_STARTS.iter().filter_map(|start| text.find(start)).min()?;
    let header = URL_SAFE_NO_PAD.decode(text[start..].trim_end_matches('=')).ok()?;
    header.windows(5).any(|member| member == b"\"alg\"").then_some(start)
}

/// Returns where the first private key starts.
fn key_start(text: &str) -> Option<usize> {
    let in_pem = text.match_indices("PRIVATE KEY").find_map(|(label, _)| {
        let from = text.floor_char_boundary(label.saturating_sub(LONGEST_LABEL_START));
        text[from..label].find("BEGIN").map(|begin| from + begin)
    });
    let is_jwk = text.contains("kty") || text.contains("crv");
    let is_key = |word: &Range<usize>| {
        let (before, word) = (&text[..word.start], &text[word.clone()]);
        is_encoded_key(word)
            || has_key_after_folder(word)
            || ((is_jwk || word.len() > RSA_NUMBER_CHARS) && is_private_member(before))
    };
    let in_word = long_words(text, b"+/-_").find(is_key).map(|word| word.start);

    // The base64 of a whole file may be wrapped, and may show its private key only on a later line.
    let wrapped = text.contains('\n').then(|| long_words(text, b"+/-_\r\n"));
    let in_lines = wrapped.into_iter().flatten().find(is_key).map(|lines| lines.start);
    [in_pem, in_word, in_lines].into_iter().flatten().min()
}

fn is_encoded_key(word: &str) -> bool {
    let bytes = lenient_base64::decode_start(word).unwrap_or_default();
    // Dropping the zero bytes makes ASCII of UTF-16.
    let as_text = || {
        String::from_iter(
            bytes.iter().filter(|byte| (1..0x80).contains(*byte)).map(|byte| char::from(*byte)),
        )
    };
    is_private_der(&bytes) || (bytes.len() >= MIN_BYTES && has_private_key(&as_text()))
}

/// A key may have been put in the place of a file's name. DER shows in its first bytes. An encoded text may show its
/// key anywhere, but base64 has groups of four characters, so three more starts cover every folder.
fn has_key_after_folder(word: &str) -> bool {
    let names = word.match_indices('/').map(|(at, _)| &word[at + 1..word.len().min(at + 65)]);
    word.contains('/') && names.chain((1..4).map(|skipped| &word[skipped..])).any(is_encoded_key)
}

/// True if the text ends as in `"d": "` or `d = "`. The quotes may be escaped, single or missing. A part of a URN is no
/// member, and neither is a branch of CEL's `? :`.
fn is_private_member(before: &str) -> bool {
    let up_to_name = before.trim_end_matches(['"', '\'', '\\', ':', '=', ' ']);
    let before_name = up_to_name.trim_end_matches(|c: char| c.is_ascii_alphanumeric());
    [":", " = "].iter().any(|sign| before[up_to_name.len()..].contains(sign))
        && PRIVATE_MEMBERS.contains(&&up_to_name[before_name.len()..])
        && !before_name.trim_end_matches(['"', '\'', '\\', ' ']).ends_with([':', '?'])
}

/// Returns the position of each long run of letters, digits and these marks.
fn long_words(text: &str, marks: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    let words =
        text.as_bytes().split(|byte| !byte.is_ascii_alphanumeric() && !marks.contains(byte));
    words.filter_map(move |word| {
        let position = start..start + word.len();
        start = position.end + 1;
        (word.len() >= MIN_BYTES).then_some(position)
    })
}

#[cfg(test)]
mod tests {
    use base64::engine::general_purpose::STANDARD;
    use openssl::pkey::PKey;
    use serde_json::json;

    use super::*;
    use crate::settings::{NAMES, Settings};
    use crate::testing::SigningKey;
    use crate::testing::pem::private_keys;

    fn token() -> String {
        SigningKey::new("EdDSA", "k").sign(&json!({"sub": "alice"}))
    }

    fn shows(said: &str, secret: &str) -> bool {
        (0..secret.len() - 12).step_by(4).any(|at| said.contains(&secret[at..at + 12]))
    }

    #[test]
    fn a_token_is_replaced_and_the_text_around_it_stays() {
        let token = token();
        let wanted = format!("é /verify/{HIDDEN_TOKEN}?a, `Bearer%20{HIDDEN_TOKEN}` is bad");
        assert_eq!(hidden(&format!("é /verify/{token}?a, `Bearer%20{token}` is bad")), wanted);
    }

    #[test]
    fn a_key_is_replaced_up_to_the_end_of_its_value() {
        for (form, secret) in private_keys() {
            let shown = hidden(&format!("`{form}` is not valid")).into_owned();
            assert!(
                shown.ends_with(&format!("{HIDDEN_KEY}` is not valid")) && !shows(&shown, &secret),
                "{shown}"
            );
        }
    }

    #[test]
    fn ordinary_values_and_public_keys_stay() {
        let public =
            STANDARD.encode(PKey::generate_ed25519().unwrap().public_key_to_der().unwrap());
        for text in [
            "https://login.microsoftonline.com/9188040d-6c67-4c5b-b112-36a304b66dad/v2.0",
            "/home/runner/work/keyJournal.authorizer-rules/keyAdministrators.json",
            "eyJhbGciOiJSUzI1NiIsImtpZCI6ImsifQ",
            r#"{"kid": "NzbLsXh8uDCcd-6MNwXF4W_7noWXFZAfHkxZsRGC9Xs", "k": "claims.sub"}"#,
            "/img/eyJidWNrZXQiOiJhIiwia2V5IjoiYiJ9.jpg",
            "Keep the PRIVATE KEY in the vault",
            r#"claims.cnf.jwk.kty == "EC" ? "d" : "a-long-name-of-a-usage-plan""#,
            "claims.cnf.jwk.kty == 'EC' && claims.roles.exists(p, p == 'a-long-name-of-a-role')",
            "urn:acme:p:orders-service-production,4crv8n2m1l0k9j8h7g6f5d4s3a",
            &STANDARD.encode(format!("-----BEGIN PUBLIC KEY-----\n{public}")),
            &public,
        ] {
            assert_eq!(hidden(text), text);
        }
    }

    #[test]
    fn no_setting_shows_a_secret_in_its_error_or_its_warnings() {
        let token = token();
        let secrets = private_keys()
            .into_iter()
            .chain([(format!("Bearer {token}"), token.clone()), (token.clone(), token)]);

        for (form, secret) in secrets {
            for (name, value) in NAMES
                .iter()
                .flat_map(|name| [(name, form.clone()), (name, format!("@file:{form}"))])
            {
                let lookup = |wanted: &str| match wanted {
                    _ if wanted == *name => Some(value.clone().into()),
                    _ => (wanted == "JWKS_URI").then(|| "https://unused.invalid".into()),
                };
                let warnings = Settings::read(&lookup).and_then(|read| {
                    Ok([read.warnings(), read.pre_cached.load(&read.trust)?.warnings].concat())
                });
                let said =
                    warnings.map_or_else(|error| error.to_string(), |warnings| warnings.concat());

                assert!(!shows(&said, &secret), "{name}: {said}");
            }
        }
    }

    #[test]
    fn a_private_key_stops_start_up_where_an_answer_could_repeat_it() {
        for (form, _) in private_keys() {
            let literal = format!("r'''{form}'''");
            for (name, value) in [
                ("REQUIRED_SCOPES", &form),
                ("ACCEPTED_AUDIENCES", &form),
                ("DEFAULT_PRINCIPAL_ID", &form),
                ("TOKEN_VALIDATION_CEL", &format!("claims.sub != {literal}")),
                ("CONTEXT_CEL", &json!({"key": literal}).to_string()),
            ] {
                let error = crate::testing::settings(&[(name, value)]).err().unwrap();
                assert!(error.starts_with(name) && error.contains("private key"), "{error}");
            }
        }
    }
}
