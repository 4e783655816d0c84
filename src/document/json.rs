//! Reads JSON text into a tree of `Node`s.

use std::borrow::Cow;
use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::{Budget, Node, Shape, deeper, sorted, too_deep};
use crate::json::describe_error;

const MAX_SKIPPED_DEPTH: usize = 255;

pub fn read<'a>(text: &'a str, shape: impl Shape, budget: &mut Budget) -> Result<Node<'a>, String> {
    let mut parser = serde_json::Deserializer::from_str(text);
    let node = JsonReader { shape, depth: 0, budget }.deserialize(&mut parser);
    node.and_then(|node| parser.end().map(|()| node)).map_err(|error| describe_error(text, &error))
}

struct JsonReader<'b, S> {
    shape: S,
    depth: usize,
    budget: &'b mut Budget,
}

impl<S> JsonReader<'_, S> {
    fn inner<E: Error>(&mut self, shape: S) -> Result<JsonReader<'_, S>, E> {
        Ok(JsonReader { shape, depth: deeper(self.depth).map_err(E::custom)?, budget: self.budget })
    }
}

impl<'de, S: Shape> DeserializeSeed<'de> for JsonReader<'_, S> {
    type Value = Node<'de>;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Node<'de>, D::Error> {
        let node = parser.deserialize_any(JsonReader { budget: &mut *self.budget, ..self })?;
        self.budget.spend(node.text().unwrap_or_default()).map_err(Error::custom)?;
        Ok(node)
    }
}

impl<'de, S: Shape> Visitor<'de> for JsonReader<'_, S> {
    type Value = Node<'de>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Node<'de>, E> {
        Ok(Node::Bare("null".into()))
    }

    fn visit_bool<E>(self, value: bool) -> Result<Node<'de>, E> {
        Ok(bare(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Node<'de>, E> {
        Ok(bare(value))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Node<'de>, E> {
        Ok(bare(value))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Node<'de>, E> {
        Ok(bare(value))
    }

    fn visit_borrowed_str<E>(self, text: &'de str) -> Result<Node<'de>, E> {
        Ok(Node::Quoted(text.into()))
    }

    fn visit_str<E>(self, text: &str) -> Result<Node<'de>, E> {
        Ok(Node::Quoted(text.to_owned().into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Node<'de>, A::Error> {
        let mut items = Vec::with_capacity(1);
        while let Some(item) = list.next_element_seed(self.inner(self.shape)?)? {
            items.push(item);
        }

        Ok(Node::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Node<'de>, A::Error> {
        let mut members = Vec::with_capacity(1);
        while let Some(Node::Quoted(key)) = map.next_key_seed(self.inner(self.shape)?)? {
            let value = match self.shape.member(&key) {
                Some(shape) => map.next_value_seed(self.inner(shape)?)?,
                None => skipped(map.next_value()?).map_err(Error::custom)?,
            };

            members.push((key, value));
        }

        sorted(members, self.shape).map(Node::Map).map_err(Error::custom)
    }
}

fn bare(value: impl Into<serde_json::Value>) -> Node<'static> {
    Node::Bare(Cow::Owned(value.into().to_string()))
}

/// Checks the depth of a value that is skipped. `serde_json` has checked the value's syntax, but accepts any depth. The
/// YAML parser refuses a value that is nested too deeply, so the same limit applies to JSON.
fn skipped(value: &RawValue) -> Result<Node<'static>, String> {
    let mut bytes = value.get().bytes();
    let (mut depth, mut is_in_string) = (0, false);
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'"' => is_in_string = !is_in_string,
            _ if is_in_string => {}
            b'[' | b'{' if depth == MAX_SKIPPED_DEPTH => return Err(too_deep()),
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth -= 1,
            _ => {}
        }
    }

    Ok(Node::Skipped)
}
