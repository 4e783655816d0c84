//! An AWS Lambda authorizer that validates OAuth and OIDC tokens for API Gateway.
//!
//! Most users deploy the prebuilt `bootstrap` and configure it with environment variables. This
//! library is that same function, for those who need a check of their own:
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     oidc_authorizer::Lambda::new()
//!         .check(|claims| match claims.get("tenant") {
//!             Some(tenant) if tenant == "acme" => Ok(()),
//!             _ => Err("the token is for another tenant".into()),
//!         })
//!         .run()
//! }
//! ```

// A module imports only modules that are lower in this list. The entry points come first.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod lambda;

mod settings;

mod gateway;

mod authorizer;

mod rights;

mod replay;

mod provider;

mod token;

mod keys;

mod net;

mod document;

// Every module above may use the modules below.
mod clock;
mod invocation;
mod json;
mod lenient_base64;
mod log;
mod refusal;
mod secrets;
#[cfg(test)]
mod testing;
mod text;
mod warning;

pub use lambda::Lambda;
pub use token::Claims;
