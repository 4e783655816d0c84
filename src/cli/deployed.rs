//! Reads the settings of functions from `terraform show -json PLAN` or `aws lambda get-function-configuration`.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::json::describe_error;
use crate::settings::{MEMORY_SIZE, NAMES};

/// Other functions use these variables too, so they do not show that a function is this authorizer.
const SHARED_NAMES: [&str; 4] =
    ["AWS_LAMBDA_LOG_LEVEL", "HTTPS_PROXY", "NO_PROXY", "METRICS_NAMESPACE"];
/// The description that the Terraform module gives its function.
const DESCRIPTION: &str = "Validates OIDC JWTs for API Gateway";

/// A Lambda function that is deployed or planned, with its environment variables.
pub struct DeployedFunction {
    pub name: String,
    /// The function's resource address, if the function comes from a plan.
    address: Option<String>,
    /// The environment variables, or the reason why they cannot be known.
    pub variables: Result<BTreeMap<String, String>, String>,
    is_authorizer: bool,
}

/// Returns the function that `wanted` names. Without a name, it returns all that look like this authorizer.
pub fn functions(json: &str, wanted: Option<&str>) -> Result<Vec<DeployedFunction>, String> {
    let document: Value = serde_json::from_str(json)
        .map_err(|error| format!("it is not JSON: {}", describe_error(json, &error)))?;
    let configuration = document.get("Configuration").unwrap_or(&document);

    let mut functions = if document.get("planned_values").is_some() {
        let changes = document["resource_changes"].as_array().into_iter().flatten();
        changes.filter_map(planned).collect()
    } else if configuration.get("FunctionName").is_some() {
        vec![configured(configuration)]
    } else {
        return Err("it is the output of neither `terraform show -json PLAN` nor `aws lambda \
                    get-function-configuration`"
            .into());
    };

    functions.retain(|function| match wanted {
        Some(wanted) => function.name == wanted || function.address.as_deref() == Some(wanted),
        None => function.is_authorizer,
    });

    match wanted {
        _ if !functions.is_empty() => Ok(functions),
        Some(wanted) => Err(format!("it has no function named {wanted}")),
        None => {
            Err("it has no function with this authorizer's settings; name one with --function"
                .into())
        }
    }
}

fn planned(resource: &Value) -> Option<DeployedFunction> {
    let after = &resource["change"]["after"];
    if resource["type"] != "aws_lambda_function" || resource["mode"] != "managed" || after.is_null()
    {
        return None;
    }

    let known = variables_with_memory(&after["environment"][0]["variables"], &after["memory_size"]);
    let unknown = &resource["change"]["after_unknown"]["environment"];
    let unknown_names: Vec<&str> =
        NAMES.iter().copied().filter(|name| unknown[0]["variables"][name] == true).collect();

    let is_ours = |name: &str| NAMES.contains(&name) && !SHARED_NAMES.contains(&name);
    let mut names = known.keys().map(String::as_str).chain(unknown_names.iter().copied());
    let is_authorizer = after["description"] == DESCRIPTION || names.any(is_ours);

    let later = "not known until apply; apply what they depend on first, with -target";
    let variables = if *unknown == true || unknown[0]["variables"] == true {
        Err(format!("the settings are {later}"))
    } else if !unknown_names.is_empty() {
        Err(format!("some settings ({}) are {later}", unknown_names.join(", ")))
    } else {
        Ok(known)
    };

    let address = resource["address"].as_str()?;
    let name = after["function_name"].as_str().unwrap_or(address).to_owned();
    Some(DeployedFunction { name, address: Some(address.to_owned()), variables, is_authorizer })
}

fn configured(configuration: &Value) -> DeployedFunction {
    let environment = &configuration["Environment"];
    let variables = match environment["Error"]["Message"].as_str() {
        Some(message) => Err(format!("Lambda did not show the settings: {message}")),
        None => Ok(variables_with_memory(&environment["Variables"], &configuration["MemorySize"])),
    };

    let name = configuration["FunctionName"].as_str().unwrap_or_default().to_owned();
    DeployedFunction { name, address: None, variables, is_authorizer: true }
}

/// Returns the variables, and adds the variable in which Lambda tells a function its memory size.
fn variables_with_memory(object: &Value, megabytes: &Value) -> BTreeMap<String, String> {
    let members = object.as_object().into_iter().flatten();
    let variables =
        members.filter_map(|(name, value)| Some((name.clone(), value.as_str()?.to_owned())));
    variables.chain(megabytes.as_u64().map(|size| (MEMORY_SIZE.into(), size.to_string()))).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn change(name: &str, variables: Value, unknown: Value) -> Value {
        let after = json!({"function_name": name, "environment": [{"variables": variables}]});
        let change =
            json!({"after": after, "after_unknown": {"environment": [{"variables": unknown}]}});
        json!({
            "address": format!("aws_lambda_function.{name}"),
            "mode": "managed",
            "type": "aws_lambda_function",
            "change": change,
        })
    }

    #[test]
    fn a_plans_authorizers_are_found_and_unknown_settings_are_not_taken_for_unset() {
        let changes = [
            change("backend", json!({"NO_PROXY": "*"}), json!({})),
            change("known", json!({"JWKS_URI": "u"}), json!({"OTHER": true})),
            change("partly", json!({"JWKS_URI": "u"}), json!({"ACCEPTED_AUDIENCES": true})),
            change("wholly", json!(null), json!(true)),
            json!({"address": "gone", "mode": "managed", "type": "aws_lambda_function", "change": {"after": null}}),
        ];
        let plan = json!({"planned_values": {}, "resource_changes": changes}).to_string();

        let [known, partly] = &functions(&plan, None).unwrap()[..] else { panic!() };
        assert_eq!(known.variables.as_ref().unwrap()["JWKS_URI"], "u");
        assert!(partly.variables.as_ref().unwrap_err().contains("(ACCEPTED_AUDIENCES)"));
        assert!(
            functions(&plan, Some("aws_lambda_function.wholly")).unwrap()[0].variables.is_err()
        );
        assert!(functions(&plan, Some("gone")).is_err());
    }

    #[test]
    fn a_functions_memory_size_comes_with_its_settings() {
        let output = json!({"FunctionName": "f", "MemorySize": 512}).to_string();
        assert_eq!(
            functions(&output, None).unwrap()[0].variables.as_ref().unwrap()[MEMORY_SIZE],
            "512"
        );
    }

    #[test]
    fn settings_that_lambda_cannot_decrypt_are_an_error() {
        let output = json!({"Configuration": {"FunctionName": "f", "Environment": {"Error": {"Message": "KMS"}}}});
        assert!(
            functions(&output.to_string(), None).unwrap()[0]
                .variables
                .as_ref()
                .unwrap_err()
                .ends_with("KMS")
        );
    }
}
