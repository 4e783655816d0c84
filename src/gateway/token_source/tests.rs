//! Tests of finding the token in headers, cookies, query parameters and WebSocket subprotocols.

use serde_json::{Value, json};

use super::*;
use crate::testing::{STAGE, patched, settings};

fn found(sources: &str, event: Value) -> String {
    found_with(&[("TOKEN_SOURCES", sources)], event)
}

/// Returns the token, or the reason why there is none.
fn found_with(variables: &[(&str, &str)], event: Value) -> String {
    let text = patched(json!({"methodArn": STAGE}), event).to_string();
    let sources = settings(variables).unwrap().gateway.token_sources;
    sources
        .find(&Event::parse(&text).unwrap())
        .map_or_else(|refusal| refusal.reason.code().into(), |presented| presented.token)
}

#[test]
fn authorization_needs_the_bearer_scheme() {
    let missing = ["", " ", "t", "Bearer", "Bearer ", "Bearert", "Basic t", "Bearer\u{a0}t"];
    let cases = ["Bearer t", "bearer t", " BEARER \t t "].map(|value| (value, "t"));
    for (value, wanted) in cases.into_iter().chain(missing.map(|value| (value, "missing_token"))) {
        assert_eq!(
            found("header:x", json!({"type": "TOKEN", "authorizationToken": value})),
            wanted
        );
        assert_eq!(
            found("header:Authorization", json!({"headers": {"AUTHORIZATION": value}})),
            wanted
        );
    }
}

#[test]
fn the_dpop_scheme_and_the_proof_are_taken_only_with_token_binding() {
    let headers = json!({"Authorization": "dpop t", "DPoP": "p"});
    let text = json!({"methodArn": format!("{STAGE}/GET/a"), "headers": headers}).to_string();
    let find = |mode| {
        let sources = settings(&[("TOKEN_BINDING", mode)]).unwrap().gateway.token_sources;
        sources.find(&Event::parse(&text).unwrap())
    };

    let presented = find("if_bound").unwrap();
    assert_eq!((presented.token.as_str(), presented.has_dpop_scheme), ("t", true));
    assert_eq!(presented.evidence.unwrap().proofs, ["p"]);
    assert_eq!(&*find("off").err().unwrap().hint, "set TOKEN_BINDING");
}

#[test]
fn a_cookie_is_decoded_only_after_an_encoded_scheme() {
    for (value, wanted) in [("bearer%20a%2Bb", "a+b"), ("no-scheme-a%2Bb", "no-scheme-a%2Bb")] {
        assert_eq!(found("cookie:c", json!({"cookies": [format!("c={value}")]})), wanted);
    }
}

#[test]
fn elsewhere_the_scheme_is_optional() {
    for value in ["t", "Bearer t"] {
        assert_eq!(found("header:X-Token", json!({"headers": {"x-token": value}})), "t");
        assert_eq!(
            found("query:q", json!({"queryStringParameters": {"Q": "other", "q": value}})),
            "t"
        );
        assert_eq!(found("cookie:c", json!({"cookies": ["C=other", format!("c={value}")]})), "t");
    }
}

#[test]
fn the_first_present_source_is_the_only_one_tried() {
    let with = |header: Value| json!({"headers": {"Authorization": header}, "queryStringParameters": {"q": "second"}});
    let results = [json!("Bearer first"), json!("Basic x"), json!(" "), Value::Null]
        .map(|header| found("header:Authorization,query:q", with(header)));
    assert_eq!(results, ["first", "missing_token", "second", "second"]);
}

#[test]
fn differing_values_of_one_source_are_refused() {
    let headers =
        |all: Value| json!({"headers": {"x": "a"}, "multiValueHeaders": {"X": all, "y": ["c"]}});
    assert_eq!(found("header:x", headers(json!(["a", "a"]))), "a");
    assert_eq!(found("header:x", headers(json!(["b", "a"]))), "malformed_token");
    assert_eq!(found("header:x", json!({"headers": {"x": "a", "X": ""}})), "malformed_token");
    assert_eq!(
        found("query:q", json!({"multiValueQueryStringParameters": {"q": ["a", "b"]}})),
        "malformed_token"
    );
}

