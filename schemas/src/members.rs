//! Reading members of documents that may have any shape.

use serde_json::{Map, Value};

use crate::{Invalid, Timestamp};

pub(crate) type Object = Map<String, Value>;

/// The items of an array, a lone value as one item, or nothing for `null`.
pub(crate) fn one_or_many(value: &Value) -> &[Value] {
    match value {
        Value::Array(items) => items,
        Value::Null => &[],
        lone => std::slice::from_ref(lone),
    }
}

pub(crate) fn strings(value: &Value) -> impl Iterator<Item = &str> {
    one_or_many(value).iter().filter_map(Value::as_str)
}

pub(crate) fn includes(value: &Value, wanted: &str) -> bool {
    strings(value).any(|item| item == wanted)
}

pub(crate) fn has_any(value: &Value, names: &[&str]) -> bool {
    names.iter().any(|name| value.get(name).is_some())
}

pub(crate) fn time(value: &Value) -> Option<Timestamp> {
    value.as_str()?.parse().ok()
}

pub(crate) fn owned(value: &Value) -> Option<String> {
    value.as_str().map(str::to_owned)
}

pub(crate) fn required<'a>(value: &'a Value, name: &str) -> Result<&'a str, Invalid> {
    value[name].as_str().ok_or_else(|| Invalid::new(format!("{name}: expected a string")))
}

/// Leaves out the members that are `null`, which is how `json!` writes `None`.
pub(crate) fn without_nulls(mut value: Value) -> Value {
    if let Some(members) = value.as_object_mut() {
        members.retain(|_, member| !member.is_null());
    }
    value
}
