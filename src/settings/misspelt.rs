//! Warns about variables that look like misspelt settings. A misspelt `ACCEPTED_AUDIENCES` would accept any audience.

use std::ffi::OsStr;

use super::NAMES;
use crate::text::{self, MAX_TYPOS};
use crate::warning::Warning;

/// Other programs' variables whose names happen to be close to the name of a setting.
const UNRELATED: [&str; 5] = ["GOPROXY", "HTTP_PROXY", "http_proxy", "https_proxy", "no_proxy"];

/// The outline of each setting's name.
const OUTLINES: [Outline; NAMES.len()] = {
    let mut outlines = [Outline::of(""); NAMES.len()];
    let mut at = 0;
    while at < NAMES.len() {
        outlines[at] = Outline::of(NAMES[at]);
        at += 1;
    }

    outlines
};

/// A name's length, and the set of its letters. Every cold start compares all of Lambda's variables with all the
/// settings, and the outlines rule out nearly every pair at little cost.
#[derive(Clone, Copy)]
struct Outline {
    length: u32,
    /// Each letter has one bit, which is the same in upper and lower case.
    letters: u32,
}

/// Returns a warning for each of these variables that is not a setting, but is nearly named like a setting.
pub fn warnings(variables: impl Iterator<Item = impl AsRef<OsStr>>) -> Vec<Warning> {
    variables.filter_map(|name| warning(name.as_ref().to_str()?)).collect()
}

fn warning(name: &str) -> Option<Warning> {
    if belongs_to_aws(name) || NAMES.contains(&name) || UNRELATED.contains(&name) {
        return None;
    }

    let own = Outline::of(name);
    let similar = NAMES.iter().zip(&OUTLINES).filter(|(_, other)| own.is_near(**other));
    let meant = text::nearest(name, similar.map(|(setting, _)| *setting))?;
    Some(Warning::doubt(format!(
        "{name} is not a setting, and is ignored; did you mean {meant}? If not, rename it"
    )))
}

/// True for the variables of Lambda and of AWS's tools, such as `AWS_CA_BUNDLE`. The log level is also a setting here.
fn belongs_to_aws(name: &str) -> bool {
    let has_prefix =
        ["AWS_", "_AWS_", "LAMBDA_", "LD_"].iter().any(|prefix| name.starts_with(prefix));
    has_prefix && !name.starts_with("AWS_LAMBDA_LOG_L")
}

impl Outline {
    const fn of(name: &str) -> Self {
        let mut outline = Self { length: 0, letters: 0 };
        let mut at = 0;
        while at < name.len() {
            let byte = name.as_bytes()[at];
            outline.length += name.is_char_boundary(at) as u32;
            outline.letters |= (byte.is_ascii_alphabetic() as u32) << (byte % 32);
            at += 1;
        }

        outline
    }

    /// False only if the names are too far apart. One typo can remove one letter and add another.
    fn is_near(self, other: Self) -> bool {
        let is_few = |count: u32| count as usize <= MAX_TYPOS;
        is_few(self.length.abs_diff(other.length))
            && is_few((self.letters & !other.letters).count_ones())
            && is_few((other.letters & !self.letters).count_ones())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn warned(name: &str) -> String {
        warnings([name].into_iter()).concat()
    }

    #[test]
    fn a_name_within_two_typos_of_a_setting_gets_a_warning() {
        for (name, meant) in [
            ("JWKS_URL", "JWKS_URI"),
            ("accepted_audience", "ACCEPTED_AUDIENCES"),
            ("ClockSkew", "CLOCK_SKEW"),
            ("QLOCK_SKEZ", "CLOCK_SKEW"),
            ("RÉQUIRED_SCOPES ", "REQUIRED_SCOPES"),
            ("AWS_LAMBDA_LOG_LEVL", "AWS_LAMBDA_LOG_LEVEL"),
            ("ROUTE_RLUES", "ROUTE_RULES"),
            ("route_rules", "ROUTE_RULES"),
        ] {
            assert!(warned(name).contains(&format!("mean {meant}?")), "{name}");
        }
    }

    #[test]
    fn settings_and_the_variables_of_other_programs_get_none() {
        let others = ["https_proxy", "GOPROXY", "DATABASE_URL", "AWS_CA_BUNDLE", "_", "ROUTES"];
        for name in NAMES.iter().chain(&others) {
            assert_eq!(warned(name), "");
        }
    }
}
