//! Finds the DER blocks in a text. The text is PEM, the base64 of a whole PEM file, or keys in bare base64.

use std::borrow::Cow;

use der::{Reader, SliceReader};

use crate::{lenient_base64, secrets, text};

const BEGIN: &str = "-----BEGIN";
const END: &str = "-----END";
/// The tag that every key and certificate starts with.
const SEQUENCE: u8 = 0x30;
/// The base64 of the shortest public key has 60 characters.
const SHORTEST_KEY_CHARS: usize = 60;
/// Certificates are compared in pairs, so their number needs a limit.
const MAX_BLOCKS: usize = 256;

/// Why a text cannot be read at all. No error shows any of the text.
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
    #[error(
        "its base64 is damaged or cut off, or mixes two forms; expected whole public keys or certificates"
    )]
    DamagedBase64,
    #[error("it is not PEM or base64; expected the text of a public key, and not a file's name")]
    OtherText,
    #[error("it has over {MAX_BLOCKS} keys and certificates; expected only those that sign tokens")]
    TooMany,
}

/// The keys and certificates of one text.
pub struct Blocks {
    pub ders: Vec<Vec<u8>>,
    /// True if a key in bare base64 stands beside PEM. It is not used, because text outside a block is a comment.
    pub has_stray_key: bool,
}

enum Form<'a> {
    Pem(Cow<'a, str>),
    /// The bytes of one or more keys in bare base64.
    Der(Vec<u8>),
}

/// True if the text is meant as PEM, or as one of the forms in base64.
pub fn is_pem(text: &str) -> bool {
    Form::of(text).is_some()
}

/// True if the text has a private key of any kind, and is not a JSON object. A comment counts only if it holds the key
/// itself.
pub fn has_private_key(text: &str) -> bool {
    let is_labelled = |pem: &str| {
        pem.contains("PRIVATE KEY--") || secrets::mentions_private_key(&without_comments(pem))
    };
    let in_its_form = || match Form::of(text) {
        Some(Form::Pem(pem)) => is_labelled(&pem),
        Some(Form::Der(bytes)) => {
            values(&bytes).any(|der| secrets::is_private_der(der.unwrap_or_else(|rest| rest)))
        }
        None => false,
    };

    // The label is removed, so that only the key's own base64 counts here.
    let is_encoded = || secrets::has_private_key(&unescaped(text).replace("PRIVATE KEY", ""));
    !is_json_object(text) && (is_encoded() || in_its_form())
}

impl Blocks {
    pub fn parse(text: &str) -> Result<Self, PemError> {
        if has_private_key(text) {
            return Err(PemError::PrivateKey);
        }

        let blocks = match Form::of(text).ok_or(PemError::OtherText)? {
            Form::Pem(pem) => Self::in_pem(&pem).ok_or(PemError::Damaged)?,
            Form::Der(bytes) => {
                let ders = values(&bytes).map(|der| der.ok().map(<[u8]>::to_vec));
                let ders = ders.collect::<Option<_>>().ok_or(PemError::DamagedBase64)?;
                Self { ders, has_stray_key: false }
            }
        };

        if blocks.ders.len() > MAX_BLOCKS { Err(PemError::TooMany) } else { Ok(blocks) }
    }

    fn in_pem(pem: &str) -> Option<Self> {
        let text = plain_lines(pem);
        let blocks = pem::parse_many(&text).ok()?;

        // The parser silently skips a block that has no end, so the blocks are counted.
        (blocks.len() == text.matches(BEGIN).count()).then(|| Self {
            ders: blocks.into_iter().map(pem::Pem::into_contents).collect(),
            has_stray_key: text
                .split(BEGIN)
                .filter_map(|part| part.rsplit(END).next())
                .any(has_bare_key),
        })
    }
}

