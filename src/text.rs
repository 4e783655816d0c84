//! Reads untrusted text, and makes it safe to show.

use std::borrow::Cow;
use std::fmt::Write;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use aws_lc_rs::digest::{SHA256, digest};

use crate::secrets;

/// This leaves room for several providers' key sets, even in UTF-16.
pub const MAX_FILE_BYTES: usize = 4 * 1024 * 1024;
pub const SHORT_CHARS: usize = 160;
const MAX_LISTED: usize = 50;
/// A name with more typos than this is taken for another name.
pub const MAX_TYPOS: usize = 2;

pub fn read_file(path: &Path) -> io::Result<String> {
    read_limited(File::open(path)?, MAX_FILE_BYTES)
}

pub fn read_limited(input: impl Read, max_bytes: usize) -> io::Result<String> {
    Ok(decode(&read_bytes(input, max_bytes)?).into_owned())
}

/// Works like `read_limited`, but invalid text is an error.
/// It is for rules, where a lost character could name another route or scope.
pub fn read_exactly(input: impl Read, max_bytes: usize) -> io::Result<String> {
    let bytes = read_bytes(input, max_bytes)?;
    let text = match utf16_of(&bytes) {
        Some(units) => String::from_utf16(&units).map_err(|_| String::from_utf16_lossy(&units)),
        None => String::from_utf8(bytes)
            .map_err(|error| String::from_utf8_lossy(error.as_bytes()).into()),
    };

    let mut text = text.map_err(|lossy: String| {
        let line = lossy.lines().take_while(|line| !line.contains('\u{FFFD}')).count() + 1;
        io::Error::other(format!("line {line} is neither UTF-8 nor UTF-16"))
    })?;

    text.drain(..text.len() - text.trim_start_matches('\u{FEFF}').len());
    Ok(text)
}

pub fn too_large(max_bytes: usize) -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, format!("it is over {max_bytes} bytes"))
}

fn read_bytes(input: impl Read, max_bytes: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(max_bytes as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > max_bytes { Err(too_large(max_bytes)) } else { Ok(bytes) }
}

/// Reads UTF-8 or UTF-16, with or without a byte-order mark. Invalid bytes become U+FFFD.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match utf16_of(bytes) {
        Some(units) => String::from_utf16_lossy(&units).into(),
        None => String::from_utf8_lossy(bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes)),
    }
}

/// Cuts `text` to a length that suits a log line, and hides any token or private key in it.
pub fn short(text: &str) -> String {
    let text = secrets::hidden(text);
    match text.char_indices().nth(SHORT_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into_owned(),
    }
}

/// Returns the SHA-256 of the text in lower-case hex.
pub fn sha256(text: &str) -> String {
    digest(&SHA256, text.as_bytes()).as_ref().iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Returns the first `MAX_LISTED` names, quoted and joined for a message.
pub fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let quoted =
        names.into_iter().take(MAX_LISTED).map(|name| format!("`{}`", short(name.as_ref())));
    quoted.collect::<Vec<_>>().join(", ")
}

/// Returns the candidate that `name` is most likely a misspelling of. A difference in case is not counted as a typo.
pub fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    // The comparison takes quadratic time, so long names are not compared.
    let is_comparable = |other: &&str| {
        name.len() <= SHORT_CHARS
            && name.chars().count().abs_diff(other.chars().count()) <= MAX_TYPOS
    };
    let typos =
        |other: &str| strsim::osa_distance(&name.to_ascii_lowercase(), &other.to_ascii_lowercase());

    let (typos, meant) =
        candidates.filter(is_comparable).map(|other| (typos(other), other)).min()?;
    (typos <= MAX_TYPOS).then_some(meant)
}

/// Writes as `\uXXXX` every character that could break a line, control a terminal or reorder what is shown.
/// A single line of JSON keeps its meaning.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len() + 1);
    for c in text.chars() {
        if c.is_control() || is_invisible(c) {
            for unit in c.encode_utf16(&mut [0; 2]) {
                let _ = write!(shown, "\\u{unit:04x}");
            }
        } else {
            shown.push(c);
        }
    }

    shown
}

/// True for Unicode's default ignorable code points, which are shown as nothing, and for its two line separators.
pub fn is_invisible(character: char) -> bool {
    matches!(
        u32::from(character),
        0xAD | 0x34F | 0x61C | 0x115F..=0x1160 | 0x17B4..=0x17B5 | 0x180B..=0x180F | 0x200B..=0x200F | 0x2028..=0x202E
            | 0x2060..=0x206F | 0x3164 | 0xFE00..=0xFE0F | 0xFEFF | 0xFFA0 | 0xFFF0..=0xFFF8 | 0x1BCA0..=0x1BCA3
            | 0x1D173..=0x1D17A | 0xE0000..=0xE0FFF
    )
}

fn utf16_of(bytes: &[u8]) -> Option<Vec<u16>> {
    let (bytes, unit): (_, fn([u8; 2]) -> u16) = match bytes {
        [0xFF, 0xFE, rest @ ..] => (rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => (rest, u16::from_be_bytes),
        // Every supported format starts with an ASCII character, so a zero byte shows that the text is UTF-16.
        [1..=0x7F, 0, ..] => (bytes, u16::from_le_bytes),
        [0, 1..=0x7F, ..] => (bytes, u16::from_be_bytes),
        _ => return None,
    };

    // A leftover byte becomes an unpaired surrogate, so that it counts as invalid text.
    let (pairs, odd) = bytes.as_chunks();
    Some(pairs.iter().copied().map(unit).chain(odd.first().map(|_| 0xD800)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decodes_what_editors_and_shells_save() {
        for text in ["{zoë}", "\u{FEFF}{zoë}"] {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes), "{zoë}");
                assert_eq!(read_exactly(bytes, 14).unwrap(), "{zoë}");
            }
        }

        assert_eq!(decode(b"a\0b"), "a\u{FFFD}");
        assert!(read_exactly(&b"a\0b"[..], 9).unwrap_err().to_string().starts_with("line 1 "));
    }

    #[test]
    fn cuts_between_characters() {
        assert_eq!(short(&"é".repeat(160)), "é".repeat(160));
        assert_eq!(short(&"é".repeat(161)), "é".repeat(160) + "…");
    }

    #[test]
    fn escapes_controls_and_direction_marks() {
        assert_eq!(printable("é\n\x1b[2J\u{9b}\u{202e}"), r"é\u000a\u001b[2J\u009b\u202e");
        assert_eq!(printable("\u{AD}\u{E0041}"), r"\u00ad\udb40\udc41");
    }

    #[test]
    fn an_endless_file_is_refused() {
        assert!(
            read_limited(io::repeat(b' '), MAX_FILE_BYTES)
                .unwrap_err()
                .to_string()
                .contains("over 4194304 bytes")
        );
        assert!(read_limited(io::repeat(b' ').take(4_194_304), MAX_FILE_BYTES).is_ok());
    }
}
