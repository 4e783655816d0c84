//! Checks a session with Cognito's `GetUser`. The access token itself authorizes that call.

use hyper::Method;
use hyper::header::CONTENT_TYPE;
use serde_json::json;

use super::inactive;
use crate::net::aws::{self, AwsError};
use crate::net::connection::Reply;
use crate::net::http;
use crate::net::url::Url;
use crate::provider::endpoints::{EndpointClient, unavailable};
use crate::refusal::CheckFailure;

pub const SCOPE: &str = "aws.cognito.signin.user.admin";

/// The errors of `GetUser` that are about the token or its user.
const REFUSALS: [&str; 4] = [
    "NotAuthorizedException",
    "UserNotFoundException",
    "UserNotConfirmedException",
    "PasswordResetRequiredException",
];

const THROTTLED: &str = "TooManyRequestsException";

/// Finds the address of `GetUser` for a user pool.
pub struct Cognito {
    /// The address from `AWS_ENDPOINT_URL`, which replaces AWS's own address.
    pub endpoint: Option<Url>,
    /// True if `REQUIRED_SCOPES` has `SCOPE`, so that no good token needs a pool's userinfo.
    pub is_scope_required: bool,
}

impl Cognito {
    /// Returns the address of `GetUser`, or `None` unless the issuer is a user pool.
    /// No other provider's token may go to AWS.
    pub fn endpoint_of(&self, issuer: &str) -> Option<Url> {
        let (origin, pool) = issuer.rsplit_once('/')?;
        let (region, _) = pool.split_once('_')?;
        let is_region = region.contains('-')
            && region.ends_with(|c: char| c.is_ascii_digit())
            && region
                .bytes()
                .all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'-');
        if !is_region {
            return None;
        }

        let host = format!("cognito-idp.{region}.{}", aws::domain(region));
        let is_at_aws = matches!(origin.strip_suffix(&host), Some("https://" | "https://issuer-"));
        let at_aws = Url::parse(&format!("https://{host}/"), false).ok().filter(|_| is_at_aws);

        // An emulator issues tokens under an address of its own.
        self.endpoint.clone().or(at_aws)
    }
}

pub async fn get_user(
    url: &Url,
    token: &str,
    client: EndpointClient<'_>,
) -> Result<(), CheckFailure> {
    let request = http::request(Method::POST, url)
        .header(CONTENT_TYPE, "application/x-amz-json-1.1")
        .header("x-amz-target", "AWSCognitoIdentityProviderService.GetUser")
        .body(json!({"AccessToken": token}).to_string().into())
        .map_err(unavailable)?;

    outcome(&client.ask(url, request, http::PROFILE).await?)
}

pub fn outcome(reply: &Reply) -> Result<(), CheckFailure> {
    let error = match aws::output_of(reply) {
        Ok(output) if output.get("Username").is_some_and(|name| name.is_string()) => return Ok(()),
        Ok(_) => AwsError::Unreadable,
        Err(error) => error,
    };

    let advice = match &error {
        AwsError::Refused { status, code }
            if status.is_client_error() && REFUSALS.contains(&code.as_str()) =>
        {
            let hint = "the user may have signed out, or been disabled or removed";
            return Err(inactive("Cognito refuses the token").received(code).hint(hint).into());
        }
        AwsError::Refused { code, .. } if code == THROTTLED => {
            "; raise the account's UserRead quota, or the gateway's cache TTL"
        }
        AwsError::Refused { code, .. } if code == "ForbiddenException" => {
            "; let the function through the pool's web ACL"
        }
        _ => "",
    };

    let is_throttled = matches!(&error, AwsError::Refused { code, .. } if code == THROTTLED);
    let is_outage = is_throttled || reply.status.is_server_error();
    Err(unavailable(format_args!("GetUser failed: {error}{advice}")).outage_if(is_outage).into())
}
