//! Warns about slips. A slip is a setting that is valid, but cannot mean what its author meant. In a restriction, a
//! slip lets callers in. The warnings change no answer.

mod fields;
mod routes;
mod unread;

use std::cell::LazyCell;
use std::collections::BTreeSet;

use self::fields::IssuerValues;
use super::naming::{about_rule, describe_first_few, first_few};
use crate::gateway::arn::MAX_RESOURCE_BYTES;
use crate::gateway::computed_keys::ComputedKey;
use crate::provider::issuers::Issuers;
use crate::rights::requirement::cel::Expression;
use crate::rights::rules::Rule;
use crate::rights::{PolicyScope, Rights};
use crate::text::{self, short};
use crate::warning::Warning;

/// The setting that an expression stands in.
#[derive(Clone, Copy)]
enum Place<'a> {
    TokenValidation,
    Rule(&'a Rule),
    ComputedKey(&'a str),
}

pub fn warnings(
    rights: &Rights,
    computed_keys: &[ComputedKey],
    issuers: &[&Issuers],
) -> Vec<Warning> {
    let rules = rights.all_rules();
    let for_every_token =
        rights.requirement.cel.as_deref().map(|cel| (Place::TokenValidation, cel));
    let in_rules =
        rules.iter().flat_map(|rule| rule.expressions().map(|one| (Place::Rule(rule), one)));
    let in_keys = computed_keys.iter().map(|one| (Place::ComputedKey(&one.key), &one.expression));
    let placed: Vec<_> = for_every_token.into_iter().chain(in_rules).chain(in_keys).collect();
    let expressions: Vec<_> = placed.iter().map(|(_, expression)| *expression).collect();

    let has_guests = rules.iter().any(|rule| rule.is_anonymous);
    let texts = [
        first_few(rules.iter().filter_map(|rule| in_route(rule, rights))),
        impossible_comparisons(&placed, issuers),
        missing_parameters(&placed, &rules),
        first_few(
            rules.iter().filter_map(|rule| when_without_requirement(rule, rights, has_guests)),
        ),
        unread::implied_scopes(&rights.scope_claims_of_all_rules().implied, &expressions),
        unread::request_facts(rights.listed_facts(), &expressions),
    ];
    texts.into_iter().flatten().map(Warning::doubt).collect()
}

impl Place<'_> {
    fn fault(self, fault: &str) -> String {
        match self {
            Self::TokenValidation => format!("TOKEN_VALIDATION_CEL: {fault}"),
            Self::Rule(rule) => about_rule(rule, fault),
            Self::ComputedKey(key) => format!("CONTEXT_CEL: key `{}`: {fault}", short(key)),
        }
    }
}

fn in_route(rule: &Rule, rights: &Rights) -> Option<String> {
    // No request has a longer path, and the search is not meant for a text of any length.
    if rule.pattern.text_bytes() > MAX_RESOURCE_BYTES {
        return None;
    }

    let is_for_stage = matches!(rights.scope, PolicyScope::Stage(_));
    Some(about_rule(rule, &routes::fault_in(&rule.route, is_for_stage)?))
}

fn impossible_comparisons(placed: &[(Place, &Expression)], issuers: &[&Issuers]) -> Vec<String> {
    let issuers = &LazyCell::new(|| IssuerValues::new(issuers));
    first_few(placed.iter().flat_map(|(place, expression)| {
        let comparisons = expression.reads.comparisons.iter();
        comparisons.filter_map(|comparison| {
            Some(place.fault(&fields::fault_in(comparison, issuers.as_ref())?))
        })
    }))
}

/// A rule sees only its own parameters. `TOKEN_VALIDATION_CEL` sees the parameters of the rules without a `when`.
fn missing_parameters(placed: &[(Place, &Expression)], rules: &[&Rule]) -> Vec<String> {
    let visible = |place: Place| -> BTreeSet<String> {
        let owners = match place {
            Place::Rule(rule) => vec![rule],
            _ => rules.iter().copied().filter(|rule| rule.when.is_none()).collect(),
        };
        owners.iter().flat_map(|rule| rule.pattern.parameters()).map(String::from).collect()
    };

    let with_parameters =
        placed.iter().filter(|(_, expression)| !expression.reads.named_params.is_empty());
    let missing = with_parameters.flat_map(|(place, expression)| {
        let named: BTreeSet<_> = expression.reads.named_params.iter().collect();
        let visible = visible(*place);
        named.into_iter().filter(move |name| !visible.contains(*name)).map(|name| (*place, name))
    });

    describe_first_few(missing, |(place, name)| {
        let visible = visible(place);
        let name = short(name);
        let owner = if matches!(place, Place::Rule(_)) {
            "its route lacks"
        } else {
            "no rule without `when` has"
        };
        let remedy = match text::nearest(&name, visible.iter().map(String::as_str)) {
            Some(meant) => format!("write `{meant}`"),
            None if visible.is_empty() => format!("put {{{name}}} in the route"),
            None => {
                format!("use {} instead, or put {{{name}}} in the route", text::listed(&visible))
            }
        };
        place.fault(&format!(
            "it reads `{name}` from `request.params`, but {owner} that parameter; {remedy}"
        ))
    })
}

/// A rule with `when` alone has one use: it makes some of the requests for a guests' route need a token.
fn when_without_requirement(rule: &Rule, rights: &Rights, has_guests: bool) -> Option<String> {
    let when = rule.when.as_ref().filter(|_| !rule.requirement.can_fail())?;
    let book = rights.whole_book()?;

    let may_be_against_guests = has_guests && !rule.is_anonymous && !when.reads.token;
    let keeps_guests_out =
        |method: &&&str| may_be_against_guests && book.admits_guests(&rule.pattern, method);
    let other_remedy = match rule.pattern.methods.iter().filter(keeps_guests_out).count() {
        0 => "",
        count if count == rule.pattern.methods.len() => return None,
        _ => ". If it should only keep guests out, give it the guests' method and path",
    };
    let fault = format!(
        "it has `when`, but requires nothing, so every token satisfies it; write the expression in `cel` to require \
         it, or add the `scopes` or `cel` that the rule requires when it counts{other_remedy}"
    );
    Some(about_rule(rule, &fault))
}

#[cfg(test)]
mod tests;
