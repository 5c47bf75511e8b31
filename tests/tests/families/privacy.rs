//! Nothing of a private document stays with the log or comes back from it.

use std::path::Path;

use log_client::Hash;
use log_schemas::base64;
use serde_json::{Value, json};

use crate::desk::*;

const PRIVATE: &str = "PRIVATE-MARKER";
/// In a public claim, to show that the search finds what is there.
const PUBLIC: &str = "PUBLIC-MARKER";

/// Whether the marker is there as it is, or in base64 at any offset.
fn holds(bytes: &[u8], marker: &str) -> bool {
    let encoded = (0..3).map(|skipped| base64::encode(&marker.as_bytes()[skipped..skipped + 9]));
    let text = String::from_utf8_lossy(bytes);
    text.contains(marker) || encoded.into_iter().any(|encoded| text.contains(&encoded))
}

fn folder_holds(path: &Path, marker: &str) -> bool {
    match path.read_dir() {
        Ok(mut files) => files.any(|file| folder_holds(&file.unwrap().path(), marker)),
        Err(_) => holds(&std::fs::read(path).unwrap(), marker),
    }
}

/// Four documents that the log takes, and three that it refuses.
fn private_documents(way: &str) -> Vec<Value> {
    let text = format!("{PRIVATE}-{way}");
    let event = patched(
        &parse_lines(&sample_text("ledger/valid.jsonl"))[1],
        json!({
            "responseId": text, "eventId": text, "eventHash": format!("a:{text}"), "priorEventHash": format!("b:{text}"),
            "actor": {"id": text, "display": text}, "extensions": {format!("x-{text}"): text},
            "changes": [{"op": "set", "path": text, "valueClass": "user-input", "after": text}],
        }),
    );
    let credential =
        patched(&sample("credential/valid-without-id.json"), json!({"credentialSubject": {"id": text, &text: text}}));
    let audit_log = patched(&sample("audit-log/valid-without-chain.json"), json!({"verifier_id": text}));
    let refused = [
        patched(&event, json!({"eventType": text, "occurredAt": text, &text: text, "extensions": {&text: 1}})),
        patched(&event, json!({"sessionRef": text})),
        patched(&credential, json!({"validFrom": text})),
    ];
    [event, credential, audit_log, json!({"notes": text})].into_iter().chain(refused).collect()
}

/// Every route that the log describes and that takes a GET, with what is known to fill it in.
async fn public_routes(desk: &Desk, hashes: &[String]) -> Vec<String> {
    let (description, size) = (desk.served("/openapi.json").await, desk.log.size().await);
    let mut routes = vec!["/".to_owned(), "/metrics".to_owned(), format!("/tile/entries/000.p/{size}")];
    for (route, _) in description["paths"].as_object().unwrap().iter().filter(|(_, path)| path["get"].is_object()) {
        let route = route.replace("{issuer}", ISSUER).replace("{digest}", "{contentHash}");
        match route {
            _ if route.contains("{seq}") => {
                routes.extend((0..size).map(|seq| route.replace("{seq}", &seq.to_string())))
            }
            _ if route.contains("{contentHash}") => {
                routes.extend(hashes.iter().map(|hash| route.replace("{contentHash}", hash)))
            }
            // It never ends, and gives the same receipts as /v1/entries.
            _ if route == "/v1/watch" => {}
            _ => routes.push(route),
        }
    }
    routes
}

#[tokio::test]
async fn no_marker_is_in_the_data_the_output_the_metrics_or_any_route() {
    let mut desk = Desk::open().await;
    let api_key = desk.api_key();
    let claim = desk.issue("claim.json", &patched(&sample("claim/valid.json"), json!({"title": PUBLIC})));
    let mut hashes = vec![content_hash(&claim).to_string()];
    let on_api_key = desk.log.cli().with("API_KEY", &api_key);
    for (way, cli) in [
        ("hash", desk.cli.clone()),
        ("sent", desk.cli.clone().with("SEND", "1")),
        ("grpc", desk.cli.clone().with("SEND", "1").with("TRANSPORT", "grpc")),
        ("agent", on_api_key.clone()),
        ("agent-grpc", on_api_key.with("TRANSPORT", "grpc")),
    ] {
        for (number, document) in private_documents(way).iter().enumerate() {
            desk.save(&format!("{way}/{number}.json"), document);
            let verdict = desk.log.post("/v1/verify", None, document.to_string()).await.1;
            assert!(!holds(verdict.to_string().as_bytes(), PRIVATE), "{verdict}");
        }
        let output = cli.expect(1, &format!("add {way} --json"));
        output.says("4 logged, 0 logged before, 3 refused");
        assert!(!holds(format!("{output:?}").as_bytes(), PRIVATE), "{output:?}");
        hashes.extend(output.json_lines().iter().filter_map(|added| Some(added["contentHash"].as_str()?.to_owned())));
        desk.verifier.expect(0, &format!("verify {way}/0.json --save receipts-{way}"));
        assert!(!folder_holds(&desk.log.path(&format!("receipts-{way}")), PRIVATE));
    }
    let event = private_documents("forced").remove(0).to_string();
    for (route, body) in
        [("/v1/documents?public=true", event.clone()), ("/v1/documents", event[..event.len() - 1].to_owned())]
    {
        let (status, refusal) = desk.log.post(route, Some(&api_key), body).await;
        assert!(status == 400 && !holds(refusal.to_string().as_bytes(), PRIVATE), "{refusal}");
    }
    desk.cli.expect(1, "add --public hash/0.json").says("public");

    let mut served = Vec::new();
    for route in public_routes(&desk, &hashes).await {
        served.extend(desk.fetch(&route).await.bytes().await.unwrap());
    }
    assert!(holds(&served, PUBLIC) && !holds(&served, PRIVATE));
    // A plain hash of a short id could be guessed.
    assert!(!holds(&served, &Hash::of(format!("{PRIVATE}-hash").as_bytes()).to_string()));
    desk.log.stop().await;
    assert!(folder_holds(&desk.log.path("data"), PUBLIC) && !folder_holds(&desk.log.path("data"), PRIVATE));
    assert!(!holds(desk.log.output().as_bytes(), PRIVATE) && !folder_holds(&desk.log.path("data"), &api_key));
}
