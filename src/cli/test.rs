//! The `test` command, which runs the rules on claims that are given as data, without a signed token.

use std::collections::BTreeSet;
use std::fs::File;
use std::path::PathBuf;
use std::time::Duration;

use serde::Serialize;
use serde_json::json;

use super::cases::{self, Expectation, TestCase};
use super::{Outcome, Output, VariableLookup, pretty};
use crate::refusal::{Reason, Refusal, Step};
use crate::rights::call::{Call, NO_FACTS};
use crate::rights::requirement::{NO_TOKEN, Subject, TokenFacts};
use crate::rights::rules::rule_match::MatchedReading;
use crate::rights::rules::{Origin, Rule};
use crate::rights::{PolicyScope, Rights, Verdict};
use crate::settings::rules_only::RulesOnly;
use crate::{clock, text};

const MAX_UNREACHED_SHOWN: usize = 20;

/// The arguments of `test`.
#[derive(clap::Args)]
pub struct TestOptions {
    /// YAML or JSON: a list of {name, api, claims, request, allow, deny}
    file: PathBuf,
}

#[derive(Serialize)]
struct CallResult<'a> {
    case: &'a str,
    route: &'a str,
    expected: &'static str,
    holds: bool,
    reason: Option<&'static str>,
    /// An explanation of what decided the request.
    message: String,
    /// True if a `deny` is satisfied only because an expression failed to run.
    by_error: bool,
    /// True if a `deny` is satisfied only because no rule matches the route.
    uncovered: bool,
    #[serde(skip)]
    reached: Vec<&'a Rule>,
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

fn try_call<'a>(rights: &'a Rights, case: &'a TestCase, call: &'a Expectation) -> CallResult<'a> {
    let route = call.arn.route();
    let now = case.now.unwrap_or_else(clock::unix_time);
    let matched_readings = rights.scope.matched_readings(route);
    let gathered = case.request.facts(&rights.facts, &call.typed);
    let facts = gathered.as_ref().ok();
    let verdict = facts.map(|facts| decide(rights, case, call.arn.call(facts), now));
    let refusal = gathered.as_ref().err().or(verdict.as_ref().and_then(Verdict::refusal));

    let token: &dyn TokenFacts = case.token.as_ref().map_or(&*NO_TOKEN, |token| token);
    let subject = Subject::new(token, &rights.scope_claims, now);
    let seen = call.arn.call(facts.unwrap_or(&NO_FACTS));
    let counting = matched_readings.iter().flat_map(|matched| matched.counting(&subject, seen));
    let reached: Vec<_> = counting.map(|(rule, _)| rule).collect();

    let is_guest_denied = refusal.is_some_and(|refusal| refusal.reason == Reason::MissingToken);
    let cause_for_all =
        is_guest_denied.then(|| why_nobody_passes(rights, &subject, seen)).flatten();

    // Another reading may match a rule that the token satisfies, as a HEAD request matches a rule for GET.
    let only_lacks_a_rule = || {
        matched_readings.iter().any(MatchedReading::lacks_an_allowing_rule)
            && matched_readings
                .iter()
                .all(|matched| failures(matched, &subject, seen).next().is_none())
    };

    let is_denied_as_wanted = !call.should_pass && refusal.is_some();
    CallResult {
        case: &case.name,
        route: &call.route,
        expected: if call.should_pass { "allow" } else { "deny" },
        holds: refusal.is_none() == call.should_pass,
        reason: refusal.map(|refusal| refusal.reason.code()),
        message: explain(cause_for_all.as_ref().or(refusal), &reached),
        by_error: is_denied_as_wanted
            && refusal.is_some_and(|refusal| refusal.is_expression_error)
            && fails_by_errors_alone(rights, &subject, seen, &matched_readings),
        uncovered: is_denied_as_wanted
            && !matched_readings.is_empty()
            && (reached.iter().all(|rule| rule.when.is_some()) || only_lacks_a_rule())
            && facts.is_some()
            && has_rules(rights),
        reached,
    }
}

fn decide<'a>(rights: &'a Rights, case: &TestCase, call: Call, now: Duration) -> Verdict<'a> {
    let no_token = Refusal::new(Step::Token, Reason::MissingToken, "the route needs a token");
    match &case.token {
        Some(token) => rights.decide(token, Some(call), now),
        None => rights.decide_for_guest(no_token, call, now),
    }
}

/// Returns the true cause if no caller may use the route. A guest is told to send a token even there.
fn why_nobody_passes(rights: &Rights, subject: &Subject, call: Call) -> Option<Refusal> {
    let PolicyScope::Request(book) = &rights.scope else { return None };
    let matched_readings = match book.matched_readings(call.route) {
        Ok(matched_readings) => matched_readings,
        Err(bad_path) => return Some(bad_path),
    };

    matched_readings.iter().find_map(|matched| {
        let denying_rule = matched
            .deciding()
            .map(|rule_match| rule_match.rule)
            .find(|rule| rule.requirement.denies_everyone());
        let outcome = book
            .require_allowing_rule(call.route, matched, &matched_readings)
            .and(denying_rule.map_or(Ok(()), |rule| rule.check(subject, None)));
        outcome.err().map(|refusal| matched.reading.explain(refusal))
    })
}

fn has_rules(rights: &Rights) -> bool {
    match &rights.scope {
        PolicyScope::Stage(rules) => rules.is_some(),
        PolicyScope::Request(book) => !book.is_empty(),
    }
}

/// True if failed expressions are the only cause of a denial.
/// This tries every rule, because a verdict stops at the first condition that fails.
fn fails_by_errors_alone(
    rights: &Rights,
    subject: &Subject,
    call: Call,
    matched_readings: &[MatchedReading],
) -> bool {
    let has_no_other_cause = |matched: &MatchedReading| {
        let denies_everyone = matched.lacks_an_allowing_rule() && has_rules(rights);
        !denies_everyone
            && failures(matched, subject, call).all(|refusal| refusal.is_expression_error)
    };

    matched_readings.iter().all(has_no_other_cause)
}

/// Returns the refusal of each rule that counts for this reading and is not satisfied.
fn failures<'a>(
    matched: &'a MatchedReading,
    subject: &'a Subject,
    call: Call<'a>,
) -> impl Iterator<Item = Refusal> {
    matched
        .counting(subject, call)
        .filter_map(|(rule, request)| rule.check(subject, Some(&request)).err())
}

fn explain(refusal: Option<&Refusal>, deciding: &[&Rule]) -> String {
    let mut seen = BTreeSet::new();
    let titles =
        deciding.iter().map(|rule| rule.title()).filter(|title| seen.insert(title.clone()));
    let names = titles.collect::<Vec<_>>().join(" and ");
    match refusal {
        None if names.is_empty() => "allowed, as there is no rule".into(),
        None => format!("allowed by {names}"),
        Some(refusal) if refusal.reason == Reason::MissingToken && !names.is_empty() => {
            format!("{}, under {names}", refusal.message)
        }
        Some(Refusal { message, expected, received, hint, .. }) => {
            let details = [("expected ", &**expected), ("received ", received), ("", hint)];
            let details = details.into_iter().filter(|(_, text)| !text.is_empty());
            details.fold(message.clone(), |line, (name, text)| format!("{line}; {name}{text}"))
        }
    }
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
