//! The decision: every step from a token to what it may do.

use crate::invocation::Invocation;
use crate::provider::{Caller, Directory};
use crate::refusal::{Refusal, Undecided, Unproven};
use crate::replay::SpentProofs;
use crate::rights::path::Route;
use crate::rights::{Rights, Verdict};
use crate::token::Claims;
use crate::token::binding::{Binding, Presented};

pub struct Authorizer {
    pub directory: Directory,
    pub binding: Option<(Binding, SpentProofs)>,
    pub rights: Rights,
}

pub enum Decision<'a> {
    BadToken(Refusal),
    GoodToken(Box<Caller>, Verdict<'a>),
    /// No token was sent, and the route needs none.
    Guest,
}

impl Authorizer {
    pub async fn decide(
        &self,
        presented: Result<Presented, Refusal>,
        route: Option<Route<'_>>,
        invocation: Invocation<'_>,
    ) -> Result<Decision<'_>, Undecided> {
        let caller = match self.identify(presented, invocation).await {
            Ok(caller) => caller,
            Err(Unproven::Refused(refusal)) => return Ok(Decision::BadToken(refusal)),
            Err(Unproven::Undecided(cause)) => return Err(cause),
        };

        let verdict = self.rights.judge(&caller.claims, route, invocation.clock.wall());
        Ok(Decision::GoodToken(Box::new(caller), verdict))
    }

    async fn identify(
        &self,
        presented: Result<Presented, Refusal>,
        invocation: Invocation<'_>,
    ) -> Result<Caller, Unproven> {
        let presented = presented?;
        let caller = self.directory.authenticate(&presented.token, invocation).await?;

        if let Some((binding, spent_proofs)) = &self.binding
            && let Some(proof) =
                binding.check(&caller.claims, &presented, invocation.clock.wall())?
        {
            Box::pin(spent_proofs.spend(proof, &self.directory.trust.client, invocation)).await?;
        }

        Ok(caller)
    }
}

impl Decision<'_> {
    pub fn claims(&self) -> Option<&Claims> {
        match self {
            Self::BadToken(_) | Self::Guest => None,
            Self::GoodToken(caller, _) => Some(&caller.claims),
        }
    }

    pub fn refusal(&self) -> Option<&Refusal> {
        match self {
            Self::BadToken(refusal) => Some(refusal),
            Self::GoodToken(_, verdict) => verdict.refusal(),
            Self::Guest => None,
        }
    }
}

#[cfg(test)]
mod tests;
