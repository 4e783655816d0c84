//! Parses the route of a rule, and compares that route with paths and with other routes.

use std::collections::BTreeSet;

use super::segment::{self, Segment, SegmentError};
use crate::rights::path::case::{self, Case};
use crate::rights::path::{CONNECT, METHODS, Path, PathError};
use crate::text;

/// A request's ARN has no room for more segments than this.
const MAX_SEGMENTS: usize = 256;

/// The parsed `route` of a rule: the methods and paths that the rule matches.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RoutePattern {
    pub methods: Vec<&'static str>,
    /// True if the rule is for `ANY` method, and does not name its method.
    pub is_for_any: bool,
    pub segments: Vec<Segment>,
    /// The names of the parameters, from left to right.
    names: Vec<String>,
    /// True if the route ends in `/*`.
    pub matches_below: bool,
    /// True if the author wrote the route with a trailing slash.
    pub ends_in_slash: bool,
}

/// The reason why a rule's route, or a document's path, is not valid.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum RouteError {
    #[error("expected `METHOD /path`, `ANY /path` or `$connect`")]
    Form,
    #[error("the method is not one of GET, POST, PUT, PATCH, DELETE, HEAD, OPTIONS and ANY")]
    Method,
    #[error(transparent)]
    Segment(#[from] SegmentError),
    #[error("the parameter {{{0}}} is there twice")]
    Repeated(String),
    #[error("the path has {0:?}, which a request's path has only in encoded form")]
    Character(char),
    #[error("the path has {0}; expected one that a request can have")]
    Path(#[from] PathError),
    #[error("the path has over {MAX_SEGMENTS} segments")]
    Depth,
}

impl RoutePattern {
    pub fn parse(written: &str) -> Result<Self, RouteError> {
        let route = written.trim_ascii();
        if route == CONNECT {
            return Ok(Self { methods: vec![CONNECT], ..Self::default() });
        }

        let (method, path) = route.split_once(' ').ok_or(RouteError::Form)?;
        let methods: Vec<_> =
            METHODS.into_iter().filter(|known| method == "ANY" || method == *known).collect();
        let pattern = Self::from_path(path.trim_ascii())?;
        if methods.is_empty() {
            return Err(RouteError::Method);
        }

        Ok(pattern.for_methods(methods, method == "ANY"))
    }

    /// Parses a path into a pattern that has no method yet.
    pub fn from_path(path: &str) -> Result<Self, RouteError> {
        let is_odd = |c: &char| c.is_whitespace() || c.is_control() || matches!(c, '#' | '?');
        if !path.starts_with('/') {
            return Err(RouteError::Form);
        } else if let Some(odd) = path.chars().find(is_odd) {
            return Err(RouteError::Character(odd));
        } else if path.contains("//") {
            return Err(PathError::Empty.into());
        }

        let prefix = path.strip_suffix("/*");
        let mut pattern = Self {
            matches_below: prefix.is_some(),
            ends_in_slash: path.ends_with('/'),
            ..Self::default()
        };
        for text in prefix.unwrap_or(path).split_terminator('/').skip(1) {
            if pattern.segments.len() == MAX_SEGMENTS {
                return Err(RouteError::Depth);
            }

            pattern.segments.push(Segment::parse(text, &mut pattern.names)?);
        }

        let greedy = pattern.segments.iter().position(|segment| *segment == Segment::Greedy);
        if greedy.is_some_and(|at| pattern.matches_below || at + 1 != pattern.segments.len()) {
            return Err(SegmentError::Greedy.into());
        }

        require_distinct(&pattern.names)?;
        Ok(pattern)
    }

    pub fn for_methods(self, methods: Vec<&'static str>, is_for_any: bool) -> Self {
        Self { methods, is_for_any, ..self }
    }

    /// Returns the pattern with its text percent-decoded, because a request's segments are compared in that form.
    pub fn decoded(mut self) -> Result<Self, RouteError> {
        self.segments.iter_mut().try_for_each(Segment::decode)?;
        Ok(self)
    }

    /// Returns the names of the parameters, from left to right.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    /// Returns a value that is equal for two patterns whose paths differ only in their parameters' names.
    pub fn shape(&self) -> (&[Segment], bool) {
        (&self.segments, self.matches_below)
    }

    /// True if this pattern is more specific than `other`, given that both match one path. A pattern that ends in `/*`
    /// takes no part in precedence, in either direction.
    pub fn takes_precedence_over(&self, other: &Self) -> bool {
        let [ours, theirs] =
            [self, other].map(|pattern| pattern.segments.iter().map(Segment::rank));
        !self.matches_below && !other.matches_below && ours.lt(theirs)
    }

    /// True if the pattern names this method itself, and not through `ANY`.
    pub fn names(&self, method: &str) -> bool {
        !self.is_for_any && self.methods == [method]
    }

    /// Returns the length of the pattern's literal text. Every path that the pattern matches has at least that many
    /// bytes.
    pub fn text_bytes(&self) -> usize {
        let bytes = |segment: &Segment| match segment {
            Segment::Literal(text) => text.len(),
            Segment::Mixed(texts) => texts.iter().map(String::len).sum(),
            Segment::Parameter | Segment::Greedy | Segment::Fallback => 0,
        };
        self.segments.iter().map(bytes).sum()
    }

    pub fn is_greedy(&self) -> bool {
        matches!(self.segments.last(), Some(Segment::Greedy | Segment::Fallback))
    }

    /// True if each segment matches the path's segment at the same position. The number of segments is not checked
    /// here.
    pub fn text_matches(&self, path: &Path, case: Case) -> bool {
        self.segments.iter().zip(&path.0).all(|(segment, sent)| segment.matches(sent, case))
    }

    /// Returns each parameter's value in a matching path, in the case that it was sent in. A parameter that could have
    /// several values is left out.
    pub fn params(&self, path: &Path, case: Case) -> Vec<(&str, String)> {
        let mut values: Vec<Option<String>> = Vec::new();
        for (at, segment) in self.segments.iter().enumerate() {
            // After a trailing slash there is an empty segment.
            let rest = path.0.get(at..).unwrap_or_default();
            let sent = rest.first().map_or("", |sent| sent);
            match segment {
                Segment::Parameter => values.push(Some(sent.to_owned())),
                Segment::Greedy => values.push(Some(rest.join("/"))),
                Segment::Mixed(texts) => {
                    let compared = case.normalize(sent);
                    let places = segment::parameter_places(&case.normalize_each(texts), &compared)
                        .into_iter();
                    values.extend(places.map(|place| Some(case::as_sent(sent, &compared, place?))));
                }
                Segment::Literal(_) | Segment::Fallback => {}
            }
        }

        let named = self.names.iter().zip(values);
        named.filter_map(|(name, value)| Some((name.as_str(), value?))).collect()
    }

    /// False only if no path matches both patterns.
    pub fn may_overlap(&self, other: &Self) -> bool {
        let has_room =
            |short: &Self, long: &Self| short.is_open_ended() || short.depth() >= long.depth();
        has_room(self, other)
            && has_room(other, self)
            && self
                .segments
                .iter()
                .zip(&other.segments)
                .all(|(ours, theirs)| segment::may_meet(ours, theirs))
    }

    /// True if this pattern may take precedence over `other` for some request.
    pub fn may_take_precedence_over(&self, other: &Self) -> bool {
        self.takes_precedence_over(other)
            && self.methods.iter().any(|method| other.methods.contains(method))
            && self.may_overlap(other)
    }

    /// True if a matching path may go on after the pattern's last segment.
    pub fn is_open_ended(&self) -> bool {
        self.matches_below || self.is_greedy()
    }

    /// Returns the number of segments in the shortest matching path.
    fn depth(&self) -> usize {
        self.segments.iter().filter(|segment| **segment != Segment::Fallback).count()
    }
}

fn require_distinct(names: &[String]) -> Result<(), RouteError> {
    let mut seen = BTreeSet::new();
    match names.iter().find(|name| !seen.insert(name.as_str())) {
        Some(name) => Err(RouteError::Repeated(text::short(name))),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests;
