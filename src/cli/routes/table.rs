//! Lays out the text that `routes` prints.

use std::collections::{BTreeMap, BTreeSet};

use super::Row;
use super::wording::{self, Wording};
use crate::rights::path::METHODS;
use crate::rights::rules::Rule;

/// The greatest width of the path column. A longer path then shifts only its own row, and not every row.
const MAX_PATH_COLUMNS: usize = 120;

/// Returns the table, and below it the expressions that the table refers to by name.
pub fn lines(rows: &[Row], others: &str, rules: &[&Rule]) -> Vec<String> {
    let expressions = named_expressions(rules);
    let wording = Wording::WithNames(&expressions);

    let methods =
        |row: &Row| if row.methods == METHODS { "ANY".into() } else { row.methods.join(",") };
    let mut cells: Vec<_> =
        rows.iter().map(|row| (methods(row), row.path, who(row, &wording))).collect();
    cells.push((String::new(), "all else", others.into()));

    let first = cells.iter().map(|cell| cell.0.len()).max().unwrap_or_default();
    let second = cells.iter().map(|cell| cell.1.chars().count()).max().unwrap_or_default();
    let second = second.min(MAX_PATH_COLUMNS);
    let table =
        cells.iter().map(|(methods, path, who)| format!("{methods:first$}  {path:second$}  {who}"));

    let definitions = expressions.iter().map(|(name, source)| format!("[{name}] {source}"));
    table.chain(section("Expressions:", definitions)).collect()
}

/// Returns the lines for `IMPLIED_SCOPES`, in which each wildcard is followed by the scopes that it stands for.
pub fn implied_scopes(
    implied: &BTreeMap<&String, &Vec<String>>,
    wildcards: &BTreeMap<&str, Vec<&str>>,
) -> Vec<String> {
    let spelt_out = |item: &String| match wildcards.get(item.as_str()) {
        Some(scopes) if scopes.is_empty() => format!("{item} (no scope)"),
        Some(scopes) => format!("{item} ({})", scopes.join(", ")),
        None => item.clone(),
    };

    let entries = implied.iter().map(|(scope, items)| {
        format!("{scope} implies {}", Vec::from_iter(items.iter().map(spelt_out)).join(", "))
    });
    section("Implied scopes:", entries)
}

fn who(row: &Row, wording: &Wording) -> String {
    let who = row.conditions.describe(wording);
    let when = row.when.as_ref().map(|when| format!("when {when}"));
    match row.note.or(when.as_deref()) {
        Some(note) => format!("{who} ({note})"),
        None => who,
    }
}

/// Returns the `cel` of the named rules. Rules may share a name, and a name with several expressions is left out.
fn named_expressions<'a>(rules: &[&'a Rule]) -> BTreeMap<&'a str, String> {
    let mut by_name: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for rule in rules {
        if let (Some(name), Some(cel)) = (&rule.name, &rule.requirement.cel) {
            by_name.entry(&**name).or_default().insert(wording::on_one_line(cel));
        }
    }

    by_name.retain(|_, sources| sources.len() == 1);
    by_name
        .into_iter()
        .filter_map(|(name, mut sources)| Some((name, sources.pop_first()?)))
        .collect()
}

/// Returns the entries under their heading, or nothing if there are no entries.
fn section(heading: &str, entries: impl ExactSizeIterator<Item = String>) -> Vec<String> {
    let start = (entries.len() > 0).then(|| [String::new(), heading.into()]);
    start.into_iter().flatten().chain(entries.map(|entry| format!("  {entry}"))).collect()
}
