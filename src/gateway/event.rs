//! API Gateway's five authorizer events, read into one shape.

use std::borrow::Cow;

use super::arn::{Arn, ArnError};
use super::field::{EventError, field};
use super::request::Request;
use crate::json::{self, Members};

pub struct Event<'a> {
    pub api: Api,
    pub credentials: Credentials<'a>,
    pub arn: Arn<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Api {
    /// These two want the same answers.
    RestOrWebSocket,
    Http,
}

pub enum Credentials<'a> {
    /// A TOKEN event's `authorizationToken`.
    Token(Cow<'a, str>),
    Request(Request<'a>),
}

impl<'a> Event<'a> {
    pub fn parse(text: &'a str) -> Result<Self, EventError> {
        let event = Members::document(text).map_err(EventError::Json)?;
        let route_arn = field(&event, "routeArn", json::string)?;
        let is_http = route_arn.is_some()
            || matches!(event.string("version").as_deref(), Some("1.0" | "2.0"));
        let api = if is_http { Api::Http } else { Api::RestOrWebSocket };

        let written =
            route_arn.or(field(&event, "methodArn", json::string)?).ok_or(ArnError::Form)?;
        let mut arn = Arn::parse(written)?;
        if is_http {
            // In payload 2.0, and in 1.0.
            let either = |new, old| event.string(new).or_else(|| event.string(old));
            let route_key = either("routeKey", "resource").unwrap_or_default();
            arn = arn.of_http_api(either("rawPath", "path").as_deref(), route_key);
        }

        let token = field(&event, "authorizationToken", json::string)?;
        let is_token_event = match field(&event, "type", json::string)?.as_deref() {
            Some("TOKEN") => true,
            Some("REQUEST") => false,
            // Payload 1.0 has an `authorizationToken` too, which joins all identity sources.
            None => token.is_some() && api == Api::RestOrWebSocket,
            Some(_) => return Err(EventError::Field("type")),
        };

        let credentials = if is_token_event {
            Credentials::Token(token.unwrap_or_default())
        } else {
            Credentials::Request(Request::parse(&event)?)
        };

        Ok(Self { api, credentials, arn })
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::rights::path::Router;
    use crate::testing::STAGE;

    #[test]
    fn tells_the_kind_of_event_when_fields_are_missing() {
        let kind = |mut event: serde_json::Value, arn: &str| {
            event[arn] = STAGE.into();
            let text = event.to_string();
            Event::parse(&text)
                .map(|event| (event.api, matches!(event.credentials, Credentials::Token(_))))
        };

        assert_eq!(
            kind(json!({"authorizationToken": "t"}), "methodArn"),
            Ok((Api::RestOrWebSocket, true))
        );
        assert_eq!(kind(json!({"type": "TOKEN"}), "methodArn"), Ok((Api::RestOrWebSocket, true)));
        assert_eq!(kind(json!({"type": null}), "methodArn"), Ok((Api::RestOrWebSocket, false)));
        assert_eq!(
            kind(json!({"version": "1.0", "authorizationToken": "t"}), "methodArn"),
            Ok((Api::Http, false))
        );
        assert_eq!(kind(json!({}), "routeArn"), Ok((Api::Http, false)));
        assert_eq!(kind(json!({"version": "3.0"}), "routeArn"), Ok((Api::Http, false)));
        assert_eq!(kind(json!({"version": 1}), "methodArn"), Ok((Api::RestOrWebSocket, false)));
        for (name, value) in [("type", "COGNITO"), ("headers", "text"), ("cookies", "a=b")] {
            assert_eq!(kind(json!({name: value}), "methodArn"), Err(EventError::Field(name)));
        }
    }

    #[test]
    fn an_http_api_names_the_route_that_it_chose() {
        for (version, name, value, wanted) in [
            ("2.0", "routeKey", "GET /a/{b}", Router::Http { chosen_path: Some("/a/{b}") }),
            ("2.0", "routeKey", "$default", Router::Http { chosen_path: None }),
            ("1.0", "resource", "/a/{b}", Router::Http { chosen_path: Some("/a/{b}") }),
            ("", "resource", "/a/{b}", Router::Rest),
        ] {
            let text = json!({"version": version, name: value, "methodArn": STAGE}).to_string();
            assert_eq!(Event::parse(&text).unwrap().arn.route().router, wanted);
        }
    }

    #[test]
    fn only_an_http_apis_own_path_shows_that_the_arn_is_decoded() {
        for (version, name, own_path, in_arn, wanted) in [
            ("2.0", "rawPath", "/prod/50%off", "/50%off", Some("/50%25off")),
            ("2.0", "rawPath", "/50%25off", "/50%off", Some("/50%25off")),
            ("1.0", "path", "/50%off", "/50%off", Some("/50%25off")),
            ("2.0", "rawPath", "/%61", "/%61", None),
            ("2.0", "rawPath", "/%2561", "/%61", None),
            ("2.0", "rawPath", "/a", "/%61", Some("/%61")),
            ("2.0", "other", "/%61", "/%61", Some("/%61")),
            ("", "path", "/%61", "/%61", Some("/%61")),
        ] {
            let arn = format!("{STAGE}/GET{in_arn}");
            let text = json!({"version": version, name: own_path, "methodArn": arn}).to_string();
            let event = Event::parse(&text).unwrap();
            assert_eq!(event.arn.route().encoded_path().ok().as_deref(), wanted, "{text}");
        }
    }
}
