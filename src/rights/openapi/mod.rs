//! An OpenAPI document's operations, as route rules.

mod document;
mod security;
mod shape;

pub use self::document::Document;
use self::document::Operation;
pub use self::security::{OurScheme, Schemes, Seen};
use super::Faults;
use super::path::METHODS;
use super::requirement::{Alternative, Requirement};
use super::rules::pattern::RoutePattern;
use super::rules::segment::Segment;
use super::rules::{Origin, Rule};
use crate::text;
use crate::tree::{Budget, Node};

const DEFAULT_PATH: &str = "$default";
/// Roughly what a rule takes in memory for each segment, and for each scope besides its text.
const SEGMENT_BYTES: usize = 400;
const SCOPE_BYTES: usize = 80;

/// How to read a document.
pub struct Reader {
    pub schemes: Schemes,
    /// Empty, or from a slash and without a last one.
    pub base_path: String,
    pub has_guests: bool,
}

impl Reader {
    pub fn rules<'a>(
        &self,
        document: &'a Document,
        seen: &mut Seen<'a>,
        budget: &mut Budget,
    ) -> Result<Vec<Rule>, String> {
        let mut rules = Vec::with_capacity(document.paths().count());
        let mut faults = Faults::default();
        for (path, item) in document.paths() {
            let start = rules.len();
            let at_path = |fault| format!("path `{}`: {fault}", text::short(path));
            faults.keep(self.add_path(&mut rules, document, path, item, seen).map_err(at_path));
            // A `$ref`, or the document's own `security`, is written once and may be held many times.
            budget.spend_bytes(rules[start..].iter().map(bytes_held).sum()).map_err(at_path)?;
        }

        faults.or(())?;
        if rules.is_empty() {
            return Err(
                "it has no operation, which would close every route; expected some in `paths`"
                    .into(),
            );
        }

        Ok(rules)
    }

    fn add_path<'a>(
        &self,
        rules: &mut Vec<Rule>,
        document: &'a Document,
        path: &str,
        item: &'a Node,
        seen: &mut Seen<'a>,
    ) -> Result<(), String> {
        let mut faults = Faults::default();
        let route = faults.keep(self.route_of(path));
        let operations = faults.keep(document.operations(item)).unwrap_or_default();
        let is_unlisted =
            |method: &&str| operations.iter().all(|other| other.method != Some(method));

        for &Operation { method, security } in &operations {
            let name = method.unwrap_or("ANY");
            let read = self.schemes.access(security, seen);
            let access = faults.keep(read.map_err(|fault| format!("{name}: {fault}")));
            let (Some((shown, pattern)), Some(access)) = (&route, access) else { continue };

            let methods = method
                .map_or_else(|| METHODS.into_iter().filter(is_unlisted).collect(), |one| vec![one]);
            rules.push(Rule {
                origin: Origin::Document,
                route: [name, " ", shown].concat(),
                pattern: pattern.clone().for_methods(methods, method.is_none()),
                requirement: Requirement {
                    alternatives: access.alternatives,
                    ..Requirement::default()
                },
                is_anonymous: access.is_public && self.has_guests,
            });
        }

        faults.or(())?;
        // It may stand for paths that are elsewhere, as `Fn::Transform` does.
        if operations.is_empty() && !path.starts_with('/') && path != DEFAULT_PATH {
            return Err("it has neither a first slash nor an operation; expected a path".into());
        }

        Ok(())
    }

    /// The path as it is shown, and as it is matched.
    fn route_of(&self, key: &str) -> Result<(String, RoutePattern), String> {
        // Some documents tell two operations of one route apart by such an ending.
        let path = key.split(['#', '?']).next().unwrap_or_default();
        let relative = path.strip_prefix('/').unwrap_or(path);
        let is_default = relative == DEFAULT_PATH;

        let whole = [self.base_path.as_str(), "/", if is_default { "" } else { relative }].concat();
        let parsed = RoutePattern::of_path(&whole).and_then(RoutePattern::decoded);
        let mut pattern = parsed.map_err(|error| error.to_string())?;
        if !is_default {
            return Ok((whole, pattern));
        }

        pattern.segments.push(Segment::Fallback);
        Ok((whole + DEFAULT_PATH, pattern))
    }
}

fn bytes_held(rule: &Rule) -> usize {
    let scopes = rule.requirement.alternatives.iter().flatten().flat_map(Alternative::all_scopes);
    let alternatives = rule.requirement.alternatives.as_ref().map_or(0, Vec::len);
    (rule.pattern.segments.len() + 1) * SEGMENT_BYTES
        + alternatives * size_of::<Alternative>()
        + scopes.map(|scope| SCOPE_BYTES + scope.len()).sum::<usize>()
}

#[cfg(test)]
mod tests;
