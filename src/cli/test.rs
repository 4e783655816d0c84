//! The `test` command, which runs the rules on claims that are given as data, without a signed token.

use std::collections::BTreeSet;
use std::fs::File;
use std::path::PathBuf;

use serde_json::json;

use super::case_result::{CallResult, try_call};
use super::{Outcome, Output, VariableLookup, cases, pretty};
use crate::rights::rules::{Origin, Rule};
use crate::settings::rules_only::RulesOnly;
use crate::text;

const MAX_UNREACHED_SHOWN: usize = 20;

/// The arguments of `test`.
#[derive(clap::Args)]
pub struct TestOptions {
    /// YAML or JSON: a list of {name, api, claims, request, allow, deny}
    file: PathBuf,
}

pub fn run(options: &TestOptions, variables: VariableLookup) -> Result<Output, String> {
    let RulesOnly { rights, warnings } =
        RulesOnly::read(variables).map_err(|error| error.to_string())?;

    let name = options.file.display();
    let read =
        File::open(&options.file).and_then(|file| text::read_exactly(file, text::MAX_FILE_BYTES));
    let text = read.map_err(|error| format!("{name} cannot be read: {error}"))?;
    let cases = cases::parse(&text).map_err(|fault| format!("{name}: {fault}"))?;

    let calls = cases.iter().flat_map(|case| case.calls.iter().map(move |call| (case, call)));
    let findings: Vec<CallResult> =
        calls.map(|(case, call)| try_call(&rights, case, call)).collect();

    let reached: BTreeSet<_> = findings
        .iter()
        .flat_map(|found| &found.reached)
        .map(|rule| std::ptr::from_ref(*rule))
        .collect();
    let mut unreached = rights.scope.rules();
    unreached.retain(|rule| !reached.contains(&std::ptr::from_ref(*rule)));
    // A document's many operations would push the route rules off the list.
    unreached.sort_by_key(|rule| rule.origin == Origin::Document);

    let passed = findings.iter().all(|finding| finding.holds);
    let routes: Vec<&str> = unreached.iter().map(|rule| rule.route.as_str()).collect();
    Ok(Output {
        exit_code: if passed { 0 } else { Outcome::Refused as u8 },
        lines: lines(&findings, &unreached),
        json: pretty(&json!({"passed": passed, "results": findings, "unreached": routes})),
        warnings,
    })
}

fn lines(findings: &[CallResult], unreached: &[&Rule]) -> Vec<String> {
    let mut lines = Vec::new();
    for CallResult { case, route, expected, holds, message, by_error, uncovered, .. } in findings {
        if !holds {
            lines.extend([format!("FAIL {case}: {expected} {route}"), format!("     {message}")]);
        } else if *by_error {
            let note =
                format!("note {case}: {route} is denied only because an expression failed to run");
            lines.extend([note, format!("     {message}")]);
        } else if *uncovered {
            lines
                .push(format!("note {case}: {route} is denied because no rule matches that route"));
        }
    }

    let shown = unreached.iter().take(MAX_UNREACHED_SHOWN);
    lines.extend(shown.map(|rule| format!("note no case reached {}", rule.title())));
    if unreached.len() > MAX_UNREACHED_SHOWN {
        lines.push(format!(
            "note no case reached {} more, which --json lists",
            unreached.len() - MAX_UNREACHED_SHOWN
        ));
    }

    lines.push(format!(
        "{} of {} passed.",
        findings.iter().filter(|finding| finding.holds).count(),
        findings.len()
    ));
    lines
}
