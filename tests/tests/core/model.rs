//! Random histories through the server, against a plain model, at every tree size.

use std::collections::{HashMap, HashSet};

use log_client::status::{CredentialRecord, CredentialState};
use log_client::{Submission, Timestamp, Transport, When};
use tallylog_tests::TestLog;

const IDS: usize = 5;
/// For each issuer and credential: its state, its `at` and the entry that set it.
type Statuses = HashMap<(usize, usize), (CredentialState, i64, u64)>;

fn allows(last: Option<(CredentialState, i64, u64)>, state: CredentialState, at: i64) -> bool {
    use CredentialState::*;
    match (last, state) {
        (Some((Revoked, ..)), _) => false,
        (_, Revoked) | (None, Suspended) => true,
        (Some((_, last, _)), Suspended) | (Some((Suspended, last, _)), Reinstated) => at > last,
        _ => false,
    }
}

#[tokio::test]
async fn every_status_at_every_size_is_the_models() {
    for (seed, transport) in [(1, Transport::Http), (2, Transport::Grpc), (3, Transport::Grpc)] {
        let (mut log, mut random) = (TestLog::start().await, fastrand::Rng::with_seed(seed));
        let signers = [log.issuer("a.example", "one").await.signer, log.issuer("b.example", "one").await.signer];
        let client = log.builder().transport(transport).build().unwrap();
        let (mut sizes, mut logged) = (vec![Statuses::new(); 4], HashSet::new());
        for round in 0..20 {
            let (mut items, mut expected) = (Vec::<Submission>::new(), Vec::new());
            for _ in 0..random.usize(1..12) {
                let (issuer, id, at, kind) =
                    (random.usize(..2), random.usize(..IDS), round + random.i64(0..4), random.u8(..30));
                let (signer, name, time) = (&signers[issuer], format!("urn:{id}"), Timestamp::from_millis(at));
                let (state, statement) = match kind {
                    0 => (CredentialState::Revoked, signer.revoke(&name, "other", time)),
                    1..15 => (CredentialState::Suspended, signer.suspend(&name, "other", time)),
                    _ => (CredentialState::Reinstated, signer.reinstate(&name, time)),
                };
                let mut statuses = sizes[sizes.len() - 1].clone();
                if logged.contains(&statement.canonical()) {
                    expected.push(Ok(true));
                } else if allows(statuses.get(&(issuer, id)).copied(), state, at) {
                    statuses.insert((issuer, id), (state, at, sizes.len() as u64 - 1));
                    sizes.push(statuses);
                    logged.insert(statement.canonical());
                    expected.push(Ok(false));
                } else {
                    expected.push(Err(409));
                }
                items.push(signer.sign(statement).into());
            }
            let results = client.append_all(&items).await.unwrap().into_iter();
            assert_eq!(
                results
                    .map(|result| result.map(|appended| appended.duplicate).map_err(|refusal| refusal.status))
                    .collect::<Vec<_>>(),
                expected
            );
            match random.u8(..10) {
                0 => log.stop().await,
                1 => log.kill(),
                _ => continue,
            }
            log.resume().await;
        }
        assert!(sizes.len() > 30);
        for (size, statuses) in (0..).zip(&sizes).skip(1) {
            for (issuer, id) in (0..2).flat_map(|issuer| (0..IDS).map(move |id| (issuer, id))) {
                let status = client
                    .status::<CredentialRecord>(signers[issuer].issuer(), &format!("urn:{id}"), When::Size(size))
                    .await
                    .unwrap();
                assert_eq!(
                    status.record.map(|record| (record.state, record.at.millis(), record.seq)),
                    statuses.get(&(issuer, id)).copied(),
                    "seed {seed}, size {size}"
                );
            }
        }
        log.cli().expect(0, "audit");
    }
}
