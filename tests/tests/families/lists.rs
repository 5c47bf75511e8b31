//! CAH revocation lists: taking them in, and serving the current one.

use log_client::Hash;
use log_schemas::{base64, json};
use rcgen::SigningKey;
use serde_json::{Value, json};

use crate::desk::*;

const CURRENT: &str = "/v1/issuers/example.org/crl";

pub fn badge(name: &str) -> Hash {
    Hash::of(name.as_bytes())
}

pub fn item(name: &str, status: &str) -> Value {
    json!({"badge_digest": badge(name), "revoked_at": "2025-05-30T08:00:00Z", "status": status})
}

/// A list issued on this day of June 2025.
pub fn list(day: u8, patch: Value) -> Value {
    let own =
        json!({"crl_id": format!("list-{day:02}"), "issued_at": format!("2025-06-{day:02}T12:00:00Z"), "badges": []});
    patched(&patched(&sample("revocation-list/valid.json"), own), patch)
}

#[tokio::test]
async fn each_of_the_three_algorithms_signs_a_list() {
    let desk = Desk::open().await;
    let p256 = rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap();
    desk.log.write("EC", p256.public_key_pem());
    desk.log.write("RSA", sample_text("revocation-list/rsa.pub"));
    let (by_ed25519, mut by_p256) = (desk.signed(&list(1, json!({}))), list(2, json!({})));
    let signature = base64::encode(&p256.sign(&json::canonical(&by_p256)).unwrap());
    by_p256["signatures"] = json!([{"alg": "ecdsa-p256", "key_id": "EC", "sig": signature}]);
    assert_eq!(desk.refusal(&by_p256), "ERR_KEY_UNKNOWN");
    for key_id in ["EC", "RSA"] {
        desk.cli.expect(0, &format!("key rotate --new-key-id {key_id} --public-key {key_id}"));
    }
    for (signed, key_id) in
        [(by_ed25519, "PRIMARY"), (by_p256, "EC"), (sample("revocation-list/valid-signed-rsa.json"), "RSA")]
    {
        let forged = patched(&signed, json!({"version": "0.0.5"}));
        assert_eq!(desk.refusal(&forged), "ERR_SIGNATURE_INVALID");
        assert_eq!(desk.send(&forged).await.unwrap_err().code, "ERR_SIGNATURE_INVALID");
        desk.save("list.json", &signed);
        desk.cli.expect(0, "add list.json");
        assert_has(&desk.verdict("list.json"), json!({"isValid": true, "keyId": key_id}));
        assert_eq!(desk.served(CURRENT).await, signed);
    }
    let one_is_wrong = desk.signed(&patched(&desk.read("list.json"), json!({"crl_id": "another"})));
    assert_eq!(desk.refusal(&one_is_wrong), "ERR_SIGNATURE_INVALID");
}

