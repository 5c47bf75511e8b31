//! Revocation lists, status answers and audit logs.

use crate::common::*;
use log_schemas::cah::{self, BadgeItem, KeyItem, List, audit};
use log_schemas::codes::*;
use log_schemas::{Document, Family, Hash};
use serde_json::json;

#[test]
fn a_list_is_written_and_read_back() {
    let mut list = List::new("example.org", "list-1", now(), now().plus_millis(1000));
    list.keys.push(KeyItem::new("OLD", now(), "compromise"));
    list.badges.push(BadgeItem::new(Hash::of(b"badge"), now(), true, "POLICY_VIOLATION"));
    let document = signed(&list.to_document());
    assert_eq!(lint(&document), []);
    list.badges[0].reason = "other".to_owned();
    assert_eq!(cah::list(&document).unwrap(), list);
    assert_eq!(document.validity(now().plus_millis(1000)), []);
    assert_eq!(codes_of(document.validity(now().plus_millis(1001))), [STALE]);
    assert_eq!(cah::list(&fixture("revocation-list/valid.json")).unwrap().badges[1].reason, "other");
}

#[test]
fn a_status_response_is_signed_and_goes_stale() {
    let response = signed(&cah::status_response("example.org", Hash::ZERO, "valid", None, now(), now()));
    assert_eq!(Family::detect(response.value()), Some(Family::StatusResponse));
    assert_eq!(lint(&response), []);
    assert!(verifies(&response, &public(1)));
    assert!(!verifies(&with(&response, "/badge_digest", Hash::of(b"other").to_string()), &public(1)));
    assert_eq!(codes_of(response.validity(now().plus_millis(1))), [STALE]);
}

#[test]
fn a_status_request_is_checked() {
    assert_eq!(cah::status_request(&json!({"series": "CAH", "badge_digest": Hash::ZERO})).unwrap().issuer_id, None);
    assert!(cah::status_request(&json!({"badge_digest": Hash::ZERO})).is_err());
    assert!(cah::is_issuer_id("example.org") && !cah::is_issuer_id("did:web:example.org"));
}

#[test]
fn an_audit_log_grows_only_while_it_checks_out() {
    let append = |log: Option<&str>, verdict| {
        let log = log.map(|name| fixture(&format!("audit-log/{name}.json")).value().clone());
        let event = audit::Event::new(now(), Hash::ZERO, verdict, Vec::new(), None, Some("PRIMARY".to_owned()));
        audit::append(log, "example.org", "audit-0001", event).map(|log| Document::new(log).unwrap())
    };
    for (start, count) in [(None, 1), (Some("valid"), 4), (Some("valid-without-chain"), 4)] {
        let log = append(start, "STALE").unwrap();
        let (events, head) = audit::anchor(&log).unwrap();
        assert_eq!((events, &json!(head)), (count, &log.value()["integrity"]["log_digest"]));
        assert_eq!(log.value()["summary"]["stale"], 1);
    }
    assert!(append(Some("invalid-changed-event"), "VALID").is_err());
    assert!(append(None, "FINE").is_err());
}
