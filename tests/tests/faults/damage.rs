//! Flipped bits in the journal, and torn tails.

use log_client::Hash;
use tallylog_tests::{TestLog, on_both_journals};

use crate::start_with_entries;

on_both_journals!(a_flipped_bit_is_named_and_never_served, every_part_of_a_record_is_guarded);

fn fsck_names(log: &TestLog, seq: u64) {
    assert_eq!(log.run_server("fsck").says(&format!("damaged at entry {seq}")).code, 1);
}

async fn a_flipped_bit_is_named_and_never_served(mut log: TestLog) {
    let (issuer, mut receipts) = start_with_entries(&mut log, 10).await;
    receipts.extend(issuer.append(&log.client(), "later", 3).await);
    let (leaf, document) = (log.find_in_journal("\"seq\":5").unwrap(), log.find_in_journal("first 7").unwrap());
    let route = format!("/v1/documents/{}", Hash::of(b"first 7"));
    for (position, seq, routes) in
        [(leaf, 5, vec!["/v1/entries/5", "/tile/entries/000.p/15"]), (document, 9, vec![&route])]
    {
        log.flip_journal_bit(position);
        for route in routes {
            let (status, answer) = log.get(route).await;
            assert_eq!((status, answer["error"]["code"].as_str()), (500, Some("DAMAGED")), "{route}");
        }
        assert_eq!(log.get("/v1/entries/6").await.0, 200);
        fsck_names(&log, seq);
        log.flip_journal_bit(position);
    }
    log.stop().await;
    log.flip_journal_bit(leaf);
    log.remove("data/db");
    log.refuses_to_start("damaged at entry 5").await;
    log.flip_journal_bit(leaf);
    log.resume().await;
    log.check_all(&receipts).await;
}

/// With no index, guard or kept checkpoint, the next record alone shows that this one was complete.
async fn every_part_of_a_record_is_guarded(mut log: TestLog) {
    let (issuer, _) = start_with_entries(&mut log, 0).await;
    let start = log.journal_bytes().len();
    let mut receipts = issuer.append(&log.client(), "middle", 1).await;
    receipts.extend(issuer.append(&log.client(), "last", 1).await);
    log.stop().await;
    let whole = log.journal_bytes();
    log.roll_journal_back(whole.len());
    // Both lengths and both checksums of the header; the kind, size and root; the entry's lengths, checksum and leaf.
    for offset in [0, 3, 7, 8, 12, 16, 24, 30, 60, 61, 64, 65, 100] {
        log.remove("data/db");
        log.flip_journal_bit(start + offset);
        fsck_names(&log, 2);
        log.refuses_to_start("damaged at entry 2").await;
        log.flip_journal_bit(start + offset);
        assert!(log.journal_bytes() == whole, "nothing may be cut");
    }
    log.resume().await;
    log.check_all(&receipts).await;
}

#[tokio::test]
async fn a_damaged_last_record_is_no_torn_tail_while_anything_remembers_it() {
    let mut log = TestLog::new();
    log.options = vec!["--guard=guard".into()];
    let (_, receipts) = start_with_entries(&mut log, 3).await;
    log.stop().await;
    let (whole, memories) = (log.journal_bytes(), ["data/db", "guard", "data/journal/checkpoint"]);
    let set_aside = |name: &str| log.path(&name.replace('/', "-")).with_extension("aside");
    let places = memories.map(|name| (log.path(name), set_aside(name)));
    places.iter().for_each(|(place, aside)| std::fs::rename(place, aside).unwrap());
    let position = log.find_in_journal("\"seq\":3").unwrap();
    log.flip_journal_bit(position);
    for (place, aside) in &places {
        log.remove("data/db");
        std::fs::rename(aside, place).unwrap();
        let guard = if log.path("guard").exists() { "--guard guard" } else { "" };
        log.options = guard.split_whitespace().map(Into::into).collect();
        log.refuses_to_start("damaged at entry 3").await;
        assert_eq!(log.run_server(&format!("fsck {guard}")).says("damaged at entry 3").code, 1);
        std::fs::rename(place, aside).unwrap();
    }
    log.flip_journal_bit(position);
    assert!(log.journal_bytes() == whole, "nothing may be cut");
    log.resume().await;
    log.check_all(&receipts).await;
}

#[tokio::test]
async fn a_torn_tail_is_kept_aside_and_reported() {
    let mut log = TestLog::new();
    let (issuer, mut receipts) = start_with_entries(&mut log, 3).await;
    for (round, tail) in [&b"half a header"[..], &[0; 4096]].into_iter().enumerate() {
        log.stop().await;
        log.write("data/journal/records", [&log.journal_bytes(), tail].concat());
        assert_eq!(log.run_server("fsck").says("unfinished record").code, 0);
        log.resume().await;
        let output = log.output();
        let kept = output.lines().rev().find_map(|line| line.split_once("is kept in ")).unwrap().1;
        assert_eq!(std::fs::read(log.path(kept)).unwrap(), tail);
        receipts.extend(issuer.append(&log.client(), &format!("round {round}"), 1).await);
    }
    log.check_all(&receipts).await;
}

#[tokio::test]
async fn zeros_that_no_erasure_accounts_for_are_damage() {
    let mut log = TestLog::new();
    let (issuer, mut receipts) = start_with_entries(&mut log, 3).await;
    receipts.extend(issuer.append(&log.client(), "later", 1).await);
    let (whole, document) = (log.journal_bytes(), log.find_in_journal("first 1").unwrap());
    log.write("data/journal/records", [&whole[..document - 4], &[0; 11], &whole[document + 7..]].concat());
    assert_eq!(log.get(&format!("/v1/documents/{}", Hash::of(b"first 1"))).await.1["error"]["code"], "DAMAGED");
    fsck_names(&log, 3);
    log.write("data/journal/records", whole);
    log.check_all(&receipts).await;
}
