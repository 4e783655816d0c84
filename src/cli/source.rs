//! Where the command takes its settings from.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{deployed, env_file, read, unreadable, warn};
use crate::settings::unpack::FILE_MARK;
use crate::settings::{NAMES, misspelt};
use crate::text;
use crate::warning::Warning;

/// The limit is high because a plan contains several copies of the whole configuration.
const MAX_PLAN_BYTES: usize = 512 * 1024 * 1024;

/// The options that say where the settings come from. All commands share them.
#[derive(clap::Args)]
pub struct SourceOptions {
    /// Read settings from NAME=value lines, which take precedence over any others
    #[arg(long, global = true, value_name = "FILE")]
    env_file: Option<PathBuf>,
    /// Take settings from the output of `terraform show -json PLAN` or `aws lambda get-function-configuration`,
    /// not from the environment; - is standard input
    #[arg(long, global = true, value_name = "FILE")]
    from: Option<PathBuf>,
    /// Choose among a plan's functions, by name or address
    #[arg(long, global = true, value_name = "NAME", requires = "from")]
    function: Option<String>,
}

/// One function's settings.
pub struct Source {
    /// The function's name, or `None` if the settings come from this process's environment.
    pub name: Option<String>,
    variables: BTreeMap<String, String>,
}

impl SourceOptions {
    pub fn read(&self) -> Result<Vec<Source>, String> {
        let overrides = match &self.env_file {
            Some(path) => read_env_file(path)?,
            None => BTreeMap::new(),
        };

        match &self.from {
            Some(path) => self
                .functions_in(&read_plan(path)?, &overrides)
                .map_err(|fault| format!("{}: {fault}", path.display())),
            None => Ok(vec![Source { name: None, variables: overrides }]),
        }
    }

    /// Reads the settings of the only function, and prints the warnings about misspelt names.
    pub fn read_one(&self) -> Result<Source, String> {
        let [source] = <[Source; 1]>::try_from(self.read()?).map_err(|several| {
            let names: Vec<_> = several.into_iter().filter_map(|source| source.name).collect();
            format!(
                "the plan has several authorizers; choose with --function: {}",
                names.join(", ")
            )
        })?;

        // These warnings are printed at once, because a misspelt name is often the cause of the error that follows.
        source.misspelt_names().iter().for_each(|warning| warn(warning.text()));
        Ok(source)
    }

    fn functions_in(
        &self,
        json: &str,
        overrides: &BTreeMap<String, String>,
    ) -> Result<Vec<Source>, String> {
        let mut sources = Vec::new();
        for function in deployed::functions(json, self.function.as_deref())? {
            let mut variables =
                function.variables.map_err(|fault| format!("{}: {fault}", function.name))?;
            variables.extend(overrides.clone());
            drop_absent_bundle(&mut variables);
            warn_of_absent_files(&variables);
            sources.push(Source { name: Some(function.name), variables });
        }

        Ok(sources)
    }
}

impl Source {
    /// Returns a variable. A deployed function's settings are never mixed with this shell's variables, but the AWS
    /// credentials always come from the shell.
    pub fn get(&self, name: &str) -> Option<OsString> {
        let is_inherited =
            self.name.is_none() || (name.starts_with("AWS_") && !NAMES.contains(&name));
        self.variables
            .get(name)
            .map(OsString::from)
            .or_else(|| std::env::var_os(name).filter(|_| is_inherited))
    }

    /// The shell's names are checked only if no file gives the settings, because a shell also has the variables of
    /// other programs, such as `PUBLIC_URL`.
    pub fn misspelt_names(&self) -> Vec<Warning> {
        match self.name.is_none() && self.variables.is_empty() {
            true => misspelt::warnings(std::env::vars_os().map(|(name, _)| name)),
            false => misspelt::warnings(self.variables.keys()),
        }
    }
}

fn read_plan(path: &Path) -> Result<String, String> {
    let input: io::Result<Box<dyn Read>> = if path == Path::new("-") {
        Ok(Box::new(io::stdin()))
    } else {
        File::open(path).map(|file| Box::new(file) as _)
    };

    input
        .and_then(|input| text::read_limited(input, MAX_PLAN_BYTES))
        .map_err(|error| unreadable(path, &error))
}

fn read_env_file(path: &Path) -> Result<BTreeMap<String, String>, String> {
    let text = read(path)?;
    if text.trim_start().starts_with('{') {
        return Err(format!("{} is JSON: pass it with --from", path.display()));
    }

    env_file::parse(&text).map_err(|fault| format!("{}: {fault}", path.display()))
}

/// Unsets `JWKS_CA_BUNDLE` if its file is missing.
/// A file in a Lambda layer is not on this machine, and that is not an error in the settings.
fn drop_absent_bundle(variables: &mut BTreeMap<String, String>) {
    let is_absent = |value: &&String| value.starts_with('/') && !Path::new(value).exists();
    if let Some(path) = variables.get("JWKS_CA_BUNDLE").filter(is_absent) {
        warn(&format!(
            "JWKS_CA_BUNDLE: {path} is not on this machine, and is not checked; name a copy in --env-file"
        ));
        variables.remove("JWKS_CA_BUNDLE");
    }
}

/// Warns about other settings whose file is missing.
/// Unlike the CA bundle, they cannot be left out, because the settings would then mean something else.
fn warn_of_absent_files(variables: &BTreeMap<String, String>) {
    for (name, value) in variables.iter().filter(|(name, _)| NAMES.contains(&name.as_str())) {
        if let Some(path) = value.strip_prefix(FILE_MARK).filter(|path| !Path::new(path).exists()) {
            warn(&format!(
                "{path} is not on this machine; name a copy in --env-file, as {name}={FILE_MARK}COPY"
            ));
        }
    }
}
