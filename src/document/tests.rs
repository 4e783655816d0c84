//! Tests of reading JSON and YAML, and of the limits on depth, memory and time.

use super::*;

fn read(text: &str, shape: impl Shape) -> Result<Node<'_>, String> {
    super::read(text, shape, &mut Budget::new())
}

/// A shape that keeps everything except the members that are called `skip`.
#[derive(Clone, Copy)]
struct Most;

impl Shape for Most {
    fn member(self, key: &str) -> Option<Self> {
        (key != "skip").then_some(self)
    }
}

fn shown(node: &Node) -> String {
    let joined = |parts: Vec<String>| parts.join(" ");
    match node {
        Node::Quoted(text) => format!("'{text}'"),
        Node::Bare(_) => node.text().unwrap_or("-").into(),
        Node::List(items) => format!("[{}]", joined(items.iter().map(shown).collect())),
        Node::Map(members) => {
            format!(
                "{{{}}}",
                joined(
                    members.iter().map(|(key, value)| format!("{key}={}", shown(value))).collect()
                )
            )
        }
        Node::Skipped => "?".into(),
    }
}

fn outcome(text: &str) -> String {
    read(text, Most).map_or_else(|fault| fault, |node| shown(&node))
}

#[test]
fn json_and_yaml_give_one_tree() {
    for text in [
        r#"{"b": [1, -1, 1.5, true, null, "\u00e9", "null"], "skip": {"a": ["\ud800\"[", 1e999]}, "a": {}}"#,
        "\u{FEFF} {b: [1, -1, 1.5, true, ~, 'é', !!str null], skip: !Ref x, a: !!map {}}",
        "---\r\nb:\r\n- 1\r\n- -1\r\n- 1.5\r\n- true\r\n-\r\n- >-\r\n  é\r\n- 'null'\r\n\
         skip: !If [[a], {b: c}]\r\na: {}\r\n---\r\n",
    ] {
        assert_eq!(outcome(text), "{a={} b=[1 -1 1.5 true - 'é' 'null'] skip=?}", "{text}");
    }
}

#[test]
fn the_first_word_after_any_brackets_and_spaces_tells_yaml_from_json() {
    assert_eq!(["{\n  a: b }", "[[ {a: b} ]]"].map(outcome), ["{a=b}", "[[{a=b}]]"]);
}

#[test]
fn aliases_and_merges_reach_into_what_was_skipped() {
    let anchors = "skip: [&k key, &one {a: 1, b: &two [2, *k]}, &more {b: 3, c: 3}, &k other]\n";
    for (text, wanted) in [
        ("x: [*two, *one, *k]", "[[2 key] {a=1 b=[2 key]} other]"),
        ("x: {*k : 1, skip: *one}", "{other=1 skip=?}"),
        ("x: {a: 0, <<: [*one, *more]}", "{a=0 b=[2 key] c=3}"),
        ("x: {<<: *more, b: 0, '<<': 1}", "{<<=1 b=0 c=3}"),
    ] {
        assert_eq!(outcome(&format!("{anchors}{text}")), format!("{{skip=? x={wanted}}}"));
    }
}

#[test]
fn what_has_two_readings_is_refused_with_its_line() {
    for (text, cause) in [
        ("{\"a\": 1,\n\"a\": 2}", "`a` is there twice at line 2"),
        ("{\"a\": 1\n \"b\": 2}", "at line 2"),
        ("{\"a\": 1} {}", "trailing"),
        ("{a: 1,\n'a': 2}", "`a` is there twice at line 2"),
        ("a: {<<: {}, <<: {}}", "`<<` is there twice"),
        ("a: {<<: b}", "maps alone"),
        ("a: 1\nb: !Ref c", "a tag hides what the value is at line 2"),
        ("a: !If [b]", "a tag"),
        ("a: !!binary YQ==", "a tag"),
        ("? [a]\n: b", "not text"),
        ("a: 1\n---\nb: 2", "a second document starts at line 3"),
        ("a: &a [*a]", "its own anchor"),
        ("a: 1\n\nb: *c", "at line 3"),
        ("# nothing", "it is empty"),
    ] {
        assert!(outcome(text).contains(cause), "{text}: {}", outcome(text));
    }

    assert_eq!(outcome("{skip: 1, skip: 2}"), "{skip=? skip=?}");
}

