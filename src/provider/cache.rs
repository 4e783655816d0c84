//! Caches one provider's keys, and decides when to trust them and when to fetch them again.

use std::fmt::Display;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::error::FetchError;
use crate::clock::{Clock, Stopwatch};
use crate::invocation::Invocation;
use crate::keys::{KeySet, MAX_CANDIDATES};
use crate::log::{Level, Log};
use crate::refusal::{CheckFailure, Step, Undecided};
use crate::text;
use crate::token::{Claims, KeyFilter, Token};

const MAX_BACKOFF: Duration = Duration::from_secs(30);
/// How long keys that are past their maximum age are still used while every fetch fails.
const GRACE: Duration = Duration::from_secs(24 * 60 * 60);
/// The longest pause between a provider's first keys and the next fetch.
/// It is short, because any process may happen to start just before the provider rotates its keys.
const FIRST_HOLD_OFF: Duration = Duration::from_secs(10);

/// The settings that say how often keys are fetched, and how long a fetch may take.
#[derive(Clone, Copy, Debug)]
pub struct RefreshRules {
    pub min_interval: Duration,
    pub max_age: Option<Duration>,
    pub timeout: Duration,
}

/// The current keys of one provider or tenant, with the state that limits how often they are fetched.
pub struct KeyCache {
    /// The provider's name in logs.
    label: String,
    rules: RefreshRules,
    pre_cached: Option<Arc<KeySet>>,
    state: Mutex<CacheState>,
    /// This lock is held during a fetch, so that concurrent requests share the fetch.
    fetching: tokio::sync::Mutex<()>,
}

/// The part of the cache that changes. Its times are measured by `stopwatch`.
struct CacheState {
    stopwatch: Stopwatch,
    now: Duration,
    keys: Option<Arc<KeySet>>,
    /// When the keys were fetched. Pre-cached keys count as fetched at start-up.
    fetched_at: Duration,
    /// Until this time, a token that the keys do not verify causes no fetch.
    held_off_until: Duration,
    failure: Option<Failure>,
    attempts: u64,
}

struct Snapshot {
    fresh_keys: Option<Arc<KeySet>>,
    is_held_off: bool,
    attempts: u64,
}

struct Failure {
    at: Duration,
    backoff: Duration,
    cause: Undecided,
}

impl KeyCache {
    pub fn new(
        label: String,
        rules: RefreshRules,
        pre_cached: Option<KeySet>,
        invocation: Invocation,
    ) -> Self {
        if let Some(keys) = &pre_cached {
            report_skipped(keys, &label, invocation.log);
        }

        let pre_cached = pre_cached.map(Arc::new);
        let state = CacheState {
            stopwatch: Stopwatch::start(invocation.clock),
            now: Duration::ZERO,
            keys: pre_cached.clone(),
            fetched_at: Duration::ZERO,
            held_off_until: Duration::ZERO,
            failure: None,
            attempts: 0,
        };

        Self {
            label,
            rules,
            pre_cached,
            state: Mutex::new(state),
            fetching: tokio::sync::Mutex::new(()),
        }
    }

    /// Returns a cache that keeps these keys for ever, and never fetches.
    pub fn fixed(label: String, keys: KeySet, invocation: Invocation) -> Self {
        let never =
            RefreshRules { min_interval: Duration::MAX, max_age: None, timeout: Duration::ZERO };
        let cache = Self::new(label, never, Some(keys), invocation);
        cache.state(invocation.clock).held_off_until = Duration::MAX;
        cache
    }

    pub fn has_keys(&self) -> bool {
        self.state.lock().unwrap_or_else(PoisonError::into_inner).keys.is_some()
    }

    pub fn pre_cached(&self) -> Option<Arc<KeySet>> {
        self.pre_cached.clone()
    }

    /// Verifies the token. If the cached keys do not verify it, the keys are fetched again when the refresh rules
    /// allow. The provider may have added a key, or replaced a key under the same `kid`.
    pub async fn verify<F>(
        &self,
        token: &Token<'_>,
        may_sign: KeyFilter<'_>,
        invocation: Invocation<'_>,
        fetch: impl FnOnce(Duration) -> F,
    ) -> Result<Claims, CheckFailure>
    where
        F: Future<Output = Result<KeySet, FetchError>>,
    {
        let Snapshot { fresh_keys, is_held_off, attempts } = self.snapshot(invocation.clock);
        match fresh_keys.map(|keys| Claims::verify(token, &keys, may_sign)) {
            Some(Err(refusal)) if refusal.is_about_keys() && !is_held_off => {}
            Some(verified) => return Ok(verified?),
            None => {}
        }

        // The future is boxed, so that a call without a fetch does not have to move a TLS client's state.
        let refreshed = Box::pin(self.refresh(attempts, token, invocation, fetch)).await;
        match refreshed {
            Ok(keys) => Ok(Claims::verify(token, &keys, may_sign)?),
            Err(cause) => self.verify_after_failed_fetch(cause, token, may_sign, invocation.clock),
        }
    }

