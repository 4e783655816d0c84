//! Tests of reading the settings: defaults, errors and warnings.

use std::os::unix::ffi::OsStringExt;

use serde_json::{Value, json};

use super::*;
use crate::gateway::token_source::TokenSource;
use crate::keys::Algorithm;
use crate::net::url::Url;
use crate::provider::discovery::Discovery;
use crate::provider::source::KeySource;
use crate::provider::{KeyOrigin, PreCached, RefreshRules};
use crate::testing::settings;

fn with_providers(providers: &str) -> Result<Settings, String> {
    settings(&[
        ("JWKS_URI", ""),
        ("PROVIDERS", providers),
        ("ACCEPTED_AUDIENCES", "api"),
        ("ACCEPTED_CLIENT_IDS", "c"),
    ])
}

#[test]
fn an_empty_value_means_the_default() {
    let blank =
        |name: &str| Some(if name == "JWKS_URI" { "https://a.example" } else { " \n" }.into());
    for settings in [settings(&[]).unwrap(), Settings::read(&blank).unwrap()] {
        let RefreshRules { min_interval, max_age, timeout } = settings.trust.refresh;
        assert_eq!(
            (
                min_interval.as_secs(),
                max_age,
                timeout.as_secs(),
                settings.trust.clock_skew.as_secs()
            ),
            (900, None, 3, 5)
        );
        assert_eq!((settings.log_level, settings.metrics_namespace), (Level::Info, None));
        assert_eq!(
            settings.gateway.token_sources.list,
            [TokenSource::Header("Authorization".into())]
        );
        assert_eq!(settings.trust.providers[0].algorithms, Algorithm::ALL);
        assert!(
            !settings.gateway.answers_401
                && !settings.trust.client.allow_http
                && settings.gateway.forwarding.all_claims
        );
    }
}

#[test]
fn values_are_read_as_people_write_them() {
    let read = settings(&[
        ("ACCEPTED_AUDIENCES", " a b ,,\r\nc\nd,"),
        ("ACCEPTED_ALGORITHMS", "Ed25519, RS256"),
        ("REQUIRED_SCOPES", "a b, c"),
        ("JWKS_ALLOW_HTTP", "TRUE"),
        ("JWKS_MAX_AGE", "Off"),
        ("JWKS_FETCH_TIMEOUT", "0.5"),
        ("AWS_LAMBDA_LOG_LEVEL", "fatal"),
        ("METRICS_NAMESPACE", "off"),
    ])
    .unwrap();
    assert_eq!(read.trust.providers[0].audiences, ["a b", "c", "d"]);
    assert_eq!(read.trust.providers[0].algorithms, [Algorithm::EdDsa, Algorithm::Rs256]);
    assert_eq!(read.rights.requirement.scopes, ["a", "b", "c"]);
    assert_eq!(
        (
            read.trust.client.allow_http,
            read.trust.refresh.max_age,
            read.trust.refresh.timeout.as_millis()
        ),
        (true, None, 500)
    );
    assert_eq!((read.log_level, read.metrics_namespace), (Level::Fatal, None));
}

