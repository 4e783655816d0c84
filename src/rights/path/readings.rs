//! Second readings: each way in which a gateway or a backend could take a request for another route.
//!
//! This only lists them. A request must be open as it is spelt, and the rules that decide any other reading must
//! hold too, so a reading opens nothing.

use std::borrow::Cow;
use std::rc::Rc;

use super::case::{self, Case};
use super::respelling::{self, ENCODED_SEMICOLON, ENCODED_SLASH};
use super::route::{Route, Router};
use super::{Path, PathError};
use crate::refusal::Refusal;

const SPLIT: &str = "with `%2F` as a separator";

/// The default is the path as it is spelt.
#[derive(Clone, Debug, Default)]
pub struct Reading<'a> {
    pub path: Rc<Path<'a>>,
    spelling: Cow<'a, str>,
    /// At each `%2F`.
    is_split: bool,
    /// Each segment, at its first `;`.
    is_cut: bool,
    /// With what need not have been encoded left as it came. A rule's text must fit this too.
    pub undecoded: Option<Rc<Path<'a>>>,
    pub case: Case,
    /// An empty segment follows the trailing slash.
    pub empty_end: Option<EmptyEnd>,
    /// The path of the route that the gateway has preferred to any greedy one.
    pub full_match: Option<&'a str>,
}

/// What takes the empty segment, besides `$default` and `/*`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EmptyEnd {
    GreedyParameter,
    AnyParameter,
}

/// The path as it is spelt comes first. Where no rule has a capital, only the path's own can matter.
pub fn of(route: Route<'_>, rules_have_capitals: bool) -> Result<Vec<Reading<'_>>, Refusal> {
    let mut readings = respellings(route)?;

    add(&mut readings, |reading| {
        let spelling = respelling::keep_needless_encoding(&reading.spelling)?;
        let undecoded = Path::parse(&spelling, false).ok()?.into_owned();
        Some(Reading { undecoded: Some(undecoded.into()), ..reading.clone() })
    });

    add(&mut readings, |reading| {
        let matters =
            rules_have_capitals || !reading.path.0.iter().all(|text| case::is_folded(text));
        matters.then(|| Reading { case: Case::Ignored, ..reading.clone() })
    });

    if let Router::Http { chosen_path } = route.router {
        let empty_end = empty_end(route, chosen_path);
        add(&mut readings, |reading| {
            Some(Reading { empty_end: Some(empty_end?), ..reading.clone() })
        });

        // A greedy rule cannot displace one that has no parameter.
        let full_match = chosen_path.filter(|path| path.contains('{') && !path.ends_with("+}"));
        add(&mut readings, |reading| {
            Some(Reading { full_match: Some(full_match?), ..reading.clone() })
        });
    }

    Ok(readings)
}

impl<'a> Reading<'a> {
    #[cfg(feature = "cli")]
    pub fn of(path: Path<'a>) -> Self {
        Self { path: path.into(), ..Self::default() }
    }

    /// The gateway gives a path with `%2F` to one route, and a backend may give it to another, so both must be open.
    pub fn must_be_open(&self) -> bool {
        self.ways().all(|way| way == SPLIT)
    }

    /// Empty for the path as it is spelt.
    pub fn name(&self) -> String {
        self.ways().collect::<Vec<_>>().join(", and ")
    }

    /// Says that the refusal came from this reading.
    pub fn explain(&self, refusal: Refusal) -> Refusal {
        match self.name() {
            name if name.is_empty() => refusal,
            name => Refusal {
                message: format!("{}, when the path is read {name}", refusal.message),
                ..refusal
            },
        }
    }

    fn ways(&self) -> impl Iterator<Item = &'static str> {
        let ways = [
            (self.is_split, SPLIT),
            (self.is_cut, "with each segment cut at `;`"),
            (self.undecoded.is_some(), "undecoded"),
            (self.case == Case::Ignored, "without regard to case"),
            (self.empty_end.is_some(), "with an empty segment after its trailing slash"),
            (self.full_match.is_some(), "as the gateway's full match"),
        ];
        ways.into_iter().filter_map(|(applies, way)| applies.then_some(way))
    }
}

/// A backend may do one thing and not another, so each step keeps what is there.
fn add<'a>(readings: &mut Vec<Reading<'a>>, step: impl Fn(&Reading<'a>) -> Option<Reading<'a>>) {
    for at in 0..readings.len() {
        readings.extend(step(&readings[at]));
    }
}

/// The path as it is spelt, and all that splitting and cutting make of it, in any order.
fn respellings(route: Route<'_>) -> Result<Vec<Reading<'_>>, Refusal> {
    let refusal = |error: PathError| route.refusal(&format!("the path has {error}"));
    let path = Path::parse(route.path, route.is_decoded).map_err(refusal)?;
    if route.router != Router::Rest && path.0.iter().any(|segment| segment.contains('/')) {
        return Err(refusal(PathError::Separator));
    }

    let as_spelt = Reading { path: path.into(), spelling: route.path.into(), ..Reading::default() };
    let mut readings = vec![as_spelt];
    let mut next = 0;
    while next < readings.len() && route.path.contains([';', '%']) {
        for respelt in one_step_from(&readings[next]) {
            if readings.iter().all(|known| known.spelling != respelt.spelling) {
                let parsed = Path::parse(&respelt.spelling, route.is_decoded).map(Path::into_owned);
                let path = parsed.map_err(|error| respelt.explain(refusal(error)))?;
                readings.push(Reading { path: path.into(), ..respelt });
            }
        }

        next += 1;
    }

    Ok(readings)
}

/// Their paths are yet to be read from their spellings.
fn one_step_from<'a>(from: &Reading<'a>) -> [Reading<'a>; 3] {
    let split = respelling::decode(&from.spelling, ENCODED_SLASH, "/");
    let cut = |spelling: &str| Reading {
        spelling: respelling::cut_at_semicolons(spelling).into(),
        is_cut: true,
        ..from.clone()
    };

    [
        Reading { spelling: split.into(), is_split: true, ..from.clone() },
        cut(&from.spelling),
        // A proxy may decode the path before a backend cuts it.
        cut(&respelling::decode(&from.spelling, ENCODED_SEMICOLON, ";")),
    ]
}

/// An HTTP API does not give `/files/` to `/files`. The root ends in a slash too.
fn empty_end(route: Route, chosen_path: Option<&str>) -> Option<EmptyEnd> {
    let depth = |path: &str| path.matches('/').count().max(1);
    let has_parameter_there = chosen_path.is_some_and(|chosen| {
        depth(chosen) == depth(route.path) && chosen.ends_with('}') && !chosen.ends_with("+}")
    });

    let taker =
        if has_parameter_there { EmptyEnd::AnyParameter } else { EmptyEnd::GreedyParameter };
    (route.path.is_empty() || route.path.ends_with('/')).then_some(taker)
}

#[cfg(test)]
mod tests;
