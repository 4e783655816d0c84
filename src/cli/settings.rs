//! The `settings` command, which says whether the function would start. It contacts no server.

use serde::Serialize;
use serde_json::json;

use super::source::Source;
use super::{Outcome, Output, pretty};
use crate::settings::Settings;
use crate::warning::Warning;

/// The arguments of `settings`.
#[derive(clap::Args)]
pub struct SettingsOptions {
    /// Exit with 1 if there is a warning, unless it only repeats a deliberate choice
    #[arg(long)]
    strict: bool,
}

#[derive(Serialize)]
struct SettingsResult<'a> {
    function: Option<&'a str>,
    error: Option<String>,
    warnings: Vec<Warning>,
}

pub fn run(options: &SettingsOptions, sources: &[Source]) -> Output {
    let findings: Vec<SettingsResult> = sources.iter().map(examine).collect();
    let fails = |warning: &Warning| options.strict && warning.fails_strict_mode();

    let mut lines = Vec::new();
    for SettingsResult { function, error, warnings } in &findings {
        let name = function.map(|name| format!("{name}: ")).unwrap_or_default();
        let mark = |warning| if fails(warning) { "FAIL" } else { "warn" };
        lines.extend(warnings.iter().map(|warning| format!("{} {name}{warning}", mark(warning))));
        lines.push(match error {
            Some(error) => format!("FAIL {name}{error}"),
            None if warnings.iter().any(fails) => {
                format!("FAIL {name}the function would start, but --strict allows no warning")
            }
            None => format!("ok   {name}the settings are valid"),
        });
    }

    let are_valid = findings.iter().all(|finding| finding.error.is_none());
    let outcome = match findings.iter().flat_map(|finding| &finding.warnings).any(fails) {
        _ if !are_valid => Outcome::Error,
        true => Outcome::Refused,
        false => Outcome::Allowed,
    };
    let passed = outcome == Outcome::Allowed;
    Output {
        exit_code: outcome as u8,
        lines,
        json: pretty(&json!({"valid": are_valid, "passed": passed, "functions": findings})),
        warnings: Vec::new(),
    }
}

fn examine(source: &Source) -> SettingsResult<'_> {
    let warnings = Settings::read(&|name| source.get(name)).and_then(|settings| {
        let pre_cached = settings.pre_cached.load(&settings.trust)?;
        Ok([settings.warnings(), pre_cached.warnings].concat())
    });

    SettingsResult {
        function: source.name.as_deref(),
        error: warnings.as_ref().err().map(ToString::to_string),
        warnings: [source.misspelt_names(), warnings.unwrap_or_default()].concat(),
    }
}
