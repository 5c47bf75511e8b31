//! Respondent ledgers: what may be appended, and what `verify` says of an export.

use std::collections::BTreeSet;

use log_schemas::samples;
use serde_json::{Value, json};

use crate::desk::*;

fn fixture_events() -> Vec<Value> {
    parse_lines(&sample_text("ledger/valid.jsonl"))
}

fn event(sequence: u64) -> Value {
    samples::ledger_event("response", sequence, "2025-05-06T10:00:00Z".parse().unwrap()).value().clone()
}

#[tokio::test]
async fn all_event_types_are_logged_from_every_form_of_export() {
    let desk = Desk::open().await;
    let events = parse_lines(&sample_text("ledger/valid-all-types.jsonl"));
    assert_eq!(events.iter().map(|event| event["eventType"].as_str()).collect::<BTreeSet<_>>().len(), 21);
    let ledger = json!({"ledgerId": "a", "events": events});
    let forms = [
        ("lines.jsonl", lines(&events)),
        ("array.json", json!(events).to_string()),
        ("document.json", format!("{ledger:#}")),
        ("one-line.jsonl", ledger.to_string()),
        ("jq.jsonl", events.iter().map(|event| format!("{event:#}\n")).collect()),
    ];
    for (position, (name, text)) in forms.into_iter().enumerate() {
        desk.log.write(name, text);
        let added = desk.cli.expect(0, &format!("add {name} --json"));
        assert_eq!(column(&json!(added.json_lines()), "duplicate"), json!(vec![position > 0; 21]), "{name}");
        assert_eq!(added.stderr.contains("made a ledger secret"), position == 0);
        assert_has(&desk.verdict(name), json!({"isValid": true, "warnings": [], "issuer": ISSUER}));
    }
    assert_eq!(desk.verdict_on(&events[7])["isValid"], true);
}

#[tokio::test]
async fn verify_names_each_event_that_was_tampered_with() {
    let (desk, events) = (Desk::open().await, (1..=5).map(event).collect::<Vec<_>>());
    desk.log.write("ledger.jsonl", lines(&events));
    desk.cli.expect(0, "add ledger.jsonl");
    let [one, two, three, four, five] = &events[..] else { unreachable!() };
    let changed = |event| patched(event, json!({"actor": {"kind": "system"}}));
    let broken = patched(two, json!({"source": null}));
    for (export, expected) in [
        (
            lines([&changed(one), two, &changed(three), four, five]),
            ["EVENT_CHANGED] event 1 ", "EVENT_CHANGED] event 3 "],
        ),
        (lines([two, three, five]), ["EVENT_DROPPED] event 1 ", "EVENT_DROPPED] event 4 "]),
        (lines([one, two, three]), ["EVENT_DROPPED] event 4 ", "EVENT_DROPPED] event 5 "]),
        (lines([one, two, two, three, four, five, &event(6)]), ["EVENT_ADDED] event 2 ", "EVENT_ADDED] event 6 "]),
        (lines([two, one, three, five, four]), ["EVENT_REORDERED] event 1 ", "EVENT_REORDERED] event 4 "]),
        (lines([one, &broken, three, four, five]), ["EVENT_CHANGED] event 2 ", "ERR_SCHEMA_INVALID] event 2: source"]),
    ] {
        desk.log.write("export.jsonl", export);
        let output = desk.verifier.expect(1, "verify export.jsonl");
        assert_eq!(output.says(expected[0]).says(expected[1]).stdout.matches("  error ").count(), 2, "{output:?}");
    }
    desk.log.write("export.jsonl", lines([one]));
    desk.verifier.expect(1, "verify export.jsonl").says("event 5 was dropped");
    assert_eq!(desk.verdict_on(&changed(one))["warnings"], json!(["WARN_HASH_NOT_CHAINED"]));
}

