//! All that knows API Gateway: its events, where they hold the token, and the answers it wants.

pub mod answer;
pub mod arn;
mod challenge;
pub mod context;
pub mod event;
pub mod facts;
mod field;
pub mod policy;
mod request;
pub mod token_source;

use self::arn::Arn;
use self::context::Forwarding;
use self::event::Event;
use self::token_source::TokenSources;
use crate::authorizer::{Authorizer, Decision};
use crate::invocation::Invocation;
use crate::refusal::{Undecided, Unproven};

/// How events are read and answered.
pub struct Gateway {
    pub token_sources: TokenSources,
    pub answers_401: bool,
    pub forwarding: Forwarding,
    /// It is `sam local`'s, which reads only a part of IAM's language.
    pub is_sam_local: bool,
}

impl Gateway {
    pub async fn decide<'a>(
        &self,
        authorizer: &'a Authorizer,
        event: &Event<'_>,
        arn: &Arn<'_>,
        invocation: Invocation<'_>,
    ) -> Result<Decision<'a>, Undecided> {
        let facts = match facts::gather(&authorizer.rights.facts, event) {
            Ok(facts) => facts,
            Err(Unproven::Refused(refusal)) => return Ok(Decision::BadRequest(refusal)),
            Err(Unproven::Undecided(cause)) => return Err(cause),
        };

        let call = arn.call(&facts);
        match self.token_sources.find(event) {
            Err(missing) if self.token_sources.are_blank(event) => {
                Ok(authorizer.decide_for_guest(missing, call, invocation))
            }
            presented => authorizer.decide(presented, Some(call), invocation).await,
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::provider::Directory;
    use crate::testing::{STAGE, TestClock, block_on, settings, verified};

    #[test]
    fn only_a_guest_on_an_anonymous_route_is_called_anonymous() {
        let rules = r#"[{"route": "GET /open", "anonymous": true}, {"route": "GET /closed"}]"#;
        let read = settings(&[
            ("POLICY_SCOPE", "request"),
            ("ALLOW_ANONYMOUS", "true"),
            ("ROUTE_RULES", rules),
        ])
        .unwrap();
        let clock = TestClock::new();
        let directory = Directory::new(read.trust, Vec::new(), clock.invocation());
        let authorizer = Authorizer { directory, binding: None, rights: read.rights };

        let context = |version: &str, path: &str, sent: &str| -> Value {
            let arn = format!("{STAGE}/GET{path}");
            let text =
                json!({"version": version, "methodArn": arn, "headers": {"Authorization": sent}})
                    .to_string();
            let event = Event::parse(&text).unwrap();
            let decided =
                block_on(read.gateway.decide(&authorizer, &event, &event.arn, clock.invocation()));
            json!(answer::render(&decided.unwrap(), event.api, &event.arn, &read.gateway).ok())["context"].take()
        };

        assert_eq!(context("", "/open", ""), json!({"anonymous": true}));
        assert_eq!(
            context("2.0", "/open", ""),
            json!({"anonymous": true, "principalId": "anonymous"})
        );
        assert_eq!(context("", "/open", "Basic dTpw"), json!({"denyReason": "missing_token"}));
        assert_eq!(context("", "/closed", ""), json!({"denyReason": "missing_token"}));

        let namesake = verified(&json!({"preferred_username": "anonymous", "sub": "s"}));
        let gateways = [read.gateway, settings(&[]).unwrap().gateway];
        assert_eq!(
            gateways.map(|gateway| gateway.forwarding.principal(Some(&namesake))),
            ["s", "anonymous"]
        );
    }
}
