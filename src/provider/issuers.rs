//! The issuers of one provider: literal issuers, and templates with a placeholder for the tenant.

use serde_json::Value;

use crate::keys::Key;
use crate::refusal::{Reason, Refusal, Step};
use crate::token::{Claims, validation};

/// The placeholder name that marks an Entra ID template. Entra ID's tenants share keys, so they need extra checks.
const ENTRA_NAME: &str = "tenantid";

pub const WILDCARD_HINT: &str = "an issuer is compared exactly, `*` and braces too: \
                                 for tenants, write one {name} in its path and set ACCEPTED_TENANTS";

/// The issuers that one provider accepts. If no issuer is configured, any issuer is accepted.
#[derive(Clone, Debug)]
pub struct Issuers {
    /// The literal issuers and the templates, as the operator wrote them.
    pub configured: Vec<String>,
    literals: Vec<String>,
    pub templates: Vec<Template>,
}

/// An issuer with a placeholder for the tenant, such as `https://sso.example/realms/{realm}`.
#[derive(Clone, Debug)]
pub struct Template {
    written: String,
    before: String,
    after: String,
    is_entra: bool,
    pub tenants: Tenants,
}

/// The tenants that `ACCEPTED_TENANTS` accepts.
#[derive(Clone, Debug, PartialEq)]
pub enum Tenants {
    Any,
    Listed(Vec<String>),
}

/// An accepted tenant, with the template that its issuer matches.
pub struct Tenant<'a> {
    pub id: String,
    pub template: &'a Template,
}

impl Issuers {
    /// Sorts the issuers into literals and templates. Without `tenants`, braces are ordinary characters.
    pub fn parse(configured: Vec<String>, tenants: Option<&Tenants>) -> Result<Self, String> {
        let mut literals = Vec::new();
        let mut templates = Vec::new();
        for issuer in &configured {
            match tenants.filter(|_| issuer.contains(['{', '}'])) {
                None => literals.push(issuer.clone()),
                Some(tenants) => templates.push(Template::parse(issuer, tenants).ok_or_else(|| {
                    format!("`{issuer}` is not a template; expected one {{name}}, as a whole segment of the path")
                })?),
            }
        }

        Ok(Self { configured, literals, templates })
    }

    pub fn has_literal(&self, issuer: &str) -> bool {
        self.literals.iter().any(|literal| literal == issuer)
    }

    /// Returns the issuer itself if it is a literal issuer, or else the template that accepts it.
    pub fn as_configured<'a>(&'a self, issuer: &'a str) -> Option<&'a str> {
        if self.has_literal(issuer) {
            Some(issuer)
        } else {
            Some(&self.tenant_of(issuer)?.template.written)
        }
    }

    /// Returns the literal issuers, and the issuers of the listed tenants.
    pub fn named(&self) -> Vec<String> {
        let of_tenants =
            self.known_tenants(&[]).into_iter().map(|tenant| tenant.template.issuer(&tenant.id));
        self.literals.iter().cloned().chain(of_tenants).collect()
    }

    /// Returns the listed tenants. If any tenant is accepted, it returns only the tenants in `named`.
    pub fn known_tenants(&self, named: &[String]) -> Vec<Tenant<'_>> {
        let mut known = Vec::new();
        for template in &self.templates {
            let ids = match &template.tenants {
                Tenants::Listed(ids) => ids,
                Tenants::Any => named,
            };
            known.extend(ids.iter().map(|id| Tenant { id: id.clone(), template }));
        }

