//! Compares the context that a test case states with the context that the backend would get.

use serde_json::{Value, json};

use super::cases::TestCase;
use crate::gateway::answer;
use crate::gateway::context::{ANONYMOUS, Context};
use crate::gateway::event::Api;
use crate::rights::requirement::TokenFacts;
use crate::settings::rules_only::RulesOnly;
use crate::text;

/// Describes each key that differs from the case's `context`. The error is a fault in the settings.
pub fn differences(case: &TestCase, settings: &RulesOnly) -> Result<Vec<String>, String> {
    let Some(stated) = &case.context else { return Ok(Vec::new()) };
    let actual = backend_context(case, settings)?;

    let shown = |value: &Value| {
        if value.is_null() { "absent".into() } else { text::short(&value.to_string()) }
    };
    let differing =
        stated.iter().filter(|(key, wanted)| !is_same(wanted, &actual[key], case.request.api));
    let describe = |(key, wanted): (&String, _)| {
        format!(
            "the context key `{}` is {}; expected {}",
            text::short(key),
            shown(&actual[key]),
            shown(wanted)
        )
    };
    Ok(differing.map(describe).collect())
}

/// Returns the context as a JSON object. It has `principalId`, which every kind of API gives to the backend.
fn backend_context(case: &TestCase, settings: &RulesOnly) -> Result<Value, String> {
    let forwarding = settings.forwarding.as_ref().map_err(ToString::to_string)?;
    let issuers = settings.issuers.as_ref().map_err(ToString::to_string)?;

    let (mut context, principal) = match &case.token {
        None => (Context::for_guest(), ANONYMOUS.into()),
        Some(token) => {
            let issuer = token.payload().get("iss").and_then(Value::as_str);
            let tenant = issuer
                .filter(|issuer| !issuers.has_literal(issuer))
                .and_then(|issuer| issuers.tenant_of(issuer));
            let tenant = tenant.as_ref().map(|tenant| tenant.id.as_str());
            (
                answer::context_for(token, tenant, forwarding, &settings.rights),
                forwarding.principal(Some(token)),
            )
        }
    };

    context.add_text("principalId", &principal);
    Ok(json!(context))
}

/// True if the backend could not tell the two values apart.
fn is_same(wanted: &Value, actual: &Value, api: Api) -> bool {
    match (wanted, actual) {
        // A list or an object reaches the backend as JSON text.
        (Value::Array(_) | Value::Object(_), Value::String(json)) => {
            serde_json::from_str::<Value>(json).is_ok_and(|parsed| parsed == *wanted)
        }
        // A REST API turns numbers and booleans into text.
        (Value::String(text), other @ (Value::Number(_) | Value::Bool(_)))
        | (other @ (Value::Number(_) | Value::Bool(_)), Value::String(text)) => {
            let as_text = other.to_string();
            api != Api::Http && *text == as_text
        }
        _ => wanted == actual,
    }
}
