//! What the load is made of. Signing is the issuer's work, so it is done before the clock starts.

use std::ops::Range;

use anyhow::{Result, ensure};
use log_client::{Hash, Receipt, Signer, Statement};
use tallylog_tests::TestLog;

/// About this many answers of each load are verified.
const SAMPLES: usize = 200;

/// 1 KiB that differs for each number, and does not compress.
pub fn artifact(number: u64) -> Vec<u8> {
    let mut bytes = vec![0; 1024];
    fastrand::Rng::with_seed(number).fill(&mut bytes[8..]);
    bytes[..8].copy_from_slice(&number.to_be_bytes());
    bytes
}

pub fn public(signer: &Signer, artifact: &[u8]) -> Statement {
    signer.artifact(None, Hash::of(artifact)).with(|details| details.public = Some(true))
}

/// `make` of each number, in order, on all cores.
pub fn prepare<T: Send>(numbers: Range<u64>, make: impl Fn(u64) -> T + Sync) -> Vec<T> {
    let (cores, make) = (std::thread::available_parallelism().map_or(1, usize::from), &make);
    let numbers: Vec<u64> = numbers.collect();
    std::thread::scope(|scope| {
        let shares = numbers.chunks(numbers.len().div_ceil(cores).max(1));
        let threads: Vec<_> =
            shares.map(|share| scope.spawn(|| share.iter().copied().map(make).collect::<Vec<_>>())).collect();
        threads.into_iter().flat_map(|thread| thread.join().expect("a request can be made")).collect()
    })
}

/// Verifies receipts as a client does, and that each is for the contentHash beside it.
pub async fn verify_sample(log: &TestLog, answers: Vec<(Hash, Receipt)>) -> Result<()> {
    ensure!(!answers.is_empty(), "there is no answer to verify");
    let client = log.client();
    for (hash, receipt) in answers.iter().step_by(answers.len().div_ceil(SAMPLES)) {
        ensure!(
            client.accept_receipt(receipt).await?.statement().content_hash == *hash,
            "a receipt is for another entry"
        );
    }
    Ok(())
}
