//! The claims that hold a token's scopes.

use serde_json::Value;

use crate::json::Object;
use crate::token::claim_path::ClaimPath;

pub struct ScopeClaims(Vec<ClaimPath>);

impl ScopeClaims {
    /// With none, `scope` and `scp`.
    pub fn new(claims: Vec<ClaimPath>) -> Self {
        Self(if claims.is_empty() { ["scope", "scp"].map(ClaimPath::named).into() } else { claims })
    }

    /// A claim of another shape than a string or a list of them grants nothing.
    pub fn scopes_in<'a>(&self, payload: &'a Object) -> Vec<&'a str> {
        let mut scopes = Vec::new();
        for claim in &self.0 {
            match claim.find(payload) {
                Some(Value::String(spaced)) if is_for_scopes(claim) => {
                    scopes.extend(spaced.split(' ').filter(|scope| !scope.is_empty()));
                }
                // AD FS sends a lone role as a string, and `Billing admin` is not `admin`.
                Some(Value::String(role)) => scopes.push(role),
                Some(Value::Array(list)) if list.iter().all(Value::is_string) => {
                    scopes.extend(list.iter().filter_map(Value::as_str));
                }
                _ => {}
            }
        }

        scopes
    }

    /// A client can often ask for a scope that is named like a role.
    pub fn mixes_scopes_and_roles(&self) -> bool {
        self.0.iter().any(is_for_scopes) && !self.0.iter().all(is_for_scopes)
    }
}

fn is_for_scopes(claim: &ClaimPath) -> bool {
    matches!(claim.last_step(), "scope" | "scopes" | "scp")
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
