//! CEL's `matches`. The crate's own compiles its pattern on every call.

use std::collections::BTreeMap;

use cel::ExecutionError;
use regex::{Regex, RegexBuilder};

/// For a pattern that comes from a token, and is compiled on every call.
const MAX_DYNAMIC_PATTERN_BYTES: usize = 256 * 1024;

/// The literal patterns of one expression, compiled.
#[derive(Default)]
pub struct Patterns(BTreeMap<String, Regex>);

impl Patterns {
    pub fn add(&mut self, pattern: &str) -> Result<(), String> {
        let regex = Regex::new(pattern).map_err(|error| {
            // The lines before the last draw an arrow under the pattern.
            let error = error.to_string();
            let reason = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
            format!("`{pattern}` is not a valid regular expression: {reason}")
        })?;

        self.0.insert(pattern.to_owned(), regex);
        Ok(())
    }

    pub fn matches(&self, text: &str, pattern: &str) -> Result<bool, ExecutionError> {
        if let Some(regex) = self.0.get(pattern) {
            return Ok(regex.is_match(text));
        }

        match RegexBuilder::new(pattern).size_limit(MAX_DYNAMIC_PATTERN_BYTES).build() {
            Ok(regex) => Ok(regex.is_match(text)),
            Err(_) => Err(ExecutionError::function_error("matches", "bad pattern")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_pattern_from_the_settings_may_be_large() {
        let text = "a".repeat(20);
        let mut patterns = Patterns::default();
        assert_eq!(patterns.matches(&text, r"^\w{2}").ok(), Some(true));
        assert_eq!(patterns.matches(&text, r"^\w{20}").ok(), None);

        patterns.add(r"^\w{20}").unwrap();
        assert_eq!(patterns.matches(&text, r"^\w{20}").ok(), Some(true));
    }
}
