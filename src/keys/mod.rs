//! Public keys: JWKs, PEM, key sets and key files. This module does no input or output.

mod algorithm;
mod certificate;
pub mod file;
mod key;
mod labels;
pub mod pem;
mod set;
mod unusable;
pub mod verified;

pub use algorithm::Algorithm;
pub use key::Key;
pub use set::{KeySet, KidRule, MAX_CANDIDATES, SetError, Skipped};
pub use unusable::Unusable;
