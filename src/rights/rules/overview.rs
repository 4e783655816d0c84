//! The rules that count for every request that one rule decides, for the command's `routes`.

use once_cell::unsync::Lazy;

use super::book::Rulebook;
use super::covering::Standing;
use super::list::{self, RuleList};
use super::pattern::RoutePattern;
use super::rule::Rule;
use super::segment::Segment;
use crate::rights::path::Path;
use crate::rights::path::readings::Reading;

/// No rule's text has a control character, so only a parameter fits it.
const ANY_VALUE: &str = "\0";

impl Rulebook {
    /// With `rule` itself, which must be one that opens routes.
    pub fn always_counting(&self, rule: &Rule, method: &str) -> Vec<&Rule> {
        let is_own = |list: &&RuleList| {
            list.rules().first().is_some_and(|first| first.origin == rule.origin)
        };
        let own = self.lists().find(is_own);
        let adding = self.rules.as_deref().filter(|list| !is_own(list));

        let mut rules =
            own.map(|list| in_list(list, &rule.pattern, method, true)).unwrap_or_default();
        rules.extend(
            adding.into_iter().flat_map(|list| in_list(list, &rule.pattern, method, false)),
        );
        rules
    }
}

/// Those that cover all that `pattern` does, and that nothing displaces on a part of it.
fn in_list<'a>(
    list: &'a RuleList,
    pattern: &RoutePattern,
    method: &str,
    is_own: bool,
) -> Vec<&'a Rule> {
    let mut around = list.fitting(method, &Reading::of(outline(pattern)));
    around.retain(|rule| rule.pattern.is_open_ended() || !pattern.is_open_ended());

    // Where one of these displaces `pattern` itself, the request is not for it to decide.
    let takes_over = |other: &RoutePattern| {
        is_own && other.methods.contains(&method) && other.displaces(pattern)
    };
    let rules = list.rules();
    // Nor does it matter what counts where nobody passes.
    let shuts_head_out = |other: &Rule| {
        let has_own_head = |head: &Rule| {
            head.pattern.names("HEAD") && head.pattern.shape() == other.pattern.shape()
        };
        other.requirement.is_closed()
            && other.pattern.names("GET")
            && !rules.iter().any(has_own_head)
    };
    let strongest_rival = |rival_method| {
        let overlapping = rules.iter().filter(|other| other.pattern.may_overlap(pattern));
        let rivals =
            overlapping.filter(|other| !takes_over(&other.pattern) && !shuts_head_out(other));
        list::most_exact(rivals.map(|rival| &rival.pattern), rival_method)
    };
    let [for_method, for_get] =
        [method, "GET"].map(|method| Lazy::new(move || strongest_rival(method)));

    let is_sure = |(rule, standing): &(&Rule, Standing)| match standing {
        Standing::Displaced => false,
        _ if rule.pattern.covers_below => true,
        // It ties with `pattern`, so they stand and fall together.
        Standing::Opens if is_own && !pattern.covers_below => true,
        Standing::Opens => for_method.is_none_or(|rival| !rival.displaces(&rule.pattern)),
        Standing::Guards => for_get.is_none_or(|rival| !rival.displaces(&rule.pattern)),
    };
    list::standings(method, &around, &|_| true)
        .into_iter()
        .filter(is_sure)
        .map(|(rule, _)| rule)
        .collect()
}

/// Its shortest path, with values unknown. A rule that fits this fits it whatever they are.
fn outline(pattern: &RoutePattern) -> Path<'static> {
    let unknown = |segment: &Segment| match segment {
        Segment::Literal(text) => Some(text.clone().into()),
        Segment::Parameter | Segment::Greedy => Some(ANY_VALUE.into()),
        Segment::Mixed(texts) => Some(texts.join(ANY_VALUE).into()),
        Segment::Fallback => None,
    };
    Path(pattern.segments.iter().filter_map(unknown).collect())
}
