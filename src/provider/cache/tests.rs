//! Tests of when the key cache fetches, and of what it answers while the provider is down.

use std::cell::{Cell, RefCell};
use std::sync::LazyLock;
use std::time::Instant;

use futures_util::future::{join, join_all};

use super::*;
use crate::keys::KidRule;
use crate::net::error::Cause;
use crate::net::url::Url;
use crate::refusal::Reason;
use crate::testing::{SigningKey, TestClock, block_on, key_set};

const DAY: u64 = 86_400;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Seen {
    Known,
    Unknown,
    Forged,
    Undecided,
}
use Seen::*;

struct World {
    clock: TestClock,
    cache: KeyCache,
    /// The key that the provider publishes, or `None` while it is down.
    published: Cell<Option<&'static str>>,
    /// The time limit given to each fetch so far.
    fetches: RefCell<Vec<Duration>>,
}

/// Returns a key by its name. `a2` and `a3` have the same `kid` as `a`, and `a3` is of another type.
fn key(name: &str) -> &'static SigningKey {
    const NAMES: [&str; 7] = ["a", "a2", "a3", "b", "c", "x", "old"];
    static KEYS: LazyLock<[SigningKey; 7]> = LazyLock::new(|| {
        NAMES.map(|name| SigningKey::new(if name == "a3" { "ES256" } else { "EdDSA" }, &name[..1]))
    });

    &KEYS[NAMES.iter().position(|known| *known == name).unwrap()]
}

fn set(name: &str) -> KeySet {
    key_set(&[key(name).jwk()])
}

impl World {
    fn new(max_age: Option<u64>, pre_cached: Option<&str>) -> Self {
        let clock = TestClock::new();
        let seconds = Duration::from_secs;
        let rules = RefreshRules {
            min_interval: seconds(900),
            max_age: max_age.map(seconds),
            timeout: seconds(3),
        };

        let cache = KeyCache::new(String::new(), rules, pre_cached.map(set), clock.invocation());
        Self { clock, cache, published: Cell::new(Some("a")), fetches: RefCell::default() }
    }

    async fn look(&self, name: &str, invocation: Invocation<'_>, delay_ms: u64) -> Seen {
        let fetch = async |limit| {
            self.fetches.borrow_mut().push(limit);
            tokio::time::sleep(Duration::from_millis(delay_ms)).await;
            self.published
                .get()
                .map(set)
                .ok_or(Cause::Gzip.at(&Url::parse("https://unused.invalid", false).unwrap()).into())
        };

        let compact = key(name).sign(&serde_json::json!({}));
        let token = Token::parse(&compact, KidRule::Required).unwrap();
        match self.cache.verify(&token, &|_| true, invocation, fetch).await {
            Ok(_) => Known,
            Err(CheckFailure::Refused(refusal)) if refusal.reason == Reason::BadSignature => Forged,
            Err(CheckFailure::Refused(_)) => Unknown,
            Err(CheckFailure::Undecided(_)) => Undecided,
        }
    }

    /// Lets time pass, and then verifies a token of the named key. It also returns the number of fetches so far.
    fn after(&self, seconds: u64, name: &str) -> (Seen, usize) {
        self.clock.advance(seconds);
        (block_on(self.look(name, self.clock.invocation(), 0)), self.fetches.borrow().len())
    }
}

#[test]
fn a_known_key_is_never_fetched_again() {
    let world = World::new(None, None);
    assert_eq!([world.after(0, "a"), world.after(400 * DAY, "a")], [(Known, 1), (Known, 1)]);
}

#[test]
fn the_first_fetch_holds_off_the_next_briefly_and_later_ones_for_the_interval() {
    let world = World::new(None, None);
    world.after(50, "a");
    world.published.set(Some("b"));
    assert_eq!([world.after(9, "b"), world.after(1, "b")], [(Unknown, 1), (Known, 2)]);
    assert_eq!([world.after(899, "a"), world.after(1, "c")], [(Unknown, 2), (Unknown, 3)]);
}

#[test]
fn a_key_replaced_under_its_kid_is_picked_up_under_the_same_limit() {
    for (successor, before, old_key) in [("a2", Forged, Forged), ("a3", Unknown, Unknown)] {
        let world = World::new(None, None);
        world.after(0, "a");
        world.published.set(Some(successor));
        let seen = [world.after(9, successor), world.after(1, successor), world.after(899, "a")];
        assert_eq!(seen, [(before, 1), (Known, 2), (old_key, 2)]);
    }
}

#[test]
fn a_fault_that_no_other_key_could_fix_causes_no_fetch() {
    let world = World::new(None, Some("a"));
    let compact = key("a").sign(&serde_json::json!([]));
    let token = Token::parse(&compact, KidRule::Required).unwrap();
    let fetch = async |_| panic!("the keys were fetched");

    let verified = block_on(world.cache.verify(&token, &|_| true, world.clock.invocation(), fetch));
    assert!(
        matches!(verified, Err(CheckFailure::Refused(refusal)) if refusal.reason == Reason::MalformedToken)
    );
}

#[test]
fn pre_cached_keys_are_outdated_only_by_a_published_key_for_the_token() {
    let compact = key("a").sign(&serde_json::json!({}));
    let token = Token::parse(&compact, KidRule::Required).unwrap();
    let is_outdated = |(file, published)| lacks_key_for(&token, &set(file), &set(published));
    assert_eq!(
        [("old", "a"), ("a2", "a"), ("a", "a"), ("old", "b")].map(is_outdated),
        [true, true, false, false]
    );
}

