//! Official claims: their verdicts, and the files that are served and exported.

use ed25519_dalek::Signer;
use log_client::Hash;
use log_schemas::{base64, json};
use serde_json::{Value, json};

use crate::desk::*;

const ROUTES: &str = "/v1/issuers/example.org";
const FIRST: &str = "cc-2025-09-01-001";
const CORRECTION: &str = "cc-2025-09-02-001";

#[tokio::test]
async fn all_six_codes_are_reached() {
    let desk = Desk::open().await;
    let claim = desk.signed(&sample("claim/valid.json"));
    assert_eq!(desk.verdict_on(&claim)["errors"], json!(["NOTINLOG"]));
    assert_eq!(desk.verdict(&format!("--id {FIRST} --issuer {ISSUER}"))["errors"], json!(["NOCLAIM"]));
    assert_refused(desk.log.get(&format!("{ROUTES}/claims/{FIRST}.json")).await, 404, "NOCLAIM");
    assert_eq!(desk.refusal(&desk.signed(&sample("claim/valid-correction.json"))), "NOCLAIM");

    desk.issue("claim.json", &claim);
    let shown = desk.verifier.expect(0, &format!("verify --id {FIRST} --issuer {ISSUER}"));
    shown.says("PASS").says(ISSUER).says("Example Organisation").says("PRIMARY").says("2025-09-01T07:30:00");
    let by_another_key = |key_id: &str| {
        desk.save("other.json", &claim);
        desk.cli.expect(0, &format!("sign other.json --out other.json --key data/keys/admin.key --key-id {key_id}"));
        desk.read("other.json")
    };
    for (copy, code) in [
        (patched(&claim, json!({"title": "Another title"})), "BADHASH"),
        (patched(&claim, json!({"hash": format!("sha256:{}", Hash::ZERO)})), "BADHASH"),
        (by_another_key("PRIMARY"), "BADSIG"),
        (by_another_key("OTHER"), "KEYUNKNOWN"),
    ] {
        desk.save("copy.json", &copy);
        assert_eq!(desk.verdict(&format!("copy.json --issuer {ISSUER}"))["errors"][0], code);
        assert_eq!(
            desk.log.post(&format!("/v1/verify?issuer={ISSUER}"), None, copy.to_string()).await.1["errors"][0],
            code
        );
        assert_eq!(desk.refusal(&copy), code);
    }
    assert_eq!(desk.refusal(&desk.signed(&patched(&claim, json!({"title": "Another title"})))), "ID_TAKEN");

    let correction = desk.issue("correction.json", &sample("claim/valid-correction.json"));
    let shown = desk.verifier.expect(1, "verify claim.json");
    shown
        .says(&format!("[SUPERSEDED] superseded by {CORRECTION}"))
        .says(r#"14 October" -> "The annual meeting is on 21"#);
    assert_eq!(desk.verdict("correction.json")["isValid"], true);
    assert_eq!(desk.refusal(&desk.signed(&patched(&correction, json!({"claim_id": "cc-3"})))), "ALREADY_SUPERSEDED");
}

#[tokio::test]
async fn a_claim_and_its_correction_are_added_together() {
    let desk = Desk::open().await;
    desk.log.write("drafts.jsonl", lines(&["claim/valid.json", "claim/valid-correction.json"].map(sample)));
    desk.cli.expect(0, "sign drafts.jsonl --out claims.jsonl");
    desk.cli.expect(0, "add claims.jsonl").says("2 logged");
}

#[tokio::test]
async fn a_verdict_names_who_logged_the_claim_whatever_the_claim_says() {
    let desk = Desk::open().await;
    let other = desk.log.issuer("other.example", "PRIMARY").await;
    desk.save("claim.json", &sample("claim/valid.json"));
    other.cli.expect(0, "sign claim.json --out claim.json");
    other.cli.expect(0, "add claim.json");
    assert_has(&desk.verdict("claim.json"), json!({"issuer": "other.example", "issuerName": "Example Organisation"}));
    assert_eq!(desk.verdict(&format!("claim.json --issuer {ISSUER}"))["errors"], json!(["BADSIG", "NOTINLOG"]));
    assert_eq!(desk.refusal(&desk.signed(&sample("claim/valid-correction.json"))), "NOCLAIM");
}

#[tokio::test]
async fn an_old_claim_has_its_signature_beside_it() {
    let (desk, claim) = (Desk::open().await, sample("claim/valid-legacy.json"));
    let signature = desk.signer.key().sign(&json::canonical(&claim)).to_bytes();
    desk.save("old/cc-2025-08-01-001.json", &claim);
    desk.cli.expect(1, "add old").says("[BADSIG] a v0.1 claim needs its signature");
    for form in [signature.to_vec(), format!("{}\r\n", base64::encode(&signature)).into_bytes()] {
        desk.log.write("old/cc-2025-08-01-001.sig", form);
        assert_eq!(desk.cli.expect(0, "add old").stdout.lines().count(), 1);
        assert_eq!(desk.verifier.expect(0, "verify old").stdout.matches("PASS").count(), 1);
    }
    assert!(desk.text(&format!("{ROUTES}/claims.jsonl")).await.contains("cc-2025-08-01-001"));
    desk.log.write("old/cc-2025-08-01-001.sig", [1; 64]);
    assert_eq!(desk.verdict("old")["errors"], json!(["BADSIG"]));
    assert_eq!(desk.cli.expect(0, "add old --artifact").stdout.lines().count(), 2);
}

#[tokio::test]
async fn the_exported_folder_is_what_the_log_serves() {
    let desk = Desk::open().await;
    let export = format!("claims export --issuer {ISSUER} --out site");
    let claim = desk.issue("claim.json", &sample("claim/valid.json"));
    desk.verifier.expect(0, &export);
    desk.issue("correction.json", &sample("claim/valid-correction.json"));
    desk.verifier.expect(0, &export).says("2 claims");
    for file in ["claims.jsonl".to_owned(), format!("claims/{FIRST}.json"), format!("claims/{CORRECTION}.json")] {
        let exported = std::fs::read_to_string(desk.log.path(&format!("site/{file}"))).unwrap();
        assert_eq!(exported, desk.text(&format!("{ROUTES}/{file}")).await);
    }
    assert_eq!(desk.read(&format!("site/claims/{FIRST}.json")), claim);
    assert_eq!(desk.verdict(&format!("site/claims/{CORRECTION}.json"))["isValid"], true);

    let leaf = desk.log.client().entry(2).await.unwrap().receipt().leaf;
    let line = json!({"claim_id": FIRST, "sha256": content_hash(&claim), "issued_at": "2025-09-01T07:30:00Z", "merkle_leaf": Hash::of_parts(&[&[0], &leaf])});
    assert_eq!(parse_lines(&desk.text(&format!("{ROUTES}/claims.jsonl")).await)[0], line);
    let head = desk.served("/v1/sth").await;
    for merkle in [desk.read("site/claims.merkle"), desk.served(&format!("{ROUTES}/claims.merkle")).await] {
        assert_has(&merkle, json!({"root": head["rootHash"], "leaf_count": 4}));
        desk.save("head.json", &merkle);
        desk.verifier.expect(0, "consistency head.json site/claims.merkle");
    }
    let fingerprint = format!("ed25519:{}", Hash::of(desk.signer.public_key().spki()));
    for keys in [desk.read("site/keys/keys.json"), desk.served(&format!("{ROUTES}/keys/keys.json")).await] {
        assert_has(
            &keys["keys"][0],
            json!({"key_id": "PRIMARY", "alg": "ed25519", "fingerprint": fingerprint, "owner": ISSUER, "status": "active"}),
        );
    }
    assert!(desk.log.path("site/verify/index.html").is_file());
    desk.log.write("site/claims.jsonl", "{\"claim_id\":\"another\"}\n");
    desk.verifier.expect(2, &export).says("never rewritten");
}

#[tokio::test]
async fn a_qr_payload_comes_in_three_forms_and_verifies() {
    let desk = Desk::open().await;
    let hash = content_hash(&desk.issue("claim.json", &sample("claim/valid.json")));
    for (extension, mark) in [("txt", &b"{\"id\""[..]), ("svg", b"<?xml"), ("png", b"\x89PNG")] {
        desk.verifier.expect(0, &format!("claims qr {FIRST} --issuer {ISSUER} --out qr.{extension}"));
        let served = desk.fetch(&format!("{ROUTES}/qr/{FIRST}.{extension}")).await.bytes().await.unwrap();
        assert!(served.starts_with(mark));
        assert_eq!(served, std::fs::read(desk.log.path(&format!("qr.{extension}"))).unwrap());
    }
    let payload: Value = desk.read("qr.txt");
    assert_eq!(
        payload,
        json!({"id": FIRST, "sha256": hash, "u": format!("{}/verify/{FIRST}?issuer={ISSUER}", desk.log.url)})
    );
    for target in ["qr.txt", &payload.to_string()] {
        assert_has(&desk.verdict(target), json!({"isValid": true, "subject": FIRST}));
    }
    assert_eq!(desk.verdict_on(&patched(&payload, json!({"sha256": Hash::ZERO})))["errors"], json!(["NOTINLOG"]));
    assert_eq!(desk.verdict_on(&patched(&payload, json!({"id": "cc-0"})))["errors"], json!(["NOCLAIM"]));
    desk.verifier.expect(1, &format!("claims qr cc-0 --issuer {ISSUER}")).says("NOCLAIM");
}

#[tokio::test]
async fn a_rotation_is_announced_and_a_retired_key_keeps_its_old_claims() {
    let desk = Desk::open().await;
    desk.issue("claim.json", &sample("claim/valid.json"));
    desk.cli.expect(0, "keygen --out b.key");
    desk.cli.expect(0, "key rotate --new-key-id B --public-key b.key.pub --announce cc-key-1");
    assert_eq!(desk.verdict(&format!("--id cc-key-1 --issuer {ISSUER}"))["isValid"], true);
    assert_eq!(desk.served(&format!("{ROUTES}/claims/cc-key-1.json")).await["new_key"]["key_id"], "B");
    let second = desk.cli.clone().with("KEY_ID", "B").with("KEY", "b.key");
    second.expect(0, "keygen --out c.key");
    second.expect(0, "key rotate --new-key-id C --public-key c.key.pub --retire PRIMARY --overlap 0");
    let keys = desk.served(&format!("{ROUTES}/keys/keys.json")).await;
    assert_eq!(column(&keys["keys"], "status"), json!(["retired", "active", "active"]));
    assert_eq!(desk.verdict("claim.json")["isValid"], true);
    desk.save("backdated.json", &desk.signed(&patched(&sample("claim/valid.json"), json!({"claim_id": "cc-2"}))));
    second.expect(1, "add backdated.json").says("KEYUNKNOWN");
}
