//! Unpacks the values that are too large for Lambda's 4 KB of variables. Such a value is `@file:PATH`, or `@gzip:`
//! followed by the base64 of a gzip.

use std::fs::File;
use std::io::{self, Read};

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use flate2::bufread::MultiGzDecoder;

use crate::keys::pem;
use crate::{secrets, text};

pub const FILE_MARK: &str = "@file:";
pub const GZIP_MARK: &str = "@gzip:";
pub const MAX_BYTES: usize = 16 * 1024 * 1024;

/// Returns the text that a value with `@file:` or `@gzip:` stands for. Any other value is returned unchanged. An error
/// never quotes what was unpacked.
pub fn unpack(value: &str) -> Result<String, String> {
    if let Some(path) = value.trim_start().strip_prefix(FILE_MARK) {
        if secrets::mentions_private_key(path) {
            return Err(pem::NOT_A_FILE_NAME.into());
        }

        let read = File::open(path.trim()).and_then(read_text);
        read.map_err(|error| {
            format!(
                "{} cannot be read: {error}; expected {}",
                text::short(path),
                wanted(&error, "a file of text")
            )
        })
    } else if let Some(encoded) = value.trim_start().strip_prefix(GZIP_MARK) {
        let read = decode(encoded).and_then(|packed| read_text(MultiGzDecoder::new(&packed[..])));
        read.map_err(|error| {
            format!(
                "it cannot be unpacked: {error}; expected {}",
                wanted(&error, "the base64 of a gzip of text")
            )
        })
    } else {
        Ok(value.to_owned())
    }
}

pub fn is_marked(value: &str) -> bool {
    [FILE_MARK, GZIP_MARK].iter().any(|mark| value.trim_start().starts_with(mark))
}

fn wanted(error: &io::Error, form: &'static str) -> &'static str {
    if error.kind() == io::ErrorKind::FileTooLarge { "up to 16 MiB" } else { form }
}

fn decode(encoded: &str) -> io::Result<Vec<u8>> {
    if encoded.len() > MAX_BYTES {
        return Err(text::too_large(MAX_BYTES));
    }

    // The `base64` command wraps its lines.
    let unwrapped: String = encoded.split_ascii_whitespace().collect();
    STANDARD_NO_PAD
        .decode(unwrapped.trim_end_matches('='))
        .map_err(|_| io::Error::other("it is not base64"))
}

fn read_text(input: impl Read) -> io::Result<String> {
    let mut text = text::read_exactly(input, MAX_BYTES)?;
    text.truncate(text.trim_end().len());

    // Empty text is an error. If it counted as unset, an empty list of audiences would accept any audience.
    if text.is_empty() { Err(io::Error::other("it is empty")) } else { Ok(text) }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use base64::engine::general_purpose::STANDARD;
    use flate2::write::GzEncoder;

    use super::*;
    use crate::testing::settings;

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    fn marked(packed: &[u8]) -> String {
        format!("@gzip:{}", STANDARD.encode(packed))
    }

    #[test]
    fn a_value_is_unpacked_once_and_then_read_as_usual() {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(b"\xEF\xBB\xBF a\r\n@file:b\r\n").unwrap();
        let two_members = marked(&[gzip(b"a,"), gzip(b"@file:b")].concat());
        let wrapped = format!("{}\n{}", &two_members[..20], &two_members[20..]);

        for value in [format!("@file:{}", file.path().display()), two_members, wrapped] {
            let read = settings(&[("ACCEPTED_AUDIENCES", &value)]).unwrap();
            assert_eq!(read.trust.providers[0].audiences, ["a", "@file:b"]);
        }

        assert_eq!(unpack(&marked(&gzip(b"@file:b"))).unwrap(), "@file:b");
        assert!(settings(&[("REQUIRE_KID", &marked(&gzip(b" false\n")))]).is_ok());
    }

    #[test]
    fn a_packed_value_may_be_as_long_as_the_limit() {
        let encoded = STANDARD.encode(gzip(b"a"));
        let value = format!("@gzip:{encoded}{}", "\n".repeat(MAX_BYTES - encoded.len()));
        assert_eq!(unpack(&value).unwrap(), "a");
    }

    #[test]
    fn what_cannot_be_unpacked_whole_stops_start_up() {
        let good = gzip(b"a, b, c");
        for (value, cause) in [
            ("@file:/no/such/file".into(), "/no/such/file cannot be read"),
            ("@file:/dev/null".into(), "it is empty"),
            ("@file:/dev/zero".into(), "over 16777216 bytes; expected up to 16 MiB"),
            ("@gzip:!".into(), "not base64"),
            ("@gzip:".into(), "cannot be unpacked"),
            (format!("@gzip:{}", "A".repeat(MAX_BYTES + 1)), "over 16777216 bytes"),
            (marked(b"a, b, c, d, e, f"), "cannot be unpacked"),
            (marked(&good[..good.len() - 1]), "cannot be unpacked"),
            (marked(&[&good[..], b"more"].concat()), "cannot be unpacked"),
            (marked(&gzip(b" \n")), "it is empty"),
            (marked(&gzip(b",\n ,")), "it has only commas"),
            (marked(&gzip(b"a\n\xE9")), "line 2"),
            (marked(&gzip(&[b'a'; 1 << 20]).repeat(1024)[..1 << 20]), "over 16777216 bytes"),
        ] {
            let message = settings(&[("ACCEPTED_AUDIENCES", &value)]).err().unwrap();
            assert!(
                message.starts_with("ACCEPTED_AUDIENCES") && message.contains(cause),
                "{cause}: {message}"
            );
        }
    }
}