    /// Fetches the keys and returns the outcome. If another request has fetched since `attempts_seen`, or the cache is
    /// backing off after a failure, it returns that earlier outcome instead.
    async fn refresh<F>(
        &self,
        attempts_seen: u64,
        token: &Token<'_>,
        invocation: Invocation<'_>,
        fetch: impl FnOnce(Duration) -> F,
    ) -> Result<Arc<KeySet>, Undecided>
    where
        F: Future<Output = Result<KeySet, FetchError>>,
    {
        let turn = tokio::time::timeout(invocation.time_left(), self.fetching.lock()).await;
        let _turn = turn.map_err(|_| {
            unavailable("the invocation ran out of time while another was fetching them")
        })?;

        if self.state(invocation.clock).needs_attempt(attempts_seen) {
            let limit = self.rules.timeout.min(invocation.time_left());
            self.record(fetch(limit).await, Some(token), invocation);
        }

        let state = self.state(invocation.clock);
        match &state.failure {
            Some(failure) => Err(failure.cause.clone()),
            None => Ok(state.keys.clone().unwrap_or_default()),
        }
    }

    /// Verifies the token after a failed fetch.
    /// A key that is already known still decides the token, but a token with an unknown key is undecided.
    fn verify_after_failed_fetch(
        &self,
        cause: Undecided,
        token: &Token,
        may_sign: KeyFilter,
        clock: &dyn Clock,
    ) -> Result<Claims, CheckFailure> {
        let max_age = self.rules.max_age.map(|max_age| max_age.saturating_add(GRACE));
        let Some(keys) = self.state(clock).keys_within(max_age) else {
            return Err(CheckFailure::Undecided(cause));
        };

        // Only a `kid` shows that the token claims a known key. Any other token may have the provider's newest key.
        let is_known = token.kid.as_ref().is_some_and(|kid| keys.has(kid));
        match Claims::verify(token, &keys, may_sign) {
            Err(refusal) if refusal.is_about_keys() && !is_known => {
                Err(CheckFailure::Undecided(cause))
            }
            verified => Ok(verified?),
        }
    }

    /// Stores and logs the result of a fetch. `token` is the token that caused the fetch, or `None` at start-up.
    pub fn record(
        &self,
        fetched: Result<KeySet, FetchError>,
        token: Option<&Token>,
        invocation: Invocation,
    ) {
        self.report(&fetched, token, invocation.log);
        let mut state = self.state(invocation.clock);
        state.attempts += 1;
        match fetched {
            Ok(keys) => {
                let longest = if state.keys.is_none() { FIRST_HOLD_OFF } else { Duration::MAX };
                state.held_off_until =
                    state.now.saturating_add(self.rules.min_interval.min(longest));
                state.keys = Some(Arc::new(keys));
                state.fetched_at = state.now;
                state.failure = None;
            }
            Err(error) => {
                let backoff =
                    state.failure.as_ref().map_or(Duration::from_secs(1), |last| last.backoff * 2);
                let cause = unavailable(error);
                state.failure =
                    Some(Failure { at: state.now, backoff: backoff.min(MAX_BACKOFF), cause });
            }
        }
    }

    fn report(&self, fetched: &Result<KeySet, FetchError>, token: Option<&Token>, log: Log) {
        let provider = ("provider", self.label.as_str());
        log.count(
            "KeyFetches",
            &[("Outcome", if fetched.is_ok() { "success" } else { "failure" })],
        );
        let keys = match fetched {
            Ok(keys) => keys,
            Err(error) => {
                return log.write(
                    Level::Warn,
                    "jwks_fetch_failed",
                    &error.to_string(),
                    &[provider],
                );
            }
        };

        report_skipped(keys, &self.label, log);
        log.write(Level::Debug, "jwks_fetched", "the keys were fetched", &[provider]);
        if let (Some(file), Some(token)) = (&self.pre_cached, token)
            && lacks_key_for(token, file, keys)
        {
            let message = "the pre-cached keys lack a key that is in use: write them again";
            log.write(
                Level::Warn,
                "jwks_refresh_needed",
                message,
                &[provider, ("kid", &text::short(token.kid.as_deref().unwrap_or_default()))],
            );
        }
    }

    fn snapshot(&self, clock: &dyn Clock) -> Snapshot {
        let state = self.state(clock);
        Snapshot {
            fresh_keys: state.keys_within(self.rules.max_age),
            is_held_off: state.now < state.held_off_until,
            attempts: state.attempts,
        }
    }

    fn state(&self, clock: &dyn Clock) -> MutexGuard<'_, CacheState> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        state.now = state.stopwatch.read(clock);
        state
    }
}

pub fn unavailable(cause: impl Display) -> Undecided {
    Undecided::new(Step::Key, format!("the keys are unavailable: {cause}"))
}

impl CacheState {
    fn keys_within(&self, max_age: Option<Duration>) -> Option<Arc<KeySet>> {
        let age = self.now - self.fetched_at;
        self.keys.clone().filter(|_| max_age.is_none_or(|max_age| age < max_age))
    }

    fn needs_attempt(&self, attempts_seen: u64) -> bool {
        let is_backing_off =
            self.failure.as_ref().is_some_and(|failure| self.now - failure.at < failure.backoff);
        self.attempts == attempts_seen && !is_backing_off
    }
}

fn lacks_key_for(token: &Token, file: &KeySet, published: &KeySet) -> bool {
    let candidates = |keys| KeySet::candidates(keys, token.kid.as_deref(), token.algorithm);
    candidates(published)
        .take(MAX_CANDIDATES)
        .any(|key| !candidates(file).any(|stored| stored.is_copy_of(key)))
}

pub fn report_skipped(keys: &KeySet, provider: &str, log: Log) {
    for key in &keys.skipped {
        let fields = [("provider", provider), ("kid", key.kid.as_deref().unwrap_or_default())];
        log.write(
            Level::Info,
            "key_skipped",
            &format!("a key was skipped: {}", key.cause),
            &fields,
        );
    }
}

#[cfg(test)]
mod tests;
