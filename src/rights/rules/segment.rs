//! Parses one segment of a rule's path, and matches it against a segment of a request.

use std::borrow::Cow;
use std::ops::Range;

use crate::rights::path::case::Case;
use crate::rights::path::{self, PathError};

/// One segment of a route pattern. The parameters' names are not kept here, so segments that differ only in those names
/// are equal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Segment {
    Literal(String),
    /// `{name}` matches one segment.
    Parameter,
    /// A segment such as `v{major}.{minor}`. It is kept as the texts before, between and after its parameters.
    Mixed(Vec<String>),
    /// `{name+}` matches one or more segments.
    Greedy,
    /// A document's `$default` matches any number of segments.
    Fallback,
}

/// The order of segments, from the most specific to the least specific. Patterns that match one path are compared from
/// left to right. At the first difference in rank, the pattern with the lower rank takes precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Literal,
    ParameterWithText,
    BareParameter,
    Greedy,
    Fallback,
}

/// The reason why a segment of a rule's path is not valid.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum SegmentError {
    #[error(
        "a `*` stands only for the whole last segment, as in `/admin/*`, and {{name}} stands for any one segment"
    )]
    Star,
    #[error("a {{name+}} stands only for the whole last segment")]
    Greedy,
    #[error("its braces do not each hold one name")]
    Braces,
    #[error("`${{` starts a template's variable that was never filled in")]
    Unfilled,
}

impl Segment {
    /// Parses a segment, and adds its parameters' names to `names`.
    pub fn parse(text: &str, names: &mut Vec<String>) -> Result<Self, SegmentError> {
        if !text.bytes().any(|byte| matches!(byte, b'*' | b'{' | b'}')) {
            return Ok(Self::Literal(text.to_owned()));
        } else if text.contains('*') {
            return Err(SegmentError::Star);
        }

        let whole = text.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
        match whole.filter(|inside| !inside.contains('}')) {
            Some(inside) => {
                let greedy = inside.strip_suffix('+');
                names.push(name(greedy.unwrap_or(inside))?);
                Ok(if greedy.is_some() { Self::Greedy } else { Self::Parameter })
            }
            None => texts_around_parameters(text, names).map(Self::Mixed),
        }
    }

    /// Percent-decodes the segment's text, because a request's segments are compared in that form.
    pub fn decode(&mut self) -> Result<(), PathError> {
        match self {
            Self::Literal(text) => {
                if let Cow::Owned(decoded) = path::segment(text)? {
                    *text = decoded;
                }
            }
            Self::Mixed(texts) => {
                for text in texts {
                    *text = path::part_of_segment(text)?.into_owned();
                }
            }
            Self::Parameter | Self::Greedy | Self::Fallback => {}
        }

        Ok(())
    }

    pub fn matches(&self, sent: &str, case: Case) -> bool {
        match self {
            Self::Literal(text) => case.normalize(text) == case.normalize(sent),
            Self::Mixed(texts) => mixed_matches(&case.normalize_each(texts), &case.normalize(sent)),
            Self::Parameter | Self::Greedy | Self::Fallback => true,
        }
    }

    /// Returns a segment that is equal for two segments which differ only in case.
    pub fn folded(&self) -> Self {
        match self {
            Self::Literal(text) => Self::Literal(Case::Ignored.normalize(text).into_owned()),
            Self::Mixed(texts) => Self::Mixed(Case::Ignored.normalize_each(texts)),
            other => other.clone(),
        }
    }

    pub fn rank(&self) -> Rank {
        match self {
            Self::Literal(_) => Rank::Literal,
            Self::Mixed(texts) if texts.iter().any(|text| !text.is_empty()) => {
                Rank::ParameterWithText
            }
            Self::Mixed(_) | Self::Parameter => Rank::BareParameter,
            Self::Greedy => Rank::Greedy,
            Self::Fallback => Rank::Fallback,
        }
    }
}

