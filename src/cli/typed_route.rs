//! A route as somebody types it.

use percent_encoding::percent_decode_str;

use crate::gateway::arn::Arn;
use crate::gateway::event::Api;
use crate::rights::path::{CONNECT, METHODS};

/// Stands in for the stage when there is no event.
pub const SAMPLE_STAGE_ARN: &str = "arn:aws:execute-api:REGION:ACCOUNT:API/STAGE";

/// `GET /orders?page=2` as it ends an ARN: `GET/orders`.
pub fn arn_route(route: &str) -> Result<String, String> {
    let route = route.trim();
    if route == CONNECT {
        return Ok(route.into());
    }

    let (method, path) = route.split_once('/').unwrap_or_default();
    let method = method.trim().to_ascii_uppercase();
    if !METHODS.contains(&method.as_str()) {
        return Err(format!("expected '{CONNECT}', or a method and a path as in 'GET /orders/7'"));
    }

    Ok(format!("{method}/{}", path.split(['?', '#']).next().unwrap_or_default()))
}

/// The ARN that this kind of gateway makes of what a client sends.
pub fn arn(stage: &str, end: &str, api: Api) -> Result<Arn<'static>, String> {
    let parse =
        |end: &str| Arn::parse(format!("{stage}/{end}").into()).map_err(|error| error.to_string());
    if api != Api::Http {
        return parse(end);
    }

    let decoded = percent_decode_str(end).decode_utf8_lossy();
    Ok(parse(&decoded)?.of_http_api(Some(&decoded), "".into()))
}
