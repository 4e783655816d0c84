//! Warnings about settings that are valid. A warning's kind says whether strict mode fails on it.

use std::fmt;

use serde::{Serialize, Serializer};

use crate::secrets;

/// Something that start-up, the command or the self-check tells the operator about the settings.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    pub kind: WarningKind,
    text: String,
}

/// Says what a warning is about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WarningKind {
    /// The settings probably do not do what their author meant.
    Doubt,
    /// The warning only repeats a deliberate choice, such as a report-only rule.
    Choice,
    /// A provider is down, and the operator has not chosen to ignore that.
    Outage,
}

impl Warning {
    pub fn new(kind: WarningKind, text: String) -> Self {
        Self { kind, text: secrets::hidden(&text).into() }
    }

    pub fn doubt(text: String) -> Self {
        Self::new(WarningKind::Doubt, text)
    }

    pub fn choice(text: String) -> Self {
        Self::new(WarningKind::Choice, text)
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn fails_strict_mode(&self) -> bool {
        self.kind != WarningKind::Choice
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Serialize for Warning {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.text)
    }
}

/// This lets a test join a list of warnings into one text.
#[cfg(test)]
impl std::borrow::Borrow<str> for Warning {
    fn borrow(&self) -> &str {
        &self.text
    }
}