fn texts_around_parameters(
    segment: &str,
    names: &mut Vec<String>,
) -> Result<Vec<String>, SegmentError> {
    if segment.contains("${") {
        return Err(SegmentError::Unfilled);
    }

    let mut parts = segment.split('{');
    let mut texts = vec![parts.next().unwrap_or_default().to_owned()];
    for part in parts {
        let (inside, after) = part.split_once('}').ok_or(SegmentError::Braces)?;
        names.push(name(inside)?);
        texts.push(after.to_owned());
    }

    if texts.iter().any(|text| text.contains('}')) { Err(SegmentError::Braces) } else { Ok(texts) }
}

fn name(inside_braces: &str) -> Result<String, SegmentError> {
    if inside_braces.is_empty() || inside_braces.contains('{') {
        Err(SegmentError::Braces)
    } else if inside_braces.contains('+') {
        Err(SegmentError::Greedy)
    } else {
        Ok(inside_braces.to_owned())
    }
}

pub fn may_meet(one: &Segment, other: &Segment) -> bool {
    match (one, other) {
        (Segment::Literal(text), any) | (any, Segment::Literal(text)) => {
            any.matches(text, Case::Kept)
        }
        (Segment::Mixed(one), Segment::Mixed(other)) => mixed_may_meet(one, other),
        _ => true,
    }
}

/// Matches a segment that mixes text and parameters, such as `{name}.{format}`. The `texts` stand before, between and
/// after the parameters, and no parameter may be empty. Nothing is tried twice, so the time is linear.
pub fn mixed_matches(texts: &[String], segment: &str) -> bool {
    earliest_split(texts, segment).is_some()
}

/// False only if no text matches both segments, because they must start or end differently.
pub fn mixed_may_meet(one: &[String], other: &[String]) -> bool {
    let ([first, .., last], [other_first, .., other_last]) = (one, other) else { return true };
    (first.starts_with(other_first) || other_first.starts_with(first))
        && (last.ends_with(other_last) || other_last.ends_with(last))
}

/// Returns the position of each parameter's value. A position is `None` if another way to split the segment puts the
/// value elsewhere.
pub fn parameter_places(texts: &[String], segment: &str) -> Vec<Option<Range<usize>>> {
    // Every other split lies between these two.
    let [earliest, latest] =
        [earliest_split, latest_split].map(|split| split(texts, segment).unwrap_or_default());
    earliest.into_iter().zip(latest).map(|(one, other)| (one == other).then_some(one)).collect()
}

fn earliest_split(texts: &[String], segment: &str) -> Option<Vec<Range<usize>>> {
    let (mut rest, separators) = inside(texts, segment)?;
    let mut places = Vec::new();
    for separator in separators {
        let from = rest.start + segment[rest.clone()].chars().next()?.len_utf8();
        let at = from + segment[from..rest.end].find(separator)?;
        places.push(rest.start..at);
        rest.start = at + separator.len();
    }

    places.push(Some(rest).filter(|rest| !rest.is_empty())?);
    Some(places)
}

fn latest_split(texts: &[String], segment: &str) -> Option<Vec<Range<usize>>> {
    let (mut rest, separators) = inside(texts, segment)?;
    let mut places = Vec::new();
    for separator in separators.iter().rev() {
        let to = rest.end - segment[rest.clone()].chars().next_back()?.len_utf8();
        let at = rest.start + segment[rest.start..to].rfind(separator)?;
        places.push(at + separator.len()..rest.end);
        rest.end = at;
    }

    places.push(rest);
    places.reverse();
    Some(places)
}

/// Returns the part of the segment between the first text and the last text, and the texts that must separate the
/// parameters in that part.
fn inside<'a>(texts: &'a [String], segment: &str) -> Option<(Range<usize>, &'a [String])> {
    let [first, separators @ .., last] = texts else { return None };
    let middle = segment.strip_prefix(first)?.strip_suffix(last)?;
    Some((first.len()..first.len() + middle.len(), separators))
}

#[cfg(test)]
mod tests;
