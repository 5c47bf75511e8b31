//! Files as people save them.

use serde_json::json;

use crate::desk::*;

/// One text in the encodings and line ends that editors write.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    vec![
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.replace('\n', "\r").into(),
        text.replace('\n', " \t\n").into(),
        format!("\n\n{}\n\n", text.trim_end()).into(),
        text.trim_end().into(),
        windows.into(),
    ]
}

#[tokio::test]
async fn every_form_of_a_document_is_the_same_document() {
    let desk = Desk::open().await;
    // In UTF-16, U+010A and U+0A0A have the byte of a line feed.
    let claim = desk.issue(
        "claim.json",
        &patched(&sample("claim/valid.json"), json!({"title": "Caf\u{e9} \u{10a}\u{a0a} \u{1f4dc}"})),
    );
    let members = claim.as_object().unwrap().iter().rev().map(|(name, value)| format!("\t{} : {value}", json!(name)));
    let reordered = format!("{{\n{}\n}}", members.collect::<Vec<_>>().join(",\n"))
        .replace('\u{e9}', "\\u00e9")
        .replace("0.5", "5e-1");
    let ledger = sample_text("ledger/valid.jsonl");
    desk.log.write("ledger.jsonl", &ledger);
    desk.cli.expect(0, "add ledger.jsonl");
    let size = desk.log.size().await;
    let texts = [
        ("JSON", format!("{claim:#}\n")),
        ("txt", claim.to_string()),
        ("json", reordered),
        ("jsonl", ledger.replace('\n', "\n\n")),
        ("log", ledger),
    ];
    for (extension, text) in texts {
        for (number, form) in saved_forms(&text).into_iter().enumerate() {
            desk.log.write(&format!("forms/{number}.{extension}"), form);
        }
    }
    assert_eq!(desk.verifier.expect(0, "lint forms").stdout.lines().count(), 9 * 13);
    desk.cli.expect(0, "add forms");
    assert_eq!(desk.verifier.expect(0, "verify forms").stdout.matches("PASS").count(), 9 * 5);
    assert_eq!(desk.log.size().await, size);
    let hash = content_hash(&claim).to_string();
    desk.verifier.expect(0, &format!("verify {0} sha256:{hash} SHA256:{0}", hash.to_uppercase()));
    desk.verifier.expect(2, &format!("verify sha256:{}", &hash[1..])).says("63 hex digits");
}

#[tokio::test]
async fn every_form_of_a_key_a_policy_and_a_receipt_is_read() {
    let desk = Desk::open().await;
    desk.second_key("SECOND");
    desk.issue("claim.json", &sample("claim/valid.json"));
    desk.verifier.expect(0, "verify claim.json --save receipt.json --tlog-proof proof");
    desk.verifier.expect(0, "sth --save head");
    desk.log.write("did.json", desk.text(&format!("/v1/issuers/{ISSUER}/did.json")).await);
    for (file, line) in [
        ("second.key", "sign claim.json --key form"),
        ("second.key.pub", "key rotate --new-key-id SECOND --keep --public-key form"),
        ("data/log.policy", "sth --policy form"),
        ("receipt.json", "verify --receipt form"),
        ("proof", "entry --receipt form"),
        ("head", "consistency head form"),
        ("did.json", "key check form"),
    ] {
        for form in saved_forms(&std::fs::read_to_string(desk.log.path(file)).unwrap()) {
            desk.log.write("form", form);
            desk.cli.expect(0, line);
        }
    }
    desk.log.write("form", "{\n\"checkpoint\": \"\",\n}");
    for line in ["verify --receipt form", "entry --receipt form", "consistency head form", "key check form"] {
        desk.cli.expect(2, line).says("form: line 3, column 1: trailing comma");
    }
    desk.log.write("form", "\r\n");
    desk.cli.expect(2, "lint claim.json --regions form").says("form: it is empty");
}

#[tokio::test]
async fn what_is_ambiguous_gets_its_file_line_and_cause() {
    let desk = Desk::open().await;
    let event = sample_text("ledger/valid.jsonl").lines().next().unwrap().to_owned();
    let cases: [(&[u8], &str, &str); 8] = [
        (b"{\n\"claim_id\": \"a\",\n\"claim_id\": \"b\"}", "line 3", "duplicate key"),
        (b"{\r\"claim_id\": \"a\",\r\"claim_id\": \"b\"}", "line 3", "duplicate key"),
        (b"{\n\"claim_id\": 9007199254740993}", "line 2", "write it as a string"),
        (b"{\n\"claim_id\": \"caf\xe9\"}", "line 2", "save it as UTF-8"),
        (b"\n{\n\"claim_id\": \"\\ud800\"}", "line 3", "escape"),
        (b"{\n\"claim_id\": \"a\",\n}", "line 3", "trailing comma"),
        (b" \n", "bad.json", "empty"),
        (&[b"{\"export\": 1}\n", event.as_bytes(), b"\n{"].concat(), "line 1", "no document"),
    ];
    for (content, place, cause) in cases {
        desk.log.write("bad.json", content);
        for command in ["lint", "sign", "add", "verify"] {
            desk.cli.expect(2, &format!("{command} bad.json")).says("bad.json").says(place).says(cause);
        }
    }
    assert_eq!(desk.log.size().await, 2);
    desk.cli.expect(0, "add bad.json --artifact");
    desk.cli.expect(0, "verify bad.json --artifact");
    desk.log.write("nothing/notes.txt", "no document");
    desk.cli.expect(2, "lint nothing").says("no documents");
}

#[cfg(unix)]
#[tokio::test]
async fn signing_in_place_keeps_a_files_permissions_and_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let desk = Desk::open().await;
    desk.save("private.json", &sample("credential/valid.json"));
    std::fs::set_permissions(desk.log.path("private.json"), PermissionsExt::from_mode(0o600)).unwrap();
    symlink("private.json", desk.log.path("link.json")).unwrap();
    desk.cli.expect(0, "sign link.json --out link.json");
    assert!(desk.read("private.json")["proof"].is_object() && desk.log.path("link.json").is_symlink());
    assert_eq!(desk.log.path("private.json").metadata().unwrap().permissions().mode() & 0o777, 0o600);
}
