//! Finds the patterns that match a path. They form a tree by segment, so those for other paths cost nothing.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::mixed;
use super::pattern::RoutePattern;
use super::segment::Segment;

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
    /// The pattern's text must be decoded.
    pub fn insert(&mut self, pattern: &RoutePattern, number: usize) {
        let mut node = self;
        for segment in &pattern.segments {
            node = match segment {
                Segment::Literal(text) => node.literals.entry(text.clone()).or_default(),
                Segment::Parameter => node.parameter.get_or_insert_default(),
                Segment::Mixed(texts) => node.mixed.entry(texts.clone()).or_default(),
                Segment::Greedy => return node.greedy.push(number),
                Segment::Fallback => return node.below.push(number),
            };
        }

        if pattern.covers_below { node.below.push(number) } else { node.exact.push(number) }
    }

    /// In ascending order.
    pub fn find(&self, path: &[Cow<str>]) -> Vec<usize> {
        let mut found = Vec::new();
        self.collect(path, &mut found);
        found.sort_unstable();
        found
    }

    fn collect(&self, path: &[Cow<str>], found: &mut Vec<usize>) {
        found.extend(&self.below);
        let [segment, rest @ ..] = path else { return found.extend(&self.exact) };

        found.extend(&self.greedy);
        for child in self.literals.get(&**segment).into_iter().chain(&self.parameter) {
            child.collect(rest, found);
        }

        for (texts, child) in &self.mixed {
            if mixed::fits(texts, segment) {
                child.collect(rest, found);
            }
        }
    }
}
