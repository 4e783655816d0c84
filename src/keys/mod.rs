//! Public keys: JWKs, key sets and key files. No input or output.

mod algorithm;
pub mod file;
mod key;
mod labels;
mod set;
mod unusable;
pub mod verified;

pub use algorithm::Algorithm;
pub use key::Key;
#[cfg(feature = "cli")]
pub use set::Skipped;
pub use set::{KeySet, KidRule, MAX_CANDIDATES, SetError};
