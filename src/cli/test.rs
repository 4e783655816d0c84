//! The `test` command, which runs the rules on claims that are given as data, without a signed token.

use std::collections::BTreeSet;
use std::fs::File;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::case_result::{CallResult, try_call};
use super::cases::{self, Expected, TestCase};
use super::source::Source;
use super::{Outcome, Output, case_context, pretty, unreadable};
use crate::rights::Rights;
use crate::rights::rules::{Origin, Rule};
use crate::settings::rules_only::RulesOnly;
use crate::text;
use crate::warning::Warning;

const MAX_UNREACHED_SHOWN: usize = 20;

/// The arguments of `test`.
#[derive(clap::Args)]
pub struct TestOptions {
    /// YAML or JSON: a list of {name, api, claims, request, allow, deny, unmatched, context}
    file: PathBuf,
    /// Also fail on a warning, on a `deny` that no rule decides, and on a route rule that no case reaches
    #[arg(long)]
    strict: bool,
}

pub fn run(options: &TestOptions, source: &Source) -> Result<Output, String> {
    let settings = RulesOnly::read(&|name| source.get(name)).map_err(|error| error.to_string())?;
    let cases = read_cases(&options.file)?;

    let mut results = Vec::new();
    for case in &cases {
        results.extend(try_case(case, &settings, options.strict)?);
    }

    let unreached = unreached(&settings.rights, &results);
    let must_be_reached = |rule: &Rule| options.strict && rule.origin != Origin::Document;
    let has_warning = options.strict
        && settings.warnings.iter().chain(&source.misspelt_names()).any(Warning::fails_strict_mode);
    let holding = results.iter().filter(|result| result.holds).count();
    let fails_as_strict = has_warning || unreached.iter().copied().any(must_be_reached);
    let passed = holding == results.len() && !fails_as_strict;

    let mut lines: Vec<String> = results.iter().flat_map(result_lines).collect();
    lines.extend(unreached_lines(&unreached, must_be_reached));
    lines.extend(has_warning.then(|| "FAIL --strict allows no warning".into()));
    let ending = if fails_as_strict { ", and --strict found the faults above" } else { "" };
    lines.push(format!("{holding} of {} passed{ending}.", results.len()));

    let routes: Vec<&str> = unreached.iter().map(|rule| rule.route.as_str()).collect();
    Ok(Output {
        exit_code: if passed { 0 } else { Outcome::Refused as u8 },
        lines,
        json: pretty(&json!({"passed": passed, "results": results, "unreached": routes})),
        warnings: settings.warnings.clone(),
    })
}

fn read_cases(path: &Path) -> Result<Vec<TestCase>, String> {
    let read = File::open(path).and_then(|file| text::read_exactly(file, text::MAX_FILE_BYTES));
    let text = read.map_err(|error| unreadable(path, &error))?;
    cases::parse(&text).map_err(|fault| format!("{}: {fault}", path.display()))
}

fn try_case<'a>(
    case: &'a TestCase,
    settings: &'a RulesOnly,
    is_strict: bool,
) -> Result<Vec<CallResult<'a>>, String> {
    let differences = case_context::differences(case, settings)?;

    let judge = |mut result: CallResult<'a>| {
        match result.expected {
            Expected::Allow if result.holds && !differences.is_empty() => {
                result.holds = false;
                result.message = differences.join(", and ");
            }
            Expected::Deny if is_strict => result.holds &= !result.by_error && !result.uncovered,
            _ => {}
        }
        result
    };
    Ok(case.calls.iter().map(|call| judge(try_call(&settings.rights, case, call))).collect())
}

/// Returns the enforced rules that count for no route of any case.
fn unreached<'a>(rights: &'a Rights, results: &[CallResult]) -> Vec<&'a Rule> {
    let reached: BTreeSet<_> = results
        .iter()
        .flat_map(|result| &result.reached)
        .map(|rule| std::ptr::from_ref(*rule))
        .collect();

    let mut unreached = rights.scope.rules();
    unreached.retain(|rule| !reached.contains(&std::ptr::from_ref(*rule)));
    // A document's many operations would push the route rules off the list.
    unreached.sort_by_key(|rule| rule.origin == Origin::Document);
    unreached
}

fn result_lines(result: &CallResult) -> Vec<String> {
    let CallResult { case, route, expected, holds, message, by_error, uncovered, .. } = result;
    let mark = if *holds { "note" } else { "FAIL" };
    let below = |text: &str| format!("     {text}");

    match expected {
        Expected::Deny if *by_error => {
            let first = format!(
                "{mark} {case}: {route} is denied only because an expression failed to run"
            );
            let remedy = "give the case the claim or the fact that is missing, or test for it in the expression";
            [first, below(message)].into_iter().chain((!holds).then(|| below(remedy))).collect()
        }
        Expected::Deny if *uncovered => {
            let first =
                format!("{mark} {case}: {route} is denied because no rule matches that route");
            let remedy = "correct the route, or move it to `unmatched`";
            [first].into_iter().chain((!holds).then(|| below(remedy))).collect()
        }
        _ if *holds => Vec::new(),
        _ => vec![format!("FAIL {case}: {} {route}", <&str>::from(*expected)), below(message)],
    }
}

fn unreached_lines(unreached: &[&Rule], must_be_reached: impl Fn(&Rule) -> bool) -> Vec<String> {
    let line = |rule: &Rule, what: String| {
        format!("{} no case reached {what}", if must_be_reached(rule) { "FAIL" } else { "note" })
    };

    let (shown, others) = unreached.split_at(unreached.len().min(MAX_UNREACHED_SHOWN));
    let counted =
        others.first().map(|rule| line(rule, format!("{} more, which --json lists", others.len())));
    shown.iter().map(|rule| line(rule, rule.title())).chain(counted).collect()
}
