//! The table of what each well-known field can hold. It finds a comparison that always gives the same result.

use std::collections::BTreeSet;

use percent_encoding::percent_decode_str;

use crate::provider::issuers::{Issuers, Template, Tenants};
use crate::rights::path::{CONNECT, METHODS, Path};
use crate::rights::requirement::cel::comparison::{Comparison, Field, Test};
use crate::text::short;

/// Stands for the rest of a value that starts with a literal. It has no case, and is valid in a path and in a host.
const MORE: &str = "-";

/// The values of `claims.iss` that an expression can see.
pub struct IssuerValues<'a> {
    named: BTreeSet<String>,
    /// The templates that accept any tenant.
    open: Vec<&'a Template>,
}

impl<'a> IssuerValues<'a> {
    /// Returns `None` if any issuer is accepted.
    pub fn new(all: &[&'a Issuers]) -> Option<Self> {
        let templates = all.iter().flat_map(|issuers| &issuers.templates);
        let are_listed =
            !all.is_empty() && all.iter().all(|issuers| !issuers.configured.is_empty());
        are_listed.then(|| Self {
            named: all.iter().flat_map(|issuers| issuers.named()).collect(),
            open: templates.filter(|template| template.tenants == Tenants::Any).collect(),
        })
    }

    /// Returns the accepted issuers that could pass the comparison.
    fn candidates(&self, literal: &str) -> impl Iterator<Item = String> {
        // The issuer that follows the literal in the sorted set passes if any issuer does, unless case is converted.
        let likeliest = self.named.range(literal.to_owned()..).take(1);
        let of_any_tenant = self.open.iter().flat_map(move |template| {
            template.issuer_like(literal).into_iter().chain([template.issuer("TENANT")])
        });
        likeliest.cloned().chain(of_any_tenant).chain(self.named.iter().cloned())
    }
}

/// Says why the field can never pass the comparison, and what to write instead.
pub fn fault_in(comparison: &Comparison, issuers: Option<&IssuerValues>) -> Option<String> {
    let Comparison { field, letters, test, literal } = comparison;

    // Each row has the field's values that come nearest to the literal, and a description of all its values.
    let (candidates, holds): (Box<dyn Iterator<Item = String>>, _) = match field {
        Field::Method => (
            Box::new(METHODS.into_iter().chain([CONNECT]).map(String::from)),
            "a method is GET, POST, PUT, PATCH, DELETE, HEAD, OPTIONS or $connect",
        ),
        Field::Path => (
            Box::new(path_like(literal, *test).into_iter()),
            "a path starts with a slash, is decoded, and has no trailing slash, query, wildcard or {parameter}",
        ),
        Field::Host => (
            Box::new(host_like(literal, *test).into_iter()),
            "a host is a name in lower case, with no scheme, port, path or wildcard",
        ),
        Field::Issuer => (
            Box::new(issuers?.candidates(literal)),
            "only the accepted issuers pass, exactly as they are configured",
        ),
    };

    let mut meant = None;
    for value in candidates.map(|value| letters.apply(&value)) {
        if test.passes(&value, literal) {
            return None;
        }
        meant = meant.or_else(|| correction(&value, comparison));
    }

    let verb = if *test == Test::Equals { "equals" } else { "starts with" };
    let remedy = meant.map_or("correct or remove the comparison".into(), |meant| {
        format!("write '{}'", short(&meant))
    });
    Some(format!(
        "`{}` never {verb} '{}', because {holds}; {remedy}",
        comparison.subject(),
        short(literal)
    ))
}

/// Returns what to write in place of the literal, if the literal was probably meant to be this value.
fn correction(value: &str, Comparison { field, test, literal, .. }: &Comparison) -> Option<String> {
    let bare = |text: &str| {
        let text = text.trim().to_ascii_lowercase();
        text.rsplit("://").next().unwrap_or_default().trim_matches(['/', '$']).to_owned()
    };

    match (field, test) {
        (Field::Path | Field::Host, Test::Equals) => Some(value.into()),
        (Field::Path | Field::Host, Test::StartsWith) => value.strip_suffix(MORE).map(Into::into),
        _ => (bare(value) == bare(literal)).then(|| value.into()),
    }
}

/// Returns the path that a request has if it is written like the literal.
fn path_like(literal: &str, test: Test) -> Option<String> {
    let decoded = percent_decode_str(literal.trim_start()).decode_utf8_lossy();
    let path = match test {
        Test::Equals => decoded.into_owned(),
        Test::StartsWith => [decoded.trim_end_matches('*'), MORE].concat(),
    };

    // A method or an origin before the path cannot be corrected by adding a slash.
    let has_other_start = path.split('/').next().is_some_and(|start| start.contains([' ', ':']));
    let parsed = Path::parse(&path, true).ok()?;
    (!has_other_start && !path.contains(['*', '?', '{'])).then(|| parsed.text())
}

/// Returns the host that a request has if it is written like the literal.
fn host_like(literal: &str, test: Test) -> Option<String> {
    let lower = literal.trim().to_ascii_lowercase();
    let authority = lower.rsplit("://").next()?.split('/').next()?;
    let name = authority.split(':').next()?;

    // Only a local gateway, such as `sam local`, has a port in its host.
    let is_local = name.ends_with("localhost") || name == "127.0.0.1";
    let host =
        [if is_local { authority } else { name }, if test == Test::StartsWith { MORE } else { "" }]
            .concat();
    let is_name = !host.is_empty()
        && host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._:".contains(&byte));
    is_name.then_some(host)
}
