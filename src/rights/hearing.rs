//! One request before one book of rules, under the `request` scope.

use super::Rights;
use super::call::Call;
use super::requirement::Subject;
use super::requirement::cel::Request;
use super::rules::Rulebook;
use super::rules::covering::Ruling;
use crate::refusal::Refusal;

pub struct Hearing<'a> {
    pub rights: &'a Rights,
    pub book: &'a Rulebook,
    pub subject: &'a Subject<'a>,
    pub call: Call<'a>,
}

impl Hearing<'_> {
    pub fn of_token(&self) -> Result<(), Refusal> {
        let Self { rights, book, subject, call } = *self;
        let rulings = match book.rulings(call.route) {
            Ok(rulings) => rulings,
            Err(refusal) => return rights.of_every_token(subject, None).and(Err(refusal)),
        };

        for (at, ruling) in rulings.iter().enumerate() {
            let params: Vec<_> = ruling
                .deciding()
                .filter(|covering| covering.rule.when.is_none())
                .flat_map(|covering| covering.params.clone())
                .collect();
            let request = Request { call, path: &ruling.reading.path, params: &params };
            let explain = |refusal| ruling.reading.explain(refusal);

            if at == 0 {
                rights.of_every_token(subject, Some(&request))?;
            } else if rights.requirement.reads_request() {
                rights.requirement.check(subject, Some(&request)).map_err(explain)?;
            }

            book.require_open(call.route, ruling).map_err(explain)?;
            self.check_rules(ruling)?;
        }

        Ok(())
    }

    /// If the route needs a token, the refusal is `no_token`.
    pub fn of_guest(&self, no_token: Refusal) -> Result<(), Refusal> {
        let Ok(rulings) = self.book.rulings(self.call.route) else { return Err(no_token) };

        let admits = |ruling: &Ruling| {
            (ruling.is_open() || !ruling.reading.must_be_open())
                && ruling.counting(self.subject, self.call).all(|(rule, _)| rule.is_anonymous)
        };
        if let Some(ruling) = rulings.iter().find(|ruling| !admits(ruling)) {
            return Err(ruling.reading.explain(no_token));
        }

        rulings.iter().try_for_each(|ruling| self.check_rules(ruling))
    }

    fn check_rules(&self, ruling: &Ruling) -> Result<(), Refusal> {
        ruling
            .counting(self.subject, self.call)
            .try_for_each(|(rule, request)| rule.check(self.subject, Some(&request)))
            .map_err(|refusal| ruling.reading.explain(refusal))
    }
}
