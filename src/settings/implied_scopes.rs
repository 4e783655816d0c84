//! Reads `IMPLIED_SCOPES`.

use super::environment::{Environment, SettingError};
use crate::json;
use crate::rights::requirement::Implication;
use crate::text::short;

const NAME: &str = "IMPLIED_SCOPES";
const EXAMPLE: &str = r#"{"orders:write": ["orders:read"]}"#;

pub fn read(env: Environment) -> Result<Vec<Implication>, SettingError> {
    env.map_of(NAME, EXAMPLE, |scope, value| {
        let items = json::items(value).and_then(|items| {
            items.into_iter().map(|item| json::string(item).map(String::from)).collect()
        });
        let implies: Vec<String> =
            items.ok_or_else(|| format!("got {}; expected a list of scopes", short(value)))?;

        if implies.iter().any(String::is_empty) {
            return Err("a scope in its list is empty".into());
        }
        Ok(Implication { scope: scope.into(), implies })
    })
}