impl<'a> Form<'a> {
    /// The module tells the forms apart in the same way, in terraform/keys.tf.
    fn of(text: &'a str) -> Option<Self> {
        if is_key_file(text) {
            return None;
        } else if text.contains(BEGIN) {
            return Some(Self::Pem(text.into()));
        }

        let bytes = decode(&plain_lines(text))?;
        let inner = text::decode(&bytes);
        let is_whole_text = !inner.contains('\u{FFFD}');
        match bytes.first() {
            _ if is_whole_text && inner.contains(BEGIN) => {
                (!is_key_file(&inner)).then(|| Self::Pem(inner.into_owned().into()))
            }
            Some(&SEQUENCE | b'-') => Some(Self::Der(bytes)),
            _ => None,
        }
    }
}

/// True if the text is meant as a key file, even if it is not JSON or has a slip. Read as PEM, such a file would give
/// every issuer's keys to one provider. A remark above a key may name issuers too, so the word alone is not enough.
fn is_key_file(text: &str) -> bool {
    let has_entry = |text: &str| {
        let is_list = |value: &str| value.starts_with('[') || value.starts_with("- ");
        let has_other = ["pem", "providers"].iter().any(|name| after(text, name).next().is_some());
        after(text, "issuers").any(|value| is_list(value) || has_other)
    };
    is_json_object(text) || (text.contains("issuers") && has_entry(&without_comments(text)))
}

/// Returns the text that follows each member with this name, as in `"name": ` or `name = `.
fn after<'a>(text: &'a str, name: &str) -> impl Iterator<Item = &'a str> {
    text.match_indices(name).filter_map(|(at, name)| {
        let rest = text[at + name.len()..].trim_start_matches(['"', '\'', '\\', ' ']);
        rest.strip_prefix([':', '=']).map(str::trim_start)
    })
}

/// True if the text is meant as a JSON object, and so is never read as PEM or base64.
pub fn is_json_object(text: &str) -> bool {
    text.trim_start().starts_with('{')
}

/// Returns each DER value in the bytes. If the last bytes are not a whole value, they are returned as the error.
fn values(mut bytes: &[u8]) -> impl Iterator<Item = Result<&[u8], &[u8]>> {
    std::iter::from_fn(move || {
        let rest = Some(std::mem::take(&mut bytes)).filter(|rest| !rest.is_empty())?;
        let first = SliceReader::new(rest).and_then(|mut reader| reader.tlv_bytes());
        let first = first.ok().filter(|value| value.starts_with(&[SEQUENCE]));
        Some(first.inspect(|value| bytes = &rest[value.len()..]).ok_or(rest))
    })
}

/// Decodes several pieces of base64 that follow each other. Commas and quotes may stand between the pieces.
fn decode(text: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    for piece in text.split(['=', ',', '"', '\'']) {
        bytes
            .extend(lenient_base64::decode(piece).or_else(|| lenient_base64::decode_start(piece))?);
    }

    Some(bytes)
}

fn has_bare_key(text: &str) -> bool {
    let is_key = |word: &str| {
        let start = word.get(..SHORTEST_KEY_CHARS).and_then(lenient_base64::decode);
        start.is_some_and(|start| matches!(start[..], [SEQUENCE, ..] | [b'-', b'-', b'-', ..]))
    };
    text.split([' ', '\n', ',', '"', '\'']).any(is_key)
}

/// A comment may hold a whole key with `\n` for its line breaks, and such a line may hold a comment. So comments are
/// dropped both before and after those line breaks are restored.
fn plain_lines(text: &str) -> String {
    without_comments(&unescaped(&without_comments(text)))
}

/// In a console that takes only one line, `\n` is the only way to type a line break.
fn unescaped(text: &str) -> String {
    text.replace("\\r", "\n").replace("\\n", "\n")
}

/// Empty lines are dropped too, because the parser would read everything before an empty line as headers.
fn without_comments(text: &str) -> String {
    // A line of base64 can start with `//` too.
    let is_comment =
        |line: &str| line.starts_with('#') || (line.starts_with("//") && line.contains(BEGIN));
    let lines = text.split(['\r', '\n', '\u{FEFF}']).map(str::trim);
    lines.filter(|line| !line.is_empty() && !is_comment(line)).collect::<Vec<_>>().join("\n")
}
