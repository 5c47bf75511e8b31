//! Starts that could fork the log, and are refused.

use tallylog_tests::{Output, TestLog, on_both_journals};

use crate::start_with_entries;

on_both_journals!(a_lost_or_older_journal_is_never_signed_for, a_wrong_start_is_refused_plainly);

/// Puts the journal's records away, and returns what brings them back.
fn keep_journal(log: &TestLog) -> impl Fn(&TestLog) + use<> {
    let records = log.journal_bytes();
    log.database.iter().for_each(|database| drop(database.sql("CREATE TABLE kept AS TABLE tallylog_journal")));
    move |log| match &log.database {
        Some(database) => drop(database.sql("TRUNCATE tallylog_journal; INSERT INTO tallylog_journal TABLE kept")),
        None => log.write("data/journal/records", &records),
    }
}

async fn a_lost_or_older_journal_is_never_signed_for(mut log: TestLog) {
    log.options = vec!["--guard=guard".into()];
    let (issuer, mut receipts) = start_with_entries(&mut log, 3).await;
    let earlier = log.journal_bytes().len();
    receipts.extend(issuer.append(&log.client(), "later", 3).await);
    log.stop().await;
    let bring_back = keep_journal(&log);

    log.roll_journal_back(earlier);
    let guarded = std::mem::take(&mut log.options);
    log.refuses_to_start("shorter than the 8 entries").await;
    log.remove("data/db");
    log.options = vec!["--guard=mistyped".into()];
    log.refuses_to_start("the guard file mistyped is not there").await;
    log.options = guarded.clone();
    log.refuses_to_start("the guard file guard shows 8 entries").await;
    assert_eq!(log.run_server("fsck --guard guard").says("shows 8 entries").code, 1);

    // Unguarded, nothing here can know. The guard still tells that branch from the true one, however long it grows.
    log.options.clear();
    log.resume().await;
    issuer.append(&log.client(), "branch", 9).await;
    log.stop().await;
    log.options = guarded;
    log.refuses_to_start("another history at size 8").await;

    log.roll_journal_back(0);
    for gone in ["data/journal", "data/db"] {
        log.remove(gone);
        log.refuses_to_start("would fork the log").await;
    }
    std::fs::rename(log.path("data"), log.path("unmounted")).unwrap();
    log.refuses_to_start("the guard file shows a log").await;
    log.remove("data");
    std::fs::rename(log.path("unmounted"), log.path("data")).unwrap();
    bring_back(&log);
    log.resume().await;
    log.check_all(&receipts).await;
}

async fn a_wrong_start_is_refused_plainly(mut log: TestLog) {
    let (_, receipts) = start_with_entries(&mut log, 3).await;
    let second = Output::of(&mut log.server_command("serve --listen 127.0.0.1:0"), b"");
    assert_eq!(second.says("another log-server is using data").code, 1);
    log.stop().await;
    log.options = vec!["--origin=example.org/other".into()];
    log.refuses_to_start("an origin cannot change").await;
    log.options.clear();
    log.cli().expect(0, "keygen --out other.key");
    let other_key = std::fs::read(log.path("other.key")).unwrap();
    let cases = [
        ("data/keys/log.key", &other_key[..], "is not this log's key"),
        ("data/keys/log.key", b"no key", "log.key"),
        ("data/format", b"tallylog data 2\n", "upgrade log-server"),
    ];
    for (file, content, message) in cases {
        let right = std::fs::read(log.path(file)).unwrap();
        log.write(file, content);
        log.refuses_to_start(message).await;
        log.write(file, right);
    }
    log.resume().await;
    log.check_all(&receipts).await;
}

#[tokio::test]
async fn an_old_log_gets_its_first_guard_from_its_newest_checkpoint() {
    let mut log = TestLog::new();
    let (issuer, mut receipts) = start_with_entries(&mut log, 3).await;
    log.stop().await;
    std::fs::copy(log.path("data/journal/checkpoint"), log.path("guard")).unwrap();
    log.options = vec!["--guard=guard".into(), "--public-url=https://log.example.org".into()];
    log.resume().await;
    receipts.extend(issuer.append(&log.client(), "guarded", 1).await);
    assert_eq!(std::fs::read_to_string(log.path("guard")).unwrap().lines().nth(1), Some("6"));
    assert!(log.output().contains("log.policy does not name https://log.example.org"));
    log.check_all(&receipts).await;
}

#[tokio::test]
async fn a_folder_without_keys_is_served_and_published_but_never_signed_for() {
    let mut log = TestLog::new();
    let (issuer, receipts) = start_with_entries(&mut log, 3).await;
    log.stop().await;
    let kept = std::fs::read_to_string(log.path("data/journal/checkpoint")).unwrap();
    log.remove("data/keys/log.key");
    log.refuses_to_start("log.key is missing").await;
    log.remove("data/keys");
    log.resume().await;
    let item = serde_json::to_vec(&issuer.artifacts(["refused".into()])[0]).unwrap();
    assert_eq!(log.post("/v1/entries", None, item).await.1["error"]["code"], "READ_ONLY");
    assert_eq!(log.run_server("publish --to site").says("published 5 entries").code, 0);
    assert_eq!(std::fs::read_to_string(log.path("site/checkpoint")).unwrap(), kept);
    log.check_all(&receipts).await;
}
