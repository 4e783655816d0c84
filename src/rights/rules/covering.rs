//! The rules that cover one reading of a request, and how each stands to it.

use super::rule::Rule;
use crate::rights::call::Call;
use crate::rights::path::readings::Reading;
use crate::rights::requirement::Subject;
use crate::rights::requirement::cel::Request;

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

impl<'a> Covering<'a> {
    pub fn new(rule: &'a Rule, standing: Standing, reading: &Reading) -> Self {
        Self { rule, standing, params: rule.pattern.params(&reading.path, reading.case) }
    }
}

impl<'a> Ruling<'a> {
    /// Those that must hold, unless their `when` is false.
    pub fn deciding(&self) -> impl Iterator<Item = &Covering<'a>> {
        self.covering.iter().filter(|covering| covering.standing != Standing::Displaced)
    }

    /// The rules that must hold, each with the request as it sees it.
    pub fn counting<'r>(
        &'r self,
        subject: &'r Subject,
        call: Call<'r>,
    ) -> impl Iterator<Item = (&'a Rule, Request<'r>)> {
        let path = &self.reading.path;
        self.deciding()
            .map(move |Covering { rule, params, .. }| (*rule, Request { call, path, params }))
            .filter(|(rule, request)| rule.applies(subject, request))
    }

    /// Whether some rule has to open this reading, and none does.
    pub fn lacks_an_opener(&self) -> bool {
        !opens(&self.covering) && self.reading.must_be_open()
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
