//! All the rules that can decide a route under the `request` scope.

use std::sync::Arc;

use super::covering::{self, Covering, Ruling, Standing};
use super::list::RuleList;
use super::unlisted;
use crate::refusal::Refusal;
use crate::rights::path::Route;
use crate::rights::path::readings::{self, Reading};

/// The lists are shared with the book that is on trial, if there is one.
#[derive(Clone, Default)]
pub struct Rulebook {
    pub document: Option<Arc<RuleList>>,
    /// What stands before each of its paths.
    pub base_path: String,
    /// They open what no operation covers.
    pub undocumented: Option<Arc<RuleList>>,
    /// Beside a document they only add conditions.
    pub rules: Option<Arc<RuleList>>,
    /// Those with a `when`. They always only add conditions, and displace nothing.
    pub conditional: Option<Arc<RuleList>>,
}

impl Rulebook {
    /// One for the path as it is spelt, and then one for each second reading that has a say.
    pub fn rulings<'a>(&'a self, route: Route<'a>) -> Result<Vec<Ruling<'a>>, Refusal> {
        if !route.can_be_named {
            let cause = "a policy cannot name this path: it has `*`, `?` or `${`, or is too long";
            return Err(route.refusal(cause));
        }

        let mut rulings = Vec::with_capacity(1);
        for reading in readings::of(route, self.lists().any(|list| list.has_capitals))? {
            let mut covering = self.covering(route.method, &reading);
            covering.extend(
                self.conditional.iter().flat_map(|list| list.guarding(route.method, &reading)),
            );

            let ruling = Ruling { covering, reading };
            if ruling.reading.must_be_open() || self.has_a_say(&ruling, &rulings) {
                rulings.push(ruling);
            }
        }

        Ok(rulings)
    }

    pub fn require_open(&self, route: Route, ruling: &Ruling) -> Result<(), Refusal> {
        if !ruling.lacks_an_opener() || self.is_empty() {
            Ok(())
        } else if self.document.is_some() {
            Err(unlisted::in_document(route, &ruling.covering, &self.base_path))
        } else {
            Err(unlisted::in_rules(route, &ruling.covering))
        }
    }

    /// The document's comes first.
    pub fn lists(&self) -> impl Iterator<Item = &RuleList> {
        [&self.document, &self.undocumented, &self.rules, &self.conditional]
            .into_iter()
            .flatten()
            .map(Arc::as_ref)
    }

    /// Every route is then open.
    pub fn is_empty(&self) -> bool {
        self.lists().next().is_none()
    }

    fn covering<'a>(&'a self, method: &str, reading: &Reading) -> Vec<Covering<'a>> {
        let of = |list: &'a Option<Arc<RuleList>>| {
            list.as_ref().map(|list| list.covering(method, reading))
        };
        let of_rules = of(&self.rules).unwrap_or_default();
        let Some(mut covering) = of(&self.document) else { return of_rules };

        if !covering::opens(&covering) {
            // Where a GET operation guards this HEAD, no undocumented rule decides the GET.
            let has_get = !covering.is_empty();
            let undocumented = of(&self.undocumented).unwrap_or_default().into_iter();
            covering
                .extend(undocumented.filter(|one| !has_get || one.standing != Standing::Guards));
        }

        covering.extend(of_rules.into_iter().map(|covering| match covering.standing {
            Standing::Opens => Covering { standing: Standing::Guards, ..covering },
            _ => covering,
        }));
        covering
    }

    fn has_a_say<'a>(&self, second: &Ruling<'a>, earlier: &[Ruling<'a>]) -> bool {
        let has_the_slash = |covering: &Covering| {
            covering.standing == Standing::Opens && covering.rule.written_path().ends_with('/')
        };
        let is_slash_meant =
            || earlier.first().is_some_and(|spelt| spelt.covering.iter().any(has_the_slash));

        // With no rules, `TOKEN_VALIDATION_CEL` decides every path.
        let is_covered = !second.covering.is_empty() || self.is_empty();
        is_covered
            && !(second.reading.empty_end.is_some() && is_slash_meant())
            && !earlier.iter().any(|other| second.repeats(other))
    }
}

#[cfg(test)]
mod tests;
