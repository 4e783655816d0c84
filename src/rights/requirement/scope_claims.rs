//! Reads a token's scopes from the claims that `SCOPE_CLAIMS` names.

use serde_json::Value;

use super::implied_scopes::ImpliedScopes;
use crate::json::Object;
use crate::token::claim_path::ClaimPath;

/// Says where a token's scopes come from: the claims that contain scopes, and the scopes that those scopes imply.
pub struct ScopeClaims {
    claims: Vec<ClaimPath>,
    pub implied: ImpliedScopes,
}

impl ScopeClaims {
    /// With no `claims`, the scopes are in `scope` and `scp`.
    pub fn new(claims: Vec<ClaimPath>, implied: ImpliedScopes) -> Self {
        let claims =
            if claims.is_empty() { ["scope", "scp"].map(ClaimPath::named).into() } else { claims };
        Self { claims, implied }
    }

    /// Returns the token's own scopes. A claim that is neither a string nor a list of strings grants nothing.
    pub fn scopes_in<'a>(&self, payload: &'a Object) -> Vec<&'a str> {
        let mut scopes = Vec::new();
        for claim in &self.claims {
            match claim.find(payload) {
                Some(Value::String(spaced)) if is_for_scopes(claim) => {
                    scopes.extend(spaced.split(' ').filter(|scope| !scope.is_empty()));
                }
                // This string is not split, because AD FS sends a single role as a string, and `Billing admin` is not
                // `admin`.
                Some(Value::String(role)) => scopes.push(role),
                Some(Value::Array(list)) if list.iter().all(Value::is_string) => {
                    scopes.extend(list.iter().filter_map(Value::as_str));
                }
                _ => {}
            }
        }

        scopes
    }

    pub fn names(&self, claim: &str) -> bool {
        self.claims.iter().any(|path| path.last_step() == claim)
    }

    /// True if both a claim for scopes and another claim are read. That is risky, because a client can often request a
    /// scope that is named like a role.
    pub fn mixes_scopes_and_roles(&self) -> bool {
        self.claims.iter().any(is_for_scopes) && !self.claims.iter().all(is_for_scopes)
    }
}

fn is_for_scopes(claim: &ClaimPath) -> bool {
    is_name_for_scopes(claim.last_step())
}

pub fn is_name_for_scopes(name: &str) -> bool {
    matches!(name, "scope" | "scopes" | "scp")
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::settings;

    #[test]
    fn only_a_claim_for_scopes_is_split_on_spaces() {
        let payload = json!({"scope": "a b", "scopes": "c d", "role": "e f", "r": {"l": ["g h"], "scp": "i j"}});
        for (claims, wanted) in [
            ("", &["a", "b"][..]),
            ("scopes, role", &["c", "d", "e f"]),
            ("/r/l, /r/scp, /r, absent", &["g h", "i", "j"]),
        ] {
            let rights = settings(&[("SCOPE_CLAIMS", claims)]).unwrap().rights;
            assert_eq!(rights.scope_claims.scopes_in(payload.as_object().unwrap()), wanted);
        }
    }

    #[test]
    fn mixing_scopes_and_roles_warns() {
        let warns = |claims| {
            settings(&[("SCOPE_CLAIMS", claims)])
                .unwrap()
                .warnings()
                .concat()
                .contains("SCOPE_CLAIMS")
        };
        assert_eq!(["scp, roles", "scope, scp", "roles, groups"].map(warns), [true, false, false]);
    }
}
