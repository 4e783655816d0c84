//! Patterns that are not literals, such as a pattern that has a claim in it. A caller has a say in such a pattern, so
//! its cost is limited, and it is compiled once in a call.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use regex_automata::meta::Regex;
use regex_syntax::ast::{self, Ast, Flag};

const MAX_TEXT_BYTES: usize = 8192;
/// Ignoring case takes up to 5 ms for each character class, and the limit on the compiled size cannot stop that work.
const MAX_CASELESS_TEXT_BYTES: usize = 256;
const MAX_COMPILED_BYTES: usize = 256 * 1024;
/// One call keeps its patterns until they take this much memory. It compiles further patterns at each use.
const MAX_KEPT_BYTES: usize = 16 * 1024 * 1024;
/// Roughly what a pattern takes besides its text and its automata.
const ENTRY_BYTES: usize = 8 * 1024;

/// Why a computed pattern cannot be used. No message quotes the pattern, which may come from a token.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum BadPattern {
    #[error(
        "a computed pattern of over {MAX_TEXT_BYTES} bytes, or of over {MAX_CASELESS_TEXT_BYTES} with `(?i)`; \
         compare with `in`, or use `lowerAscii`"
    )]
    TooLong,
    #[error(
        "a computed pattern of over 256 KB once it is compiled; write an ASCII class such as `[A-Za-z0-9_-]`"
    )]
    TooLarge,
    #[error("not a valid regular expression")]
    Invalid,
}

/// The computed patterns of one call.
#[derive(Debug, Default)]
pub struct ComputedPatterns(Mutex<Kept>);

#[derive(Debug, Default)]
struct Kept {
    /// A refusal is kept too, because it can cost as much as a success.
    outcomes: BTreeMap<String, Result<Regex, BadPattern>>,
    bytes: usize,
}

impl ComputedPatterns {
    pub fn matches(&self, text: &str, pattern: &str) -> Result<bool, BadPattern> {
        let search = |outcome: &Result<Regex, BadPattern>| match outcome {
            Ok(regex) => Ok(regex.is_match(text)),
            Err(fault) => Err(*fault),
        };

        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(outcome) = kept.outcomes.get(pattern) {
            return search(outcome);
        }

        let outcome = compile(pattern);
        let found = search(&outcome);
        if kept.bytes < MAX_KEPT_BYTES {
            kept.bytes +=
                ENTRY_BYTES + pattern.len() + outcome.as_ref().map_or(0, Regex::memory_usage);
            kept.outcomes.insert(pattern.to_owned(), outcome);
        }

        found
    }
}

fn compile(pattern: &str) -> Result<Regex, BadPattern> {
    if pattern.len() > MAX_TEXT_BYTES
        || (pattern.len() > MAX_CASELESS_TEXT_BYTES && ignores_case(pattern))
    {
        return Err(BadPattern::TooLong);
    }

    let limit = Regex::config().nfa_size_limit(Some(MAX_COMPILED_BYTES));
    Regex::builder().configure(limit).build(pattern).map_err(|error| match error.size_limit() {
        Some(_) => BadPattern::TooLarge,
        None => BadPattern::Invalid,
    })
}

/// True if some part of a valid pattern ignores case.
fn ignores_case(pattern: &str) -> bool {
    let turns_on = |flags: &ast::Flags| flags.flag_state(Flag::CaseInsensitive) == Some(true);
    let tree = ast::parse::Parser::new().parse(pattern).ok();
    let mut unvisited = Vec::from_iter(&tree);
    while let Some(node) = unvisited.pop() {
        match node {
            Ast::Flags(set) if turns_on(&set.flags) => return true,
            Ast::Group(group) if group.flags().is_some_and(turns_on) => return true,
            Ast::Group(group) => unvisited.push(&group.ast),
            Ast::Repetition(repetition) => unvisited.push(&repetition.ast),
            Ast::Alternation(alternation) => unvisited.extend(&alternation.asts),
            Ast::Concat(sequence) => unvisited.extend(&sequence.asts),
            _ => {}
        }
    }

    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_pattern_is_refused_before_it_is_compiled() {
        let matches = |pattern: String| ComputedPatterns::default().matches("a", &pattern);
        let padded = |start: &str, bytes| format!("{start:b<bytes$}");

        assert_eq!(matches(padded("a|(?-i)(?P<i>b)[", 8191) + "]"), Ok(true));
        assert_eq!(matches(padded("a|[", 8192) + "]"), Err(BadPattern::TooLong));
        for start in ["(?i)A|", "b|((?si:A))+|", "(?x)( ?i)A|"] {
            assert_eq!(matches(padded(start, 256)), Ok(true), "{start}");
            assert_eq!(matches(padded(start, 257)), Err(BadPattern::TooLong), "{start}");
        }

        assert_eq!(matches(padded("(?i", 300)), Err(BadPattern::Invalid));
    }

    #[test]
    fn each_outcome_is_kept_once_until_the_memory_is_used_up() {
        let patterns = ComputedPatterns::default();
        let kept = || {
            let kept = patterns.0.lock().unwrap();
            (kept.outcomes.len(), kept.bytes)
        };
        let outcomes =
            || ["^a", "^b", "(", r"\w{20}"].map(|pattern| patterns.matches("a", pattern));
        let wanted = [Ok(true), Ok(false), Err(BadPattern::Invalid), Err(BadPattern::TooLarge)];

        assert_eq!(outcomes(), wanted);
        let after_one_round = kept();
        assert_eq!((outcomes(), kept(), kept().0), (wanted, after_one_round, 4));

        assert!((0..3000).all(|n| patterns.matches(&n.to_string(), &n.to_string()) == Ok(true)));
        assert!((1000..2100).contains(&kept().0), "{:?}", kept());
    }
}
