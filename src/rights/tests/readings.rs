//! Tests of how the other readings of a request affect the decision.

use super::*;
use crate::gateway::arn::Arn;
use crate::testing::{http_arn, refusal_of};

/// A route that ends in `!` needs the scope `admin`.
fn rules(routes: &[&str]) -> Rights {
    let rule = |route: &&str| match route.strip_suffix('!') {
        Some(strict) => json!({"route": strict, "scopes": ["admin"]}),
        None => json!({"route": route, "anonymous": true}),
    };
    let listed = Value::from_iter(routes.iter().map(rule)).to_string();
    let variables =
        [("POLICY_SCOPE", "request"), ("ALLOW_ANONYMOUS", "true"), ("ROUTE_RULES", &listed)];
    settings(&variables).unwrap().rights
}

fn who(rights: &Rights, arn: &Arn) -> &'static str {
    let callers = [None, Some(json!({})), Some(json!({"scope": "admin"}))];
    match callers.map(|claims| refusal_of(rights, claims.as_ref(), arn).is_none()) {
        [true, true, true] => "anyone",
        [false, false, true] => "admin",
        [false, false, false] => "nobody",
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn assert_on_rest(routes: &[&str], wanted: &[(&str, &str)]) {
    let rights = rules(routes);
    for (route, caller) in wanted {
        assert_eq!(who(&rights, &arn(route)), *caller, "{route}");
    }
}

#[test]
fn no_spelling_gets_round_a_stricter_rule() {
    let routes = [
        "ANY /{rest+}",
        "GET /users/{id}",
        "GET /users/keys!",
        "ANY /Admin/*!",
        "GET /r/{id}.PDF!",
    ];
    let strict = [
        "GET/Users/keys",
        "GET/users/%E2%84%AAey%C5%BF",
        "HEAD/users/KEYS;x",
        "GET/users/;/keys",
        "GET/users/keys%3Bx",
        "GET/users%2Fkeys",
        "PUT/admin",
        "GET/admin;x/tasks",
        "GET/r/7.pdf",
        "GET/r/7%3B.pdf;x",
    ];
    assert_on_rest(&routes, &strict.map(|route| (route, "admin")));
    assert_on_rest(
        &routes,
        &[
            ("GET/users/Ada;v=1", "anyone"),
            ("PUT/Users/keys", "anyone"),
            ("GET/shop/..;/admin", "nobody"),
        ],
    );
}

#[test]
fn a_rule_with_a_trailing_slash_turns_off_no_other_reading() {
    assert_on_rest(&["GET /users/{id}/", "GET /users/keys!"], &[("GET/users/KEYS", "admin")]);
}

#[test]
fn a_rule_in_capitals_counts_for_a_path_without_capitals() {
    assert_on_rest(&["GET /*", "GET /Admin!"], &[("GET/admin", "admin")]);
}

#[test]
fn a_path_without_its_stage_is_also_read_undecoded() {
    let stage = crate::testing::STAGE.rsplit('/').next().unwrap();
    let routes = ["GET /{rest+}", "GET /users/{id}!", "GET /users/me"];
    let [plain, encoded] = ["me", "%6De"].map(|name| format!("GET/{stage}/users/{name}"));
    assert_on_rest(&routes, &[(&plain, "anyone"), (&encoded, "admin")]);
}

#[test]
fn a_denial_names_the_adapters_reading() {
    let rights = rules(&["GET /{name}", "GET /keys!"]);
    for (route, reading) in [("GET/keys#a", "up to its first `#`"), ("GET/keys ", "white space")] {
        let refusal = refusal_of(&rights, Some(&json!({})), &http_arn(route, "")).unwrap();
        assert!(refusal.message.contains(reading), "{}", refusal.message);
    }
}

#[test]
fn a_looser_literal_serves_its_own_spelling_alone() {
    assert_on_rest(
        &["GET /users/{id}!", "GET /users/me", "GET /users/é", "GET /orders"],
        &[
            ("GET/users/me", "anyone"),
            ("GET/users/%c3%a9", "anyone"),
            ("GET/%6Frders", "anyone"),
            ("GET/users/ME", "admin"),
            ("GET/users/me;x", "admin"),
            ("GET/users/%6De", "admin"),
            ("GET/Orders", "nobody"),
        ],
    );
}

#[test]
fn a_rule_that_matches_only_for_some_backends_overrides_nothing() {
    assert_on_rest(
        &["GET /{rest+}", "GET /teams/{id}!", "GET /teams/mine"],
        &[("GET/TEAMS/MINE", "anyone"), ("GET/TEAMS/m%C4%B1ne", "admin")],
    );
}

#[test]
fn an_author_who_tells_two_cases_apart_is_believed_for_that_method_and_those_spellings() {
    assert_on_rest(
        &["ANY /{x}", "GET /items", "GET /Items!", "PUT /Items!", "ANY /a", "GET /A!"],
        &[
            ("GET/items", "anyone"),
            ("GET/ITEMS", "admin"),
            ("PUT/items", "admin"),
            ("GET/a", "admin"),
        ],
    );
}

#[test]
fn an_encoded_slash_passes_on_rest_if_both_readings_do() {
    let routes = ["GET /files/{path+}", "GET /files/hr/{name}!", "GET /users/{id}", "GET /a/b"];
    assert_on_rest(
        &routes,
        &[
            ("GET/files/a%2Fb", "anyone"),
            ("GET/files/hr%2fpay", "admin"),
            ("GET/files/HR;x%2Fpay", "admin"),
            ("GET/users/7%2Fkeys", "nobody"),
            ("GET/a%2Fb", "nobody"),
        ],
    );
    assert_eq!(who(&rules(&routes), &http_arn("GET/files/a%2Fb", "")), "nobody");
}

#[test]
fn an_http_api_gives_a_trailing_slash_and_a_full_match_to_other_routes() {
    let files = ["GET /files", "GET /files/{path+}!"];
    let by_id = ["GET /files", "GET /files/{id}!"];
    let public = ["GET /public/{proxy+}", "GET /{tenant}/secrets!"];
    for (routes, route, key, wanted) in [
        (files, "GET/files", "", "anyone"),
        (files, "GET/files/", "", "admin"),
        (["GET /files/", "GET /files/{path+}!"], "GET/files/", "", "anyone"),
        (by_id, "GET/files/", "$default", "anyone"),
        (by_id, "GET/files/", "GET /files/{name}", "admin"),
        (["GET /*", "GET /{rest+}!"], "GET/", "", "admin"),
        (["GET /", "GET /{rest+}!"], "GET/", "", "anyone"),
        (public, "GET/public/secrets", "ANY /{org}/secrets", "admin"),
        (public, "GET/public/secrets", "GET /{org}/{thing}", "anyone"),
        (public, "GET/public/secrets", "GET /public/{proxy+}", "anyone"),
    ] {
        assert_eq!(who(&rules(&routes), &http_arn(route, key)), wanted, "{routes:?} {route} {key}");
    }

    assert_on_rest(&files, &[("GET/files/", "anyone")]);
}

#[test]
fn parameters_keep_their_case_and_every_expression_sees_each_reading() {
    let listed = json!([{"route": "GET /*"}, {"route": "GET /users/v{user}.json"}]);
    let rights = by_request(&listed, "request.params.?user.orValue('Ada') == 'Ada'");
    assert_eq!(refusal(&rights, "GET/USERS/VAda.JSON"), "");
    assert!(
        refusal(&rights, "GET/USERS/Vada.JSON")
            .contains("when the path is read without regard to case")
    );

    let unruled = by_request(&Value::Null, "request.path != '/admin'");
    assert!(refusal(&unruled, "GET/admin;x").contains("cut at `;`"));
}

#[test]
fn a_second_reading_that_meets_an_operation_for_nobody_refuses() {
    let document = "{openapi: 3, paths: {'/{a}': {get: {}}, /b: {get: {security: [key: []]}}}}";
    let rights = settings(&[("OPENAPI", document)]).unwrap().rights;
    assert!(
        refusal(&rights, "GET/B").contains("nobody may call it")
            && refusal(&rights, "GET/C;x").is_empty()
    );
}

#[test]
fn an_adapter_drops_a_fragment_and_trailing_white_space() {
    let rights = rules(&["GET /users/{id}", "GET /users/export!"]);
    for (id, wanted) in
        [("export#x", "admin"), ("EXPORT\u{FEFF}", "admin"), ("c#", "anyone"), ("Ada L ", "anyone")]
    {
        assert_eq!(who(&rights, &http_arn(&format!("GET/users/{id}"), "")), wanted, "{id}");
    }
}

#[test]
fn an_adapter_drops_the_stages_name_unless_a_rule_spells_it_out() {
    let routes = ["GET /{rest+}", "GET /admin/*!", "GET /prod/admin/help"];
    assert_on_rest(
        &routes,
        &[
            ("GET/prod/admin/tasks", "admin"),
            ("GET/prod/ADMIN;x", "admin"),
            ("GET/prod/admin/help", "anyone"),
            ("GET/prod/shop", "anyone"),
            ("GET/test/admin/tasks", "anyone"),
        ],
    );
}

#[test]
fn a_trailing_slash_counts_from_the_events_own_path_and_from_no_base_path() {
    let only_in_event = arn("GET/files").on_http_api(Some("/files/"), "".into());
    assert_eq!(who(&rules(&["GET /files", "GET /files/{path+}!"]), &only_in_event), "admin");

    let document =
        "{openapi: 3, paths: {/: {get: {security: []}}, '/{p+}': {get: {security: [o: [admin]]}}}}";
    let under = |base_path| {
        let variables =
            [("OPENAPI", document), ("OPENAPI_SCHEMES", "o"), ("ALLOW_ANONYMOUS", "true")];
        let rights = settings(&[&variables[..], &[("OPENAPI_BASE_PATH", base_path)]].concat())
            .unwrap()
            .rights;
        who(&rights, &http_arn(&format!("GET{base_path}/"), ""))
    };
    assert_eq!(["", "/v1"].map(under), ["anyone", "admin"]);
}

#[test]
fn head_is_read_as_get_unless_a_head_rule_has_the_same_path() {
    assert_on_rest(
        &["GET /a!", "HEAD /a", "GET /b/*!", "GET /b/c", "HEAD /b/c"],
        &[("HEAD/a", "anyone"), ("HEAD/b/c", "admin")],
    );
    assert_on_rest(
        &["ANY /{t}/secret!", "HEAD /files/{n}"],
        &[("HEAD/files/secret", "admin"), ("HEAD/files/a", "anyone")],
    );

    let no_get = "request.method != 'GET'";
    let head = |routes: &[&str]| {
        let listed = Value::from_iter(routes.iter().map(|route| json!({"route": route})));
        refusal(&by_request(&listed, no_get), "HEAD/a")
    };
    assert!(head(&["ANY /a"]).contains("for the GET handler"));
    assert_eq!([head(&["HEAD /a"]), head(&["HEAD /a", "GET /a", "ANY /*"])], [""; 2]);
    assert!(!refusal(&by_request(&Value::Null, no_get), "HEAD/a").is_empty());
}

#[test]
fn only_a_head_that_a_get_rule_would_allow_gets_the_hint_to_list_head() {
    let listed = json!([{"route": "GET /a"}, {"route": "GET /b", "when": "true"}]);
    let rights = by_request(&listed, "");
    let is_hinted = |route| {
        refusal_of(&rights, Some(&json!({})), &arn(route)).unwrap().hint.contains("list HEAD")
    };
    assert_eq!(["HEAD/a", "HEAD/b", "GET/A"].map(is_hinted), [true, false, false]);
}

#[test]
fn a_head_rule_does_not_hide_get_from_the_expressions_of_another_path() {
    let head = |rule: Value| {
        let listed = json!([{"route": "GET /*"}, {"route": "HEAD /*"}, rule]);
        refusal(&by_request(&listed, ""), "HEAD/reports/7")
    };
    let on_get = |route| json!({"route": route, "when": "request.method == 'GET'", "cel": "false"});

    assert!(head(on_get("ANY /reports/*")).contains("for the GET handler"));
    let no_get = json!({"route": "ANY /reports/{id}", "cel": "request.method != 'GET'"});
    assert!(head(no_get).contains("for the GET handler"));
    assert_eq!(head(on_get("ANY /*")), "");
}

#[test]
fn a_documented_head_does_not_hide_get_from_a_route_rule() {
    let document = "{openapi: 3, paths: {'/r/{id}': {get: {}, head: {}}}}";
    for rule in [
        json!({"route": "ANY /r/{id}", "when": "request.method == 'GET'", "cel": "false"}),
        json!({"route": "ANY /r/{id}", "cel": "request.method != 'GET'"}),
    ] {
        let read = settings(&[("OPENAPI", document), ("ROUTE_RULES", &json!([rule]).to_string())]);
        assert!(refusal(&read.unwrap().rights, "HEAD/r/7").contains("for the GET handler"));
    }
}

#[test]
fn an_undocumented_get_rule_counts_for_a_documented_head() {
    let listed =
        json!([{"route": "GET /a", "undocumented": true, "scopes": ["admin"]}]).to_string();
    let read =
        settings(&[("OPENAPI", "{openapi: 3, paths: {/a: {head: {}}}}"), ("ROUTE_RULES", &listed)]);
    assert!(refusal(&read.unwrap().rights, "HEAD/a").starts_with("rule `GET /a`"));
}

#[test]
fn an_expression_that_does_not_read_the_request_runs_once_for_all_readings() {
    // One run takes more than half of the steps that a call has.
    let costly = "lists.range(130000).all(n, n >= 0)";
    let odd_path = "GET/a/b;c/d.json";
    let with = |cel: &str| by_request(&json!([{"route": "ANY /*", "cel": cel}]), "");

    assert_eq!(refusal(&with(costly), odd_path), "");
    let for_each_reading = with(&format!("request.path != '' && {costly}"));
    assert!(refusal(&for_each_reading, odd_path).contains("250,000 steps"));
}