#[test]
fn a_bad_value_names_the_variable_and_what_is_accepted() {
    for (name, values) in [
        ("JWKS_URI", &["", "not a url", "http://a.example", "https://user:secret@a.example"][..]),
        ("MIN_REFRESH_RATE", &["soon", "-1", "1.5", "99999999999999999999"]),
        ("CLOCK_SKEW", &["5s"]),
        ("POLICY_SCOPE", &["route"]),
        ("ACCEPTED_TENANTS", &["a, *", "a/b", ".a"]),
        ("JWKS_FETCH", &["never"]),
        ("ACCEPTED_ALGORITHMS", &["none", "RS256, HS256", "rs256"]),
        ("AWS_LAMBDA_LOG_LEVEL", &["VERBOSE"]),
        ("INVALID_TOKEN_STATUS", &["400"]),
        ("JWKS_MAX_AGE", &["0", "never"]),
        ("JWKS_FETCH_TIMEOUT", &["0", "NaN", "inf", "901"]),
        (
            "JWKS_CA_BUNDLE",
            &[
                "/no/such/file",
                "/dev/null",
                "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----",
            ],
        ),
        ("JWKS_ALLOW_HTTP", &["yes"]),
        ("HTTPS_PROXY", &["socks5://user:secret@a.example", "https://a.example", "a b"]),
        ("PROVIDERS", &[r#"[{"issuers": ["https://a.example"]}]"#]),
        ("TOKEN_VALIDATION_CEL", &["claims.a =="]),
        ("TOKEN_SOURCES", &["Authorization"]),
        (
            "CONTEXT_CLAIMS",
            &[
                "principalId",
                "JWTCLAIMS=a",
                "claims=a",
                "a, a=b",
                "/a/b",
                "a=",
                "=a",
                "a=/b~2",
                "a=/b~",
            ],
        ),
        ("FORWARD_ALL_CLAIMS", &["0"]),
        ("METRICS_NAMESPACE", &["AWS/Lambda", "é", &"n".repeat(256)]),
        (
            "ROUTE_RULES",
            &[
                "[]",
                "{}",
                r#"[{"route": "GET /", "scope": []}]"#,
                r#"[{"route": "GET /", "scopes": [""]}]"#,
            ],
        ),
        ("SCOPE_CLAIMS", &["/a~2"]),
        (
            "ROUTE_RULES",
            &[
                r#"[{"route": "GET /", "any_scopes": []}]"#,
                r#"[{"route": "GET /", "any_scopes": ["a", " "]}]"#,
            ],
        ),
        ("ROUTE_RULES", &[r#"[{"route": "GET"}]"#, r#"[{"route": "GET /", "cel": ""}]"#]),
    ] {
        for value in values {
            let message =
                settings(&[(name, value)]).err().unwrap_or_else(|| panic!("{name}={value} passed"));
            assert!(
                message.starts_with(name)
                    && message.contains("expected")
                    && !message.contains("secret"),
                "{message}"
            );
        }
    }

    let not_text = Settings::read(&|name| {
        (name == "JWKS_URI").then(|| std::ffi::OsString::from_vec(vec![0xFF]))
    });

    assert!(not_text.err().unwrap().to_string().starts_with("JWKS_URI: the value is not text"));
}

#[test]
fn issuers_share_keys_only_when_given_a_key_set() {
    let issuers = ("ACCEPTED_ISSUERS", "https://a.example, https://b.example, https://a.example");
    assert_eq!(settings(&[issuers]).unwrap().trust.providers.len(), 1);
    let discovered = settings(&[issuers, ("JWKS_URI", "")]).unwrap().trust.providers;
    assert_eq!(
        discovered.iter().map(|provider| provider.issuers.configured.join(" ")).collect::<Vec<_>>(),
        ["https://a.example", "https://b.example"]
    );
    assert!(
        settings(&[("ACCEPTED_ISSUERS", "a.example"), ("JWKS_URI", "")])
            .err()
            .unwrap()
            .starts_with("ACCEPTED_ISSUERS")
    );
}

#[test]
fn a_provider_inherits_the_lists_it_leaves_out_or_empty() {
    let json = r#"[{"issuers": ["a"], "discovery_uri": "https://a.example/d?p=1", "audiences": [], "client_ids": null},
                   {"issuers": ["https://b.example"], "audiences": ["x"], "client_ids": ["y"],
                    "algorithms": ["ES256"]}]"#;
    let [a, b] = &with_providers(json).unwrap().trust.providers[..] else { panic!() };
    assert_eq!(
        [&a.audiences[..], &a.client_ids, &b.audiences, &b.client_ids],
        [["api"], ["c"], ["x"], ["y"]]
    );
    assert_eq!((a.algorithms.len(), b.algorithms.len()), (10, 1));
    let configured = Url::parse("https://a.example/d?p=1", false).unwrap();
    assert_eq!(a.keys, KeyOrigin::Fetched(KeySource::Discovery(Discovery::at(configured))));
    assert_eq!(
        b.keys,
        KeyOrigin::Fetched(KeySource::for_issuer("https://b.example", false).unwrap())
    );
}

#[test]
fn faults_in_providers() {
    let a = json!(["https://a.example"]);
    let url = "https://a.example/k";
    for (providers, fault) in [
        (json!([]), "is empty"),
        (json!([{"jwks_uri": url}]), "missing field `issuers`"),
        (json!([{"issuers": [], "jwks_uri": url}]), "`issuers` is empty"),
        (json!([{"issuers": a, "audience": ["x"]}]), "unknown field `audience`"),
        (json!([{"issuers": a, "audiences": [" "]}]), "`audiences` has an empty item"),
        (json!([{"issuers": a, "algorithms": ["HS256"]}]), "`HS256` is not valid"),
        (json!([{"issuers": a, "jwks_uri": url, "discovery_uri": url}]), "at most one"),
        (json!([{"issuers": a, "jwks_uri": "http://a.example"}]), "plain HTTP"),
        (
            json!([{"issuers": a}, {"issuers": a, "jwks_uri": url}]),
            "provider 2: `https://a.example` is listed before",
        ),
    ] {
        let message = with_providers(&providers.to_string()).err().unwrap();
        assert!(message.starts_with("PROVIDERS: ") && message.contains(fault), "{message}");
    }
}

#[test]
fn warns_of_what_is_valid_but_unwise() {
    let issuers = ("ACCEPTED_ISSUERS", "a");
    let gitlab = ("ACCEPTED_ISSUERS", "https://gitlab.com");
    let template = ("ACCEPTED_ISSUERS", "https://a/{t}");
    let audiences = ("ACCEPTED_AUDIENCES", "b");
    let rules = |rule: fn(usize) -> Value| (0..8).map(rule).collect::<Value>().to_string();
    let flat = rules(|n| json!({"route": format!("ANY /{n}")}));
    let nested = rules(|n| json!({"route": format!("ANY {}/*", "/a".repeat(n))}));
    for (variables, wanted) in [
        (vec![issuers, audiences, ("ROUTE_RULES", &nested), ("CONTEXT_CLAIMS", "a_1=b:c")], ""),
        (vec![issuers, ("ACCEPTED_CLIENT_IDS", "c")], "client ids are all"),
        (vec![issuers, audiences, ("ACCEPTED_TENANTS", "t")], "ACCEPTED_TENANTS has no effect"),
        (vec![template, audiences, ("ACCEPTED_TENANTS", "t")], ""),
        (vec![template, audiences, ("ACCEPTED_TENANTS", "*")], "ACCEPTED_TENANTS is *"),
        (
            vec![template, audiences, ("ACCEPTED_TENANTS", "t"), ("JWKS_URI", "https://a/{t}")],
            "https://a/{t} is fetched as",
        ),
        (vec![template, audiences], "`https://a/{t}` is not a pattern"),
        (vec![issuers, audiences, ("TOKEN_SOURCES", "cookie:*.*")], "TOKEN_SOURCES"),
        (
            vec![issuers, audiences, ("PUBLIC_URLS", "https://a")],
            "PUBLIC_URLS has no effect without TOKEN_BINDING",
        ),
        (
            vec![issuers, audiences, ("INTROSPECTION_URI", "https://a")],
            "INTROSPECTION_URI has no effect",
        ),
        (vec![issuers, ("TOKEN_VALIDATION_CEL", "claims.?azp.orValue('') == 'web'")], ""),
        (vec![issuers, ("TOKEN_VALIDATION_CEL", "claims['client_id'] == 'web'")], ""),
        (
            vec![issuers, ("TOKEN_VALIDATION_CEL", "header.aud == claims.act.aud")],
            "ACCEPTED_AUDIENCES and",
        ),
        (
            vec![gitlab, audiences, ("REQUIRED_SCOPES", "s")],
            "https://gitlab.com signs tokens for anyone",
        ),
        (
            vec![("ACCEPTED_ISSUERS", "accounts.google.com"), audiences],
            "accounts.google.com signs tokens for anyone",
        ),
        (
            vec![("ACCEPTED_ISSUERS", "https://accounts.google.com"), audiences],
            "https://accounts.google.com signs tokens for anyone",
        ),
        (vec![gitlab, audiences, ("TOKEN_VALIDATION_CEL", "claims.project_id == '7'")], ""),
        (
            vec![
                gitlab,
                audiences,
                ("ROUTE_RULES", r#"[{"route": "GET /", "cel": "claims.sub == 's'"}]"#),
            ],
            "",
        ),
        (
            vec![issuers, audiences, ("CONTEXT_CLAIMS", "*")],
            "CONTEXT_CLAIMS: `*` is not a wildcard",
        ),
        (
            vec![issuers, audiences, ("CONTEXT_CLAIMS", "all=*")],
            "CONTEXT_CLAIMS: `*` is not a wildcard",
        ),
        (
            vec![issuers, audiences, ("CONTEXT_CEL", r#"{"a-b": "1"}"#)],
            "CONTEXT_CEL: mapping templates",
        ),
        (vec![audiences], "ACCEPTED_ISSUERS is empty"),
        (vec![issuers], "ACCEPTED_AUDIENCES and ACCEPTED_CLIENT_IDS are empty"),
        (vec![issuers, audiences, ("ROUTE_RULES", &flat)], "ROUTE_RULES can make"),
        (vec![issuers, audiences, ("CONTEXT_CLAIMS", "cognito:groups")], "CONTEXT_CLAIMS"),
    ] {
        let warnings = settings(&variables).unwrap().warnings();
        assert!(
            warnings.len() == usize::from(!wanted.is_empty())
                && warnings.concat().starts_with(wanted),
            "{warnings:?}"
        );
    }
}

#[test]
fn the_tenants_key_is_reserved_only_where_there_are_tenants() {
    let chosen = ("CONTEXT_CLAIMS", "tenantId=tid");
    assert!(settings(&[chosen]).is_ok());
    assert!(settings(&[chosen, ("ACCEPTED_TENANTS", "t")]).err().unwrap().contains("reserved"));
}

/// Describes the pre-cached keys of each provider and then the warnings, or else the error.
fn pre_cached(issuers: &str, keys: &str, fetch: &str) -> String {
    let variables = [
        ("JWKS_URI", ""),
        ("ACCEPTED_ISSUERS", issuers),
        ("ACCEPTED_TENANTS", "*"),
        ("JWKS_PRE_CACHED", keys),
        ("JWKS_FETCH", fetch),
    ];
    let settings = settings(&variables).unwrap();
    let describe = |keys: &PreCached| match keys {
        PreCached::Nothing => "nothing".into(),
        PreCached::Shared(_) => "shared".into(),
        PreCached::ByTenant(tenants) => format!("tenant {}", tenants[0].0),
    };

    match settings.pre_cached.load(&settings.trust) {
        Ok(loaded) => {
            let warnings = loaded.warnings.iter().map(ToString::to_string);
            loaded.keys.iter().map(describe).chain(warnings).collect::<Vec<_>>().join(" ")
        }
        Err(error) => format!("error {error}"),
    }
}

#[test]
fn pre_cached_keys_go_to_their_owner_and_must_be_usable_if_they_are_all() {
    let plain = include_str!("../../tests/fixtures/keys/one.json");
    let tenants = include_str!("../../tests/fixtures/keys/tenants.json");
    let realms = "https://a.example/{realm}";
    for (issuers, keys, fetch, wanted) in [
        ("https://a.example", plain, "true", "shared"),
        ("cluster", &format!("\u{FEFF}{plain}"), "false", "shared"),
        ("", plain, "false", "shared"),
        (realms, plain, "false", "shared"),
        (realms, plain, "true", "nothing JWKS_PRE_CACHED: the value is not used"),
        (realms, tenants, "true", "tenant red"),
        (realms, tenants, "false", "tenant red"),
        ("https://a.example", "{", "true", "JWKS_PRE_CACHED: the value is not used at all"),
        ("a", "{", "false", "error JWKS_PRE_CACHED: the value cannot be used"),
        ("a", r#"{"keys": []}"#, "false", "error JWKS_PRE_CACHED"),
        ("a, b", plain, "false", "error JWKS_PRE_CACHED"),
        ("a", "", "false", "error JWKS_FETCH"),
    ] {
        let found = pre_cached(issuers, keys, fetch);
        assert!(found.starts_with(wanted), "{issuers} {fetch}: {found}");
    }
}

#[test]
fn introspection_and_binding_say_what_they_lack_and_never_quote_the_secret() {
    let usual = [
        ("INTROSPECT", "opaque"),
        ("INTROSPECTION_CLIENT_ID", "api"),
        ("INTROSPECTION_CLIENT_SECRET", "hunter2"),
        ("TOKEN_BINDING", "if_bound"),
        ("ACCEPTED_ISSUERS", "https://a.example"),
        ("JWKS_URI", ""),
    ];
    let uri = ("INTROSPECTION_URI", "https://a.example/ask");
    let two = ("ACCEPTED_ISSUERS", "https://a.example, https://b.example");

    for (changes, fault) in [
        (vec![], ""),
        (vec![uri, ("ACCEPTED_ISSUERS", "")], ""),
        (vec![uri, ("ACCEPTED_ISSUERS", "cluster")], ""),
        (vec![uri, ("JWKS_FETCH", "false")], ""),
        (vec![two, ("INTROSPECTION_ISSUER", "https://b.example")], ""),
        (vec![("INTROSPECTION_CLIENT_SECRET", "arn:aws:ssm:eu-west-1:1:parameter/a")], ""),
        (vec![("DPOP_REPLAY_TABLE", "arn:aws:dynamodb:eu-west-1:1:table/proofs")], ""),
        (vec![uri, ("ACCEPTED_ISSUERS", "cluster"), ("INTROSPECT", "all")], "ACCEPTED_ISSUERS"),
        (
            vec![uri, ("ACCEPTED_ISSUERS", "a, b"), ("INTROSPECTION_ISSUER", "a")],
            "ACCEPTED_ISSUERS",
        ),
        (vec![("INTROSPECT", "true")], "INTROSPECT:"),
        (vec![two], "INTROSPECTION_ISSUER"),
        (
            vec![("ACCEPTED_ISSUERS", "https://a.example/{t}"), ("ACCEPTED_TENANTS", "*")],
            "INTROSPECTION_ISSUER",
        ),
        (vec![("INTROSPECTION_ISSUER", "https://c.example")], "INTROSPECTION_ISSUER"),
        (vec![("INTROSPECTION_URI", "http://a.example")], "INTROSPECTION_URI"),
        (vec![("JWKS_FETCH", "false")], "INTROSPECTION_URI"),
        (vec![("INTROSPECTION_CLIENT_ID", "")], "INTROSPECTION_CLIENT_ID"),
        (vec![("INTROSPECTION_CLIENT_SECRET", "arn:hunter2")], "INTROSPECTION_CLIENT_SECRET"),
        (
            vec![("INTROSPECTION_CLIENT_SECRET", "arn:aws:ssm:a.example/:1:parameter/a")],
            "INTROSPECTION_CLIENT_SECRET",
        ),
        (vec![("PUBLIC_URLS", "api.example")], "PUBLIC_URLS"),
        (vec![("DPOP_REPLAY_TABLE", "a b")], "DPOP_REPLAY_TABLE"),
    ] {
        let started = settings(&[&changes[..], &usual].concat()).and_then(|settings| {
            settings.pre_cached.load(&settings.trust).map_err(|error| error.to_string())
        });
        let message = started.err().unwrap_or_default();
        assert!(
            message.starts_with(fault) && message.is_empty() == fault.is_empty(),
            "{changes:?}: {message}"
        );
        assert!(!message.contains("hunter2"));
    }
}

#[test]
fn guests_need_the_setting_the_request_scope_and_their_name_to_themselves() {
    let on = [("ALLOW_ANONYMOUS", "true"), ("POLICY_SCOPE", "request")];
    let anonymous = ("ROUTE_RULES", r#"[{"route": "GET /", "anonymous": true}]"#);
    let with_scope =
        ("ROUTE_RULES", r#"[{"route": "GET /", "anonymous": true, "any_scopes": ["a"]}]"#);
    for (variables, cause) in [
        (&[on[1], anonymous][..], "ALLOW_ANONYMOUS=true"),
        (&[on[0], anonymous], "POLICY_SCOPE=request"),
        (&[on[0], on[1], with_scope], "`anonymous` alone"),
        (&[on[0], on[1], ("DEFAULT_PRINCIPAL_ID", "anonymous")], "only for guests"),
        (&[on[0], on[1], ("CONTEXT_CLAIMS", "Anonymous=sub")], "reserved"),
    ] {
        assert!(settings(variables).err().unwrap().contains(cause), "{cause}");
    }

    assert!(settings(&[on[0], on[1], anonymous]).is_ok());
    assert!(
        settings(&[("DEFAULT_PRINCIPAL_ID", "anonymous"), ("CONTEXT_CLAIMS", "anonymous")]).is_ok()
    );
}

#[test]
fn warns_about_a_list_that_is_written_as_json() {
    for (value, warns) in [(r#" ["orders"]"#, true), ("orders,billing", false), ("[::1]", false)] {
        let said = settings(&[("ACCEPTED_AUDIENCES", value)]).unwrap().warnings().concat();
        assert_eq!(said.contains("ACCEPTED_AUDIENCES: brackets"), warns, "{value}");
    }
}

#[test]
fn a_comment_is_named_in_every_json_setting() {
    for (name, value) in [
        ("ROUTE_RULES", "[\n// orders\n{\"route\": \"GET /a\"}]"),
        ("ROUTE_RULES", "[{\"route\":\n\"GET /a\" // orders\n}]"),
        ("PROVIDERS", "[\n/* staff */ {}]"),
        ("IMPLIED_SCOPES", "{\n# roles\n}"),
        ("CONTEXT_CEL", "{}\n// none"),
    ] {
        let error = settings(&[(name, value)]).err().unwrap();
        assert!(error.starts_with(name) && error.contains("line 2 has a comment"), "{error}");
    }
}