#[tokio::test]
async fn a_list_puts_its_new_items_in_force() {
    let desk = Desk::open().await;
    assert_refused(desk.log.get(CURRENT).await, 404, "NOT_FOUND");
    let names = ["revoked", "suspended", "window is over", "window is open", "untouched"];
    desk.cli.expect(0, &format!("add --badge {}", names.map(|name| badge(name).to_string()).join(" ")));
    let window = |name, start, end| {
        patched(&item(name, "suspended"), json!({"not_before": from_now(start), "not_after": from_now(end)}))
    };
    let items = [
        item(names[0], "revoked"),
        item(names[1], "suspended"),
        window(names[2], -2 * DAY, -DAY),
        window(names[3], -DAY, DAY),
    ];
    let first = list(2, json!({"badges": items}));
    assert_eq!(desk.send(&desk.signed(&first)).await.unwrap_err().code, "LIST_NOT_IN_FORCE");
    let size = desk.log.size().await;
    desk.issue("first.json", &first);
    desk.cli.expect(0, "add first.json").says("already logged");
    assert_eq!(desk.log.size().await, size + 5);
    let statuses = || json!(names.map(|name| desk.verdict(&badge(name).to_string())["status"].take()));
    assert_eq!(statuses(), json!(["revoked", "suspended", "active", "suspended", "active"]));

    let milder = patched(&item(names[0], "suspended"), json!({"revoked_at": "2025-06-03T00:00:00Z"}));
    desk.issue("second.json", &list(3, json!({"badges": [milder, item(names[1], "revoked")]})));
    assert_eq!(desk.log.size().await, size + 7);
    assert_eq!(statuses(), json!(["revoked", "revoked", "active", "suspended", "active"]));
    assert_eq!(desk.verdict("first.json")["warnings"], json!(["WARN_NEWER_LIST"]));
    assert_eq!(desk.refusal(&desk.signed(&list(1, json!({"badges": [item(names[4], "revoked")]})))), "OLDER_LIST");
    assert_eq!(desk.log.size().await, size + 7);

    desk.cli.expect(0, "agent authorize status");
    let current = desk.served(CURRENT).await;
    assert_eq!(current["badges"].as_array().unwrap().len(), 3);
    assert_has(&desk.verdict_on(&current), json!({"isValid": true, "keyId": "agent"}));
    assert_eq!(desk.verdict_on(&patched(&current, json!({"badges": []})))["errors"], json!(["ERR_SIGNATURE_INVALID"]));
    desk.issue("stale.json", &list(4, json!({"next_update": "2025-07-01T00:00:00Z"})));
    assert_eq!(desk.verdict("stale.json")["errors"], json!(["STALE"]));
    desk.verifier.expect(0, "audit");
}

#[tokio::test]
async fn a_list_that_is_refused_revokes_nothing_and_one_dated_ahead_says_so() {
    let desk = Desk::open().await;
    let (api_key, revoking) = (desk.api_key(), json!({"badges": [item("a", "revoked")]}));
    let size = desk.log.size().await;
    let from_the_future = desk.signed(&patched(&list(1, revoking), json!({"issued_at": from_now(DAY)})));
    assert_eq!(desk.refusal(&from_the_future), "TIME_AHEAD");
    assert_refused(
        desk.log.post("/v1/documents", Some(&api_key), from_the_future.to_string()).await,
        409,
        "TIME_AHEAD",
    );
    assert_eq!(desk.log.size().await, size);
    let later = patched(&item("a", "revoked"), json!({"revoked_at": from_now(DAY)}));
    desk.save("list.json", &desk.signed(&list(1, json!({"badges": [later]}))));
    desk.cli.expect(0, "add list.json").says("add it again after");
}

#[tokio::test]
async fn an_api_key_adds_a_list_of_badges_but_none_that_revokes_a_key() {
    let desk = Desk::open().await;
    let (second, api_key) = (desk.second_key("SECOND"), desk.api_key());
    desk.save("claim.json", &sample("claim/valid.json"));
    second.expect(0, "sign claim.json --out claim.json");
    second.expect(0, "add claim.json");
    let post = async |list: &Value| desk.log.post("/v1/documents", Some(&api_key), desk.signed(list).to_string()).await;
    assert_eq!(post(&list(1, json!({"badges": [item("a", "revoked")]}))).await.0, 201);
    desk.verifier.expect(1, &format!("verify {} --issuer {ISSUER}", badge("a"))).says("ERR_REVOKED");
    let revoking =
        list(2, json!({"keys": [{"key_id": "SECOND", "revoked_at": "2025-06-02T00:00:00Z", "reason": "compromise"}]}));
    assert_refused(post(&revoking).await, 403, "NOT_ALLOWED");
    desk.issue("list.json", &revoking);
    assert_eq!(desk.verdict("claim.json")["errors"], json!(["KEYUNKNOWN"]));
    assert_has(&desk.served(CURRENT).await["keys"][0], json!({"key_id": "SECOND", "reason": "compromise"}));
    desk.save("late.json", &list(3, json!({})));
    second.expect(0, "sign late.json --out late.json");
    assert_eq!(desk.refusal(&desk.read("late.json")), "ERR_KEY_REVOKED");
}
