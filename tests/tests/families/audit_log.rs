//! The verifier's audit log.

use log_client::Hash;
use log_schemas::json;
use serde_json::{Value, json};

use crate::desk::*;
use crate::lists::list;
use crate::status_api::issue_badges;

/// Has `verify` record one verdict of each kind in `audit.json`.
pub fn record_every_verdict(desk: &Desk) -> Value {
    issue_badges(desk);
    desk.log.write("unknown", "unknown");
    let stale = desk.issue("stale", &list(1, json!({"next_update": "2025-07-01T00:00:00Z"})));
    desk.save("invalid", &patched(&stale, json!({"version": "0.9.9"})));
    desk.verifier.expect(0, "verify valid --audit-log audit.json --verifier-id front-desk");
    desk.verifier.expect(1, "verify revoked suspended unknown stale invalid --audit-log audit.json");
    desk.read("audit.json")
}

#[tokio::test]
async fn verdicts_are_chained_and_the_chain_is_checked_and_anchored() {
    let desk = Desk::open().await;
    let audit = record_every_verdict(&desk);
    assert_eq!(
        column(&audit["events"], "verdict"),
        json!(["VALID", "REVOKED", "SUSPENDED", "UNKNOWN", "STALE", "INVALID"])
    );
    let link = |previous: Vec<u8>, event| Hash::of_parts(&[&previous, &json::canonical(event)]).as_bytes().to_vec();
    let head = Hash::try_from(&audit["events"].as_array().unwrap().iter().fold(Vec::new(), link)[..]).unwrap();
    assert_eq!((&audit["integrity"]["log_digest"], &audit["verifier_id"]), (&json!(head), &json!("front-desk")));

    desk.verifier.expect(0, "lint audit.json");
    let entry = desk.cli.json(0, "add audit.json")["receipt"]["entry"].take();
    assert_has(&entry, json!({"type": "VERIFIER_LOG_ANCHORED", "details": {"events": 6, "head": head}}));
    assert_eq!(desk.verdict("audit.json")["isValid"], true);
    desk.verifier.expect(0, "verify valid --audit-log audit.json");
    assert_eq!(desk.verdict("audit.json")["chainAnchored"], false);
    assert_eq!(desk.cli.json(0, "add audit.json")["duplicate"], false);

    let mut changed = audit.clone();
    changed["events"][1]["reasons"] = json!([]);
    for (damaged, code) in
        [(changed, "AUDIT_CHAIN_BROKEN"), (patched(&audit, json!({"summary": {"valid": 2}})), "AUDIT_SUMMARY_WRONG")]
    {
        assert_eq!(desk.verdict_on(&damaged)["errors"], json!([code]));
        desk.verifier.expect(2, "verify valid --audit-log asked.json").says("asked.json");
        assert_eq!(desk.read("asked.json"), damaged);
    }
}

#[tokio::test]
async fn verifiers_that_share_a_file_lose_no_verdict() {
    let desk = Desk::open().await;
    let verify = format!("verify {} --audit-log audit.json", Hash::ZERO);
    let verifier = &desk.verifier;
    std::thread::scope(|scope| {
        for _ in 0..6 {
            scope.spawn(|| verifier.expect(1, &verify));
        }
    });
    assert_has(&desk.read("audit.json")["summary"], json!({"total": 6, "unknown": 6}));
    desk.verifier.expect(0, "lint audit.json");
}
