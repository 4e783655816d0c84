//! Finds the patterns that match a path. They form a tree by segment, so those for other paths cost nothing.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::pattern::RoutePattern;
use super::segment::{Affixes, Segment};

#[derive(Default)]
pub struct RouteTree {
    literals: BTreeMap<String, Box<Self>>,
    parameters: Vec<(Affixes, Self)>,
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
                Segment::Parameter(_, affixes) => node.parameter(affixes),
                Segment::Greedy(_) => return node.greedy.push(number),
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
        if let Some(child) = self.literals.get(&**segment) {
            child.collect(rest, found);
        }

        for (affixes, child) in &self.parameters {
            if affixes.value_in(segment).is_some() {
                child.collect(rest, found);
            }
        }
    }

    fn parameter(&mut self, affixes: &Affixes) -> &mut Self {
        let at = self.parameters.binary_search_by(|(known, _)| known.cmp(affixes));
        let at = at.unwrap_or_else(|at| {
            // Most nodes never get a second.
            self.parameters.reserve_exact(usize::from(self.parameters.is_empty()));
            self.parameters.insert(at, (affixes.clone(), Self::default()));
            at
        });

        &mut self.parameters[at].1
    }
}