#[test]
fn nesting_is_limited_in_what_is_kept_and_in_what_is_not() {
    for quote in ["\"", ""] {
        let nested = |key, depth| {
            format!("{{{quote}{key}{quote}: {}1{}}}", "[".repeat(depth), "]".repeat(depth))
        };
        let is_read = |(key, depth)| read(&nested(key, depth), Most).is_ok();
        assert_eq!(
            [("a", 63), ("a", 64), ("skip", 250), ("skip", 256)].map(is_read),
            [true, false, true, false]
        );
    }

    assert!(
        read(&format!("{{\"skip\": [{}\"{}\"]}}", "{},".repeat(300), "[".repeat(300)), Most)
            .is_ok()
    );
}

#[test]
fn aliases_cannot_multiply_time_or_memory() {
    let bomb = |levels: usize, key| {
        let level = |n| format!("- &a{} [{}]\n", n + 1, format!("*a{n},").repeat(10));
        format!("skip:\n- &a0 x\n{}{key}: *a{levels}", (0..levels).map(level).collect::<String>())
    };

    assert!(read(&bomb(4, "a"), Most).is_ok() && read(&bomb(6, "skip"), Most).is_ok());
    assert!(outcome(&bomb(6, "a")).contains("32 MiB of memory"));
    assert!(outcome(&bomb(30, "skip")).contains("aliases written out"));

    let many = "1,".repeat(600_000);
    for text in [format!("[{many}1]"), format!("skip: &a [{many}]")] {
        assert!(outcome(&text).contains("32 MiB of memory"));
    }
}

#[test]
fn brackets_in_text_are_no_nesting_and_too_much_is_named() {
    let brackets = "[".repeat(300);
    assert!(read(&format!(r#"{{"skip": "\"{brackets}"}}"#), Most).is_ok());
    assert!(
        outcome(&format!(r#"{{"skip": ["\\", {brackets}{}]}}"#, "]".repeat(300)))
            .contains("nested too deeply")
    );
}

#[test]
fn long_text_counts_towards_memory_each_time_that_it_is_held() {
    let copies = |count| format!("- &a {}\n{}", "x".repeat(1 << 20), "- *a\n".repeat(count));
    assert_eq!([29, 30].map(|count| read(&copies(count), Most).is_ok()), [true, false]);
}

#[test]
fn an_anchors_value_gives_its_memory_back_when_the_text_has_been_read() {
    let left_after = |text| {
        let mut budget = Budget::new();
        super::read(text, Most, &mut budget).unwrap();
        budget.0
    };
    assert_eq!(left_after("skip: &a [one, two]"), left_after("skip: &a []"));
}

#[test]
fn a_comment_in_json_is_named_with_its_line() {
    for (text, line) in [
        ("// the API\n{\n  \"a\": 1\n}", 1),
        ("\r\n// see: the wiki\r\n[\"a\"]", 2),
        ("// a comment\n[1]", 1),
        ("// note: indented\n  [1]", 1),
        ("/* a\n b */ {\"a\": 1}", 1),
        ("{ // a comment\n \"a\": 1}", 1),
        ("{\"a\": \"é\",\r\n \"skip\": [1, /* two */ 2]}", 2),
        ("[1]\n# the end", 2),
    ] {
        assert!(
            outcome(text).starts_with(&format!("line {line} has a comment")),
            "{text}: {}",
            outcome(text)
        );
    }

    assert_eq!(outcome("// note: text\na: b"), "{// note=text a=b}");
    assert!(outcome("{\"a\": \"//\" 1}").starts_with("expected"));
}
