//! The pre-cached key file. For one provider it is a plain key set or PEM. For several providers it is
//! `{"providers": [{"issuers": […], "keys": […]}]}`. Users store these files, so every form must stay readable.

use super::pem;
use super::set::{KeySet, KidRule, SetError};
use crate::json::{self, Members};

/// Why the key file gives no keys for a provider.
#[derive(Debug, thiserror::Error)]
pub enum FileError {
    #[error(
        "it is one key set, but several providers or tenants are configured and their keys must not mix; \
         write the file with `oidc-authorizer keys --write`"
    )]
    WhoseKeys,
    #[error("it has no keys for this provider")]
    NoEntry,
    #[error(transparent)]
    KeySet(#[from] SetError),
}

/// A pre-cached key file in any of its forms. Its keys are parsed when a provider needs them.
pub struct KeyFile<'a> {
    text: &'a str,
    /// The entry of each provider. It is `None` for a plain key set and for PEM.
    entries: Option<Vec<KeyFileEntry<'a>>>,
    kid_rule: KidRule,
}

struct KeyFileEntry<'a> {
    issuers: Vec<String>,
    text: &'a str,
}

impl<'a> KeyFile<'a> {
    pub fn parse(text: &'a str, kid_rule: KidRule) -> Result<Self, SetError> {
        if pem::is_pem(text) {
            return Ok(Self { text, entries: None, kid_rule });
        } else if text.trim_start().starts_with(|first: char| first.is_ascii_alphanumeric()) {
            // Binary DER starts with the byte of the digit 0.
            return Err(SetError::UnknownFormat);
        }

        let document = Members::document(text)?;
        let entries = document
            .get("providers")
            .filter(|_| document.get("keys").is_none())
            .and_then(json::items);

        let entry = |text| {
            let issuers = Members::parse(text).and_then(|entry| json::items(entry.get("issuers")?));
            let issuers = issuers.unwrap_or_default().into_iter().filter_map(json::string);
            KeyFileEntry { issuers: issuers.map(Into::into).collect(), text }
        };

        Ok(Self {
            text,
            entries: entries.map(|entries| entries.into_iter().map(entry).collect()),
            kid_rule,
        })
    }

    /// Returns the keys of the provider with these issuers.
    /// A plain key set is accepted only if there is no other provider that it could belong to.
    pub fn keys_for(
        &self,
        issuers: &[String],
        is_only_provider: bool,
    ) -> Result<KeySet, FileError> {
        let Some(entries) = &self.entries else {
            let keys = match pem::is_pem(self.text) {
                true => KeySet::parse_pem(self.text)?,
                false => KeySet::parse(self.text, self.kid_rule)?,
            };
            return if is_only_provider { Ok(keys) } else { Err(FileError::WhoseKeys) };
        };

        // The entry must list every issuer. Otherwise one issuer's keys could verify another issuer's tokens.
        let is_ours = |entry: &&KeyFileEntry| {
            !issuers.is_empty() && issuers.iter().all(|issuer| entry.issuers.contains(issuer))
        };
        let entry = entries.iter().find(is_ours).ok_or(FileError::NoEntry)?;
        Ok(KeySet::parse(entry.text, self.kid_rule)?)
    }

    pub fn issuers(&self) -> impl Iterator<Item = &String> {
        self.entries.iter().flatten().flat_map(|entry| &entry.issuers)
    }
}

/// Returns the text of a key file. With `is_only_provider`, a single set is written as a plain key set.
#[cfg(any(feature = "cli", test, fuzzing))]
pub fn render(providers: &[(&[String], &KeySet)], is_only_provider: bool) -> String {
    use serde_json::{Value, json};

    let jwks = |keys: &KeySet| keys.iter().map(super::Key::to_jwk).collect::<Value>();
    let entry =
        |(issuers, keys): &(&[String], &KeySet)| json!({"issuers": issuers, "keys": jwks(keys)});
    let file = match providers {
        [(_, keys)] if is_only_provider => json!({"keys": jwks(keys)}),
        several => json!({"providers": several.iter().map(entry).collect::<Value>()}),
    };

    format!("{file:#}\n")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{SigningKey, key_set};

    fn kids(
        file: &str,
        issuers: &[&str],
        is_only_provider: bool,
    ) -> Result<Vec<String>, FileError> {
        let issuers: Vec<String> = issuers.iter().map(|issuer| issuer.to_string()).collect();
        Ok(KeyFile::parse(file, KidRule::Required)?
            .keys_for(&issuers, is_only_provider)?
            .iter()
            .filter_map(|key| key.kid.clone())
            .collect())
    }

    #[test]
    fn stored_files_of_both_forms_open() {
        let plain = include_str!("../../tests/fixtures/keys/one.json");
        let several = include_str!("../../tests/fixtures/keys/several.json");
        assert_eq!(kids(plain, &[], true).unwrap(), ["ec", "ed", "rsa"]);
        assert_eq!(kids(several, &["https://a.example"], false).unwrap(), ["rsa"]);
        assert_eq!(
            kids(several, &["https://b.example", "b.example"], false).unwrap(),
            ["ec", "ed"]
        );
    }

    #[test]
    fn one_set_among_several_providers_is_written_with_its_issuers() {
        let keys = key_set(&[SigningKey::new("EdDSA", "k").jwk()]);
        let text = render(&[(&["a".to_owned()], &keys)], false);
        let file = KeyFile::parse(&text, KidRule::Required).unwrap();
        assert_eq!(file.issuers().collect::<Vec<_>>(), ["a"]);
    }

    #[test]
    fn one_providers_keys_never_reach_another() {
        let a = key_set(&[SigningKey::new("EdDSA", "ka").jwk()]);
        let b = key_set(&[SigningKey::new("ES256", "kb").jwk()]);
        let first = ["a".to_owned()];
        let second = ["b".to_owned()];
        let file = render(&[(&first, &a), (&second, &b)], false);
        assert_eq!(kids(&file, &["b"], true).unwrap(), ["kb"]);
        for issuers in [&["c"][..], &["a", "b"], &[]] {
            assert!(matches!(kids(&file, issuers, true), Err(FileError::NoEntry)));
        }

        assert!(matches!(
            kids(&render(&[(&first, &a)], true), &["a"], false),
            Err(FileError::WhoseKeys)
        ));
    }
}
