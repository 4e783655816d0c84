//! Applies `IMPLIED_SCOPES`: a token that has one scope counts as having other scopes too.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use fixedbitset::FixedBitSet;
use once_cell::sync::OnceCell;

/// One entry of the setting, as it was written.
#[derive(Clone)]
pub struct Implication {
    pub scope: String,
    /// An item that ends in `*` stands for the required scopes that begin with the rest of the item.
    pub implies: Vec<String>,
}

/// The implications, prepared so that a call does not pay for the number of scopes that its token implies.
#[derive(Default)]
pub struct ImpliedScopes {
    /// The entries are sorted by their scope.
    entries: Vec<Entry>,
    /// Every scope that can be implied, sorted. A `FixedBitSet` of scopes contains positions in this list.
    names: Vec<String>,
    /// The scopes that a rule, the document or `REQUIRED_SCOPES` names. A `*` stands only for these.
    required: FixedBitSet,
    /// The positions of the entries, by the last part of their scope. It is built when a hint first needs it.
    by_last_part: OnceCell<BTreeMap<String, Vec<usize>>>,
}

struct Entry {
    written: Implication,
    /// All that the scope implies through any number of steps. It is worked out when a token first has the scope.
    closure: OnceCell<FixedBitSet>,
}

/// The scopes that one token's own scopes imply.
#[derive(Debug)]
pub struct Implied<'a> {
    names: &'a [String],
    held: FixedBitSet,
}

impl ImpliedScopes {
    pub fn new<'a>(
        implications: &[Implication],
        required: impl Iterator<Item = &'a String>,
    ) -> Self {
        if implications.is_empty() {
            return Self::default();
        }

        let required: BTreeSet<_> = required.collect();
        let items = implications.iter().flat_map(|implication| &implication.implies);
        let mut names: BTreeSet<_> = items.filter(|item| !item.ends_with('*')).collect();
        names.extend(&required);

        let entry =
            |written: &Implication| Entry { written: written.clone(), closure: OnceCell::new() };
        let mut entries: Vec<_> = implications.iter().map(entry).collect();
        entries.sort_unstable_by(|one, other| one.written.scope.cmp(&other.written.scope));

        let positions = names.iter().enumerate().filter(|(_, name)| required.contains(*name));
        let mut required = FixedBitSet::with_capacity(names.len());
        required.extend(positions.map(|(position, _)| position));
        Self {
            entries,
            names: names.into_iter().cloned().collect(),
            required,
            by_last_part: OnceCell::new(),
        }
    }

    /// Returns what a token with these scopes has in addition to them.
    pub fn by(&self, scopes: &[&str]) -> Implied<'_> {
        let mut held = FixedBitSet::new();
        for entry in scopes.iter().filter_map(|scope| self.entry(scope)) {
            held.union_with(entry.closure.get_or_init(|| self.closure(entry)));
        }

        Implied { names: &self.names, held }
    }

    /// Returns the entries as they were written, sorted by their scope.
    pub fn implications(&self) -> impl Iterator<Item = &Implication> {
        self.entries.iter().map(|entry| &entry.written)
    }

    /// True if the setting has an entry for this scope.
    pub fn has_entry(&self, scope: &str) -> bool {
        self.entry(scope).is_some()
    }

    /// Returns the scopes that have an entry, and that end in the same part as this name when case is ignored.
    pub fn ending_like(&self, name: &str) -> impl Iterator<Item = &str> {
        let last_part =
            |name: &str| name.rsplit(['/', '\\']).next().unwrap_or(name).to_ascii_lowercase();
        let index = self.by_last_part.get_or_init(|| {
            let mut index: BTreeMap<_, Vec<_>> = BTreeMap::new();
            for (position, implication) in self.implications().enumerate() {
                index.entry(last_part(&implication.scope)).or_default().push(position);
            }
            index
        });

        let positions = (!index.is_empty()).then(|| index.get(&last_part(name))).flatten();
        positions
            .into_iter()
            .flatten()
            .map(|position| self.entries[*position].written.scope.as_str())
    }

    /// True if a rule, the document or `REQUIRED_SCOPES` names a scope that this item stands for.
    pub fn is_required(&self, item: &str) -> bool {
        self.required.contains_any_in_range(self.range(item))
    }

    /// Returns the scopes that an item stands for, in alphabetical order.
    pub fn given_by(&self, item: &str) -> impl Iterator<Item = &str> {
        self.positions(item).map(|position| self.names[position].as_str())
    }

    /// Returns the memory that is in use once every entry has been used.
    pub fn most_bytes_held(&self) -> usize {
        self.entries.len() * self.names.len().div_ceil(8)
    }

    fn entry(&self, scope: &str) -> Option<&Entry> {
        let position =
            self.entries.binary_search_by(|entry| entry.written.scope.as_str().cmp(scope));
        self.entries.get(position.ok()?)
    }

    fn closure(&self, start: &Entry) -> FixedBitSet {
        let mut closure = FixedBitSet::with_capacity(self.names.len());
        let mut pending = vec![start];
        while let Some(entry) = pending.pop() {
            for position in entry.written.implies.iter().flat_map(|item| self.positions(item)) {
                // A scope is followed only the first time that it is reached, so a cycle ends.
                if !closure.put(position) {
                    pending.extend(self.entry(&self.names[position]));
                }
            }
        }

        closure
    }

    /// Returns the positions of the scopes that an item stands for.
    fn positions(&self, item: &str) -> impl Iterator<Item = usize> {
        let is_literal = !item.ends_with('*');
        self.range(item).filter(move |position| is_literal || self.required.contains(*position))
    }

    /// Returns the positions of the names that match an item, whether they are required or not.
    fn range(&self, item: &str) -> Range<usize> {
        let prefix = item.strip_suffix('*');
        let matches =
            |name: &String| prefix.map_or(name == item, |prefix| name.starts_with(prefix));

        let start = self.names.partition_point(|name| name.as_str() < prefix.unwrap_or(item));
        start..start + self.names[start..].partition_point(matches)
    }
}

impl<'a> Implied<'a> {
    pub fn contains(&self, scope: &str) -> bool {
        let position = self.names.binary_search_by(|name| name.as_str().cmp(scope));
        position.is_ok_and(|position| self.held.contains(position))
    }

    /// Returns the scopes in alphabetical order.
    pub fn iter(&self) -> impl Iterator<Item = &'a str> {
        self.held.ones().map(|position| self.names[position].as_str())
    }
}
