//! Each fixture gets the same answer from `lint`, from `add` and from the server.

use serde_json::{Value, json};
use tallylog_tests::fixture;

use crate::desk::*;

/// The fixtures of a folder whose names begin so, each as its documents.
fn named(folder: &str, prefix: &str) -> Vec<(String, Vec<Value>)> {
    let files = std::fs::read_dir(fixture(&format!("documents/{folder}"))).unwrap();
    let mut names: Vec<String> = files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
    names.retain(|name| name.starts_with(prefix));
    // The plain one first, and the one with a window before the later list.
    names.sort_by_key(|name| (!name.starts_with("valid."), !name.contains("window"), name.clone()));
    assert!(!names.is_empty(), "{folder} has no {prefix} fixture");
    let read = |name: &str| match sample_text(&format!("{folder}/{name}")) {
        text if name.ends_with(".jsonl") => parse_lines(&text),
        text => vec![serde_json::from_str(&text).unwrap()],
    };
    names.into_iter().map(|name| (name.clone(), read(&name))).collect()
}

async fn check_folder(desk: &Desk, api_key: &str, folder: &str, entry_type: &str) {
    let size = desk.log.size().await;
    for (name, documents) in named(folder, "invalid") {
        let document = desk.signed(&documents[0]);
        desk.save(&name, &document);
        let code = desk.cli.json(1, &format!("lint {name}"))["findings"][0]["code"].as_str().unwrap().to_owned();
        assert_eq!(desk.refusal(&document), code, "{name}");
        assert_refused(desk.log.post("/v1/documents", Some(api_key), document.to_string()).await, 422, &code);
        assert_has(&desk.verdict(&name), json!({"schemaValid": false, "chainAnchored": false}));
    }
    assert_eq!(desk.log.size().await, size);
    for (name, documents) in named(folder, "valid") {
        desk.log.write(&name, lines(&documents.iter().map(|document| desk.signed(document)).collect::<Vec<_>>()));
        desk.cli.expect(0, &format!("lint {name}"));
        assert_eq!(desk.cli.json(0, &format!("add {name}"))["type"], entry_type, "{name}");
        assert_has(&desk.verdict(&name), json!({"isValid": true, "issuer": desk.signer.issuer()}));
    }
}

#[tokio::test]
async fn integrity_credentials() {
    let desk = Desk::of_merajutasa().await;
    check_folder(&desk, &desk.api_key(), "integrity-credential", "CREDENTIAL_ISSUED").await;
}

#[tokio::test]
async fn the_other_families() {
    let desk = Desk::open().await;
    let api_key = desk.api_key();
    for (folder, entry_type) in [
        ("credential", "CREDENTIAL_ISSUED"),
        ("ledger", "RESPONDENT_EVENT"),
        ("audit-log", "VERIFIER_LOG_ANCHORED"),
        ("schema", "SCHEMA_CHANGE"),
        ("claim", "CLAIM_PUBLISHED"),
        ("revocation-list", "CRL_PUBLISHED"),
    ] {
        check_folder(&desk, &api_key, folder, entry_type).await;
    }
    desk.verifier.expect(0, "audit");
}