#[test]
fn a_bad_signature_stays_one_when_the_fetch_fails() {
    let world = World::new(None, None);
    world.after(0, "a");
    world.published.set(None);
    assert_eq!([world.after(10, "a2"), world.after(0, "a2")], [(Forged, 2), (Forged, 2)]);
}

#[test]
fn a_failure_keeps_known_keys_and_does_not_start_the_interval() {
    let world = World::new(None, None);
    world.after(0, "a");
    world.published.set(None);
    assert_eq!([world.after(400 * DAY, "b"), world.after(0, "a")], [(Undecided, 2), (Known, 2)]);
    world.published.set(Some("b"));
    assert_eq!([world.after(0, "b"), world.after(1, "b")], [(Undecided, 2), (Known, 3)]);
}

#[test]
fn failures_back_off_to_thirty_seconds_and_a_success_starts_over() {
    let world = World::new(None, None);
    world.published.set(None);
    world.after(0, "a");
    for (index, wait) in [1, 2, 4, 8, 16, 30, 30].into_iter().enumerate() {
        assert_eq!(
            [world.after(wait - 1, "a"), world.after(1, "a")],
            [(Undecided, index + 1), (Undecided, index + 2)]
        );
    }

    world.published.set(Some("a"));
    assert_eq!(world.after(30, "a"), (Known, 9));
    world.published.set(None);
    assert_eq!([world.after(900, "b"), world.after(1, "b")], [(Undecided, 10), (Undecided, 11)]);
}

#[test]
fn the_maximum_age_retires_a_withdrawn_key_whatever_the_interval() {
    let world = World::new(Some(60), None);
    world.after(1000, "a");
    world.published.set(Some("b"));
    assert_eq!([world.after(59, "a"), world.after(1, "a")], [(Known, 1), (Unknown, 2)]);
}

#[test]
fn old_keys_serve_for_one_more_day_of_failures() {
    let world = World::new(Some(60), None);
    world.after(0, "a");
    world.published.set(None);
    let seen = [
        world.after(60, "a"),
        world.after(0, "a"),
        world.after(DAY - 1, "a"),
        world.after(1, "a"),
        world.after(1, "a"),
    ];
    assert_eq!(seen, [(Known, 2), (Known, 2), (Known, 3), (Undecided, 3), (Undecided, 4)]);
}

#[test]
fn a_frozen_or_stepped_clock_does_not_extend_trust() {
    for (wall, monotonic) in [(60, 0), (-3600, 60)] {
        let world = World::new(Some(60), None);
        world.after(0, "a");
        world.published.set(Some("b"));
        world.clock.shift(wall, monotonic);
        assert_eq!(world.after(0, "a"), (Unknown, 2));
    }
}

#[test]
fn pre_cached_keys_need_no_fetch_until_one_is_missing_or_old() {
    let world = World::new(None, Some("old"));
    assert_eq!(
        [world.after(0, "old"), world.after(0, "a"), world.after(0, "old")],
        [(Known, 0), (Known, 1), (Unknown, 1)]
    );
    let world = World::new(Some(60), Some("old"));
    assert_eq!([world.after(59, "old"), world.after(1, "old")], [(Known, 0), (Unknown, 1)]);
}

#[test]
fn concurrent_requests_share_one_fetch_whether_it_works_or_not() {
    for (published, wanted) in [(Some("a"), [Known, Unknown, Known]), (None, [Undecided; 3])] {
        let world = World::new(None, None);
        world.published.set(published);
        let seen = block_on(join_all(
            ["a", "x", "a"].map(|kid| world.look(kid, world.clock.invocation(), 5)),
        ));
        assert_eq!((seen, world.fetches.borrow().len()), (wanted.into(), 1));
    }
}

#[test]
fn the_deadline_bounds_both_fetching_and_waiting() {
    let world = World::new(None, None);
    let hurried = Invocation {
        deadline: Instant::now() + Duration::from_millis(10),
        ..world.clock.invocation()
    };
    let seen =
        block_on(join(world.look("a", world.clock.invocation(), 200), world.look("a", hurried, 0)));
    assert_eq!(seen, (Known, Undecided));
    world.clock.advance(900);
    block_on(world.look("b", hurried, 0));
    assert!(
        matches!(world.fetches.borrow()[..], [usual, short] if usual.as_secs() == 3 && short.as_millis() <= 10)
    );
}

#[test]
fn in_an_outage_a_token_without_a_kid_is_undecided_unless_a_known_key_verifies_it() {
    let world = World::new(None, Some("a"));
    let is_undecided = |name| {
        let compact = key(name).sign_text(r#"{"alg":"EdDSA"}"#, "{}");
        let token = Token::parse(&compact, KidRule::Optional).unwrap();
        let fetch = async |_| Err(FetchError::TooManyTenants);
        let verified =
            block_on(world.cache.verify(&token, &|_| true, world.clock.invocation(), fetch));
        verified.map(drop).map_err(|failure| matches!(failure, CheckFailure::Undecided(_)))
    };

    assert_eq!(["a", "b", "a"].map(is_undecided), [Ok(()), Err(true), Ok(())]);
}
