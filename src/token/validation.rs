//! Checks that a verified token is in date and meant for this API.

use std::time::Duration;

use serde_json::Value;

use crate::clock;
use crate::refusal::{Reason, Refusal, Step};
use crate::token::Claims;

const CLIENT_ID_CLAIMS: [&str; 4] = ["client_id", "azp", "cid", "appid"];

pub fn wrong_issuer(step: Step, issuer: Option<&Value>, accepted: &[String]) -> Refusal {
    let refusal = not_accepted(step, Reason::WrongIssuer, "iss", issuer, accepted);
    if !issuer.is_some_and(|issuer| differs_by_slash(issuer, accepted)) {
        return refusal;
    }

    refusal.hint(
        "the issuers differ only by a trailing slash: configure the one in the token, exactly",
    )
}

fn differs_by_slash(value: &Value, accepted: &[String]) -> bool {
    let bare = value.as_str().map(|text| text.trim_end_matches('/'));
    !is_listed(value, accepted)
        && accepted.iter().any(|accepted| Some(accepted.trim_end_matches('/')) == bare)
}

fn is_listed(value: &Value, accepted: &[String]) -> bool {
    accepted.iter().any(|accepted| value == accepted)
}

pub fn lifetime(claims: &Claims, now: Duration, skew: Duration) -> Result<(), Refusal> {
    let now = now.as_secs_f64();
    let skew = skew.as_secs_f64();
    let time = |name: &str| {
        claims.get(name).and_then(Value::as_f64).ok_or_else(|| {
            Refusal::malformed(Step::Lifetime, &format!("`{name}` is not a time"))
                .expected("a number of seconds since 1970")
                .received_json(claims.get(name))
        })
    };

    let expires = if claims.may_omit("exp") { f64::INFINITY } else { time("exp")? };
    if expires <= now - skew {
        return Err(Refusal::new(Step::Lifetime, Reason::Expired, "the token has expired")
            .expected(&format!("`exp` after {}", date(now - skew)))
            .received(&date(expires)));
    }

    if claims.get("nbf").is_some() {
        let starts = time("nbf")?;
        if starts > now + skew {
            return Err(Refusal::new(
                Step::Lifetime,
                Reason::NotYetValid,
                "the token is not valid yet",
            )
            .expected(&format!("`nbf` no later than {}", date(now + skew)))
            .received(&date(starts))
            .hint("if the provider's clock runs ahead, raise CLOCK_SKEW"));
        }
    }

    Ok(())
}

pub fn audience(claims: &Claims, accepted: &[String]) -> Result<(), Refusal> {
    let audience = claims.get("aud");
    let audiences = match audience {
        Some(Value::Array(list)) => list.as_slice(),
        one => one.map(std::slice::from_ref).unwrap_or_default(),
    };

    let has_accepted_audience = audiences.iter().all(Value::is_string)
        && audiences.iter().any(|one| is_listed(one, accepted));
    if accepted.is_empty() || has_accepted_audience {
        return Ok(());
    }

    let refusal = not_accepted(Step::Audience, Reason::WrongAudience, "aud", audience, accepted);
    let hint = match audience {
        None if claims.get("token_use").is_some_and(|kind| kind == "access") => {
            "Cognito access tokens have no `aud`: set ACCEPTED_CLIENT_IDS instead of ACCEPTED_AUDIENCES"
        }
        None if claims.is_introspected() => {
            "the reply has no `aud`: have the provider add one, \
             or set ACCEPTED_CLIENT_IDS instead of ACCEPTED_AUDIENCES"
        }
        _ if audiences.iter().any(|one| differs_by_slash(one, accepted)) => {
            "the audiences differ only by a trailing slash: accept the one in the token too"
        }
        _ => "",
    };

    Err(refusal.hint(hint))
}

pub fn client(claims: &Claims, accepted: &[String]) -> Result<(), Refusal> {
    if accepted.is_empty() {
        return Ok(());
    }

    let name = client_id_claim(claims);
    match claims.get(name) {
        Some(id) if is_listed(id, accepted) => Ok(()),
        id => Err(not_accepted(Step::Client, Reason::WrongClient, name, id, accepted)),
    }
}

/// Returns the name of the claim that identifies the client: the first of `CLIENT_ID_CLAIMS` that the token has.
pub fn client_id_claim(claims: &Claims) -> &'static str {
    CLIENT_ID_CLAIMS
        .into_iter()
        .find(|name| claims.get(name).is_some())
        .unwrap_or(CLIENT_ID_CLAIMS[0])
}

fn not_accepted(
    step: Step,
    reason: Reason,
    name: &str,
    value: Option<&Value>,
    accepted: &[String],
) -> Refusal {
    let accepted: Vec<String> =
        accepted.iter().map(|one| Value::from(one.as_str()).to_string()).collect();
    Refusal::new(step, reason, &format!("`{name}` is not accepted"))
        .expected(&accepted.join(" or "))
        .received_json(value)
}

