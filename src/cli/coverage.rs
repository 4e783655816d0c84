//! Which rules cover a route, for `check`.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::rights::PolicyScope;
use crate::rights::path::Route;
use crate::rights::rules::covering::{Covering, Standing};

#[derive(Serialize)]
pub struct CoveringRule {
    route: String,
    displaced: bool,
    params: BTreeMap<String, String>,
}

pub fn rules_for(route: Route, scope: &PolicyScope) -> Vec<CoveringRule> {
    let describe = |Covering { rule, standing, params }| CoveringRule {
        route: rule.route.clone(),
        displaced: standing == Standing::Displaced,
        params: params.into_iter().map(|(name, value)| (name.into(), value)).collect(),
    };

    scope.covering(route).into_iter().map(describe).collect()
}

impl CoveringRule {
    pub fn line(&self) -> String {
        let standing = if self.displaced { "displaced" } else { "covers" };
        let params: String =
            self.params.iter().map(|(name, value)| format!(", {name} = {value}")).collect();
        format!("{:16}{standing:<10}{}{params}", "", self.route)
    }
}
