//! `CONTEXT_CEL`: context keys whose values are computed from the token.

use std::time::Duration;

use serde_json::Value;

use super::context::Context;
use crate::rights::requirement::cel::{Expression, Variables};
use crate::rights::requirement::{ScopeClaims, TokenFacts};

/// A context key, and the expression that gives its value.
pub struct ComputedKey {
    pub key: String,
    pub expression: Expression,
}

/// Adds the keys that have a value to `context`. For each other key, it returns a sentence that says why it has none.
pub fn add_to(
    context: &mut Context,
    keys: &[ComputedKey],
    claims: &dyn TokenFacts,
    scope_claims: &ScopeClaims,
) -> Vec<String> {
    // Start-up refuses an expression that reads `now`, so any time will do.
    let variables = Variables::new(claims, scope_claims, Duration::ZERO);

    let mut left_out = Vec::new();
    for ComputedKey { key, expression } in keys {
        let mut leave_out =
            |cause: &str| left_out.push(format!("CONTEXT_CEL leaves out `{key}`: {cause}"));
        match expression.to_json(&variables) {
            Ok(Value::Null) => leave_out("its value is null"),
            Ok(value) => context.add(key, &value),
            Err(cause) => leave_out(&cause),
        }
    }

    left_out
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::{settings, verified};

    /// Returns the value of a key with this expression, or why it is left out.
    fn computed(expression: &str) -> Result<Value, String> {
        let keys = json!({"k": expression}).to_string();
        let read =
            settings(&[("CONTEXT_CEL", &keys), ("IMPLIED_SCOPES", r#"{"b": ["a"]}"#)]).unwrap();
        let claims = json!({"roles": ["x", "y\""], "scope": "b", "none": null, "id": u64::MAX, "huge": 1e30});

        let mut context = Context::default();
        let keys = &read.gateway.forwarding.computed_keys;
        let left_out = add_to(&mut context, keys, &verified(&claims), &read.rights.scope_claims);
        json!(context).get("k").cloned().ok_or(left_out.concat())
    }

    #[test]
    fn a_value_is_written_as_a_claim_would_be() {
        for (expression, wanted) in [
            ("claims.roles.join(',')", json!("x,y\"")),
            ("claims.roles", json!(r#"["x","y\""]"#)),
            ("scopes", json!(r#"["b","a"]"#)),
            ("'x' in claims.roles", json!(true)),
            ("claims.id", json!(u64::MAX)),
            ("-1.5", json!(-1.5)),
            ("''", json!("")),
            ("{'b': null, 'a': {1: [true]}}", json!(r#"{"a":{"1":[true]},"b":null}"#)),
            ("claims.?scope", json!("b")),
        ] {
            assert_eq!(computed(expression), Ok(wanted), "{expression}");
        }
    }

    #[test]
    fn a_null_or_an_error_leaves_the_key_out_and_says_why() {
        for (expression, cause) in [
            ("claims.none", "null"),
            ("claims.?org", "null"),
            ("claims.org", "org"),
            ("claims.roles + 1", "does not suit"),
            ("[claims.huge]", "rounded"),
            ("9007199254740992.0", "rounded"),
            ("0.0 / 0.0", "number"),
            ("b'a'", "convert it with `string`"),
        ] {
            let said = computed(expression).unwrap_err();
            assert!(
                said.starts_with("CONTEXT_CEL leaves out `k`: ") && said.contains(cause),
                "{said}"
            );
        }
    }

    #[test]
    fn start_up_refuses_a_key_that_is_taken_and_an_expression_that_cannot_work() {
        let others = [
            ("CONTEXT_CLAIMS", "org=tid"),
            ("ALLOW_ANONYMOUS", "true"),
            ("POLICY_SCOPE", "request"),
        ];
        for (keys, wanted) in [
            (json!({"JWTclaims": "'x'"}), "reserved"),
            (json!({"challenge": "'x'"}), "reserved"),
            (json!({"anonymous": "true"}), "ALLOW_ANONYMOUS"),
            (json!({"org": "'x'"}), "CONTEXT_CLAIMS"),
            (json!({"k": "request.path"}), "`request`"),
            (json!({"k": "request.headers.host"}), "`request`"),
            (json!({"k": "now"}), "`now`"),
            (json!({"k": "claim.sub"}), "no variable `claim`"),
            (json!({"k": "claims."}), "line 1"),
            (json!({"k": true}), "expected an expression"),
        ] {
            let keys = keys.to_string();
            let error = settings(&[&others[..], &[("CONTEXT_CEL", &keys)]].concat()).err().unwrap();
            assert!(error.starts_with("CONTEXT_CEL: ") && error.contains(wanted), "{error}");
        }
    }
}
