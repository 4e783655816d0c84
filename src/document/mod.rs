//! Reads the JSON or YAML that an operator wrote into one kind of tree. The tree keeps only the parts that the caller
//! wants.

mod json;
mod yaml;
mod yaml_tokens;

use std::borrow::Cow;

use crate::json::{comment_fault, starts_with_comment};
use crate::text;

/// The deepest nesting in the parts that are kept. In the skipped parts, the parsers stop at 255 levels.
const MAX_DEPTH: usize = 64;
const MAX_HELD_BYTES: usize = 32 * 1024 * 1024;

/// One value of a JSON or YAML document.
#[derive(Clone, Debug, PartialEq)]
pub enum Node<'a> {
    Quoted(Cow<'a, str>),
    /// Null, a boolean, a number, or YAML text without quotes. The value is kept as text.
    Bare(Cow<'a, str>),
    List(Vec<Self>),
    /// The members are sorted by key.
    Map(Vec<Member<'a>>),
    /// The value of a member that was not wanted.
    Skipped,
}

/// A key of a map, with its value.
pub type Member<'a> = (Cow<'a, str>, Node<'a>);

/// Says which parts of a document are wanted. A list's items have the list's shape.
pub trait Shape: Copy {
    /// Returns the shape of this member's value, or `None` if the value is not wanted.
    fn member(self, key: &str) -> Option<Self>;

    /// True if this part decides nothing. A YAML tag or a repeated key in such a part is not an error.
    fn decides_nothing(self) -> bool {
        false
    }
}

/// The bytes of memory that one document may still take. A document can be parsed several times, and all of its trees
/// share one budget.
pub struct Budget(usize);

/// Reads JSON or YAML. Text that starts like JSON is never tried as YAML, because a YAML parser would accept most
/// mistakes in JSON and give them some meaning.
pub fn read<'a>(
    whole: &'a str,
    shape: impl Shape,
    budget: &mut Budget,
) -> Result<Node<'a>, String> {
    let text = whole.trim_start_matches('\u{FEFF}');
    let start = text.trim_start();
    let inside = start.trim_start_matches(|c: char| c == '{' || c == '[' || c.is_whitespace());

    let is_flow_yaml = inside.starts_with(|c: char| c.is_alphabetic() || "#'&".contains(c));
    if start.starts_with(['{', '[']) && !is_flow_yaml {
        json::read(text, shape, budget)
    } else if starts_with_comment(start) {
        // YAML has no such comment either. But `// note: text` is a valid member, and may stand beside real members.
        let line = text[..text.len() - start.len()].matches('\n').count() + 1;
        let has_more = |root: &Node| root.members().is_some_and(|members| members.len() > 1);
        let fault = || {
            format!(
                "{}; remove it, or write YAML, whose comments start with `#`",
                comment_fault(line)
            )
        };
        yaml::read(text, shape, budget).ok().filter(has_more).ok_or_else(fault)
    } else {
        yaml::read(text, shape, budget)
    }
}

impl<'a> Node<'a> {
    pub fn get(&self, key: &str) -> Option<&Self> {
        let members = self.members()?;
        let at = members.binary_search_by(|(name, _)| (**name).cmp(key)).ok()?;
        Some(&members[at].1)
    }

    pub fn members(&self) -> Option<&[Member<'a>]> {
        if let Self::Map(members) = self { Some(members) } else { None }
    }

    pub fn items(&self) -> Option<&[Self]> {
        if let Self::List(items) = self { Some(items) } else { None }
    }

    /// Returns the text of any scalar except null.
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Quoted(text) | Self::Bare(text) if !self.is_null() => Some(text),
            _ => None,
        }
    }

    pub fn is_null(&self) -> bool {
        matches!(self, Self::Bare(text) if matches!(&**text, "" | "~" | "null" | "Null" | "NULL"))
    }
}

impl Budget {
    pub fn new() -> Self {
        Self(MAX_HELD_BYTES)
    }

    /// Takes the memory of one node with this text from the budget.
    pub fn spend(&mut self, text: &str) -> Result<(), String> {
        self.spend_bytes(node_bytes(text))
    }

    /// Gives back the memory of a node that has been freed.
    fn refund(&mut self, text: &str) {
        self.0 += node_bytes(text);
    }

    pub fn spend_bytes(&mut self, bytes: usize) -> Result<(), String> {
        let left = self.0.checked_sub(bytes);
        self.0 = left
            .ok_or_else(|| format!("it would take over {} MiB of memory", MAX_HELD_BYTES >> 20))?;
        Ok(())
    }
}

/// Estimates the memory of one node, including the room that a growing list wastes.
fn node_bytes(text: &str) -> usize {
    2 * size_of::<Node>() + text.len()
}

/// Sorts the members by key. Parsers disagree on which of two members with the same key counts, so a repeated key is an
/// error wherever its value can decide something.
fn sorted(mut members: Vec<Member>, shape: impl Shape) -> Result<Vec<Member>, String> {
    members.sort_by(by_key);
    let is_doubtful = |pair: &&[Member]| {
        pair[0].0 == pair[1].0
            && shape.member(&pair[0].0).is_some_and(|inner| !inner.decides_nothing())
    };
    match members.windows(2).find(is_doubtful) {
        Some(pair) => Err(format!("`{}` is there twice", text::short(&pair[0].0))),
        None => Ok(members),
    }
}

fn by_key(one: &Member, other: &Member) -> std::cmp::Ordering {
    one.0.cmp(&other.0)
}

fn deeper(depth: usize) -> Result<usize, String> {
    if depth < MAX_DEPTH { Ok(depth + 1) } else { Err(too_deep()) }
}

fn too_deep() -> String {
    "it is nested too deeply".into()
}

#[cfg(test)]
mod tests;
