//! Two ways to read untrusted JSON. Tokens are read whole and strictly.
//! Events and key sets are read member by member, so that a fault in an unused member does not matter.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

/// A fully parsed JSON object.
pub type Object = Map<String, Value>;

pub const MAX_DEPTH: usize = 64;

/// Parses a whole object. If several members have the same name, the last member counts (RFC 7519, section 4).
pub fn object(text: &str) -> Option<Object> {
    let mut parser = serde_json::Deserializer::from_str(text);
    match (ValueBuilder { levels_left: MAX_DEPTH }.deserialize(&mut parser), parser.end()) {
        (Ok(Value::Object(object)), Ok(())) => Some(object),
        _ => None,
    }
}

/// Describes an error in JSON that a user has written. A comment is named, because `serde_json` only says what it
/// expected there.
pub fn describe_error(text: &str, error: &serde_json::Error) -> String {
    let line = text.split('\n').nth(error.line().saturating_sub(1));
    let rest = line.and_then(|line| line.get(error.column().saturating_sub(1)..));
    match error.is_syntax()
        && rest.is_some_and(|rest| starts_with_comment(rest) || rest.starts_with('#'))
    {
        true => comment_fault(error.line()),
        false => error.to_string(),
    }
}

/// True if the text starts with a comment in the style of JavaScript.
pub fn starts_with_comment(text: &str) -> bool {
    text.starts_with("//") || text.starts_with("/*")
}

pub fn comment_fault(line: usize) -> String {
    format!("line {line} has a comment, which JSON does not allow")
}

/// Why a text is not a JSON object. A syntax error gives its position, and quotes none of the text.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum NotAnObject {
    #[error("JSON, but not an object")]
    OtherJson,
    #[error("not JSON: {0}")]
    Syntax(String),
}

/// A JSON object whose values are still unparsed text.
#[derive(Default)]
pub struct Members<'a>(Vec<(Cow<'a, str>, &'a str)>);

impl<'a> Members<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        serde_json::from_str(text).ok()
    }

    /// Works like `parse`, but says what is wrong. It is for a whole document that a user may have to fix.
    pub fn document(text: &'a str) -> Result<Self, NotAnObject> {
        Self::parse(text).ok_or_else(|| match serde_json::from_str::<&RawValue>(text) {
            Ok(_) => NotAnObject::OtherJson,
            Err(error) => NotAnObject::Syntax(describe_error(text, &error)),
        })
    }

    /// Returns the last member with this name, unless its value is null.
    pub fn get(&self, name: &str) -> Option<&'a str> {
        self.iter()
            .rfind(|(key, _)| *key == name)
            .map(|(_, value)| value)
            .filter(|value| *value != "null")
    }

    pub fn string(&self, name: &str) -> Option<Cow<'a, str>> {
        string(self.get(name)?)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&str, &'a str)> {
        self.0.iter().map(|(name, value)| (name.as_ref(), *value))
    }
}

/// Returns the value of a JSON string. An unpaired surrogate becomes U+FFFD.
pub fn string(text: &str) -> Option<Cow<'_, str>> {
    serde_json::from_str(text).ok().map(|Lossy(value)| value)
}

/// Returns the items of a JSON list, each as unparsed text.
pub fn items(text: &str) -> Option<Vec<&str>> {
    let items: Vec<&RawValue> = serde_json::from_str(text).ok()?;
    Some(items.into_iter().map(RawValue::get).collect())
}

/// Returns the steps of a JSON Pointer that is given without its first slash.
pub fn pointer_steps(pointer: &str) -> Option<Vec<String>> {
    let is_sound = pointer.split('~').skip(1).all(|rest| rest.starts_with(['0', '1']));
    is_sound.then(|| {
        pointer.split('/').map(|step| step.replace("~1", "/").replace("~0", "~")).collect()
    })
}

/// Builds a `Value`. The builder in `serde_json` takes a member named `$serde_json::private::…` as an order to parse
/// its string again, so the authorizer would see different claims from the backend.
#[derive(Clone, Copy)]
struct ValueBuilder {
    levels_left: usize,
}

impl ValueBuilder {
    fn descend<E: de::Error>(self) -> Result<Self, E> {
        let levels_left = self.levels_left.checked_sub(1).ok_or_else(|| E::custom("too deep"))?;
        Ok(Self { levels_left })
    }
}

impl<'de> DeserializeSeed<'de> for ValueBuilder {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Value, D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for ValueBuilder {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_str<E>(self, value: &str) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value, A::Error> {
        let inner = self.descend()?;
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(inner)? {
            items.push(item);
        }

        Ok(Value::Array(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        let inner = self.descend()?;
        let mut object = Object::new();
        while let Some(name) = map.next_key::<String>()? {
            // This name is refused, because josekit reads the header again with the builder in `serde_json`.
            if name.starts_with("$serde_json::private::") {
                return Err(de::Error::custom("reserved name"));
            }

            object.insert(name, map.next_value_seed(inner)?);
        }

        Ok(Value::Object(object))
    }
}

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(parser: D) -> Result<Self, D::Error> {
        parser.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((Lossy(name), value)) = map.next_entry::<_, &RawValue>()? {
            self.0.push((name, value.get()));
        }

        Ok(self)
    }
}

#[derive(Default)]
struct Lossy<'a>(Cow<'a, str>);

impl<'de> Deserialize<'de> for Lossy<'de> {
    fn deserialize<D: Deserializer<'de>>(parser: D) -> Result<Self, D::Error> {
        parser.deserialize_bytes(Self::default())
    }
}

impl<'de> Visitor<'de> for Lossy<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_borrowed_bytes<E>(self, bytes: &'de [u8]) -> Result<Self, E> {
        // `from_utf8` is several times as fast as the lossy reader, and a token passes through here.
        Ok(Self(
            str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed),
        ))
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Self, E> {
        Ok(Self(String::from_utf8_lossy(bytes).into_owned().into()))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn reads_every_type_as_serde_json_does() {
        let value = json!({"a": [null, true, -1, u64::MAX, 1.5, "é"], "b": {}});
        assert_eq!(object(&value.to_string()).map(Value::Object), Some(value));
    }

    #[test]
    fn takes_one_object_and_nothing_else() {
        for text in ["", "[]", "1", "{} {}", r#"{"a":1e999}"#, r#"{"a":"\ud800"}"#] {
            assert_eq!(object(text), None, "{text}");
        }
    }

    #[test]
    fn limits_nesting() {
        let lists =
            |depth: usize| format!("{{\"a\":{}{}}}", "[".repeat(depth - 1), "]".repeat(depth - 1));
        let objects = |depth: usize| format!("{}1{}", "{\"a\":".repeat(depth), "}".repeat(depth));
        for nested in [lists, objects] {
            assert!(object(&nested(MAX_DEPTH)).is_some());
            assert!(object(&nested(MAX_DEPTH + 1)).is_none());
        }
    }

    #[test]
    fn a_claim_cannot_pose_as_another_type() {
        assert_eq!(object(r#"{"aud":{"$serde_json::private::RawValue":"\"api\""}}"#), None);
    }

    #[test]
    fn members_survive_junk_beside_them() {
        let members =
            Members::parse(r#"{"a":"x","junk":[1e999,"\ud800"],"a":"\u00e9","n":null}"#).unwrap();
        assert_eq!(members.string("a").as_deref(), Some("é"));
        assert_eq!((members.get("n"), members.string("junk")), (None, None));
        assert_eq!(items(members.get("junk").unwrap()).unwrap(), ["1e999", r#""\ud800""#]);
    }
}
