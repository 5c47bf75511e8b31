//! Credential schemas: validation, versions, and schemas built to exhaust a validator.

use crate::common::*;
use log_schemas::registry::{self, Validator, Version};
use log_schemas::{Document, Finding, samples};
use serde_json::{Map, Value, json};

/// A record whose field `value` has this schema.
fn record(name: &str, field: Value, definitions: Value) -> Document {
    let schema = json!({"type": "object", "required": [], "properties": {"value": field}, "$defs": definitions});
    registry::record(json!({"name": name, "version": "1.0", "author": "example.org", "schema": schema}), now()).unwrap()
}

/// Definitions that each refer to the next, as `link` makes them.
fn chain(length: usize, link: impl Fn(Value) -> Value) -> Result<Validator, Finding> {
    let reference = |n: usize| json!({"$ref": format!("#/$defs/d{n}")});
    let mut definitions: Map<_, _> = (0..length).map(|n| (format!("d{n}"), link(reference(n + 1)))).collect();
    definitions.insert(format!("d{length}"), json!({"type": "string"}));
    Validator::compile(&record("Chain", reference(0), definitions.into()), &[])
}

fn nested(depth: usize) -> Value {
    (0..depth).fold(json!({}), |inner, _| json!({"value": inner}))
}

#[test]
fn a_refusal_lists_every_error() {
    assert!(registry::templates().iter().all(|template| lint(template).is_empty()));
    let validator = Validator::compile(&registry::templates()[0], &[]).unwrap();
    let subject = json!({"degree": {"type": "MasterDegree", "name": "Geology"}, "university": "Example", "gpa": 5});
    assert_eq!(
        validator.validate(&subject).unwrap_err().message,
        "schema validation failed: graduationYear: required field missing; gpa: value 5.0 exceeds maximum 4.0; "
    );
}

#[test]
fn a_record_keeps_its_id_and_time() {
    let first = samples::schema("example.org", "1.0", now());
    assert_eq!(first.id(), fixture("schema/valid.json").id());
    assert_eq!(registry::record(first.value().clone(), now().plus_millis(1)).unwrap().value(), first.value());
    assert!(registry::same_body(&first, &samples::schema("example.org", "1.0", now().plus_millis(1))));
    assert!(registry::record(json!([]), now()).is_err());
}

#[test]
fn versions_are_ordered_by_number() {
    assert!(["1.2", "1.2.1", "1.10", "2.0"].map(|text| text.parse::<Version>().unwrap()).is_sorted());
    assert!(["1", "01.0", "+1.0", "1.0.0.0", "v1.0"].iter().all(|text| text.parse::<Version>().is_err()));
}

#[test]
fn a_minor_version_only_adds_optional_fields() {
    let (older, newer) = (fixture("schema/valid.json"), fixture("schema/valid-minor-version.json"));
    assert_eq!(registry::check_compatible(&older, &with(&newer, "/schema/title", "Course")), Ok(()));
    for (pointer, member, named) in [
        ("/schema/required", json!(["course", "language"]), "'language' became required"),
        ("/schema/required", json!([]), "'course' is no longer required"),
        ("/schema/properties", json!({"course": {"type": "string"}}), "'hours' was removed"),
        ("/schema/properties/hours/minimum", json!(2), "minimum of field 'hours'"),
        ("/schema/additionalProperties", json!(false), "additionalProperties"),
    ] {
        let changed = with(&newer, pointer, member);
        assert!(registry::check_compatible(&older, &changed).unwrap_err().message.contains(named), "{named}");
        assert_eq!(registry::check_compatible(&older, &with(&changed, "/version", "2.0")), Ok(()));
    }
}

#[test]
fn references_reach_registered_schemas() {
    let shared = record("Shared", json!({"$ref": "#day"}), json!({"a day": {"$anchor": "day", "format": "date"}}));
    let id = shared.id().unwrap();
    let user = record("User", json!({"$ref": format!("{id}#/$defs/a%20day")}), json!({}));
    assert_eq!((lint(&shared), lint(&user)), (vec![], vec![]));
    assert_eq!(registry::references(&user), [id]);
    assert!(Validator::compile(&user, &[]).is_err());
    let validator = Validator::compile(&user, &[shared]).unwrap();
    assert_eq!(
        ["2025-01-31", "2025-02-31"].map(|day| validator.validate(&json!({"value": day})).is_ok()),
        [true, false]
    );
}

#[test]
fn a_loop_through_two_schemas_is_refused() {
    let refers_to = |name, other| {
        let target = format!("{}#/properties/value", registry::id_of("example.org", other, "1.0"));
        record(name, json!({"$ref": target}), json!({}))
    };
    assert!(Validator::compile(&refers_to("A", "B"), &[refers_to("B", "A")]).unwrap_err().message.contains("loop"));
}

#[test]
fn expansion_is_bounded() {
    assert!(chain(40, |next| json!({"allOf": [next, next]})).is_err());
    assert!(chain(40, |next| json!({"allOf": [next], "unevaluatedProperties": false})).is_err());
    assert!(chain(2000, |next| json!({"properties": {"value": next}})).is_err());
    assert!(chain(190, |next| next).unwrap().validate(&json!({"value": "text"})).is_ok());
    assert!(chain(95, |next| json!({"properties": {"value": next}})).unwrap().validate(&nested(60)).is_ok());
    let closed = chain(40, |next| json!({"properties": {"value": next}, "unevaluatedProperties": false}));
    assert!(closed.unwrap().validate(&nested(5)).is_ok());
}

#[test]
fn recursion_works_within_a_budget() {
    let compile = |field| Validator::compile(&record("Tree", field, json!({})), &[]).unwrap();
    assert_eq!(compile(json!({"$ref": "#"})).validate(&nested(60)), Ok(()));
    let doubling = compile(json!({"allOf": [{"$ref": "#"}, {"$ref": "#"}]}));
    assert_eq!(doubling.validate(&nested(5)), Ok(()));
    assert!(doubling.validate(&nested(60)).unwrap_err().message.contains("too deep"));
}

#[test]
fn patterns_do_not_backtrack() {
    let compile = |pattern| Validator::compile(&record("Pattern", json!({"pattern": pattern}), json!({})), &[]);
    let refusal = compile("^(a+)+$").unwrap().validate(&json!({"value": "a".repeat(10_000) + "!"})).unwrap_err();
    assert!(refusal.message.contains("must match"));
    for pattern in [r"^(a*)*\1$", "(?=a)a", "((a{999}){999}){999}"] {
        assert!(compile(pattern).unwrap_err().message.contains("the pattern"), "{pattern}");
    }
}
