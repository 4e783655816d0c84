//! Base64 as people and providers write it, for keys and for recognising secrets. Tokens are decoded strictly instead.

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

static LENIENT: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::URL_SAFE,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// Decodes either alphabet, with or without padding and white space.
pub fn decode(text: &str) -> Option<Vec<u8>> {
    LENIENT.decode(url_safe(text)).ok()
}

/// Works like `decode`, but for a text that may be cut off anywhere.
pub fn decode_start(text: &str) -> Option<Vec<u8>> {
    let digits = url_safe(text);
    LENIENT.decode(&digits[..digits.len() / 4 * 4]).ok()
}

fn url_safe(text: &str) -> Vec<u8> {
    let digits = text.bytes().filter(|byte| !byte.is_ascii_whitespace()).map(|byte| match byte {
        b'+' => b'-',
        b'/' => b'_',
        other => other,
    });
    digits.collect()
}
