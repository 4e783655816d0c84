//! The `oidc-authorizer` command. Its flags, exit codes and JSON are public; this module is not.

mod case_context;
mod case_request;
mod case_result;
mod cases;
mod check;
mod deployed;
mod env_file;
mod fact_options;
mod keys;
mod matching_rules;
mod pasted;
mod remarks;
mod report;
mod routes;
mod settings;
mod source;
mod steps;
mod test;
mod typed_route;

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{Parser, Subcommand};
use serde::Serialize;
use serde_json::json;

use crate::keys::pem;
use crate::warning::Warning;
use crate::{secrets, text};

/// Explains what the authorizer does with a token, using the Lambda's own code and settings.
#[derive(Parser)]
#[command(name = "oidc-authorizer", version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(flatten)]
    source: source::SourceOptions,
    /// Print one JSON object
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Check a token from standard input, step by step
    #[command(after_help = AFTER_HELP)]
    Check(check::CheckOptions),
    /// Fetch the configured key sets and list their keys
    #[command(after_help = AFTER_HELP)]
    Keys(keys::KeysOptions),
    /// Check the settings alone, as start-up would
    #[command(after_help = AFTER_HELP)]
    Settings(settings::SettingsOptions),
    /// List each route, and who may call it
    #[command(after_help = AFTER_HELP)]
    Routes,
    /// Run the rules over claims given as data
    #[command(after_help = AFTER_HELP)]
    Test(test::TestOptions),
}

const AFTER_HELP: &str = "\
Settings are the Lambda's environment variables: JWKS_URI, ACCEPTED_ISSUERS, ACCEPTED_AUDIENCES, …

Exit codes: 0 allowed or done, 1 refused, a failed test or a warning under --strict, 2 error.";

/// How a command ended. Each value is also the exit code.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Outcome {
    Allowed = 0,
    Refused = 1,
    Error = 2,
}

/// What a command prints, both as lines of text and as JSON.
struct Output {
    exit_code: u8,
    lines: Vec<String>,
    json: String,
    /// The warnings, which go to standard error.
    warnings: Vec<Warning>,
}

/// A function that returns the value of a setting by its name.
type VariableLookup<'a> = &'a dyn Fn(&str) -> Option<OsString>;

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    let arguments = parse_arguments();
    let output = execute(&arguments).unwrap_or_else(|message| {
        let message = secrets::hidden(&message);
        print(std::io::stderr(), [format!("error: {message}").as_str()]);
        let json = pretty(&json!({"outcome": Outcome::Error, "error": message}));
        Output { exit_code: Outcome::Error as u8, lines: Vec::new(), json, warnings: Vec::new() }
    });

    for warning in &output.warnings {
        warn(warning.text());
    }

    match arguments.json {
        true => print(std::io::stdout(), output.json.lines()),
        false => print(std::io::stdout(), output.lines.iter().map(String::as_str)),
    }

    output.exit_code.into()
}

/// Parses the arguments. An error from `clap` quotes the faulty argument, so the error that is shown comes from parsing
/// a copy of the arguments that is safe to show.
fn parse_arguments() -> Arguments {
    if std::env::args_os()
        .any(|argument| secrets::mentions_private_key(&argument.to_string_lossy()))
    {
        clap::Error::raw(ErrorKind::InvalidValue, format!("{}\n", pem::NOT_A_FILE_NAME)).exit();
    }

    Arguments::try_parse().unwrap_or_else(|error| {
        let escaped = std::env::args_os()
            .map(|argument| text::printable(&secrets::hidden(&argument.to_string_lossy())));
        let kind = error.kind();
        Arguments::try_parse_from(escaped).err().unwrap_or_else(|| clap::Error::new(kind)).exit()
    })
}

fn execute(arguments: &Arguments) -> Result<Output, String> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .map_err(|error| error.to_string())?;
    let output = match &arguments.command {
        Command::Check(options) => {
            let source = arguments.source.read_one()?;
            runtime.block_on(check::run(options, &|name| source.get(name)))
        }
        Command::Keys(options) => {
            let source = arguments.source.read_one()?;
            runtime.block_on(keys::run(options, &|name| source.get(name)))
        }
        Command::Settings(options) => Ok(settings::run(options, &arguments.source.read()?)),
        Command::Routes => {
            let source = arguments.source.read_one()?;
            routes::run(&|name| source.get(name))
        }
        Command::Test(options) => {
            let source = arguments.source.read_one()?;
            test::run(options, &source)
        }
    };

    // Dropping the runtime would wait for a name lookup that has already timed out.
    runtime.shutdown_background();
    output
}

fn read(path: &Path) -> Result<String, String> {
    text::read_file(path).map_err(|error| unreadable(path, &error))
}

/// Describes a file that cannot be read. An opaque token has no form by which to recognise it, so only the start of a
/// missing file's name is shown if that name could be random text.
fn unreadable(path: &Path, error: &std::io::Error) -> String {
    let name = path.to_string_lossy();
    let could_be_random = |part: &str| {
        part.len() >= secrets::MIN_BYTES
            && part.contains(|c: char| c.is_ascii_digit() || c.is_ascii_uppercase())
    };

    let has_extension = path.extension().is_some_and(|extension| extension.len() <= 8);
    if name.split('/').any(could_be_random) && !has_extension && !path.exists() {
        let start: String = name.chars().take(4).collect();
        return format!(
            "there is no file `{start}…`, whose name is cut because it may be a token; expected a file"
        );
    }

    format!("{name} cannot be read: {error}")
}

fn warn(warning: &str) {
    print(std::io::stderr(), [format!("warning: {}", secrets::hidden(warning)).as_str()]);
}

fn pretty(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_default()
}

/// Prints lines with their control characters escaped.
/// All output passes through here, because any of it may contain untrusted text.
fn print<'a>(mut stream: impl Write, lines: impl IntoIterator<Item = &'a str>) {
    // A write error is ignored, so that the exit code stays the same when a reader such as `head` closes the pipe.
    let _ = lines.into_iter().try_for_each(|line| writeln!(stream, "{}", text::printable(line)));
}
