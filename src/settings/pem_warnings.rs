//! Warnings about pre-cached PEM keys. An operator has chosen each of these keys, so a key that cannot verify a token
//! would deny callers whom the operator expects to pass.

use crate::keys::file::KeyFile;
use crate::keys::{Algorithm, KeySet, Skipped, Unusable};
use crate::provider::{KeyOrigin, PreCached, Provider};

/// Returns a sentence for each doubt about the PEM keys that the file gives this provider.
pub fn about(provider: &Provider, keys: &PreCached, file: &KeyFile) -> Vec<String> {
    match keys {
        PreCached::Nothing => Vec::new(),
        PreCached::Shared(keys) => {
            let mut doubts = unused(keys, &provider.label(), &provider.algorithms);
            doubts.extend(shared_by_tenants(provider, keys).filter(|_| file.is_plain_pem()));
            doubts
        }
        PreCached::ByTenant(tenants) => tenants
            .iter()
            .flat_map(|(id, keys)| {
                unused(keys, &format!("the tenant `{id}`"), &provider.algorithms)
            })
            .collect(),
    }
}

/// Several keys for several tenants are probably one key for each tenant. An entry for the template says otherwise.
fn shared_by_tenants(provider: &Provider, keys: &KeySet) -> Option<String> {
    let is_doubtful = provider.keys == KeyOrigin::PreCachedOnly
        && provider.issuers.have_several_tenants()
        && keys.iter().nth(1).is_some();
    is_doubtful.then(|| {
        let entry = r#"{"providers": [{"issuers": ["…"], "pem": "…"}]}"#;
        format!(
            "the tenants of {} share several PEM keys, so the holder of any key can sign for every tenant; give each \
             tenant's issuer an entry, as in {entry}, or if the tenants do share the keys, name the template in \
             one entry",
            provider.label()
        )
    })
}

fn unused(keys: &KeySet, owner: &str, accepted: &[Algorithm]) -> Vec<String> {
    if !keys.is_pem {
        return Vec::new();
    }

    let skipped = keys.skipped.iter().filter(|key| key.cause != Unusable::Authority);
    let about_skipped = skipped.map(|Skipped { number, cause, .. }| match cause {
        Unusable::Stray => format!("a key for {owner} is skipped, because {cause}"),
        _ => format!(
            "PEM block {number} for {owner} is skipped, because {cause}. \
             Remove the keys that you do not need"
        ),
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
    use serde_json::json;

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

    #[test]
    fn several_tenants_share_several_keys_only_if_an_entry_says_so() {
        let template = "https://sso.example/{tenant}";
        let warns = |keys: &str, tenants| {
            let said = key_warnings(
                keys,
                &[("ACCEPTED_ISSUERS", template), ("ACCEPTED_TENANTS", tenants)],
            );
            said.unwrap().concat().contains("share several PEM keys")
        };
        let [red, blue] = [ec(), ec()].map(|key| public_pem(&key));
        let both = format!("{red}{blue}");
        let entry = |issuer: &str, pem| json!({"issuers": [template.replace("{tenant}", issuer)], "pem": pem});
        let apart = json!({"providers": [entry("red", &red), entry("blue", &blue)]}).to_string();
        let together = json!({"providers": [entry("{tenant}", &both)]}).to_string();

        assert_eq!(
            ["red, blue", "*", "red"].map(|tenants| warns(&both, tenants)),
            [true, true, false]
        );
        assert_eq!([red, apart, together].map(|keys| warns(&keys, "red, blue")), [false; 3]);
    }
}
