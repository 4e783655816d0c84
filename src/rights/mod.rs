//! What a good token may do.

mod faults;
pub mod openapi;
pub mod path;
pub mod requirement;
pub mod rules;
pub mod stage;

use std::time::Duration;

pub use self::faults::Faults;
use self::path::Route;
use self::requirement::cel::Request;
use self::requirement::{Facts, Requirement, ScopeClaims, Subject};
use self::rules::covering::{Covering, Ruling};
use self::rules::{Rule, Rulebook};
use self::stage::{Grants, StageRules};
use crate::refusal::{Reason, Refusal, Step};
use crate::token::Claims;

pub const NEEDS_REQUEST_SCOPE: &str =
    "cannot be said in a policy for the whole stage; expected POLICY_SCOPE=request";

/// A library user's own check.
pub type Check = Box<dyn Fn(&Claims) -> Result<(), String> + Send + Sync>;

pub struct Rights {
    /// Of every token.
    pub requirement: Requirement,
    pub checks: Vec<Check>,
    pub scope_claims: ScopeClaims,
    pub scope: PolicyScope,
}

/// What an answer speaks for, and the route rules if there are any.
pub enum PolicyScope {
    Stage(Option<StageRules>),
    Request(Rulebook),
}

pub enum Verdict<'a> {
    NoRoute(Refusal),
    EveryRoute,
    /// What route rules grant, and why they refuse the route asked for, if they do.
    SomeRoutes(Grants<'a>, Option<Refusal>),
    ThisRoute,
}

impl Rights {
    /// Only the command asks without a route. What depends on one is then left out.
    pub fn judge(&self, token: &dyn Facts, route: Option<Route>, now: Duration) -> Verdict<'_> {
        let subject = Subject::new(token, &self.scope_claims, now);
        let verdict = match (&self.scope, route) {
            (PolicyScope::Stage(rules), _) => self.for_stage(rules.as_ref(), &subject, route),
            (PolicyScope::Request(book), Some(route)) => self.for_request(book, &subject, route),
            (PolicyScope::Request(_), None) => {
                self.of_every_token(&subject, None).map(|()| Verdict::ThisRoute)
            }
        };

        verdict.unwrap_or_else(Verdict::NoRoute)
    }

    /// Whether a request that sends no token passes. If it needs one, the refusal is `no_token`.
    pub fn admit_guest(&self, route: Route, no_token: Refusal) -> Result<(), Refusal> {
        let PolicyScope::Request(book) = &self.scope else { return Err(no_token) };
        let Ok(rulings) = book.rulings(route) else { return Err(no_token) };

        let admits = |ruling: &Ruling| {
            (ruling.is_open() || !ruling.reading.must_be_open())
                && ruling.deciding().all(|covering| covering.rule.is_anonymous)
        };
        match rulings.iter().find(|ruling| !admits(ruling)) {
            Some(ruling) => Err(ruling.reading.explain(no_token)),
            None => Ok(()),
        }
    }

    fn for_stage<'a>(
        &self,
        rules: Option<&'a StageRules>,
        subject: &Subject,
        route: Option<Route>,
    ) -> Result<Verdict<'a>, Refusal> {
        self.of_every_token(subject, None)?;
        let Some(rules) = rules else { return Ok(Verdict::EveryRoute) };

        let grants = rules.grants(subject);
        let refusal = route.and_then(|route| rules.check(route, subject, &grants).err());
        if grants.allowed.is_empty() {
            let no_route = || {
                Refusal::new(Step::Route, Reason::RuleFailed, "the rules leave this token no route")
            };
            return Err(refusal.unwrap_or_else(no_route));
        }

        Ok(Verdict::SomeRoutes(grants, refusal))
    }

    fn for_request(
        &self,
        book: &Rulebook,
        subject: &Subject,
        route: Route,
    ) -> Result<Verdict<'static>, Refusal> {
        let rulings = match book.rulings(route) {
            Ok(rulings) => rulings,
            Err(refusal) => return self.of_every_token(subject, None).and(Err(refusal)),
        };

        for (at, ruling) in rulings.iter().enumerate() {
            let path = &ruling.reading.path;
            let all_params: Vec<_> =
                ruling.deciding().flat_map(|covering| covering.params.clone()).collect();
            let request = Request { method: route.method, path, params: &all_params };
            let explain = |refusal| ruling.reading.explain(refusal);

            if at == 0 {
                self.of_every_token(subject, Some(&request))?;
            } else if self.requirement.reads_request() {
                self.requirement.check(subject, Some(&request)).map_err(explain)?;
            }

            book.require_open(route, ruling).map_err(explain)?;
            for Covering { rule, params, .. } in ruling.deciding() {
                rule.check(subject, Some(&Request { params, ..request })).map_err(explain)?;
            }
        }

        Ok(Verdict::ThisRoute)
    }

    fn of_every_token(&self, subject: &Subject, request: Option<&Request>) -> Result<(), Refusal> {
        match request {
            // The caller refuses the route, or there is none yet.
            None if self.requirement.reads_request()
                && matches!(self.scope, PolicyScope::Request(_)) =>
            {
                self.requirement.check_scopes(subject)?
            }
            _ => self.requirement.check(subject, request)?,
        }

        self.custom(subject.variables.token)
    }

    fn custom(&self, token: &dyn Facts) -> Result<(), Refusal> {
        let outcome = self
            .checks
            .iter()
            .try_for_each(|check| check(token.verified().ok_or("the claims are not verified")?));
        outcome.map_err(|message| Refusal::new(Step::Custom, Reason::RuleFailed, &message))
    }
}

impl PolicyScope {
    /// The document's come first.
    pub fn rules(&self) -> Vec<&Rule> {
        match self {
            Self::Stage(rules) => rules.iter().flat_map(StageRules::rules).collect(),
            Self::Request(book) => book.lists().flat_map(|list| list.rules()).collect(),
        }
    }

    /// The rules that count for every request of this method that `rule` opens and decides.
    #[cfg(feature = "cli")]
    pub fn always_counting(&self, rule: &Rule, method: &str) -> Vec<&Rule> {
        match self {
            Self::Stage(rules) => {
                rules.iter().flat_map(|all| all.always_counting(rule, method)).collect()
            }
            Self::Request(book) => book.always_counting(rule, method),
        }
    }

    /// None for a path that is refused whatever the rules say.
    #[cfg(feature = "cli")]
    pub fn rulings<'a>(&'a self, route: Route<'a>) -> Vec<Ruling<'a>> {
        match self {
            Self::Request(book) => book.rulings(route).unwrap_or_default(),
            Self::Stage(rules) => {
                let covering = rules.as_ref().map(|rules| rules.covering(route));
                vec![Ruling { reading: <_>::default(), covering: covering.unwrap_or_default() }]
            }
        }
    }
}

impl Verdict<'_> {
    pub fn refusal(&self) -> Option<&Refusal> {
        match self {
            Self::NoRoute(refusal) => Some(refusal),
            Self::EveryRoute | Self::ThisRoute => None,
            Self::SomeRoutes(_, refusal) => refusal.as_ref(),
        }
    }
}

#[cfg(test)]
mod tests;