#[test]
fn cookies() {
    let line = |line: &str| found("cookie:id", json!({"headers": {"cookie": line}}));
    assert_eq!(line("xid=1; flag;id=\"a=b\" ; id=2"), "a=b");
    assert_eq!(line("other=id=1"), "missing_token");
    let several = json!({"Cookie": ["id=t", "theme=dark"]});
    assert_eq!(found("cookie:id", json!({"multiValueHeaders": several})), "t");
    let keyed_on_another =
        json!({"headers": {"Cookie": "theme=dark"}, "multiValueHeaders": several});
    assert_eq!(found("cookie:id", keyed_on_another), "missing_token");
}

#[test]
fn a_source_is_a_kind_and_a_name() {
    assert_eq!(TokenSource::parse("Cookie: __Host-id").unwrap().to_string(), "cookie:__Host-id");
    for text in ["Authorization", "header:", "body:token", "header:a b", "cookie:a=b"] {
        assert_eq!(TokenSource::parse(text), None, "{text}");
    }
}

#[test]
fn a_bare_token_is_taken_when_allowed() {
    let lenient = [("REQUIRE_BEARER_SCHEME", "false")];
    for (value, wanted) in [(" t ", "t"), ("Bearer t", "t"), ("Bearer", "missing_token")] {
        assert_eq!(found_with(&lenient, json!({"authorizationToken": value})), wanted);
        assert_eq!(found_with(&lenient, json!({"headers": {"authorization": value}})), wanted);
    }
}

#[test]
fn the_token_among_subprotocols_is_the_one_with_a_jwts_form() {
    for (list, wanted) in [
        ("bearer, e30.a.b", "e30.a.b"),
        ("v1.chat.example,e30.a.b ,\tgraphql-ws", "e30.a.b"),
        ("Bearer e30.a.b", "e30.a.b"),
        ("e30.a.b, e30.a.b", "e30.a.b"),
        ("e30.a.b, e30.a.c", "malformed_token"),
        ("graphql-ws, W10.a.b, e30.a, e30.a.b.c", "next"),
    ] {
        let event = json!({"headers": {"sec-websocket-protocol": list}, "queryStringParameters": {"q": "next"}});
        assert_eq!(found("header:Sec-WebSocket-Protocol, query:q", event), wanted, "{list}");
    }
}

#[test]
fn subprotocols_span_lines_only_where_nothing_is_cached() {
    let on = |route: &str| {
        let lines = json!({"Sec-WebSocket-Protocol": ["e30.a.b", "chat"]});
        let event = json!({"methodArn": format!("{STAGE}/{route}"), "multiValueHeaders": lines});
        found("header:Sec-WebSocket-Protocol", event)
    };

    assert_eq!(["$connect", "GET/"].map(on), ["e30.a.b", "malformed_token"]);
}

#[test]
fn a_cookies_name_may_hold_a_star_and_its_value_an_encoded_scheme() {
    for (line, wanted) in [
        ("app.last=u; app.u.v.token=t", "t"),
        ("app.u.token=bearer%20t%2B; app.v.token=t+; app.w.token=", "t+"),
        ("app.u.token=t%2B", "t%2B"),
        ("app.u.token=t; app.v.token=other", "malformed_token"),
        ("app.token=t; xapp.u.token=t; app.u.tokens=t", "missing_token"),
    ] {
        assert_eq!(
            found("cookie:app.*.token", json!({"headers": {"Cookie": line}})),
            wanted,
            "{line}"
        );
    }
}

#[test]
fn a_guest_sends_nothing_or_a_blank_in_every_source() {
    let sources = settings(&[("TOKEN_SOURCES", "header:h, cookie:c*, cookie:d, query:q")])
        .unwrap()
        .gateway
        .token_sources;
    let are_blank = |event| {
        let text = patched(json!({"methodArn": STAGE}), event).to_string();
        sources.are_blank(&Event::parse(&text).unwrap())
    };

    let blank = json!({"headers": {"h": " ", "Cookie": "c1=; other=1"}, "queryStringParameters": {"q": "", "r": "1"}});
    assert_eq!([json!({}), blank, json!({"authorizationToken": " "})].map(are_blank), [true; 3]);

    let sent = [
        json!({"headers": {"h": "Bearer"}}),
        json!({"cookies": ["c1=", "c2=x"]}),
        json!({"cookies": ["d=x"]}),
        json!({"multiValueQueryStringParameters": {"q": ["", "x"]}}),
        json!({"authorizationToken": "x"}),
    ];
    assert_eq!(sent.map(are_blank), [false; 5]);
}
