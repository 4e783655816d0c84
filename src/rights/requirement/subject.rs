//! A token as requirements see it.

use std::time::Duration;

use once_cell::unsync::OnceCell;

use super::TokenFacts;
use super::cel::Variables;
use super::scope_claims::ScopeClaims;

/// Each view is built once, however many rules there are.
pub struct Subject<'a> {
    pub variables: Variables<'a>,
    sorted_scopes: OnceCell<Vec<&'a str>>,
}

impl<'a> Subject<'a> {
    pub fn new(token: &'a dyn TokenFacts, scope_claims: &'a ScopeClaims, now: Duration) -> Self {
        Self { variables: Variables::new(token, scope_claims, now), sorted_scopes: OnceCell::new() }
    }

    pub fn has_scope(&self, scope: &str) -> bool {
        self.scopes().binary_search(&scope).is_ok()
    }

    pub fn scopes(&self) -> &[&'a str] {
        self.sorted_scopes.get_or_init(|| {
            let mut scopes = self.variables.scopes();
            scopes.sort_unstable();
            scopes
        })
    }
}
