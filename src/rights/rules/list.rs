//! Route rules, decided for one request.

use super::covering::{Covering, Standing};
use super::rule::Rule;
use super::tree::RouteTree;
use crate::rights::path::Path;

pub struct RuleList {
    rules: Vec<Rule>,
    tree: Box<RouteTree>,
}

impl RuleList {
    pub fn new(mut rules: Vec<Rule>) -> Result<Self, String> {
        let mut tree = Box::<RouteTree>::default();
        for (index, rule) in rules.iter_mut().enumerate() {
            let decoded = rule.pattern.segments.iter_mut().try_for_each(|segment| segment.decode());
            decoded.map_err(|error| {
                rule.fault(&format!("the path has {error}; expected one that a request can have"))
            })?;
            tree.insert(&rule.pattern, index);
        }

        Ok(Self { rules, tree })
    }

    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// In the operator's order.
    pub fn covering(&self, method: &str, path: &Path) -> Vec<Covering<'_>> {
        let on_path: Vec<&Rule> =
            self.tree.find(&path.0).into_iter().map(|index| &self.rules[index]).collect();

        let covering = |rule| {
            let standing = standing(rule, method, &on_path)?;
            let segments = rule.pattern.segments.iter().enumerate();
            let params = segments.filter_map(|(at, segment)| segment.param(path.0.get(at..)?));
            Some(Covering { rule, standing, params: params.collect() })
        };

        on_path.iter().copied().filter_map(covering).collect()
    }
}

/// `None` if the rule has nothing to say of this method.
fn standing(rule: &Rule, method: &str, on_path: &[&Rule]) -> Option<Standing> {
    let pattern = &rule.pattern;
    let others = || on_path.iter().map(|other| &other.pattern);
    let is_displaced =
        |method| others().any(|other| other.methods.contains(&method) && other.displaces(pattern));

    if pattern.methods.contains(&method) {
        return Some(if is_displaced(method) { Standing::Displaced } else { Standing::Opens });
    }

    let guards = method == "HEAD"
        && pattern.names("GET")
        && !is_displaced("GET")
        && !others().any(|other| other.names("HEAD") && other.has_path_of(pattern));
    guards.then_some(Standing::Guards)
}
