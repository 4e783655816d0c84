//! Rules that can displace one another: a document's operations, say.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::covering::{Covering, Standing};
use super::pattern::RoutePattern;
use super::rule::Rule;
use super::segment::Segment;
use super::tree::RouteTree;
use crate::rights::path::case::Case;
use crate::rights::path::readings::Reading;

pub struct RuleList {
    rules: Vec<Rule>,
    tree: Box<RouteTree>,
    pub has_capitals: bool,
}

impl RuleList {
    /// Their patterns must be decoded.
    pub fn new(rules: Vec<Rule>) -> Self {
        let mut tree = Box::<RouteTree>::default();
        let mut has_capitals = false;
        for (index, rule) in rules.iter().enumerate() {
            has_capitals |= tree.insert(&rule.pattern, index);
        }

        Self { rules, tree, has_capitals }
    }

    pub fn unless_empty(rules: Vec<Rule>) -> Option<Arc<Self>> {
        (!rules.is_empty()).then(|| Self::new(rules).into())
    }

    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// In the operator's order.
    pub fn covering(&self, method: &str, reading: &Reading) -> Vec<Covering<'_>> {
        // Where backends disagree on whether a rule fits, those that it would displace count too.
        let fits_for_all = |pattern: &RoutePattern| {
            reading.case == Case::Kept || pattern.text_fits(&reading.path, Case::IgnoredInAscii)
        };

        let counted = standings(method, &self.fitting(method, reading), &fits_for_all).into_iter();
        counted.map(|(rule, standing)| Covering::new(rule, standing, reading)).collect()
    }

    /// All that fit, none in place of another.
    pub fn guarding(&self, method: &str, reading: &Reading) -> Vec<Covering<'_>> {
        let fits = |rule: &&Rule| rule.pattern.text_fits(&reading.path, reading.case);
        let rules = self.near(method, reading).into_iter().filter(fits);
        rules.map(|rule| Covering::new(rule, Standing::Guards, reading)).collect()
    }

    /// Those on the path, in any case, that could have a say on this method.
    fn near(&self, method: &str, reading: &Reading) -> Vec<&Rule> {
        let has_a_say = |rule: &&Rule| {
            let methods = &rule.pattern.methods;
            methods.contains(&method) || (method == "HEAD" && methods.contains(&"GET"))
        };
        let found = self.tree.find(&reading.path, reading.empty_end);
        found.into_iter().map(|at| &self.rules[at]).filter(has_a_say).collect()
    }

    /// Those that a router which reads the path this way could choose from.
    pub(super) fn fitting(&self, method: &str, reading: &Reading) -> Vec<&Rule> {
        let mut rules = self.near(method, reading);

        let fits_as_spelt = |rule: &Rule| rule.pattern.text_fits(&reading.path, Case::Kept);
        match reading.case {
            Case::Kept => rules.retain(|rule| fits_as_spelt(rule)),
            Case::Ignored | Case::IgnoredInAscii => drop_other_cases(&mut rules, fits_as_spelt),
        }

        if let Some(undecoded) = &reading.undecoded {
            rules.retain(|rule| rule.pattern.text_fits(undecoded, reading.case));
        }

        if let Some(chosen_path) = reading.full_match {
            drop_greedy_beside(&mut rules, chosen_path);
        }

        rules
    }
}

/// Whoever writes both `/items` and `/Items` tells them apart, so beside the one that fits, the other does not count.
fn drop_other_cases(rules: &mut Vec<&Rule>, fits_as_spelt: impl Fn(&Rule) -> bool) {
    let but_for_case = |Rule { pattern, .. }: &Rule| {
        let method = pattern.methods.first().copied().filter(|_| !pattern.is_for_any);
        (method, Vec::from_iter(pattern.segments.iter().map(Segment::folded)), pattern.covers_below)
    };

    if !rules.iter().all(|rule| fits_as_spelt(rule)) {
        let spelt: BTreeSet<_> =
            rules.iter().copied().filter(|rule| fits_as_spelt(rule)).map(but_for_case).collect();
        rules.retain(|rule| fits_as_spelt(rule) || !spelt.contains(&but_for_case(rule)));
    }
}

/// No greedy rule displaces the one for the route that the gateway has chosen.
fn drop_greedy_beside(rules: &mut Vec<&Rule>, chosen_path: &str) {
    let is_chosen_among_them = || {
        let chosen = RoutePattern::of_path(chosen_path).and_then(RoutePattern::decoded);
        chosen.is_ok_and(|chosen| rules.iter().any(|rule| rule.pattern.shape() == chosen.shape()))
    };

    if rules.iter().any(|rule| rule.pattern.is_greedy()) && is_chosen_among_them() {
        rules.retain(|rule| !rule.pattern.is_greedy());
    }
}

/// Leaves out the rules that have nothing to say of this method.
pub fn standings<'a>(
    method: &str,
    on_path: &[&'a Rule],
    may_displace: &dyn Fn(&RoutePattern) -> bool,
) -> Vec<(&'a Rule, Standing)> {
    let patterns = || on_path.iter().map(|rule| &rule.pattern);
    let rivals = || patterns().filter(|pattern| may_displace(pattern));
    let is_displaced =
        |pattern, by: Option<&RoutePattern>| by.is_some_and(|by| by.displaces(pattern));

    let is_head = method == "HEAD";
    let for_method = most_exact(rivals(), method);
    let for_get = is_head.then(|| most_exact(rivals(), "GET")).flatten();
    let with_own_head: BTreeSet<_> = patterns()
        .filter(|other| is_head && other.names("HEAD"))
        .map(RoutePattern::shape)
        .collect();

    let standing = |pattern: &'a RoutePattern| {
        if pattern.methods.contains(&method) {
            let is_outranked = is_displaced(pattern, for_method);
            return Some(if is_outranked { Standing::Displaced } else { Standing::Opens });
        }

        let guards = is_head
            && pattern.names("GET")
            && !is_displaced(pattern, for_get)
            && !with_own_head.contains(&pattern.shape());
        guards.then_some(Standing::Guards)
    };
    on_path.iter().filter_map(|rule| Some((*rule, standing(&rule.pattern)?))).collect()
}

/// One that displaces all that any of them does.
pub fn most_exact<'a>(
    patterns: impl Iterator<Item = &'a RoutePattern>,
    method: &str,
) -> Option<&'a RoutePattern> {
    patterns
        .filter(|pattern| pattern.methods.contains(&method) && !pattern.covers_below)
        .reduce(|best, next| if next.displaces(best) { next } else { best })
}