pub fn date(seconds: f64) -> String {
    clock::timestamp((seconds * 1000.0) as i64).unwrap_or_else(|| Value::from(seconds).to_string())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::{settings, verified};

    /// Returns the refusal of a payload, if any. The time is 1000, and the leeway is 5 seconds.
    fn refusal(variables: &[(&str, &str)], mut payload: Value) -> Option<Refusal> {
        if !variables.is_empty() {
            payload["exp"] = 2000.into();
        }

        let trust = settings(variables).unwrap().trust;
        let provider = &trust.providers[0];
        let claims = verified(&payload);
        lifetime(&claims, Duration::from_secs(1000), trust.clock_skew)
            .and_then(|()| audience(&claims, &provider.audiences))
            .and_then(|()| client(&claims, &provider.client_ids))
            .err()
    }

    fn assert_splits(
        variables: &[(&str, &str)],
        passing: &[Value],
        reason: Reason,
        failing: &[Value],
    ) {
        for payload in passing {
            assert!(refusal(variables, payload.clone()).is_none(), "{payload}");
        }

        for payload in failing {
            assert_eq!(
                refusal(variables, payload.clone()).map(|refusal| refusal.reason),
                Some(reason),
                "{payload}"
            );
        }
    }

    #[test]
    fn a_token_ends_at_exp_plus_the_leeway() {
        let exp = |exp: f64| json!({"exp": exp});
        assert_splits(
            &[],
            &[995.001, 1.7e12, 1e300].map(exp),
            Reason::Expired,
            &[995.0, 0.0, -1e300].map(exp),
        );
    }

    #[test]
    fn a_token_starts_at_nbf_less_the_leeway() {
        let nbf = |nbf: f64| json!({"exp": 2000, "nbf": nbf});
        assert_splits(
            &[],
            &[1005.0, -1.0].map(nbf),
            Reason::NotYetValid,
            &[1005.001, 1e300].map(nbf),
        );
    }

    #[test]
    fn times_must_be_numbers() {
        let bad = [
            json!({}),
            json!({"exp": "2000"}),
            json!({"exp": 2000, "nbf": null}),
            json!({"exp": [2000]}),
        ];
        assert_splits(&[], &[], Reason::MalformedToken, &bad);
    }

    #[test]
    fn a_refusal_shows_both_times() {
        let shown = |payload| {
            refusal(&[], payload).map(|refusal| [refusal.expected, refusal.received]).unwrap()
        };

        assert_eq!(
            shown(json!({"exp": 1})),
            ["`exp` after 1970-01-01T00:16:35.000Z", "1970-01-01T00:00:01.000Z"]
        );
        let early = shown(json!({"exp": 2000, "nbf": 1e300}));
        assert!(
            early[0] == "`nbf` no later than 1970-01-01T00:16:45.000Z" && early[1].ends_with("300"),
            "{early:?}"
        );
    }

    #[test]
    fn the_audience_has_an_accepted_value_and_is_well_typed() {
        let variables = [("ACCEPTED_AUDIENCES", "api, 1")];
        let aud = |aud: Value| json!({"aud": aud});
        let bad = [
            json!("ap"),
            json!("x api"),
            json!([]),
            json!(["api", 1]),
            json!([["api"]]),
            json!(1),
            Value::Null,
        ];
        assert_splits(
            &variables,
            &[json!("api"), json!(["x", "api"])].map(aud),
            Reason::WrongAudience,
            &bad.map(aud),
        );
        let hinted = |payload| refusal(&variables, payload).unwrap().hint.contains("Cognito");
        let payloads =
            [json!({"token_use": "access"}), json!({"token_use": "access", "aud": "x"}), json!({})];
        assert_eq!(payloads.map(hinted), [true, false, false]);
    }

    #[test]
    fn only_the_first_present_client_claim_counts() {
        let good = CLIENT_ID_CLAIMS.map(|name| json!({name: "c"}));
        let bad = [
            json!({}),
            json!({"client_id": "x", "azp": "c"}),
            json!({"cid": null, "appid": "c"}),
            json!({"azp": ["c"]}),
        ];
        assert_splits(&[("ACCEPTED_CLIENT_IDS", "c")], &good, Reason::WrongClient, &bad);
    }

    #[test]
    fn a_trailing_slash_and_a_reply_without_an_audience_are_hinted_at() {
        let hint = |claims: Claims| {
            audience(&claims, &["https://api".into()]).unwrap_err().hint.to_string()
        };
        let reply = |text: &str| Claims::from_reply(text.as_bytes()).unwrap().unwrap();

        assert!(hint(verified(&json!({"aud": ["x", "https://api/"]}))).contains("trailing slash"));
        assert!(hint(reply(r#"{"active": true}"#)).contains("the reply has no `aud`"));
        let others = [json!({}), json!({"aud": "x"}), json!({"aud": ["https://api", 1]})];
        assert_eq!(others.map(|claims| hint(verified(&claims))), [""; 3]);
    }
}
