//! One segment of a rule's path.

use std::borrow::Cow;

use crate::rights::path::{self, PathError};

#[derive(Clone, Debug, PartialEq)]
pub enum Segment {
    Literal(String),
    Parameter(String, Affixes),
    /// `{name+}`: one or more segments.
    Greedy(String),
    /// A document's `$default`: any number of segments.
    Fallback,
}

/// The literal text around a parameter.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Affixes {
    pub before: String,
    pub after: String,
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

impl Segment {
    pub fn parse(text: &str) -> Option<Self> {
        let is_plain =
            |text: &str| !text.bytes().any(|byte| matches!(byte, b'*' | b'?' | b'{' | b'}'));
        let is_name = |name: &str| !name.is_empty() && is_plain(name) && !name.contains('+');

        let Some((before, rest)) = text.split_once('{') else {
            return is_plain(text).then(|| Self::Literal(text.to_owned()));
        };

        let (name, after) = rest.split_once('}')?;
        if let ("", Some(name), "") = (before, name.strip_suffix('+'), after) {
            return is_name(name).then(|| Self::Greedy(name.to_owned()));
        }

        // `${name}` is a template's variable that was never filled in.
        let is_sound =
            is_name(name) && is_plain(before) && is_plain(after) && !before.ends_with('$');
        let affixes = Affixes { before: before.to_owned(), after: after.to_owned() };
        is_sound.then(|| Self::Parameter(name.to_owned(), affixes))
    }

    /// Puts its text in the form that a request's segments are compared in.
    pub fn decode(&mut self) -> Result<(), PathError> {
        match self {
            Self::Literal(text) => {
                if let Cow::Owned(decoded) = path::segment(text)? {
                    *text = decoded;
                }
            }
            Self::Parameter(_, Affixes { before, after }) => {
                for text in [before, after].into_iter().filter(|text| !text.is_empty()) {
                    *text = path::part_of_segment(text)?.into_owned();
                }
            }
            Self::Greedy(_) | Self::Fallback => {}
        }

        Ok(())
    }

    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Parameter(name, _) | Self::Greedy(name) => Some(name),
            Self::Literal(_) | Self::Fallback => None,
        }
    }

    pub fn rank(&self) -> Rank {
        match self {
            Self::Literal(_) => Rank::Literal,
            Self::Parameter(_, affixes) if *affixes == Affixes::default() => Rank::BareParameter,
            Self::Parameter(..) => Rank::ParameterWithText,
            Self::Greedy(_) => Rank::Greedy,
            Self::Fallback => Rank::Fallback,
        }
    }

    /// Whether they differ in a parameter's name at most.
    pub fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Parameter(_, ours), Self::Parameter(_, theirs)) => ours == theirs,
            (Self::Greedy(_), Self::Greedy(_)) => true,
            _ => self == other,
        }
    }

    /// The parameter's name and value, given the path from this segment on.
    pub fn param(&self, rest: &[Cow<str>]) -> Option<(&str, String)> {
        match self {
            Self::Parameter(name, affixes) => {
                Some((name, affixes.value_in(rest.first()?)?.to_owned()))
            }
            Self::Greedy(name) => Some((name, rest.join("/"))),
            Self::Literal(_) | Self::Fallback => None,
        }
    }
}

impl Affixes {
    pub fn value_in<'a>(&self, segment: &'a str) -> Option<&'a str> {
        let value = segment.strip_prefix(&self.before)?.strip_suffix(&self.after)?;
        (!value.is_empty()).then_some(value)
    }
}
