//! The rule that a minor version may only add optional fields.

use std::collections::BTreeSet;

use serde_json::Value;

use super::keywords::{Holds, holds};
use super::{Version, version};
use crate::members::{one_or_many, strings};
use crate::{Document, Finding, codes};

/// Refuses, and names, any change but a new optional field between two versions of one major version.
pub fn check_compatible(older: &Document, newer: &Document) -> Result<(), Finding> {
    let major = |document| version(document).parse::<Version>().ok().map(|version| version.major());
    if major(older) != major(newer) {
        return Ok(());
    }
    compare("", &older.value()["schema"], &newer.value()["schema"]).map_err(|change| {
        let (older, newer) = (version(older), version(newer));
        let message = format!("from version {older} to {newer}, {change}; that needs a new major version");
        Finding::error(codes::SCHEMA_INCOMPATIBLE, message)
    })
}

fn names(value: &Value) -> impl Iterator<Item = &str> {
    value.as_object().into_iter().flatten().map(|(name, _)| name.as_str())
}

fn join(path: &str, name: &str) -> String {
    if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") }
}

/// Describes the first change that is not allowed.
fn compare(path: &str, old: &Value, new: &Value) -> Result<(), String> {
    let place = if path.is_empty() { "the schema".to_owned() } else { format!("field '{path}'") };
    if !(old.is_object() && new.is_object()) {
        return if old == new { Ok(()) } else { Err(format!("{place} changed")) };
    }
    for keyword in names(old).chain(names(new)).collect::<BTreeSet<_>>() {
        let (before, after) = (&old[keyword], &new[keyword]);
        match keyword {
            _ if old.get(keyword) == new.get(keyword) => {}
            "properties" | "$defs" | "definitions" => compare_named(path, before, after)?,
            "required" => compare_required(path, before, after)?,
            "items" if before.is_object() && after.is_object() => compare(&format!("{path}[]"), before, after)?,
            "allOf" | "anyOf" | "prefixItems" if one_or_many(before).len() == one_or_many(after).len() => {
                one_or_many(before)
                    .iter()
                    .zip(one_or_many(after))
                    .try_for_each(|(old, new)| compare(path, old, new))?;
            }
            "enum" | "type" if as_set(before) == as_set(after) => {}
            _ if holds(keyword) == Holds::Other && keyword != "$ref" && keyword != "$anchor" => {}
            _ => return Err(format!("{keyword} of {place} changed")),
        }
    }
    Ok(())
}

fn as_set(values: &Value) -> BTreeSet<String> {
    one_or_many(values).iter().map(Value::to_string).collect()
}

fn compare_named(path: &str, old: &Value, new: &Value) -> Result<(), String> {
    names(old).try_for_each(|name| match new.get(name) {
        Some(kept) => compare(&join(path, name), &old[name], kept),
        None => Err(format!("field '{}' was removed", join(path, name))),
    })
}

fn compare_required(path: &str, old: &Value, new: &Value) -> Result<(), String> {
    let (old, new): (BTreeSet<_>, BTreeSet<_>) = (strings(old).collect(), strings(new).collect());
    match old.symmetric_difference(&new).next() {
        Some(name) if new.contains(name) => Err(format!("field '{}' became required", join(path, name))),
        Some(name) => Err(format!("field '{}' is no longer required", join(path, name))),
        None => Ok(()),
    }
}
