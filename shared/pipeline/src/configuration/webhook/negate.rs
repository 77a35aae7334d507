//! A rule's `negate`, which is a boolean or a rule.

use std::fmt;
use std::marker::PhantomData;

use schemars::JsonSchema;
use serde::de::value::MapAccessDeserializer;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, de};

use crate::support::Result;

#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub(super) enum Negate<R> {
    /// `true` turns around the rule that it is in.
    Whole(bool),
    /// This rule must not match.
    Rule(Box<R>),
}

impl<'de, R: Deserialize<'de>> Deserialize<'de> for Negate<R> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NegateVisitor(PhantomData))
    }
}

struct NegateVisitor<R>(PhantomData<R>);

impl<'de, R: Deserialize<'de>> Visitor<'de> for NegateVisitor<R> {
    type Value = Negate<R>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("true, false or a rule")
    }

    fn visit_bool<E: de::Error>(self, negated: bool) -> Result<Negate<R>, E> {
        Ok(Negate::Whole(negated))
    }

    fn visit_map<A: MapAccess<'de>>(self, rule: A) -> Result<Negate<R>, A::Error> {
        Box::deserialize(MapAccessDeserializer::new(rule)).map(Negate::Rule)
    }
}
