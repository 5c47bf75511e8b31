//! Appends that go on through faults, keeping every receipt that is given.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use log_client::{Client, Receipt};
use parking_lot::Mutex;
use tokio::task::JoinSet;

use crate::{Issuer, eventually};

/// It stops when dropped.
pub struct Load {
    receipts: Arc<Mutex<Vec<Receipt>>>,
    workers: JoinSet<()>,
}

impl Load {
    /// Each worker sends batches of mixed sizes, with a revocation in each, and sends one again until it is answered.
    pub fn start(clients: impl IntoIterator<Item = Client>, issuer: &Issuer) -> Self {
        static BATCHES: AtomicU64 = AtomicU64::new(0);
        let mut load = Self { receipts: Arc::default(), workers: JoinSet::new() };
        for client in clients {
            let (issuer, receipts) = (issuer.clone(), load.receipts.clone());
            load.workers.spawn(async move {
                loop {
                    let batch = BATCHES.fetch_add(1, Ordering::Relaxed);
                    let mut items = issuer.artifacts(
                        (0..batch % 7).map(|item| format!("load {batch} {item} {}", "x".repeat(item as usize * 900))),
                    );
                    items.push(
                        issuer
                            .signer
                            .sign(issuer.signer.revoke(&format!("urn:load:{batch}"), "other", Default::default()))
                            .into(),
                    );
                    let results = loop {
                        match client.append_all(&items).await {
                            Ok(results) => break results,
                            Err(failure) => assert_eq!(failure.exit_code(), 3, "{failure}"),
                        }
                        tokio::time::sleep(Duration::from_millis(10)).await;
                    };
                    receipts.lock().extend(results.into_iter().map(|result| result.unwrap().entry.receipt()));
                }
            });
        }
        load
    }

    /// Waits until more receipts have been given than can have been on their way.
    pub async fn advance(&mut self) {
        let goal = self.receipts.lock().len() + 7 * self.workers.len() + 1;
        eventually("appends", async || {
            self.workers.try_join_next().into_iter().for_each(Result::unwrap);
            (self.receipts.lock().len() >= goal).then_some(())
        })
        .await;
    }

    pub async fn finish(mut self) -> Vec<Receipt> {
        self.workers.abort_all();
        while let Some(ended) = self.workers.join_next().await {
            assert!(ended.is_err_and(|cause| cause.is_cancelled()), "a worker failed");
        }
        std::mem::take(&mut self.receipts.lock())
    }
}

/// Kills the server `count` times under load, at moments drawn from `seed`, and then checks everything.
/// Returns the number of receipts.
pub async fn survive_kills(mut log: crate::TestLog, count: u32, seed: u64) -> usize {
    log.resume().await;
    let (issuer, mut random) = (log.issuer("example.org", "one").await, fastrand::Rng::with_seed(seed));
    let mut load = Load::start((0..4).map(|_| log.builder().patience(Duration::ZERO).build().unwrap()), &issuer);
    for _ in 0..count {
        load.advance().await;
        tokio::time::sleep(Duration::from_micros(random.u64(..40_000))).await;
        log.kill();
        // Now and then the next kill comes during the start itself.
        if random.u8(..4) == 0 {
            let _starting = crate::Process::spawn(&mut log.serve(), &log.path("server.out"));
            tokio::time::sleep(Duration::from_micros(random.u64(..60_000))).await;
        }
        log.resume().await;
    }
    let receipts = load.finish().await;
    log.check_all(&receipts).await;
    receipts.len()
}
