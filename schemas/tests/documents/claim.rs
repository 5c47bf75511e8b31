//! Official claims.

use crate::common::*;
use ed25519_dalek::Signer;
use log_schemas::claim::{self, QrPayload};
use log_schemas::codes::*;
use log_schemas::keys::PublishedKey;
use log_schemas::{Hash, base64, json};

#[test]
fn the_hash_members_follow_the_content() {
    let claim = signed(&fixture("claim/valid.json"));
    assert_eq!(claim.content_hash(), fixture("claim/valid.json").content_hash());
    assert_eq!(codes_of(lint(&with(&claim, "/title", "Another"))), [BADHASH]);
    assert_eq!(codes_of(lint(&with(&claim, "/log_pointer", "claims.jsonl:0"))), [BADHASH]);
    assert!(claim.signatures(None).unwrap()[0].names("PRIMARY", &public(1)));
    assert_eq!(claim::issued_time(&claim), "2025-09-01T07:30:00Z".parse().ok());
}

#[test]
fn a_body_has_at_most_a_thousand_words() {
    let check = |words| codes_of(lint(&signed(&with(&fixture("claim/valid.json"), "/body", "word ".repeat(words)))));
    assert_eq!((check(1000), check(1001)), (vec![], vec![ERR_POLICY]));
}

#[test]
fn a_legacy_claim_has_a_detached_signature() {
    let legacy = fixture("claim/valid-legacy.json");
    assert!(claim::is_legacy(&legacy) && !claim::is_legacy(&signed(&legacy)));
    assert_eq!(lint(&legacy), []);
    assert_eq!(legacy.signatures(None).unwrap_err().code, BADSIG);
    let raw = key(1).sign(&legacy.canonical()).to_bytes();
    for file in [&raw[..], format!("{}\r\n", base64::encode(&raw)).as_bytes()] {
        assert!(legacy.signatures(Some(file)).unwrap()[0].verify(&public(1)));
    }
}

#[test]
fn a_diff_has_a_line_for_each_change() {
    let old = signed(&fixture("claim/valid.json"));
    let new = signed(&with(&with(&old, "/issuer/role", "clerk"), "/supersedes", "cc-0"));
    assert_eq!(claim::diff(&old, &new), [r#"issuer.role: "steward" -> "clerk""#, r#"supersedes: added "cc-0""#]);
}

#[test]
fn a_key_announcement_is_a_valid_claim() {
    let new = PublishedKey::new("NEXT", public(2), "active");
    assert_eq!(lint(&signed(&claim::key_announcement("cc-1", "Example", "PRIMARY", &new, now()))), []);
}

#[test]
fn a_qr_payload_is_short_and_can_be_drawn() {
    let payload = QrPayload::new("cc-1", Hash::ZERO, "https://example.org/verify/cc-1").unwrap();
    assert_eq!(QrPayload::from_value(&json::parse(&payload.text()).unwrap()).as_ref(), Some(&payload));
    assert!(payload.svg().unwrap().contains("<svg"));
    assert!(payload.png().unwrap().starts_with(b"\x89PNG"));
    assert!(QrPayload::new("cc-1", Hash::ZERO, "u".repeat(500)).is_err());
}
