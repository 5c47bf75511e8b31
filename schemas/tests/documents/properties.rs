//! Properties over generated JSON, from a fixed seed.

use std::sync::LazyLock;

use crate::common::*;
use log_schemas::{Document, Family, cah, claim, json, ledger, registry};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use serde_json::Value;

static DOCUMENTS: LazyLock<Vec<Document>> = LazyLock::new(|| {
    let folders = ["integrity-credential", "credential", "revocation-list", "audit-log", "schema", "claim"];
    let documents = folders.map(|folder| signed(&fixture(&format!("{folder}/valid.json"))));
    documents.into_iter().chain(events("ledger/valid.jsonl").split_off(3)).collect()
});

fn any_text() -> impl Strategy<Value = String> {
    prop::collection::vec(any::<char>(), 0..6).prop_map(String::from_iter)
}

fn any_json() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::from),
        any::<i32>().prop_map(Value::from),
        any::<f64>().prop_map(Value::from),
        any_text().prop_map(Value::from),
    ];
    leaf.prop_recursive(4, 32, 6, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..6).prop_map(Value::from),
            prop::collection::vec((any_text(), inner), 0..6).prop_map(Value::from_iter),
        ]
    })
}

fn pointers(value: &Value, at: String) -> Vec<String> {
    let mut found: Vec<String> = match value {
        Value::Array(items) => items.iter().enumerate().flat_map(|(n, it)| pointers(it, format!("{at}/{n}"))).collect(),
        Value::Object(members) => members.iter().flat_map(|(name, it)| pointers(it, format!("{at}/{name}"))).collect(),
        _ => Vec::new(),
    };
    found.push(at);
    found
}

fn use_in_every_way(document: &Document) {
    lint(document);
    lint(&signed(document));
    document.validity(now());
    verifies(document, &public(1));
    claim::diff(document, &DOCUMENTS[0]);
    ledger::Attachments::default().check(document);
    ledger::compare(std::slice::from_ref(document), &[]);
    let event = cah::audit::Event::new(now(), document.content_hash(), "VALID", Vec::new(), None, None);
    let _ = cah::audit::append(Some(document.value().clone()), "example.org", "audit-0001", event);
    let _ = cah::list(document);
    let _ = registry::record(document.value().clone(), now());
    let _ = registry::check_compatible(&DOCUMENTS[4], document);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 512,
        rng_seed: RngSeed::Fixed(8785),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_canonical_form_is_that_of_serde_jcs(value in any_json()) {
        prop_assert_eq!(json::canonical(&value), serde_jcs::to_vec(&value).unwrap());
    }

    #[test]
    fn the_canonical_form_parses_to_itself(value in any_json()) {
        let text = String::from_utf8(json::canonical(&value)).unwrap();
        prop_assert_eq!(json::canonical(&json::parse(&text).unwrap()), text.as_bytes());
    }

    #[test]
    fn an_integer_keeps_its_digits_or_is_refused(number in any::<i64>(), shift in 0..16u32) {
        let text = (number >> shift).to_string();
        prop_assert!(json::parse(&text).ok().is_none_or(|value| json::canonical(&value) == text.as_bytes()));
    }

    #[test]
    fn a_repeated_key_is_refused(name in any_text(), value in any_json()) {
        let member = format!("{}:{value}", Value::from(name));
        let text = format!("{{{member},{member}}}");
        prop_assert!(json::parse(&text).is_err());
    }

    #[test]
    fn no_mutation_causes_a_panic(which in any::<Index>(), place in any::<Index>(), member in any_json()) {
        let mut value = which.get(&DOCUMENTS).value().clone();
        let pointer = place.get(&pointers(&value, String::new())).clone();
        *value.pointer_mut(&pointer).unwrap() = member;
        for family in Family::ALL {
            use_in_every_way(&Document::with_family(*family, value.clone()));
        }
    }
}
