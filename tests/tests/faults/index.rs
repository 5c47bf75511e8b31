//! sled missing, behind, damaged or unopenable.

use log_client::merkle::leaf_hash;
use tallylog_tests::{TestLog, copy_folder, eventually, on_both_journals};

use crate::start_with_entries;

on_both_journals!(the_index_is_rebuilt_from_the_journal, a_flipped_stored_hash_is_never_served);

fn alter_index(log: &TestLog, alter: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = std::fs::read(log.path("data/db/db")).unwrap();
    alter(&mut bytes);
    log.write("data/db/db", bytes);
}

async fn the_index_is_rebuilt_from_the_journal(mut log: TestLog) {
    let (issuer, mut receipts) = start_with_entries(&mut log, 70).await;
    log.stop().await;
    copy_folder(&log.path("data/db"), &log.path("old-db"));
    let harms: [fn(&TestLog); 8] = [
        |log| log.remove("data/db"),
        |log| {
            log.remove("data/db");
            copy_folder(&log.path("old-db"), &log.path("data/db"));
        },
        |log| alter_index(log, |bytes| bytes.truncate(bytes.len() / 2)),
        |log| alter_index(log, |bytes| fastrand::Rng::with_seed(4).fill(bytes)),
        |log| alter_index(log, |bytes| bytes.iter_mut().skip(500).step_by(997).for_each(|byte| *byte ^= 4)),
        |log| log.write("data/db/conf", "not sled's"),
        |log| {
            log.remove("data/db");
            log.write("data/db", "a file in the folder's place");
        },
        |log| log.write("data/db.opening", ""),
    ];
    for (round, harm) in harms.into_iter().enumerate() {
        harm(&log);
        log.resume().await;
        receipts.extend(issuer.append(&log.client(), &format!("round {round}"), 3).await);
        log.check_all(&receipts).await;
    }
    assert!(log.output().contains("rebuilding the index from the journal"));
}

async fn a_flipped_stored_hash_is_never_served(mut log: TestLog) {
    let (issuer, mut receipts) = start_with_entries(&mut log, 600).await;
    log.stop().await;
    let (hash, mut flipped) = (leaf_hash(&receipts[100].leaf), 0);
    alter_index(&log, |bytes| {
        while let Some(at) = bytes.windows(32).position(|stored| stored == hash.as_bytes()) {
            (bytes[at], flipped) = (bytes[at] ^ 1, flipped + 1);
        }
    });
    assert!(flipped > 0);
    log.resume().await;
    let served = eventually("the entry", async || Some(log.get("/v1/entries/103").await).filter(|got| got.0 != 503));
    log.client().accept_receipt(&serde_json::from_value(served.await.1).unwrap()).await.unwrap();
    receipts.extend(issuer.append(&log.client(), "later", 3).await);
    log.check_all(&receipts).await;
}
