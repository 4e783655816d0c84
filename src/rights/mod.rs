//! What a good token may do.

mod faults;
pub mod openapi;
pub mod path;
pub mod requirement;
pub mod rules;
pub mod stage;

use std::time::Duration;

pub use self::faults::Faults;
use self::path::{Path, Route};
use self::requirement::cel::Request;
use self::requirement::{Facts, Requirement, ScopeClaims, Subject};
use self::rules::covering::Covering;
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
            (PolicyScope::Request(routes), Some(route)) => {
                self.for_request(routes, &subject, route)
            }
            (PolicyScope::Request(_), None) => {
                self.of_every_token(&subject, None).map(|()| Verdict::ThisRoute)
            }
        };

        verdict.unwrap_or_else(Verdict::NoRoute)
    }

    /// Whether a request that sends no token passes.
    pub fn admit_guest(&self, route: Route) -> bool {
        let PolicyScope::Request(routes) = &self.scope else { return false };
        read_path(route).is_ok_and(|path| routes.admit_guest(route.method, &path))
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
        routes: &Rulebook,
        subject: &Subject,
        route: Route,
    ) -> Result<Verdict<'static>, Refusal> {
        let path = match read_path(route) {
            Ok(path) => path,
            Err(refusal) => return self.of_every_token(subject, None).and(Err(refusal)),
        };

        let deciding = routes.deciding(route.method, &path);
        let all_params: Vec<_> =
            deciding.iter().flat_map(|covering| covering.params.clone()).collect();
        self.of_every_token(
            subject,
            Some(&Request { method: route.method, path: &path, params: &all_params }),
        )?;

        routes.require_open(route, &deciding)?;
        for Covering { rule, params, .. } in &deciding {
            rule.check(subject, Some(&Request { method: route.method, path: &path, params }))?;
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
            Self::Request(Rulebook { document, rules }) => {
                document.iter().chain(rules).flat_map(|all| all.rules()).collect()
            }
        }
    }

    #[cfg(feature = "cli")]
    pub fn covering(&self, route: Route) -> Vec<Covering<'_>> {
        match (self, Path::parse(route.path, route.is_decoded)) {
            (Self::Request(routes), Ok(path)) => routes.covering(route.method, &path),
            (Self::Stage(Some(rules)), _) => rules.covering(route),
            _ => Vec::new(),
        }
    }
}

pub fn read_path(route: Route) -> Result<Path, Refusal> {
    if !route.can_be_named {
        return Err(route
            .refusal("a policy cannot name this path: it has `*`, `?` or `${`, or is too long"));
    }

    Path::parse(route.path, route.is_decoded)
        .map_err(|error| route.refusal(&format!("the path has {error}")))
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
