//! The CAH status API.

use log_client::Hash;
use serde_json::{Value, json};

use crate::desk::*;
use crate::lists::badge;

pub async fn ask(desk: &Desk, issuer: Option<&str>, badge: Hash) -> (u16, Value) {
    let request = patched(&json!({"series": "CAH", "badge_digest": badge}), json!({"issuer_id": issuer}));
    desk.log.post("/v1/cah/status", None, request.to_string()).await
}

/// Gives a badge of each status the name of that status, and lets the agent answer for them.
pub fn issue_badges(desk: &Desk) {
    for name in ["valid", "revoked", "suspended"] {
        desk.log.write(name, name);
        desk.cli.expect(0, &format!("add --badge {name}"));
    }
    desk.cli.expect(0, &format!("revoke {} --reason fraud", badge("revoked")));
    desk.cli.expect(0, &format!("suspend {} --not-after {}", badge("suspended"), from_now(4 * MINUTE)));
    desk.cli.expect(0, "agent authorize status");
}

#[tokio::test]
async fn each_status_is_signed_cacheable_and_linked_to_its_proof() {
    let desk = Desk::open().await;
    assert_refused(ask(&desk, Some(ISSUER), badge("valid")).await, 403, "AGENT_NOT_AUTHORIZED");
    issue_badges(&desk);
    for (status, errors, longest) in [
        ("valid", json!([]), 300),
        ("revoked", json!(["ERR_REVOKED"]), 300),
        ("suspended", json!(["ERR_SUSPENDED"]), 240),
        ("unknown", json!([]), 300),
    ] {
        let digest = badge(status);
        let response = desk.fetch(&format!("/v1/issuers/{ISSUER}/status/{digest}")).await;
        let header = |name| response.headers()[name].to_str().unwrap().to_owned();
        let max_age: u32 = header("cache-control").strip_prefix("max-age=").unwrap().parse().unwrap();
        assert!((1..=longest).contains(&max_age), "{max_age}");
        let proof = desk.served(header("link").split(['<', '>']).nth(1).unwrap()).await;
        assert_eq!(proof["record"].is_null(), errors == json!([]), "{proof}");
        let by_query = desk.served(&format!("/v1/cah/status/{digest}?issuer_id={ISSUER}")).await;
        for answer in [response.json().await.unwrap(), by_query, ask(&desk, Some(ISSUER), digest).await.1] {
            assert_has(&answer, json!({"status": status, "issuer_id": ISSUER, "badge_digest": digest}));
            assert_has(
                &desk.verdict_on(&answer),
                json!({"isValid": status == "valid", "signatureValid": true, "errors": errors}),
            );
        }
    }
    let answer = ask(&desk, None, badge("valid")).await.1;
    let replayed = patched(&answer, json!({"badge_digest": badge("unknown")}));
    assert_eq!(desk.verdict_on(&replayed)["errors"], json!(["ERR_SIGNATURE_INVALID"]));
    let expired = desk.signed(&patched(&answer, json!({"expires": from_now(-DAY)})));
    assert_eq!(desk.verdict_on(&expired)["errors"], json!(["STALE"]));
    desk.cli.expect(0, &format!("revoke {}", badge("valid")));
    assert_eq!(desk.verdict_on(&answer)["errors"], json!(["ERR_REVOKED"]));
}

#[tokio::test]
async fn a_request_that_is_malformed_or_ambiguous_is_refused() {
    let desk = Desk::open().await;
    issue_badges(&desk);
    assert_eq!(desk.served(&format!("/v1/cah/status/{}", badge("revoked"))).await["reason"], "fraud");
    assert_refused(ask(&desk, None, badge("unknown")).await, 404, "NOT_FOUND");
    desk.log.issuer("other.example", "PRIMARY").await.cli.expect(0, "add --badge valid");
    assert_refused(ask(&desk, None, badge("valid")).await, 409, "AMBIGUOUS_ISSUER");
    desk.verifier.expect(2, "verify valid").says("--issuer");
    assert_eq!(ask(&desk, Some(ISSUER), badge("valid")).await.1["status"], "valid");
    for body in [json!({"badge_digest": badge("valid")}), json!({"series": "CAH", "badge_digest": "AB"}), json!([])] {
        assert_refused(desk.log.post("/v1/cah/status", None, body.to_string()).await, 400, "MALFORMED");
    }
}
