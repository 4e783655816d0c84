//! Rules that can displace one another: a document's operations, say.

use std::collections::BTreeSet;

use super::covering::{Covering, Standing};
use super::pattern::RoutePattern;
use super::rule::Rule;
use super::tree::RouteTree;
use crate::rights::path::Path;

pub struct RuleList {
    rules: Vec<Rule>,
    tree: Box<RouteTree>,
}

impl RuleList {
    /// Their patterns must be decoded.
    pub fn new(rules: Vec<Rule>) -> Self {
        let mut tree = Box::<RouteTree>::default();
        for (index, rule) in rules.iter().enumerate() {
            tree.insert(&rule.pattern, index);
        }

        Self { rules, tree }
    }

    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// In the operator's order.
    pub fn covering(&self, method: &str, path: &Path) -> Vec<Covering<'_>> {
        let on_path: Vec<&Rule> =
            self.tree.find(&path.0).into_iter().map(|index| &self.rules[index]).collect();

        let counted = standings(method, &on_path).into_iter();
        counted
            .map(|(rule, standing)| Covering {
                rule,
                standing,
                params: rule.pattern.params(&path.0),
            })
            .collect()
    }
}

/// Leaves out the rules that have nothing to say of this method.
fn standings<'a>(method: &str, on_path: &[&'a Rule]) -> Vec<(&'a Rule, Standing)> {
    let patterns = || on_path.iter().map(|rule| &rule.pattern);
    let most_exact = |method| {
        patterns()
            .filter(|pattern| pattern.methods.contains(&method) && !pattern.covers_below)
            .reduce(|best, next| if next.displaces(best) { next } else { best })
    };
    let is_displaced =
        |pattern, by: Option<&RoutePattern>| by.is_some_and(|by| by.displaces(pattern));

    let is_head = method == "HEAD";
    let for_method = most_exact(method);
    let for_get = is_head.then(|| most_exact("GET")).flatten();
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
