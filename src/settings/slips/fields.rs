//! The table of what each well-known field can hold. It finds a comparison that always gives the same result.

use std::collections::{BTreeMap, BTreeSet};

use percent_encoding::percent_decode_str;

use crate::provider::issuers::{Issuers, Template, Tenants};
use crate::rights::path::{CONNECT, METHODS, Path};
use crate::rights::requirement::cel::comparison::{Comparison, Field, Letters, Test};
use crate::text::short;

/// Stands for the rest of a value that starts with a literal. It has no case, and is valid in a path and in a host.
const MORE: &str = "-";

/// The values of `claims.iss` that an expression can see, indexed so that no comparison has to try them all.
pub struct IssuerValues<'a> {
    /// The named issuers, with their letters in each form that an expression can give them.
    named: BTreeSet<(Letters, String)>,
    by_bare_form: BTreeMap<String, String>,
    /// The templates that accept any tenant.
    open: Vec<&'a Template>,
}

impl<'a> IssuerValues<'a> {
    /// Returns `None` if any issuer is accepted.
    pub fn new(all: &[&'a Issuers]) -> Option<Self> {
        if all.is_empty() || all.iter().any(|issuers| issuers.configured.is_empty()) {
            return None;
        }

        let named: Vec<_> = all.iter().flat_map(|issuers| issuers.named()).collect();
        let in_each_form = |issuer: &String| {
            [Letters::Kept, Letters::Lower, Letters::Upper]
                .map(|letters| (letters, letters.apply(issuer)))
        };
        let templates = all.iter().flat_map(|issuers| &issuers.templates);
        Some(Self {
            named: named.iter().flat_map(in_each_form).collect(),
            by_bare_form: named.into_iter().map(|issuer| (bare(&issuer), issuer)).collect(),
            open: templates.filter(|template| template.tenants == Tenants::Any).collect(),
        })
    }

    /// Returns the accepted issuers that come nearest to the literal.
    fn like(&self, literal: &str, letters: Letters) -> Vec<String> {
        // If any named issuer equals the literal or starts with it, then the next issuer in sorted order does.
        let following = self.named.range((letters, literal.to_owned())..).next();
        let next = following.filter(|(form, _)| *form == letters).map(|(_, issuer)| issuer);
        let of_any_tenant = self.open.iter().flat_map(|template| {
            template.issuer_like(literal).into_iter().chain([template.issuer("TENANT")])
        });
        next.into_iter()
            .chain(self.by_bare_form.get(&bare(literal)))
            .cloned()
            .chain(of_any_tenant)
            .collect()
    }
}

/// Says why the field can never pass the comparison, and what to write instead.
pub fn fault_in(comparison: &Comparison, issuers: Option<&IssuerValues>) -> Option<String> {
    let Comparison { field, letters, test, literal } = comparison;

    // Each row has the field's values that come nearest to the literal, and a description of all its values.
    let (nearest, holds) = match field {
        Field::Method => (
            METHODS.into_iter().chain([CONNECT]).map(String::from).collect(),
            "a method is GET, POST, PUT, PATCH, DELETE, HEAD, OPTIONS or $connect",
        ),
        Field::Path => (
            Vec::from_iter(path_like(literal, *test)),
            "a path starts with a slash, is decoded, and has no trailing slash, query, wildcard or {parameter}",
        ),
        Field::Host => (
            Vec::from_iter(host_like(literal, *test)),
            "a host is a name in lower case, with no scheme, port, path or wildcard",
        ),
        Field::Issuer => (
            issuers?.like(literal, *letters),
            "only the accepted issuers pass, exactly as they are configured",
        ),
    };

    let values: Vec<_> = nearest.iter().map(|value| letters.apply(value)).collect();
    if values.iter().any(|value| test.passes(value, literal)) {
        return None;
    }

    let subject = comparison.subject();
    let verb = match test {
        Test::Equals => "equals",
        Test::StartsWith => "starts with",
        Test::EqualsOtherType => {
            return Some(format!(
                "`{subject}` is text, and never equals a list, a map, a number or a boolean; \
                 compare it with text, or test a list with `in`"
            ));
        }
    };
    let meant = values.iter().find_map(|value| correction(value, comparison));
    let remedy = meant.map_or("correct or remove the comparison".into(), |meant| {
        format!("write '{}'", short(meant))
    });
    Some(format!("`{subject}` never {verb} '{}', because {holds}; {remedy}", short(literal)))
}

/// Returns what to write in place of the literal, if the literal was probably meant to be this value.
fn correction<'a>(
    value: &'a str,
    Comparison { field, test, literal, .. }: &Comparison,
) -> Option<&'a str> {
    match (field, test) {
        _ if bare(literal).is_empty() => None,
        (Field::Path | Field::Host, Test::StartsWith) => value.strip_suffix(MORE),
        (Field::Path | Field::Host, _) => Some(value),
        _ => (bare(value) == bare(literal)).then_some(value),
    }
}

/// Returns the text without the parts that people get wrong: its case, its scheme, and the marks at its ends.
fn bare(text: &str) -> String {
    let text = text.trim().to_ascii_lowercase();
    text.rsplit("://").next().unwrap_or_default().trim_matches(['/', '$']).to_owned()
}

/// Returns the path that a request has if it is written like the literal.
fn path_like(literal: &str, test: Test) -> Option<String> {
    let decoded = percent_decode_str(literal.trim_start()).decode_utf8_lossy();
    let path = match test {
        Test::StartsWith => [decoded.trim_end_matches('*'), MORE].concat(),
        _ => decoded.into_owned(),
    };

    // A method, an origin or an anchor before the path cannot be corrected by adding a slash.
    let has_other_start =
        path.split('/').next().is_some_and(|start| start.contains([' ', ':', '^']));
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
