//! Warns about variables that look like misspelt settings. A misspelt `ACCEPTED_AUDIENCES` would accept any audience.

use std::ffi::OsString;

use super::NAMES;
use crate::text::{self, MAX_TYPOS};
use crate::warning::Warning;

/// Other programs' variables whose names happen to be close to the name of a setting.
const UNRELATED: [&str; 5] = ["GOPROXY", "HTTP_PROXY", "http_proxy", "https_proxy", "no_proxy"];

/// Returns a warning for each of these variables that is not a setting, but is nearly named like a setting.
pub fn warnings(variables: impl Iterator<Item = OsString>) -> Vec<Warning> {
    let settings: Vec<_> = NAMES.iter().map(|setting| (*setting, letters_in(setting))).collect();

    let warning = |name: &str| {
        // Every cold start compares all of Lambda's variables with all the settings, so a cheap test comes first. One
        // typo can remove one letter and add another.
        let letters = letters_in(name);
        let similar = settings
            .iter()
            .filter(|(_, others)| (letters ^ others).count_ones() as usize <= 2 * MAX_TYPOS);

        let meant = text::nearest(name, similar.map(|(setting, _)| *setting))?;
        Some(Warning::doubt(format!(
            "{name} is not a setting, and is ignored; did you mean {meant}?"
        )))
    };

    let names = variables.filter_map(|name| name.into_string().ok());
    names
        .filter(|name| {
            NAMES.binary_search(&name.as_str()).is_err() && !UNRELATED.contains(&name.as_str())
        })
        .filter_map(|name| warning(&name))
        .collect()
}

/// Returns the set of the name's letters, with one bit for each letter in either case.
fn letters_in(name: &str) -> u32 {
    name.bytes().filter(u8::is_ascii_alphabetic).fold(0, |set, letter| set | 1 << (letter % 32))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn warned(name: &str) -> String {
        warnings([name.into()].into_iter()).concat()
    }

    #[test]
    fn a_name_within_two_typos_of_a_setting_gets_a_warning() {
        for (name, meant) in [
            ("JWKS_URL", "JWKS_URI"),
            ("accepted_audience", "ACCEPTED_AUDIENCES"),
            ("ClockSkew", "CLOCK_SKEW"),
            ("QLOCK_SKEZ", "CLOCK_SKEW"),
            ("RÉQUIRED_SCOPES ", "REQUIRED_SCOPES"),
            ("ROUTE_RLUES", "ROUTE_RULES"),
            ("route_rules", "ROUTE_RULES"),
        ] {
            assert!(warned(name).ends_with(&format!("{meant}?")), "{name}");
        }
    }

    #[test]
    fn settings_and_the_variables_of_other_programs_get_none() {
        let others =
            ["https_proxy", "GOPROXY", "DATABASE_URL", "AWS_LAMBDA_LOG_FORMAT", "_", "ROUTES"];
        for name in NAMES.iter().chain(&others) {
            assert_eq!(warned(name), "");
        }
    }
}
