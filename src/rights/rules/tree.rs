//! Finds the patterns that match a path without regard to case. They form a tree by segment, so those for other
//! paths cost nothing.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::mixed;
use super::pattern::RoutePattern;
use super::segment::Segment;
use crate::rights::path::Path;
use crate::rights::path::case::Case;
use crate::rights::path::readings::EmptyEnd;

#[derive(Default)]
pub struct RouteTree {
    literals: BTreeMap<String, Box<Self>>,
    parameter: Option<Box<Self>>,
    mixed: BTreeMap<Vec<String>, Box<Self>>,
    /// The patterns that end here, by the number that their owner gave each.
    exact: Vec<usize>,
    /// Those that also match all below.
    below: Vec<usize>,
    /// Those that match only what is below.
    greedy: Vec<usize>,
}

impl RouteTree {
    /// The pattern's text must be decoded. True if it has a capital.
    pub fn insert(&mut self, pattern: &RoutePattern, number: usize) -> bool {
        let mut node = self;
        let mut has_capital = false;
        for segment in &pattern.segments {
            let folded = segment.folded();
            has_capital |= folded != *segment;
            node = match folded {
                Segment::Literal(text) => node.literals.entry(text).or_default(),
                Segment::Parameter => node.parameter.get_or_insert_default(),
                Segment::Mixed(texts) => node.mixed.entry(texts).or_default(),
                Segment::Greedy | Segment::Fallback => break,
            };
        }

        match pattern.segments.last() {
            Some(Segment::Greedy) => node.greedy.push(number),
            _ if pattern.is_greedy() || pattern.covers_below => node.below.push(number),
            _ => node.exact.push(number),
        }

        has_capital
    }

    /// In ascending order.
    pub fn find(&self, path: &Path, empty_end: Option<EmptyEnd>) -> Vec<usize> {
        let folded: Vec<_> = path.0.iter().map(|segment| Case::Ignored.of(segment)).collect();
        let mut found = Vec::new();
        self.collect(&folded, empty_end, &mut found);
        found.sort_unstable();
        found
    }

    fn collect(&self, path: &[Cow<str>], empty_end: Option<EmptyEnd>, found: &mut Vec<usize>) {
        found.extend(&self.below);
        let [segment, rest @ ..] = path else { return self.collect_at_end(empty_end, found) };

        found.extend(&self.greedy);
        for child in self.literals.get(&**segment).into_iter().chain(&self.parameter) {
            child.collect(rest, empty_end, found);
        }

        for (texts, child) in &self.mixed {
            if mixed::fits(texts, segment) {
                child.collect(rest, empty_end, found);
            }
        }
    }

    fn collect_at_end(&self, empty_end: Option<EmptyEnd>, found: &mut Vec<usize>) {
        found.extend(if empty_end.is_some() { &self.greedy } else { &self.exact });
        if let (Some(EmptyEnd::AnyParameter), Some(child)) = (empty_end, &self.parameter) {
            child.collect(&[], None, found);
        }
    }
}
