//! Tests of the warnings about routes.

use proptest::prelude::*;

use super::*;
use crate::settings::slips::routes::fault_in;
use crate::testing::{arn, refusal_of, seeded};

fn about(path: &str) -> String {
    warned_of(json!({"route": format!("GET {path}"), "name": "mine", "scopes": ["admin"]}), &[])
}

/// Returns the routes that a warning says to write.
fn suggestions(warning: &str) -> impl Iterator<Item = &str> {
    let quoted = warning.split("write `").skip(1).filter_map(|rest| rest.split('`').next());
    quoted.filter(|text| text.starts_with("GET "))
}

#[test]
fn another_routers_parameter_is_rewritten_and_the_result_gets_no_warning() {
    for (wrong, right) in [
        ("/users/:id", "/users/{id}"),
        ("/users/:user-id/files/:name.:ext", "/users/{user-id}/files/{name}.{ext}"),
        ("/flights/:from-:to/*", "/flights/{from}-{to}/*"),
        ("/@:user/{id}:cancel", "/@{user}/{id}:cancel"),
        ("/users/:id([0-9]+)", "/users/{id}"),
        ("/admin/:rest+", "/admin/{rest+}"),
        ("/admin/:rest(.+)", "/admin/{rest+}"),
        ("/users/<id>", "/users/{id}"),
        ("/users/<int:id>.json", "/users/{id}.json"),
        ("/users/<id:int>", "/users/{id}"),
        ("/admin/<path:rest>", "/admin/{rest+}"),
        ("/admin/<rest:path>", "/admin/{rest+}"),
        ("/admin/<rest..>", "/admin/{rest+}"),
        ("/admin/{rest:path}", "/admin/{rest+}"),
        ("/admin/{rest:path}/edit", "/admin/{rest}/edit"),
        ("/admin/x{rest:path}", "/admin/x{rest}"),
        ("/admin/{rest...}", "/admin/{rest+}"),
        ("/users/{id:int}", "/users/{id}"),
        ("/users/{id=7}", "/users/{id}"),
        ("/users/[id]", "/users/{id}"),
        ("/admin/[...rest]", "/admin/{rest+}"),
        ("/admin/[[...rest]]", "/admin/*"),
        ("/admin/{rest:.+}", "/admin/{rest+}"),
        ("/admin/<rest:.+>", "/admin/{rest+}"),
        ("/ad\u{200B}min\u{AD}/*", "/admin/*"),
        ("/admin\u{FE0F}", "/admin"),
    ] {
        let said = about(wrong);
        assert!(said.starts_with(&format!("ROUTE_RULES: rule `GET {wrong}` [mine]: ")), "{said}");
        assert_eq!(suggestions(&said).next(), Some(&*format!("GET {right}")), "{said}");
        assert_eq!(about(right), "");
    }

    let advises_a_star = |path| about(path).contains("end the route in `/*`");
    assert_eq!(["/a/<path:rest>", "/a/<id>"].map(advises_a_star), [true, false]);
    assert!(about("/a/:id/b/:id").contains("write `{name}`"));
}

#[test]
fn a_regular_expression_gets_a_warning() {
    for path in [
        "/(admin|root)/*",
        "/admin|root",
        "/(admin)",
        "/users/[0-9]+",
        "/users/[abc]+",
        "/v[12]/admin",
        "/admin/.+",
        "/^admin",
        "/admin$",
        "/admin$/*",
        "/admin/$",
        "/admin/{$}",
        "/{admin,root}/*",
        "/{admin|root}",
        "/users(/:id)",
        "/users/:id(.:format)",
    ] {
        assert!(about(path).contains("write one rule for each path"), "{path}");
    }
}

#[test]
fn the_unusual_routes_of_real_apis_get_no_warning() {
    for path in [
        "/jobs/{id}:cancel",
        "/v1/projects:list",
        "/v1/jobs/-:list",
        "/drive/root:/{path}:/children",
        "/times/:30",
        "/$metadata",
        "/nodes/$/cancel",
        "/Items('{id}')",
        "/Items(a={a},b={b})/delta()",
        "/users/{user-id}/{a.b}/{rest+}",
        "/{id}{.format}/{kind:}",
        "/tags/c++",
        "/.well-known/a;v=1/@me/~x/résumé/a,b",
    ] {
        assert_eq!(about(path), "", "{path}");
    }
    assert_eq!(warned_of(json!({"route": "$connect"}), &[]), "");
}

#[test]
fn the_spelling_for_a_real_literal_matches_the_same_requests_in_either_scope() {
    for (path, sent) in
        [("/a/:id", "/a/:id"), ("/u/idp|7", "/u/idp%7C7"), ("/a\u{200D}b", "/a%E2%80%8Db")]
    {
        let said = about(path);
        let literal =
            suggestions(said.split("really has that text").nth(1).unwrap()).next().unwrap();

        for scope in ["stage", "request"] {
            let variables = [
                ("POLICY_SCOPE", scope),
                ("ROUTE_RULES", &json!([{"route": literal}]).to_string()),
            ];
            let rights = settings(&variables).unwrap().rights;
            assert!(
                refusal_of(&rights, Some(&json!({})), &arn(&format!("GET{sent}"))).is_none(),
                "{literal}"
            );
            assert_eq!(warned(&variables), "");
        }
    }
}

#[test]
fn operations_and_rules_for_the_stage_and_report_only_rules_are_checked_too() {
    let document = "{openapi: 3, paths: {'/users/:id': {get: {}}}}";
    assert!(warned(&[("OPENAPI", document)]).starts_with("OPENAPI: operation `GET /users/:id`: "));

    let for_stage = [("POLICY_SCOPE", "stage"), ("ROUTE_RULES", r#"[{"route": "GET /a/:id"}]"#)];
    assert!(warned(&for_stage).contains("`GET /a/{id}`, and set POLICY_SCOPE=request"));
    assert!(
        warned_of(json!({"route": "GET /a/:id", "report_only": true}), &[])
            .contains("`GET /a/{id}`")
    );
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn every_suggested_route_starts_and_gets_no_warning(path in r"(/[a:<>\[\](){}|^$+.,=é-]{1,8}){1,3}") {
        let said = fault_in(&format!("GET {path}"), false).unwrap_or_default();
        for route in suggestions(&said) {
            prop_assert_eq!(warned_of(json!({"route": route}), &[]), "");
        }
    }
}