#[tokio::test]
async fn order_and_links_hold_on_a_key_and_on_an_api_key() {
    let desk = Desk::open().await;
    for cli in [desk.cli.clone(), desk.log.cli().with("API_KEY", desk.api_key())] {
        let response = format!("response-{}", desk.log.size().await);
        let own = |event: Value| patched(&event, json!({"responseId": response}));
        let mut opening = event(9);
        opening["priorEventHash"] = Value::Null;
        desk.log.write("ledger.jsonl", lines(&[3, 4, 7].map(|sequence| own(event(sequence)))));
        cli.expect(0, "add ledger.jsonl");
        for (event, code) in [
            (event(5), "OUT_OF_ORDER"),
            (patched(&event(7), json!({"eventId": "another"})), "OUT_OF_ORDER"),
            (patched(&event(8), json!({"eventId": "event-3"})), "EVENT_ID_TAKEN"),
            (patched(&event(8), json!({"priorEventHash": "sha256:00"})), "BROKEN_LINK"),
            (opening, "BROKEN_LINK"),
        ] {
            desk.save("event.json", &own(event));
            assert_eq!(cli.json(1, "add event.json")["error"]["code"], code);
        }
        desk.verifier.expect(0, "verify ledger.jsonl").says("[SEQUENCE_GAP] the ledger skips numbers 5 to 6");

        let mut events: Vec<Value> = fixture_events().into_iter().take(4).collect();
        events.iter_mut().for_each(|event| event["responseId"] = json!(format!("{response}-attached")));
        events[3]["attachmentBinding"]["prior_binding_hash"] = events[0]["eventHash"].clone();
        desk.log.write("attached.jsonl", lines(&events));
        cli.expect(1, "add attached.jsonl").says("attached.jsonl:4: refused: [ATTACHMENT_BINDING]");
        cli.expect(1, "lint attached.jsonl").says("ATTACHMENT_BINDING");
        desk.verifier.expect(1, "verify attached.jsonl").says("ATTACHMENT_BINDING");
    }
}

#[tokio::test]
async fn a_ledger_is_continued_only_under_its_secret() {
    let desk = Desk::open().await;
    desk.log.write("start.jsonl", lines(&fixture_events()[..2]));
    desk.log.write("whole.jsonl", lines(&fixture_events()));
    let tag = desk.cli.json(0, "add start.jsonl")["subject"].take();
    let elsewhere = desk.cli.clone().with("STATE", "elsewhere");
    elsewhere.expect(2, "add whole.jsonl").says("--ledger-secret");
    elsewhere.expect(2, "add whole.jsonl --ledger-secret missing").says("missing");
    let added = elsewhere.expect(0, "add whole.jsonl --ledger-secret state/ledger.secret --json").json_lines();
    assert_eq!(column(&json!(added), "subject"), json!(vec![tag; 5]));
    assert_eq!(desk.verdict("whole.jsonl")["isValid"], true);
}

#[tokio::test]
async fn events_in_numbered_files_are_added_in_the_order_of_their_numbers() {
    let desk = Desk::open().await;
    (1..=24).for_each(|number| {
        desk.save(&format!("{}/event-{number}.json", if number <= 10 { "a" } else { "b" }), &event(number))
    });
    desk.cli.expect(0, "add a/event-1.json a/event-10.json a/event-2.json");
    desk.cli.expect(0, "add b");
    (1..=12).for_each(|number| {
        desk.save(&format!("c/{number}.json"), &patched(&event(number), json!({"responseId": "c"})))
    });
    desk.cli.expect(0, "add c").says("12 logged");
}

#[tokio::test]
async fn the_server_does_not_take_a_whole_ledger_for_a_mere_file() {
    let desk = Desk::open().await;
    let (api_key, events) = (desk.api_key(), fixture_events());
    for body in [json!(events).to_string(), json!({"events": events}).to_string(), lines(&events)] {
        assert_refused(desk.log.post("/v1/documents", Some(&api_key), body).await, 400, "MALFORMED");
    }
    assert_eq!(desk.log.post("/v1/documents", Some(&api_key), "[section]\n").await.0, 201);
}
