//! All that decides a route under the `request` scope.

use super::covering::{self, Covering, Standing};
use super::list::RuleList;
use super::rule::Origin;
use crate::refusal::Refusal;
use crate::rights::path::{Path, Route};

pub struct Rulebook {
    pub document: Option<RuleList>,
    /// Beside a document they only add conditions.
    pub rules: Option<RuleList>,
}

impl Rulebook {
    /// With those that are displaced.
    pub fn covering(&self, method: &str, path: &Path) -> Vec<Covering<'_>> {
        let of = |rules: Option<_>| rules.map(|rules| RuleList::covering(rules, method, path));
        let of_rules = of(self.rules.as_ref()).unwrap_or_default();
        let Some(mut covering) = of(self.document.as_ref()) else { return of_rules };

        covering.extend(of_rules.into_iter().map(|covering| match covering.standing {
            Standing::Opens => Covering { standing: Standing::Guards, ..covering },
            _ => covering,
        }));
        covering
    }

    pub fn deciding(&self, method: &str, path: &Path) -> Vec<Covering<'_>> {
        covering::deciding(self.covering(method, path))
    }

    pub fn require_open(&self, route: Route, deciding: &[Covering]) -> Result<(), Refusal> {
        match (&self.document, &self.rules) {
            _ if covering::opens(deciding) => Ok(()),
            (Some(_), _) => Err(covering::not_covered(route, deciding, Origin::Document)),
            (None, Some(_)) => Err(covering::not_covered(route, deciding, Origin::RouteRules)),
            (None, None) => Ok(()),
        }
    }

    pub fn admit_guest(&self, method: &str, path: &Path) -> bool {
        let deciding = self.deciding(method, path);
        covering::opens(&deciding) && deciding.iter().all(|covering| covering.rule.is_anonymous)
    }
}

#[cfg(test)]
mod tests;
