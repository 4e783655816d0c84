//! Reads one environment variable, by the rules that all settings share.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::time::Duration;

use super::unpack::{is_marked, unpack};
use crate::json::Members;
use crate::{secrets, text};

/// A function that returns the value of a variable, if the variable is set.
pub type Lookup<'a> = &'a dyn Fn(&str) -> Option<OsString>;

/// A fault that stops start-up. The message begins with the name of the setting.
#[derive(Debug, thiserror::Error)]
#[error("{name}: {fault}")]
pub struct SettingError {
    name: &'static str,
    fault: String,
}

impl SettingError {
    /// `fault` says what is wrong with the value, and what is accepted.
    pub fn new(name: &'static str, fault: impl Into<String>) -> Self {
        Self { name, fault: secrets::hidden(&fault.into()).into() }
    }
}

/// The source of the settings. It has a method for each kind of value, such as a list or a flag.
#[derive(Clone, Copy)]
pub struct Environment<'a>(pub Lookup<'a>);

impl Environment<'_> {
    /// Returns the value, unpacked and trimmed. An empty value is the same as no value.
    pub fn text(self, name: &'static str) -> Result<Option<String>, SettingError> {
        let mut text = self.document(name)?;
        if let Some(text) = &mut text {
            text.drain(..text.len() - text.trim_start().len());
        }

        Ok(text)
    }

    /// Works like `text`, but keeps the leading white space, for a value whose indentation and line numbers matter.
    pub fn document(self, name: &'static str) -> Result<Option<String>, SettingError> {
        let Some(value) = self.0(name) else { return Ok(None) };
        let value = value
            .to_str()
            .ok_or_else(|| SettingError::new(name, "the value is not text; expected UTF-8"))?;

        let text = unpack(value.trim_end()).map_err(|fault| SettingError::new(name, fault))?;
        Ok(Some(text).filter(|text| !text.is_empty()))
    }

    pub fn is_set(self, name: &'static str) -> bool {
        self.0(name).is_some_and(|value| !value.to_string_lossy().trim().is_empty())
    }

    /// Reads a value with a parser that explains its own faults.
    pub fn parsed<T>(
        self,
        name: &'static str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Option<T>, SettingError> {
        self.text(name)?
            .map(|value| parse(&value).map_err(|fault| self.refusal(name, fault)))
            .transpose()
    }

    pub fn value<T>(
        self,
        name: &'static str,
        expected: &str,
        parse: fn(&str) -> Option<T>,
    ) -> Result<Option<T>, SettingError> {
        self.parsed(name, |value| parse(value).ok_or_else(|| unexpected(value, expected)))
    }

    /// Works like `text`, for a value that answers and logs repeat. A private key there could not be kept out of them.
    pub fn public_text(self, name: &'static str) -> Result<Option<String>, SettingError> {
        match self.text(name)? {
            Some(text) if secrets::has_private_key(&text) => Err(SettingError::new(
                name,
                "it holds a private key, which is not shown; expected no private key in any setting",
            )),
            text => Ok(text),
        }
    }

    pub fn list(self, name: &'static str) -> Result<Vec<String>, SettingError> {
        let value = self.public_text(name)?.unwrap_or_default();
        let items = value.split([',', '\n']).map(str::trim).filter(|item| !item.is_empty());
        let list: Vec<String> = items.map(str::to_owned).collect();

        // A packed list with no items is an error. If it counted as unset, an empty list of audiences would accept any
        // audience.
        if list.is_empty()
            && self.0(name).is_some_and(|written| is_marked(&written.to_string_lossy()))
        {
            return Err(SettingError::new(name, "it has only commas; expected at least one item"));
        }

        Ok(list)
    }

    pub fn list_of<T>(
        self,
        name: &'static str,
        parse: fn(&str) -> Result<T, String>,
    ) -> Result<Vec<T>, SettingError> {
        self.list(name)?
            .iter()
            .map(|item| parse(item).map_err(|fault| self.refusal(name, fault)))
            .collect()
    }

    /// Reads a JSON object whose names the user chooses. `parse` gets each name, and the JSON text of its value.
    pub fn map_of<T>(
        self,
        name: &'static str,
        example: &str,
        parse: impl Fn(&str, &str) -> Result<T, String>,
    ) -> Result<Vec<T>, SettingError> {
        let entries = self.parsed(name, |json| {
            let members = Members::document(json)
                .map_err(|fault| format!("{fault}; expected an object such as {example}"))?;

            let mut keys = BTreeSet::new();
            let entry = |(key, value)| {
                let entry = match key {
                    "" => Err("a name cannot be empty".into()),
                    _ if !keys.insert(key) => Err("it is there twice".into()),
                    _ => parse(key, value),
                };
                entry.map_err(|fault| format!("{:?}: {fault}", text::short(key)))
            };
            members.iter().map(entry).collect()
        });
        Ok(entries?.unwrap_or_default())
    }

    /// Reads one of the given words, in upper or lower case. The first choice is the default.
    pub fn choice<T: Copy>(
        self,
        name: &'static str,
        choices: &[(&str, T)],
    ) -> Result<T, SettingError> {
        let chosen = self.parsed(name, |value| {
            let words = || choices.iter().map(|(word, _)| *word).collect::<Vec<_>>().join(" or ");
            choices
                .iter()
                .find(|(word, _)| word.eq_ignore_ascii_case(value))
                .ok_or_else(|| unexpected(value, &words()))
        })?;

        Ok(chosen.unwrap_or(&choices[0]).1)
    }

    pub fn flag(self, name: &'static str) -> Result<Option<bool>, SettingError> {
        self.value(name, "true or false", |value| value.to_ascii_lowercase().parse().ok())
    }

    pub fn seconds(self, name: &'static str) -> Result<Option<Duration>, SettingError> {
        self.value(name, "a whole number of seconds, 0 or more", |value| {
            value.parse().ok().map(Duration::from_secs)
        })
    }

    /// Returns the error for a value that a parser has refused. A parser may quote a piece of a secret that is too
    /// small to be recognised, so for a value with a secret, only the part that says what was expected is kept.
    fn refusal(self, name: &'static str, fault: String) -> SettingError {
        if !self.text(name).is_ok_and(|value| value.is_some_and(|value| secrets::are_in(&value))) {
            return SettingError::new(name, fault);
        }

        let expected = fault.rfind("; expected ").map_or("", |at| &fault[at..]);
        SettingError::new(
            name,
            format!(
                "it is not valid, and is not shown because it holds a token or a private key{expected}"
            ),
        )
    }
}

/// Returns both values, or one error that names the faults of both.
pub fn both<A, B>(
    one: Result<A, SettingError>,
    other: Result<B, SettingError>,
) -> Result<(A, B), SettingError> {
    match (one, other) {
        (Ok(first), Ok(second)) => Ok((first, second)),
        (Err(first), Err(second)) => {
            Err(SettingError::new(first.name, format!("{}. {second}", first.fault)))
        }
        (Err(error), _) | (_, Err(error)) => Err(error),
    }
}

pub fn unexpected(value: &str, expected: &str) -> String {
    format!("`{}` is not valid; expected {expected}", text::short(value))
}
