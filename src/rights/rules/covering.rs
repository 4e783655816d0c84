//! The rules that cover one reading of a request, and how each stands to it.

use super::rule::Rule;
use crate::rights::path::readings::Reading;

pub struct Ruling<'a> {
    pub reading: Reading<'a>,
    /// With those that are displaced.
    pub covering: Vec<Covering<'a>>,
}

pub struct Covering<'a> {
    pub rule: &'a Rule,
    pub standing: Standing,
    pub params: Vec<(&'a str, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    /// It opens the route, and must hold.
    Opens,
    /// It must hold, and opens nothing: a GET rule does for HEAD, which many backends answer with the GET handler.
    Guards,
    /// A more exact rule counts instead.
    Displaced,
}

impl<'a> Ruling<'a> {
    /// Those that must hold.
    pub fn deciding(&self) -> impl Iterator<Item = &Covering<'a>> {
        self.covering.iter().filter(|covering| covering.standing != Standing::Displaced)
    }

    pub fn is_open(&self) -> bool {
        opens(&self.covering)
    }

    /// Whether every token fares alike under both.
    pub fn repeats(&self, other: &Self) -> bool {
        let outline = |covering: &'_ Covering<'a>| {
            (std::ptr::from_ref(covering.rule), covering.params.clone())
        };
        self.reading.path == other.reading.path
            && self.deciding().map(outline).eq(other.deciding().map(outline))
    }
}

pub fn opens(covering: &[Covering]) -> bool {
    covering.iter().any(|covering| covering.standing == Standing::Opens)
}
