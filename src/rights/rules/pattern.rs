//! The routes that a rule names.

use super::segment::Segment;
use crate::rights::path::{CONNECT, METHODS};

pub const MAX_PATH_BYTES: usize = 280;

/// The `route` of a rule.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RoutePattern {
    pub methods: Vec<&'static str>,
    /// The methods were not named one by one.
    pub is_for_any: bool,
    pub segments: Vec<Segment>,
    /// It ends in `/*`.
    pub covers_below: bool,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum RouteError {
    #[error("expected `METHOD /path`, `ANY /path` or `$connect`")]
    Form,
    #[error("the method is not one of GET, POST, PUT, PATCH, DELETE, HEAD, OPTIONS and ANY")]
    Method,
    #[error("a segment has at most one {{name}}, and only the last may be `*` or {{name+}}")]
    Wildcard,
    #[error("the parameter {{{0}}} is there twice")]
    Repeated(String),
    #[error("the path has an empty segment, a space, a `#` or a control character")]
    Character,
    #[error("the path is over {MAX_PATH_BYTES} bytes")]
    Length,
}

impl RoutePattern {
    pub fn parse(route: &str) -> Result<Self, RouteError> {
        let route = route.trim_ascii();
        if route == CONNECT {
            return Ok(Self { methods: vec![CONNECT], ..Self::default() });
        }

        let (method, path) = route.split_once(' ').ok_or(RouteError::Form)?;
        let methods: Vec<_> =
            METHODS.into_iter().filter(|known| method == "ANY" || method == *known).collect();
        let pattern = Self::of_path(path.trim_ascii())?;
        if methods.is_empty() {
            return Err(RouteError::Method);
        }

        Ok(Self { methods, is_for_any: method == "ANY", ..pattern })
    }

    /// A pattern that has no method yet.
    pub fn of_path(path: &str) -> Result<Self, RouteError> {
        if !path.starts_with('/') {
            return Err(RouteError::Form);
        }

        if path.contains("//")
            || path.contains(|c: char| c.is_whitespace() || c.is_control() || c == '#')
        {
            return Err(RouteError::Character);
        }

        if path.len() > MAX_PATH_BYTES {
            return Err(RouteError::Length);
        }

        let prefix = path.strip_suffix("/*");
        let mut segments: Vec<Segment> = Vec::new();
        for text in prefix.unwrap_or(path).split_terminator('/').skip(1) {
            let segment = Segment::parse(text).ok_or(RouteError::Wildcard)?;
            if let Some(name) = segment.name()
                && segments.iter().any(|earlier| earlier.name() == Some(name))
            {
                return Err(RouteError::Repeated(name.to_owned()));
            }

            segments.push(segment);
        }

        let greedy = segments.iter().position(|segment| matches!(segment, Segment::Greedy(_)));
        if greedy.is_some_and(|at| prefix.is_some() || at + 1 != segments.len()) {
            return Err(RouteError::Wildcard);
        }

        Ok(Self { segments, covers_below: prefix.is_some(), ..Self::default() })
    }

    /// Whether the paths differ in their parameters' names at most.
    pub fn has_path_of(&self, other: &Self) -> bool {
        self.covers_below == other.covers_below
            && self.segments.len() == other.segments.len()
            && self.segments.iter().zip(&other.segments).all(|(ours, theirs)| ours.is_like(theirs))
    }

    /// Of two that match one path. A `/*` neither displaces nor is displaced.
    pub fn displaces(&self, other: &Self) -> bool {
        let [ours, theirs] =
            [self, other].map(|pattern| pattern.segments.iter().map(Segment::rank));
        !self.covers_below && !other.covers_below && ours.lt(theirs)
    }

    /// Whether it is for this method by name.
    pub fn names(&self, method: &str) -> bool {
        !self.is_for_any && self.methods == [method]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refuses_what_is_no_route() {
        for (error, routes) in [
            (RouteError::Form, &["", "GET", "/a", "GET a", "$default", "GET *"][..]),
            (RouteError::Repeated("a".into()), &["GET /{a}/{a}", "GET /{a}.b/{a+}"]),
            (RouteError::Method, &["get /a", "* /a", "TRACE /a", "$connect /a"]),
            (
                RouteError::Wildcard,
                &[
                    "GET /a*",
                    "GET /*/b",
                    "GET /a/*/",
                    "GET /a/**",
                    "GET /a?",
                    "GET /{}",
                    "GET /a{id",
                    "GET /*{id}",
                    "GET /{a+b}",
                    "GET /{+}",
                    "GET /a{proxy+}",
                    "GET /{proxy+}.a",
                    "GET /{proxy+}/a",
                    "GET /{proxy+}/*",
                    "GET /{a}{b}",
                    "GET /${x}",
                ],
            ),
            (
                RouteError::Character,
                &["GET //", "GET /a//*", "GET /a b", "GET /a#b", "GET /a\u{7}"],
            ),
        ] {
            for route in routes {
                assert_eq!(RoutePattern::parse(route).as_ref(), Err(&error), "{route}");
            }
        }
    }

    #[test]
    fn paths_are_the_same_if_only_their_parameters_names_differ() {
        let parse = |route| RoutePattern::parse(route).unwrap();
        let is_same = |other| parse("GET /a/{b}.c/{d+}").has_path_of(&parse(other));
        assert!(is_same("HEAD /a/{x}.c/{y+}"));

        let others = ["GET /x/{b}.c/{d+}", "GET /a/{b}/{d+}", "GET /a/{b}.c/{d}", "GET /a/{b}.c"];
        assert_eq!(others.map(is_same), [false; 4]);
        assert!(!parse("GET /a").has_path_of(&parse("GET /a/*")) && parse("ANY /").is_for_any);
    }
}
