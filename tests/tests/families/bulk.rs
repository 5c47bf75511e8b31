//! `add` with much to do.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use log_schemas::samples;
use serde_json::{Value, json};
use tallylog_tests::Output;

use crate::desk::*;

/// Interleaved events of ten ledgers.
fn events(count: u64) -> Vec<Value> {
    let event = |number: u64| samples::ledger_event(&format!("response-{}", number % 10), number / 10 + 1, from_now(0));
    (0..count).map(|number| event(number).value().clone()).collect()
}

#[tokio::test]
async fn files_folders_and_standard_input_go_under_one_signature() {
    let desk = Desk::open().await;
    desk.save("in/claim.json", &desk.signed(&sample("claim/valid.json")));
    desk.save("in/deep/er/credential.json", &sample("credential/valid.json"));
    desk.save("in/settings.json", &json!({"colour": "red"}));
    desk.log.write("in/.hidden", "left out");
    desk.log.write("empty", "");
    desk.log.write("photo.jpg", [0xff, 0xd8, 0, 1]);
    let mut command = desk.cli.command(&["add", "in", "empty", "-", "photo.jpg", "--json"]);
    let added = json!(Output::of(&mut command, lines(&events(2)).as_bytes()).json_lines());
    let files = [
        "in/claim.json",
        "in/deep/er/credential.json",
        "in/settings.json",
        "empty",
        "standard input:1",
        "standard input:2",
        "photo.jpg",
    ];
    assert_eq!(column(&added, "file"), json!(files));
    let (artifact, event) = ("ARTIFACT_LOGGED", "RESPONDENT_EVENT");
    assert_eq!(
        column(&added, "type"),
        json!(["CLAIM_PUBLISHED", "CREDENTIAL_ISSUED", artifact, artifact, event, event, artifact])
    );
    let entries = column(&column(&added, "receipt"), "entry");
    assert_eq!(column(&entries, "signature"), json!(vec![&entries[0]["signature"]; 7]));
    desk.verifier.expect(0, "verify in empty photo.jpg");
}

#[tokio::test]
async fn each_refused_item_is_reported_and_the_rest_is_logged() {
    let (desk, events) = (Desk::open().await, events(4));
    let invalid = patched(&events[1], json!({"eventType": "made.up"}));
    let taken = patched(&events[0], json!({"eventId": "another"}));
    desk.log.write(
        "a.jsonl",
        format!("{}\n\n{invalid}\n{{\"cut\": \n{}\n{taken}\n[]\n{}", events[0], events[2], events[3]),
    );
    let output = desk.cli.expect(2, "add missing.json a.jsonl");
    for message in [
        "missing.json: ",
        "a.jsonl:3: refused: [ERR_SCHEMA_INVALID] eventType",
        "a.jsonl:4: line 4",
        "a.jsonl:6: refused: [BROKEN_LINK]",
        "a.jsonl:7: it is no document",
        "3 logged, 0 logged before, 5 refused",
    ] {
        output.says(message);
    }
    assert_eq!(desk.cli.expect(2, "add a.jsonl --json").json_lines().len(), 7);
    assert_eq!(desk.log.size().await, 5);
}

#[tokio::test]
async fn a_large_input_is_streamed_and_a_second_run_finishes_an_interrupted_one() {
    const COUNT: usize = 2500;
    let (mut desk, events) = (Desk::open().await, events(COUNT as u64));
    let mut command = desk.cli.command(&["add", "-"]);
    let mut first = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let (mut input, start) = (first.stdin.take().unwrap(), lines(&events[..1100]));
    let writer = std::thread::spawn(move || (input.write_all(start.as_bytes()), input));
    // A receipt comes while the input is still open.
    let mut receipts = BufReader::new(first.stdout.take().unwrap()).lines();
    assert!(receipts.next().unwrap().unwrap().starts_with("logged as entry 2"));
    first.kill().unwrap();
    first.wait().unwrap();
    drop(writer.join());
    desk.log.kill();
    desk.log.resume().await;

    desk.log.write("all.jsonl", lines(&events));
    let second = desk.cli.expect(0, "add all.jsonl --json");
    let added = second.says("1476 logged, 1024 logged before, 0 refused").json_lines();
    let signatures: BTreeSet<_> = added.iter().map(|added| added["receipt"]["entry"]["signature"].as_str()).collect();
    assert_eq!((added.len(), signatures.len()), (COUNT, 3));
    assert_eq!(desk.log.size().await, 2 + COUNT as u64);
    desk.log.write("one.jsonl", lines(events.iter().step_by(10)));
    assert_has(&desk.verdict("one.jsonl"), json!({"isValid": true, "warnings": []}));
}
