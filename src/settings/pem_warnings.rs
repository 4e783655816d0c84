//! Warnings about pre-cached PEM keys. An operator has chosen each of these keys, so a key that cannot verify a token
//! would deny callers whom the operator expects to pass.

use crate::keys::{Algorithm, KeySet, Skipped, Unusable};
use crate::provider::{PreCached, Provider};

/// Returns a sentence for each key of this provider that is not used.
pub fn about_unused_keys(provider: &Provider, keys: &PreCached) -> Vec<String> {
    match keys {
        PreCached::Nothing => Vec::new(),
        PreCached::Shared(keys) => unused(keys, &provider.label(), &provider.algorithms),
        PreCached::ByTenant(tenants) => tenants
            .iter()
            .flat_map(|(id, keys)| {
                unused(keys, &format!("the tenant `{id}`"), &provider.algorithms)
            })
            .collect(),
    }
}

fn unused(keys: &KeySet, owner: &str, accepted: &[Algorithm]) -> Vec<String> {
    if !keys.is_pem {
        return Vec::new();
    }

    let skipped = keys.skipped.iter().filter(|key| key.cause != Unusable::Authority);
    let about_skipped = skipped.map(|Skipped { number, cause, .. }| {
        let which =
            if *cause == Unusable::Stray { "a key".into() } else { format!("PEM block {number}") };
        format!(
            "{which} for {owner} is skipped, because {cause}. Remove each key that signs no tokens"
        )
    });

    let unaccepted = keys.iter().filter(|key| !accepted.iter().any(|one| key.supports(*one)));
    let about_unaccepted = unaccepted.map(|key| {
        format!(
            "a PEM key for {owner} verifies only {}, which is not accepted; accept that algorithm, or remove the key",
            Algorithm::names(&key.algorithms())
        )
    });

    about_skipped.chain(about_unaccepted).collect()
}

#[cfg(test)]
mod tests {
    use crate::testing::pem::{Draft, ec, key_warnings, public_pem, rsa};

    #[test]
    fn each_skipped_key_is_named_by_its_position() {
        let good = || public_pem(&ec());
        let parameters =
            "-----BEGIN EC PARAMETERS-----\nBggqhkjOPQMBBw==\n-----END EC PARAMETERS-----\n";
        for (pem, wanted) in [
            (
                [good(), good(), good(), good(), good()].concat(),
                "block 5 for a is skipped, because only the first four",
            ),
            (
                public_pem(&rsa(1024)) + &good(),
                "block 1 for a is skipped, because its RSA modulus has 1024 bits",
            ),
            (good() + parameters, "block 2 for a is skipped, because it is neither"),
        ] {
            let [warning] = &key_warnings(&pem, &[]).unwrap()[..] else { panic!("{wanted}") };
            assert!(
                warning.starts_with("JWKS_PRE_CACHED: PEM") && warning.contains(wanted),
                "{warning}"
            );
        }

        assert_eq!(key_warnings(&good().repeat(9), &[]), Ok(Vec::new()));
    }

    #[test]
    fn only_an_authority_that_has_signed_is_skipped_in_silence() {
        let [signer, middle, root] = [ec(), rsa(2048), ec()];
        let leaf = Draft::new(&signer, "signer", Some(false)).signed_by(&middle, "middle");
        let link = Draft::new(&middle, "middle", Some(true)).signed_by(&root, "root");
        let top = Draft::new(&root, "root", Some(true)).self_signed();

        assert_eq!(key_warnings(&format!("{top}{leaf}{link}"), &[]), Ok(Vec::new()));
        let with_a_gap = key_warnings(&format!("{leaf}{top}"), &[]).unwrap().concat();
        assert!(with_a_gap.contains("block 2") && with_a_gap.contains("-pubkey"), "{with_a_gap}");
        assert_eq!(key_warnings(&(leaf + &public_pem(&root)), &[]), Ok(Vec::new()));
    }

    #[test]
    fn a_key_for_an_algorithm_that_is_not_accepted_is_named() {
        let pem = public_pem(&rsa(2048)) + &public_pem(&ec());
        let warnings =
            |accepted| key_warnings(&pem, &[("ACCEPTED_ALGORITHMS", accepted)]).unwrap().concat();
        assert!(warnings("RS256").contains("verifies only ES256"));
        assert_eq!(warnings("RS256, ES256"), "");
    }
}
