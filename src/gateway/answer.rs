//! A decision in the form that the gateway wants.

use serde::Serialize;

use super::Gateway;
use super::arn::Arn;
use super::context::{ANONYMOUS, Context, TENANT_KEY};
use super::policy::Policy;
use crate::authorizer::Decision;
use crate::gateway::event::Api;
use crate::rights::Verdict;
use crate::rights::path::CONNECT;

pub const UNAUTHORIZED: &str = "Unauthorized";

/// What the function returns.
#[derive(Serialize)]
#[serde(untagged, rename_all_fields = "camelCase")]
pub enum Response {
    Policy {
        principal_id: String,
        policy_document: Policy,
        context: Context,
        #[serde(skip_serializing_if = "Option::is_none")]
        usage_identifier_key: Option<String>,
    },
    /// An HTTP API's 401.
    Message { error_message: &'static str },
}

/// The function error that a REST or WebSocket API turns into a 401.
pub struct Unauthorized;

pub fn render(
    decision: &Decision,
    api: Api,
    arn: &Arn,
    gateway: &Gateway,
) -> Result<Response, Unauthorized> {
    let forwarding = &gateway.forwarding;
    let is_rest = api == Api::RestOrWebSocket && arn.route().method != CONNECT;
    let (policy, forwarded) = match decision {
        Decision::BadToken(_) if gateway.answers_401 => {
            return if api == Api::Http {
                Ok(Response::Message { error_message: UNAUTHORIZED })
            } else {
                Err(Unauthorized)
            };
        }
        Decision::Guest => return Ok(for_guest(api, arn, is_rest)),
        Decision::BadToken(_) | Decision::GoodToken(_, Verdict::NoRoute(_)) => {
            (Policy::deny_all(), None)
        }
        Decision::GoodToken(caller, Verdict::EveryRoute) => {
            (Policy::allow_stage(arn.stage()), Some(caller))
        }
        Decision::GoodToken(caller, Verdict::ThisRoute) => match arn.as_resource() {
            Some(resource) => (Policy::allow_one(resource, is_rest), Some(caller)),
            None => (Policy::deny_all(), None),
        },
        // Also when this route is refused: the cached answer serves the routes that are not.
        Decision::GoodToken(caller, Verdict::SomeRoutes(grants, _)) => {
            (Policy::by_route(arn.stage(), grants, is_rest), Some(caller))
        }
    };

    let principal_id = forwarding.principal(decision.claims());
    let mut context =
        forwarded.map(|caller| forwarding.context(&caller.claims)).unwrap_or_default();
    if let Some(tenant) = forwarded.and_then(|caller| caller.tenant.as_ref()) {
        context.add_text(TENANT_KEY, tenant);
    }

    // An HTTP API shows the backend nothing but the context.
    if forwarded.is_some() && api == Api::Http {
        context.add_text("principalId", &principal_id);
    }

    if let Some(refusal) = decision.refusal() {
        context.add_text("denyReason", refusal.reason.code());
    }

    // HTTP APIs have no usage plans.
    let usage_identifier_key = forwarded
        .filter(|_| api != Api::Http)
        .and_then(|caller| forwarding.usage_key(&caller.claims));
    Ok(Response::Policy { principal_id, policy_document: policy, context, usage_identifier_key })
}

fn for_guest(api: Api, arn: &Arn, is_rest: bool) -> Response {
    let policy =
        arn.as_resource().map_or_else(Policy::deny_all, |route| Policy::allow_one(route, is_rest));
    let mut context = Context::of_guest();
    if api == Api::Http {
        context.add_text("principalId", ANONYMOUS);
    }

    Response::Policy {
        principal_id: ANONYMOUS.into(),
        policy_document: policy,
        context,
        usage_identifier_key: None,
    }
}
