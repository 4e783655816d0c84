//! The `request` of a case in the file that `test` runs.

use super::typed_route::SAMPLE_STAGE_ARN;
use crate::refusal::Refusal;
use crate::rights::call::{Fact, RequestFacts};
use crate::text;
use crate::tree::Node;

pub struct SupposedRequest {
    pub stage_arn: String,
    /// A fact that is sent twice is here twice.
    sent: Vec<(Fact, String)>,
}

impl SupposedRequest {
    pub fn parse(node: Option<&Node>) -> Result<Self, String> {
        let mut request = Self { stage_arn: SAMPLE_STAGE_ARN.into(), sent: Vec::new() };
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
                _ => {
                    let expected = "headers, query, host, sourceIp or stage";
                    return Err(format!(
                        "`request` has no `{}`; expected {expected}",
                        text::short(field)
                    ));
                }
            }
        }

        Ok(request)
    }

    pub fn facts(&self, listed: &[Fact]) -> Result<RequestFacts, Refusal> {
        RequestFacts::new(listed.iter().map(|wanted| {
            let copies = self.sent.iter().filter(|(fact, _)| fact == wanted);
            (wanted, copies.map(|(_, value)| Some(value.into())).collect())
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
