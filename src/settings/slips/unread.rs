//! Finds the implied scopes and the request facts that nothing uses. These slips deny callers or split the cache.

use std::collections::BTreeSet;

use crate::rights::call::Fact;
use crate::rights::requirement::ImpliedScopes;
use crate::rights::requirement::cel::Expression;
use crate::settings::naming::{describe_first_few, first_few};
use crate::text::{self, short};

pub fn implied_scopes(implied: &ImpliedScopes, expressions: &[&Expression]) -> Vec<String> {
    let in_expressions: BTreeSet<&str> =
        expressions.iter().flat_map(|one| &one.reads.named_scopes).map(String::as_str).collect();
    let may_read_any = expressions.iter().any(|one| one.reads.any_scope);

    let is_used = |item: &str| match item.ends_with('*') {
        true => implied.is_required(item),
        false => {
            let seems_a_list_or_pattern = item.contains(['*', ' ', ',']);
            implied.is_required(item)
                || implied.has_entry(item)
                || in_expressions.contains(item)
                || (may_read_any && !seems_a_list_or_pattern)
        }
    };

    let items = implied.implications().flat_map(|implication| &implication.implies);
    let unused: BTreeSet<_> = items.filter(|item| !is_used(item)).collect();
    describe_first_few(unused.into_iter(), |item| {
        let keys = implied.implications().map(|implication| implication.scope.as_str());
        let known = implied.given_by("*").chain(keys).chain(in_expressions.iter().copied());
        let remedy = match text::nearest(item, known) {
            _ if item.ends_with('*') => {
                "a final `*` stands only for scopes that are required outside expressions, so correct or \
                 remove the item"
                    .into()
            }
            Some(meant) => format!("did you mean `{meant}`? If not, remove the item"),
            None => {
                "the key is what a token has, and each item is one scope that the key gives. Correct or remove the \
                 item. To keep an item for later, also make it a key with an empty list"
                    .into()
            }
        };
        format!(
            "IMPLIED_SCOPES: nothing requires or reads a scope that matches `{}`; {remedy}",
            short(item)
        )
    })
}

pub fn request_facts(listed: &[Fact], expressions: &[&Expression]) -> Vec<String> {
    let unread =
        listed.iter().filter(|fact| !expressions.iter().any(|one| one.reads.facts.contains(fact)));
    first_few(unread.map(|fact| {
        format!(
            "REQUEST_FACTS lists {}, but no expression reads it, so it restricts nothing and only splits the \
             gateway's cache; read it in an expression, or remove it from the list",
            short(&fact.to_string())
        )
    }))
}
