//! The `routes` command, which lists each route and who may call it.
//! Auditors read the list, so a row never claims a condition that some request of that row can avoid.

mod wording;

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use serde_json::json;

use self::wording::{ANY_TOKEN, NOBODY};
use super::{Output, VariableLookup, pretty};
use crate::rights::PolicyScope;
use crate::rights::path::METHODS;
use crate::rights::rules::{Origin, Rule, SearchBudget};
use crate::settings;
use crate::warning::Warning;

/// The greatest width of the path column. A longer path then shifts only its own row, and not every row.
const MAX_PATH_COLUMNS: usize = 120;

#[derive(Serialize)]
struct Row<'a> {
    methods: Vec<&'static str>,
    path: &'a str,
    who: String,
    /// The routes of all the rules that apply to this row, as they were written.
    rules: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    when: Option<String>,
}

pub fn run(variables: VariableLookup) -> Result<Output, String> {
    let (rights, mut warnings) =
        settings::read_rights(variables).map_err(|error| error.to_string())?;
    let budget = SearchBudget::new();
    let rows = rows(&rights.scope, &budget);
    if budget.is_spent() {
        warnings.push(Warning::doubt(
            "too many routes overlap to compare them all, so a row may leave out a condition of another rule; \
             `check --route` shows every rule for one path"
                .into(),
        ));
    }

    let others = if rows.is_empty() { ANY_TOKEN } else { NOBODY };
    let every_token = wording::conditions(&rights.requirement).join("; ");

    let mut lines = table(&rows, others);
    if !every_token.is_empty() {
        lines.extend([String::new(), format!("Every token needs: {every_token}")]);
    }

    let implications = rights.scope_claims.implied.implications();
    let implied: BTreeMap<_, _> =
        implications.map(|entry| (&entry.scope, &entry.implies)).collect();
    if !implied.is_empty() {
        lines.extend([String::new(), "Implied scopes:".into()]);
        lines.extend(
            implied
                .iter()
                .map(|(scope, implies)| format!("  {scope} implies {}", implies.join(", "))),
        );
    }

    let json = pretty(&json!({
        "routes": rows, "other_routes": others, "every_token": every_token, "implied_scopes": implied,
    }));
    Ok(Output { exit_code: 0, lines, json, warnings })
}

fn rows<'a>(scope: &'a PolicyScope, budget: &SearchBudget) -> Vec<Row<'a>> {
    let rules = scope.rules();
    let has_document = rules.iter().any(|rule| rule.origin == Origin::Document);

    let mut rows = Vec::new();
    let mut shown = BTreeSet::new();
    for rule in rules {
        if rule.when.is_some() {
            rows.push(addition(rule, "as other rows say"));
        } else if has_document && rule.origin == Origin::RouteRules {
            rows.push(addition(rule, "as the document says"));
        } else if shown.insert((
            rule.origin,
            &rule.pattern.methods,
            rule.written_path(),
            rule.has_no_authorizer,
        )) {
            rows.extend(rows_of(rule, scope, budget));
        }
    }

    rows
}

/// Returns the rows of a rule. Methods that allow the same callers share one row.
fn rows_of<'a>(rule: &'a Rule, scope: &'a PolicyScope, budget: &SearchBudget) -> Vec<Row<'a>> {
    let mut rows: Vec<Row> = Vec::new();
    for &method in &rule.pattern.methods {
        let counting = scope.always_counting(rule, method, budget);
        let who = wording::who_passes(&counting);
        match rows.iter_mut().find(|row| row.who == who) {
            Some(row) => row.methods.push(method),
            None => rows.push(Row { methods: vec![method], ..Row::new(rule, who, &counting) }),
        }
    }

    rows
}

fn addition<'a>(rule: &'a Rule, to: &str) -> Row<'a> {
    let more = if rule.admits_everyone() {
        String::new()
    } else {
        format!(", and {}", wording::who_passes(&[rule]))
    };
    Row::new(rule, format!("{to}{more}"), &[rule])
}

impl<'a> Row<'a> {
    fn new(rule: &'a Rule, who: String, counting: &[&'a Rule]) -> Self {
        let rules = counting.iter().map(|rule| rule.route.as_str()).collect();
        let note = match rule.origin {
            Origin::Undocumented => Some("where the document has no operation"),
            _ => rule.has_no_authorizer.then_some("but the gateway calls no authorizer for it"),
        };
        let when = rule.when.as_ref().map(|when| wording::on_one_line(when));
        Self {
            methods: rule.pattern.methods.clone(),
            path: rule.written_path(),
            who,
            rules,
            note,
            when,
        }
    }
}

fn table(rows: &[Row], others: &str) -> Vec<String> {
    let methods =
        |row: &Row| if row.methods == METHODS { "ANY".into() } else { row.methods.join(",") };
    let who = |row: &Row| {
        let when = row.when.as_ref().map(|when| format!("when {when}"));
        let note = row.note.or(when.as_deref());
        note.map_or_else(|| row.who.clone(), |note| format!("{} ({note})", row.who))
    };
    let mut cells: Vec<_> = rows.iter().map(|row| (methods(row), row.path, who(row))).collect();
    cells.push((String::new(), "all else", others.into()));

    let first = cells.iter().map(|cell| cell.0.len()).max().unwrap_or_default();
    let second = cells.iter().map(|cell| cell.1.chars().count()).max().unwrap_or_default();
    let second = second.min(MAX_PATH_COLUMNS);
    cells
        .iter()
        .map(|(methods, path, who)| format!("{methods:first$}  {path:second$}  {who}"))
        .collect()
}

#[cfg(test)]
mod tests;
