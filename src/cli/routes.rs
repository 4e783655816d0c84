//! `routes`: each route, and who may call it.

use serde::Serialize;
use serde_json::json;

use super::{Output, Variables, pretty};
use crate::rights::path::{METHODS, Route};
use crate::rights::requirement::Requirement;
use crate::rights::rules::segment::Segment;
use crate::rights::rules::{Origin, Rule};
use crate::rights::stage::MAX_PATH_BYTES;
use crate::rights::{PolicyScope, path};
use crate::settings;

/// A parameter's value that no rule's text matches.
const UNNAMED: &str = "{}";
const NOBODY: &str = "nobody";
const ANY_TOKEN: &str = "any token";

#[derive(Serialize)]
struct Row<'a> {
    methods: Vec<&'static str>,
    path: &'a str,
    who: String,
    /// All that count, as they were written.
    rules: Vec<&'a str>,
}

pub fn run(variables: Variables) -> Result<Output, String> {
    let (rights, warnings) = settings::read_rights(variables).map_err(|error| error.to_string())?;
    let rules = rights.scope.rules();
    let has_document = rules.iter().any(|rule| rule.origin == Origin::Document);

    let mut rows: Vec<Row> = Vec::new();
    for rule in &rules {
        let only_adds = has_document && rule.origin == Origin::RouteRules;
        rows.extend(if only_adds { vec![addition(rule)] } else { rows_of(rule, &rights.scope) });
    }

    rows.dedup_by(|later, earlier| {
        (&later.methods, later.path, &later.who) == (&earlier.methods, earlier.path, &earlier.who)
    });
    let others = if rules.is_empty() { ANY_TOKEN } else { NOBODY };
    let every_token = conditions(&rights.requirement).join("; ");

    let mut lines = table(&rows, others);
    if !every_token.is_empty() {
        lines.extend([String::new(), format!("Every token needs: {every_token}")]);
    }

    let json = pretty(&json!({"routes": rows, "other_routes": others, "every_token": every_token}));
    Ok(Output { exit_code: 0, lines, json, warnings })
}

/// One row for the methods that have the same callers.
fn rows_of<'a>(rule: &'a Rule, scope: &'a PolicyScope) -> Vec<Row<'a>> {
    let sample = sample_path(rule, scope);
    let mut rows: Vec<Row> = Vec::new();
    for &method in &rule.pattern.methods {
        let route = Route {
            method,
            path: &sample,
            is_decoded: false,
            can_be_named: true,
            router: path::Router::Rest,
        };
        let rulings = scope.rulings(route);
        let deciding: Vec<_> =
            rulings.iter().take(1).flat_map(|ruling| ruling.deciding()).collect();

        let counting: Vec<&Rule> = deciding
            .iter()
            .filter_map(|covering| {
                scope.rules().into_iter().find(|rule| std::ptr::eq(*rule, covering.rule))
            })
            .collect();
        let who = if rulings.first().is_some_and(|ruling| ruling.is_open()) {
            who_passes(&counting)
        } else {
            NOBODY.into()
        };
        match rows.iter_mut().find(|row| row.who == who) {
            Some(row) => row.methods.push(method),
            None => {
                let rules = counting.iter().map(|rule| rule.route.as_str()).collect();
                rows.push(Row { methods: vec![method], path: rule.written_path(), who, rules });
            }
        }
    }

    rows
}

fn addition(rule: &Rule) -> Row<'_> {
    let who = format!("as the document says, and {}", who_passes(&[rule]));
    Row {
        methods: rule.pattern.methods.clone(),
        path: rule.written_path(),
        who,
        rules: vec![&rule.route],
    }
}

/// A path of this rule that no narrower rule covers.
fn sample_path(rule: &Rule, scope: &PolicyScope) -> String {
    let deeper_than_any = || vec![UNNAMED.to_owned(); MAX_PATH_BYTES];
    let mut segments = Vec::new();
    for segment in &rule.pattern.segments {
        match segment {
            Segment::Literal(text) => segments.push(text.clone()),
            Segment::Parameter => segments.push(UNNAMED.into()),
            Segment::Mixed(texts) => segments.push(texts.join(UNNAMED)),
            Segment::Greedy | Segment::Fallback => segments.extend(deeper_than_any()),
        }
    }

    segments.extend(rule.pattern.covers_below.then(deeper_than_any).unwrap_or_default());

    // The request scope has decoded its rules.
    let is_decoded = matches!(scope, PolicyScope::Request(_));
    segments
        .iter()
        .map(|text| format!("/{}", if is_decoded { path::encode(text) } else { text.clone() }))
        .collect()
}

fn who_passes(rules: &[&Rule]) -> String {
    let mut all: Vec<String> = Vec::new();
    for condition in rules.iter().flat_map(|rule| conditions(&rule.requirement)) {
        if !all.contains(&condition) {
            all.push(condition);
        }
    }

    if rules.iter().any(|rule| rule.requirement.is_closed()) {
        NOBODY.into()
    } else if rules.iter().all(|rule| rule.is_anonymous) {
        "anyone".into()
    } else if all.is_empty() {
        ANY_TOKEN.into()
    } else {
        all.join("; ")
    }
}

fn conditions(requirement: &Requirement) -> Vec<String> {
    let all_of = |scopes: &Vec<String>| scopes.join(" and ");
    let alternatives: Vec<String> = requirement.any_scopes.iter().flatten().map(all_of).collect();
    let on_one_line = |source: &str| source.lines().map(str::trim).collect::<Vec<_>>().join(" ");
    let cel = requirement.cel.as_ref().map(|cel| format!("if {}", on_one_line(cel.source())));

    let parts = [all_of(&requirement.scopes), alternatives.join(", or "), cel.unwrap_or_default()];
    parts.into_iter().filter(|part| !part.is_empty()).collect()
}

fn table(rows: &[Row], others: &str) -> Vec<String> {
    let methods =
        |row: &Row| if row.methods == METHODS { "ANY".into() } else { row.methods.join(",") };
    let mut cells: Vec<(String, &str, &str)> =
        rows.iter().map(|row| (methods(row), row.path, &*row.who)).collect();
    cells.push((String::new(), "all else", others));

    let first = cells.iter().map(|cell| cell.0.len()).max().unwrap_or_default();
    let second = cells.iter().map(|cell| cell.1.chars().count()).max().unwrap_or_default();
    cells
        .iter()
        .map(|(methods, path, who)| format!("{methods:first$}  {path:second$}  {who}"))
        .collect()
}