        known
    }

    /// True if any issuer besides this tenant's issuer is accepted.
    pub fn accept_more_than(&self, tenant: &str) -> bool {
        let has_others = |template: &Template| match &template.tenants {
            Tenants::Any => true,
            Tenants::Listed(ids) => ids.iter().any(|id| id != tenant),
        };
        !self.literals.is_empty() || self.templates.iter().any(has_others)
    }

    pub fn have_several_tenants(&self) -> bool {
        self.templates.iter().any(|template| match &template.tenants {
            Tenants::Any => true,
            Tenants::Listed(ids) => ids.len() > 1,
        })
    }

    /// Returns a literal issuer that was probably meant as a pattern.
    pub fn wildcard(&self) -> Option<&String> {
        self.literals.iter().find(|literal| literal.contains(['*', '{']))
    }

    pub fn tenant_of(&self, issuer: &str) -> Option<Tenant<'_>> {
        self.templates.iter().find_map(|template| {
            let id = template.value_in(issuer).filter(|id| template.tenants.include(id))?;
            Some(Tenant { id: id.to_owned(), template })
        })
    }

    /// Checks a verified `iss`, and returns the tenant that it names, if any.
    pub fn accept(&self, claims: &Claims) -> Result<Option<String>, Refusal> {
        let issuer = claims.get("iss").and_then(Value::as_str);
        if self.configured.is_empty()
            || claims.may_omit("iss")
            || issuer.is_some_and(|issuer| self.has_literal(issuer))
        {
            return Ok(None);
        }

        let Some(tenant) = issuer.and_then(|issuer| self.tenant_of(issuer)) else {
            return Err(refusal(Step::Issuer, claims.get("iss"), &[self]));
        };

        if tenant.template.is_entra && claims.get("tid").and_then(Value::as_str) != Some(&tenant.id)
        {
            return Err(Refusal::new(
                Step::Issuer,
                Reason::WrongIssuer,
                "`tid` is not the tenant in `iss`",
            )
            .expected(&tenant.id)
            .received_json(claims.get("tid"))
            .hint(
                "{tenantid} stands for Entra ID's tenants: for another provider, use another name",
            ));
        }

        Ok(Some(tenant.id))
    }
}

/// Says why none of these providers accepts `issuer`.
pub fn refusal(step: Step, issuer: Option<&Value>, all: &[&Issuers]) -> Refusal {
    let configured: Vec<String> =
        all.iter().flat_map(|issuers| issuers.configured.clone()).collect();
    let refusal = validation::wrong_issuer(step, issuer, &configured);

    let text = issuer.and_then(Value::as_str).unwrap_or_default();
    if all
        .iter()
        .flat_map(|issuers| &issuers.templates)
        .any(|template| template.value_in(text).is_some())
    {
        refusal.hint("the tenant is not in ACCEPTED_TENANTS")
    } else if all.iter().any(|issuers| issuers.wildcard().is_some()) {
        refusal.hint(WILDCARD_HINT)
    } else {
        refusal
    }
}

impl Template {
    fn parse(issuer: &str, tenants: &Tenants) -> Option<Self> {
        let (before, rest) = issuer.split_once('{')?;
        let (name, after) = rest.split_once('}')?;

        // After `//` comes the host, and the sender of a token must never be able to choose the host.
        let is_in_path =
            before.ends_with('/') && !before.ends_with("//") && !before.contains(['?', '#', '}']);
        let ends_segment =
            (after.is_empty() || after.starts_with('/')) && !after.contains(['{', '}']);
        let is_name = !name.is_empty()
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));

        (is_in_path && ends_segment && is_name).then(|| Self {
            written: issuer.to_owned(),
            before: before.to_owned(),
            after: after.to_owned(),
            is_entra: name.eq_ignore_ascii_case(ENTRA_NAME),
            tenants: tenants.clone(),
        })
    }

    pub fn issuer(&self, tenant: &str) -> String {
        [&self.before, tenant, &self.after].concat()
    }

    /// Returns the issuer of the accepted tenant whose id stands in `text` at the placeholder's position.
    pub fn issuer_like(&self, text: &str) -> Option<String> {
        let tenant = text.get(self.before.len()..)?.split('/').next()?;
        (is_tenant_id(tenant) && self.tenants.include(tenant)).then(|| self.issuer(tenant))
    }

    fn value_in<'a>(&self, issuer: &'a str) -> Option<&'a str> {
        issuer
            .strip_prefix(&self.before)?
            .strip_suffix(&self.after)
            .filter(|value| is_tenant_id(value))
    }
}

impl Tenants {
    fn include(&self, id: &str) -> bool {
        match self {
            Self::Any => true,
            Self::Listed(ids) => ids.iter().any(|listed| listed == id),
        }
    }
}

impl Tenant<'_> {
    /// True if this tenant may use the key. A key whose `issuer` member names a tenant is only for that tenant.
    pub fn may_use(&self, key: &Key) -> bool {
        let Some(issuer) = key.issuer.as_deref() else { return true };
        // Entra ID writes its v2 issuer in the key, whichever version the token has.
        let first_segment =
            || issuer.split('/').nth(3).filter(|id| self.template.is_entra && is_tenant_id(id));
        self.template.value_in(issuer).or_else(first_segment).is_none_or(|owner| owner == self.id)
    }
}

/// True if the value is a valid tenant id. Such a value cannot leave its segment of a URL or be a dot segment.
pub fn is_tenant_id(value: &str) -> bool {
    value.len() <= 64
        && value.starts_with(|first: char| first.is_ascii_alphanumeric())
        && value.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}

#[cfg(test)]
mod tests;
