//! A request that a user describes, in the `request` of a test case or in the options of `check`.

use super::typed_route::{SAMPLE_STAGE_ARN, TypedRoute};
use crate::document::Node;
use crate::gateway::arn::Arn;
use crate::gateway::event::Api;
use crate::refusal::Refusal;
use crate::rights::call::{Fact, RequestFacts};
use crate::rights::rules::pattern::RoutePattern;
use crate::text;

/// What a described request sends besides its route and its token.
pub struct CaseRequest {
    pub api: Api,
    stage_arn: String,
    /// The route that an HTTP API chooses. It is empty if that route is not known.
    route_key: String,
    /// The request facts. A fact that is sent twice is listed twice.
    sent: Vec<(Fact, String)>,
}

impl CaseRequest {
    pub fn new(api: Api, stage_arn: &str, sent: Vec<(Fact, String)>) -> Self {
        Self { api, stage_arn: stage_arn.into(), route_key: String::new(), sent }
    }

    pub fn parse(node: Option<&Node>, api: Api) -> Result<Self, String> {
        let mut request = Self::new(api, SAMPLE_STAGE_ARN, Vec::new());
        let Some(node) = node else { return Ok(request) };

        for (field, value) in node.members().ok_or("`request` is not a map")? {
            let members = || value.members().ok_or_else(|| format!("`{field}` is not a map"));
            match &**field {
                "headers" => members()?.iter().try_for_each(|(name, value)| {
                    request.add(Fact::Header(name.to_ascii_lowercase()), value)
                })?,
                "query" => members()?.iter().try_for_each(|(name, value)| {
                    request.add(Fact::Query(name.to_string()), value)
                })?,
                "host" => request.add(Fact::Host, value)?,
                "sourceIp" => request.add(Fact::SourceIp, value)?,
                "stage" => request.stage_arn = stage_arn(value)?,
                "routeKey" => request.route_key = route_key(value, api)?,
                _ => {
                    let expected = "headers, query, host, sourceIp, stage or routeKey";
                    return Err(format!(
                        "`request` has no `{}`; expected {expected}",
                        text::short(field)
                    ));
                }
            }
        }

        Ok(request)
    }

    pub fn arn(&self, route: &TypedRoute) -> Result<Arn<'static>, String> {
        route.arn(&self.stage_arn, self.api, &self.route_key)
    }

    /// Returns the values of the listed request facts. The parameters in the route's query count as sent too.
    pub fn facts(&self, listed: &[Fact], route: &TypedRoute) -> Result<RequestFacts, Refusal> {
        RequestFacts::new(listed.iter().map(|wanted| {
            let sent = self.sent.iter().chain(&route.query).filter(|(fact, _)| fact == wanted);
            let copies: Vec<_> = sent.map(|(_, value)| value.as_str()).collect();

            // Payload 2.0 joins the copies of a header or a parameter.
            let is_joined = self.api == Api::Http && copies.len() > 1 && wanted.can_be_sent_twice();
            match is_joined {
                true => (wanted, vec![Some(copies.join(",").into())]),
                false => (wanted, copies.into_iter().map(|copy| Some(copy.into())).collect()),
            }
        }))
    }

    fn add(&mut self, fact: Fact, value: &Node) -> Result<(), String> {
        for copy in value.items().unwrap_or(std::slice::from_ref(value)) {
            let not_text =
                || format!("{} is not text, or a list of it", text::short(&fact.to_string()));
            let text = copy.text().filter(|_| !copy.is_null()).ok_or_else(not_text)?;
            self.sent.push((fact.clone(), text.into()));
        }

        Ok(())
    }
}

fn stage_arn(value: &Node) -> Result<String, String> {
    let name = value.text().filter(|name| !value.is_null() && !name.contains('/'));
    let api = SAMPLE_STAGE_ARN.split('/').next().unwrap_or_default();
    Ok(format!("{api}/{}", name.ok_or("`stage` is not a name")?))
}

fn route_key(value: &Node, api: Api) -> Result<String, &'static str> {
    let is_key = |key: &&str| *key == "$default" || RoutePattern::parse(key).is_ok();
    match value.text().filter(is_key) {
        _ if api != Api::Http => Err("only an HTTP API has a `routeKey`; expected `api: http` too"),
        Some(key) => Ok(key.trim().to_owned()),
        None => Err(
            "`routeKey` is not a route of the gateway; expected `$default`, or one like `GET /users/{id}`",
        ),
    }
}
