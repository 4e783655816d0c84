//! One route rule.

use super::pattern::RoutePattern;
use crate::refusal::{Refusal, Step};
use crate::rights::requirement::cel::{Expression, Request};
use crate::rights::requirement::{Requirement, Subject};

pub struct Rule {
    pub origin: Origin,
    pub name: Option<Box<str>>,
    /// As the operator wrote it.
    pub route: String,
    pub pattern: RoutePattern,
    pub requirement: Requirement,
    /// Boxed, as few have one and a document has many rules.
    pub when: Option<Box<Expression>>,
    /// It needs no token. Only where guests are allowed.
    pub is_anonymous: bool,
    /// Its document defines the gateway's API, and has the gateway call no authorizer for it.
    pub has_no_authorizer: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    RouteRules,
    Document,
    /// Of `ROUTE_RULES`, for what the document lacks.
    Undocumented,
}

impl Rule {
    /// A `when` that fails to run excuses nobody.
    pub fn applies(&self, subject: &Subject, request: &Request) -> bool {
        self.when.as_ref().is_none_or(|when| !when.is_false(&subject.variables, request))
    }

    pub fn check(&self, subject: &Subject, request: Option<&Request>) -> Result<(), Refusal> {
        self.requirement.check(subject, request).map_err(|refusal| Refusal {
            step: Step::Route,
            message: self.fault(&refusal.message),
            rule: self.label().into(),
            ..refusal
        })
    }

    /// Not even a token.
    pub fn asks_nothing(&self) -> bool {
        self.is_anonymous && !self.requirement.can_fail()
    }

    pub fn label(&self) -> &str {
        self.name.as_deref().unwrap_or(&self.route)
    }

    pub fn fault(&self, fault: &str) -> String {
        format!("{}: {fault}", self.title())
    }

    /// Empty for `$connect`.
    pub fn written_path(&self) -> &str {
        self.route.find('/').map_or("", |at| self.route[at..].trim_end())
    }

    pub fn title(&self) -> String {
        let kind = if self.origin == Origin::Document { "operation" } else { "rule" };
        format!("{kind} `{}`", self.route)
    }
}
