//! The literal patterns of CEL's `matches`, which are compiled at start-up. The `cel` crate's own version of `matches`
//! compiles its pattern at every use.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use regex_automata::meta::{BuildError, Regex};

use crate::rights::memory::MemoryUse;
use crate::text;

pub const MATCHES: &str = "matches";

const MAX_LITERAL_PATTERN_BYTES: usize = 10 * 1024 * 1024;

/// Compiles each literal pattern of the settings once, however many expressions use it.
pub struct PatternCache<'a> {
    compiled: RefCell<Patterns>,
    memory: &'a MemoryUse<'a>,
}

/// The literal patterns of one expression, compiled.
#[derive(Default)]
pub struct Patterns(BTreeMap<String, Arc<Regex>>);

impl<'a> PatternCache<'a> {
    pub fn new(memory: &'a MemoryUse<'a>) -> Self {
        Self { compiled: RefCell::default(), memory }
    }

    fn get(&self, pattern: &str) -> Result<Arc<Regex>, String> {
        let Patterns(compiled) = &mut *self.compiled.borrow_mut();
        if let Some(regex) = compiled.get(pattern) {
            return Ok(regex.clone());
        }

        let regex = Regex::builder()
            .configure(Regex::config().nfa_size_limit(Some(MAX_LITERAL_PATTERN_BYTES)))
            .build(pattern)
            .map_err(|error| explain(pattern, &error))?;
        self.memory.add_pattern(regex.memory_usage());
        Ok(compiled.entry(pattern.to_owned()).or_insert(regex.into()).clone())
    }
}

impl Patterns {
    pub fn add(&mut self, pattern: &str, cache: &PatternCache) -> Result<(), String> {
        self.0.insert(pattern.to_owned(), cache.get(pattern)?);
        Ok(())
    }

    /// Returns `None` if the pattern is not one of these literals.
    pub fn matches(&self, text: &str, pattern: &str) -> Option<bool> {
        Some(self.0.get(pattern)?.is_match(text))
    }
}

fn explain(pattern: &str, error: &BuildError) -> String {
    let pattern = text::short(pattern);
    if error.size_limit().is_some() {
        return format!(
            "`{pattern}` is too large once it is compiled; `\\w` and `\\d` stand for all of Unicode, \
             so write an ASCII class such as `[A-Za-z0-9_-]`"
        );
    }

    // The lines before the last draw an arrow under the pattern.
    let drawn = error.syntax_error().map_or_else(|| error.to_string(), ToString::to_string);
    let reason = drawn.lines().last().unwrap_or_default().trim_start_matches("error: ");
    format!("`{pattern}` is not a valid regular expression: {reason}")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::log::Log;

    #[test]
    fn a_pattern_from_the_settings_may_be_large() {
        let memory = MemoryUse::new(None, Log::QUIET);
        let text = "a".repeat(20);
        let mut patterns = Patterns::default();
        assert_eq!(patterns.matches(&text, r"^\w{20}"), None);

        patterns.add(r"^\w{20}", &PatternCache::new(&memory)).unwrap();
        assert_eq!(patterns.matches(&text, r"^\w{20}"), Some(true));
    }

    #[test]
    fn a_pattern_takes_its_memory_once() {
        let warns = |patterns: [&str; 3]| {
            let memory = MemoryUse::new(Some(4), Log::QUIET);
            let cache = PatternCache::new(&memory);
            patterns.iter().for_each(|pattern| Patterns::default().add(pattern, &cache).unwrap());
            memory.into_warning().is_some()
        };

        assert!(!warns([r"^\w{20}"; 3]) && warns([r"^\w{20}", r"^\w{21}", r"^\w{22}"]));
    }
}
