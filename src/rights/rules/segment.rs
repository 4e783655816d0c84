//! One segment of a rule's path.

use std::borrow::Cow;

use super::mixed;
use crate::rights::path::case::Case;
use crate::rights::path::{self, PathError};

/// Without its parameters' names, so that two which match alike are equal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Segment {
    Literal(String),
    /// `{name}`
    Parameter,
    /// `v{major}.{minor}`, as the texts before, between and after its parameters.
    Mixed(Vec<String>),
    /// `{name+}`: one or more segments.
    Greedy,
    /// A document's `$default`: any number of segments.
    Fallback,
}

/// Of patterns that match one path, the first to have a lower rank displaces the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Literal,
    ParameterWithText,
    BareParameter,
    Greedy,
    Fallback,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum SegmentError {
    #[error("a `*` stands only for the whole last segment")]
    Star,
    #[error("a {{name+}} stands only for the whole last segment")]
    Greedy,
    #[error("its braces do not each hold one name")]
    Braces,
    #[error("`${{` starts a template's variable that was never filled in")]
    Unfilled,
}

impl Segment {
    /// Adds its parameters' names to `names`.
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

    /// Puts its text in the form that a request's segments are compared in.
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

    pub fn fits(&self, sent: &str, case: Case) -> bool {
        match self {
            Self::Literal(text) => case.of(text) == case.of(sent),
            Self::Mixed(texts) => mixed::fits(&case.of_each(texts), &case.of(sent)),
            Self::Parameter | Self::Greedy | Self::Fallback => true,
        }
    }

    /// Equal for two that differ in case at most.
    pub fn folded(&self) -> Self {
        match self {
            Self::Literal(text) => Self::Literal(Case::Ignored.of(text).into_owned()),
            Self::Mixed(texts) => Self::Mixed(Case::Ignored.of_each(texts)),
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
