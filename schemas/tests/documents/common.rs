//! Keys, fixtures and short ways to alter a document.

use std::path::PathBuf;

use ed25519_dalek::SigningKey;
use log_schemas::{Document, Family, Finding, PublicKey, Rules, Timestamp, json};
use serde_json::Value;

pub fn now() -> Timestamp {
    "2026-01-01T00:00:00Z".parse().unwrap()
}

pub fn key(seed: u8) -> SigningKey {
    SigningKey::from_bytes(&[seed; 32])
}

pub fn public(seed: u8) -> PublicKey {
    key(seed).verifying_key().into()
}

pub fn fixtures() -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../fixtures/documents"].iter().collect()
}

pub fn text(name: &str) -> String {
    std::fs::read_to_string(fixtures().join(name)).unwrap()
}

pub fn document(text: &str) -> Document {
    Document::new(json::parse(text).unwrap()).unwrap()
}

pub fn fixture(name: &str) -> Document {
    document(&text(name))
}

pub fn events(name: &str) -> Vec<Document> {
    text(name).lines().map(document).collect()
}

/// Signed with `key(1)`, if the family has signatures.
pub fn signed(document: &Document) -> Document {
    let key_id =
        if document.family() == Family::IntegrityCredential { "did:web:merajutasa.id#keys-1" } else { "PRIMARY" };
    document.sign(key_id, &key(1), now()).unwrap_or_else(|_| document.clone())
}

/// A copy with the member at a JSON pointer set or added.
pub fn with(document: &Document, pointer: &str, member: impl Into<Value>) -> Document {
    let mut value = document.value().clone();
    let (parent, name) = pointer.rsplit_once('/').unwrap();
    value.pointer_mut(parent).unwrap()[name] = member.into();
    Document::with_family(document.family(), value)
}

pub fn lint(document: &Document) -> Vec<Finding> {
    document.lint(&Rules::default(), now())
}

pub fn codes_of(findings: Vec<Finding>) -> Vec<&'static str> {
    findings.into_iter().map(|finding| finding.code).collect()
}

pub fn verifies(document: &Document, key: &PublicKey) -> bool {
    document.signatures(None).is_ok_and(|signatures| signatures.iter().any(|signature| signature.verify(key)))
}
