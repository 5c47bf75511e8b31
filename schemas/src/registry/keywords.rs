//! The keywords of JSON Schema 2020-12, by what they hold.

use serde_json::Value;

use crate::members::one_or_many;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Holds {
    /// One subschema, or an array of them.
    Schemas,
    /// Subschemas by name.
    NamedSchemas,
    /// Subschemas by name, which only references reach.
    Definitions,
    /// A constraint without a subschema.
    Assertion,
    /// Nothing that validation looks at, or a reference.
    Other,
}

#[rustfmt::skip]
pub(super) fn holds(keyword: &str) -> Holds {
    match keyword {
        "allOf" | "anyOf" | "oneOf" | "not" | "if" | "then" | "else"
        | "items" | "prefixItems" | "contains" | "unevaluatedItems"
        | "additionalProperties" | "propertyNames" | "unevaluatedProperties" => Holds::Schemas,
        "properties" | "patternProperties" | "dependentSchemas" => Holds::NamedSchemas,
        "$defs" | "definitions" => Holds::Definitions,
        "type" | "const" | "enum" | "format" | "pattern" | "minLength" | "maxLength"
        | "minimum" | "maximum" | "exclusiveMinimum" | "exclusiveMaximum" | "multipleOf"
        | "minItems" | "maxItems" | "uniqueItems" | "minContains" | "maxContains"
        | "minProperties" | "maxProperties" | "required" | "dependentRequired" => Holds::Assertion,
        _ => Holds::Other,
    }
}

/// The subschemas directly under one keyword.
pub(super) fn subschemas<'a>(keyword: &str, member: &'a Value) -> Vec<&'a Value> {
    match (holds(keyword), member) {
        (Holds::Schemas, _) => one_or_many(member).iter().collect(),
        (Holds::NamedSchemas | Holds::Definitions, Value::Object(named)) => named.values().collect(),
        _ => Vec::new(),
    }
}

/// A schema and everything nested in it.
pub(super) fn descendants(schema: &Value) -> Vec<&Value> {
    let (mut found, mut next) = (vec![schema], 0);
    while let Some(&schema) = found.get(next) {
        found
            .extend(schema.as_object().into_iter().flatten().flat_map(|(keyword, member)| subschemas(keyword, member)));
        next += 1;
    }
    found
}
