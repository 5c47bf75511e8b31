//! Collecting cosignatures from the witnesses in the log's policy. It runs beside appends, never in their way.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use futures_util::future::join_all;
use log_client::checkpoint::parse_decimal;
use log_client::net::read_body;
use log_client::note::Note;
use log_client::{Policy, Witness};
use log_schemas::base64;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

use crate::board::{Signed, Witnessed};
use crate::service::{Read, Service};

const REQUEST_DEADLINE: Duration = Duration::from_secs(20);
/// How long a round waits, beyond the quorum, for witnesses that are usually prompt.
const GRACE: Duration = Duration::from_millis(500);
const BETWEEN_ROUNDS: Duration = Duration::from_millis(20);
const AFTER_FAILURE: Duration = Duration::from_millis(500);
const PROBE_DEADLINE: Duration = Duration::from_secs(3);

pub struct Witnesses {
    policy: Policy,
    client: reqwest::Client,
    /// For each witness, whether it last cosigned within [`GRACE`].
    is_prompt: Vec<AtomicBool>,
}

enum Answer {
    Cosigned(String),
    /// The witness is at this size.
    Conflict(u64),
}

/// One checkpoint, and what each witness has made of it so far.
struct Round {
    signed: Arc<Signed>,
    started: Instant,
    votes: watch::Sender<Vec<Vote>>,
}

#[derive(Clone)]
enum Vote {
    Awaited,
    Failed,
    Cosigned { time: u64, line: String },
}

impl Vote {
    fn is_in(&self) -> bool {
        !matches!(self, Self::Awaited)
    }

    fn time(&self) -> Option<u64> {
        if let Self::Cosigned { time, .. } = self { Some(*time) } else { None }
    }

    fn line(&self) -> &str {
        if let Self::Cosigned { line, .. } = self { line } else { "" }
    }
}

impl Witnesses {
    /// Returns `None` if the policy names no witness with a URL.
    pub fn new(policy: Policy, ca: Option<&[u8]>) -> anyhow::Result<Option<Arc<Self>>> {
        let urls: Vec<&String> = policy.witnesses().iter().filter_map(|witness| witness.url.as_ref()).collect();
        let client = log_client::net::http_client(ca, urls.iter().any(|url| !url.starts_with("http:")))?;
        let is_prompt = policy.witnesses().iter().map(|_| AtomicBool::new(true)).collect();
        Ok((!urls.is_empty()).then(|| Arc::new(Self { policy, client, is_prompt })))
    }

    /// Submits the empty tree, which makes each witness tell its size. Returns the largest.
    pub async fn largest_size(&self, empty: &str) -> Option<(String, u64)> {
        let ask = async |witness: &Witness| match timeout(PROBE_DEADLINE, self.submit(witness, 0, &[], empty)).await {
            Ok(Ok(Answer::Conflict(size))) => Some((witness.name.clone(), size)),
            Ok(Ok(Answer::Cosigned(_))) => None,
            _ => {
                tracing::warn!("witness {} did not answer, so it cannot show that the journal is whole", witness.name);
                None
            }
        };
        join_all(self.policy.witnesses().iter().map(ask)).await.into_iter().flatten().max_by_key(|(_, size)| *size)
    }

    /// Has each new checkpoint cosigned, one round after another, until shutdown.
    pub async fn collect(self: Arc<Self>, service: Arc<Service>) {
        let current = watch::Sender::new(None);
        let followers = (0..self.is_prompt.len()).map(|index| self.follow(index, &service, current.subscribe()));
        tokio::select! {
            _ = join_all(followers) => {}
            () = self.lead(&service, &current) => {}
            () = service.closed() => {}
        }
    }

    /// Opens a round for the newest checkpoint, publishes its cosignatures, and waits for the next checkpoint.
    async fn lead(&self, service: &Service, current: &watch::Sender<Option<Arc<Round>>>) {
        let mut published = service.board.published.subscribe();
        loop {
            published.mark_unchanged();
            if let Ok(signed) = service.board.snapshot().map(|snapshot| snapshot.signed.clone()) {
                let votes = watch::Sender::new(vec![Vote::Awaited; self.is_prompt.len()]);
                let round = Arc::new(Round { signed, started: Instant::now(), votes });
                current.send_replace(Some(round.clone()));
                let Some(cosignatures) = self.gather(&round).await else {
                    sleep(AFTER_FAILURE).await;
                    continue;
                };
                let note = format!("{}{cosignatures}", round.signed.note).into();
                let signed = Signed { note, ..Signed::clone(&round.signed) }.into();
                service.board.publish_witnessed(Witnessed { signed, cosignatures });
                sleep(BETWEEN_ROUNDS).await;
            }
            let _ = published.changed().await;
        }
    }

    /// Waits for the quorum, then briefly for the prompt witnesses. Returns the lines, if they are enough.
    async fn gather(&self, round: &Round) -> Option<String> {
        let mut votes = round.votes.subscribe();
        let is_decided = |votes: &Vec<Vote>| self.is_enough(votes) || votes.iter().all(Vote::is_in);
        let _ = timeout(REQUEST_DEADLINE, votes.wait_for(is_decided)).await;
        let has_the_prompt =
            |votes: &Vec<Vote>| votes.iter().zip(&self.is_prompt).all(|(vote, is)| vote.is_in() || !is.load(Relaxed));
        let _ = timeout(GRACE, votes.wait_for(has_the_prompt)).await;
        let votes = votes.borrow();
        for (_, is_prompt) in votes.iter().zip(&self.is_prompt).filter(|(vote, _)| !vote.is_in()) {
            is_prompt.store(false, Relaxed);
        }
        self.is_enough(&votes).then(|| votes.iter().map(Vote::line).collect())
    }

    /// The policy's quorum or, if it has none, any one witness.
    fn is_enough(&self, votes: &[Vote]) -> bool {
        let times: Vec<Option<u64>> = votes.iter().map(Vote::time).collect();
        if self.policy.has_quorum() {
            self.policy.quorum_time(&times).is_some()
        } else {
            times.iter().any(Option::is_some)
        }
    }

    /// Takes one witness through each round. A slow one skips those that pass meanwhile.
    async fn follow(&self, index: usize, service: &Service, mut current: watch::Receiver<Option<Arc<Round>>>) {
        let (witness, mut size, mut last_failure) = (&self.policy.witnesses()[index], 0, None);
        loop {
            // One that failed tries again within the round, which a hanging witness may be holding open.
            let patience = if last_failure.is_some() && witness.url.is_some() { AFTER_FAILURE } else { Duration::MAX };
            let _ = timeout(patience, current.changed()).await;
            let Some(round) = current.borrow_and_update().clone() else { continue };
            let outcome = self.cosign(witness, service, &mut size, &round.signed).await;
            if let Err(cause) = &outcome {
                service.board.metrics.witness_failures.inc();
                if last_failure.as_ref() != Some(cause) {
                    tracing::warn!("witness {} did not cosign: {}", witness.name, cause.escape_debug());
                }
            }
            last_failure = outcome.as_ref().err().cloned();
            self.is_prompt[index].store(outcome.is_ok() && round.started.elapsed() < GRACE, Relaxed);
            let vote = outcome.map_or(Vote::Failed, |(time, line)| Vote::Cosigned { time, line });
            round.votes.send_modify(|votes| votes[index] = vote);
        }
    }

    async fn cosign(
        &self,
        witness: &Witness,
        service: &Service,
        size: &mut u64,
        signed: &Signed,
    ) -> Result<(u64, String), String> {
        for _ in 0..3 {
            let (old, new) = (*size, signed.body.size);
            if old > new {
                // Another node may have got there first. If the journal has no such entries, they are lost.
                let known =
                    service.read(Read::CURRENT, |log| Ok(log.size())).await.map_err(|refusal| refusal.to_string())?;
                if old > known {
                    service
                        .board
                        .halt(format!("witness {} has seen {old} entries, and the journal has {known}", witness.name));
                }
                return Err("it is at a later checkpoint".into());
            }
            let proof = service
                .read(Read::PLAIN, move |log| log.consistency(old, new))
                .await
                .map_err(|refusal| refusal.to_string())?;
            match self.submit(witness, old, &proof, &signed.note).await? {
                Answer::Conflict(actual) => *size = actual,
                Answer::Cosigned(lines) => {
                    *size = new;
                    let note = format!("{}\n{lines}", signed.body.text());
                    let line = Note::parse(&note)
                        .and_then(|note| note.cosigned_by(&witness.key))
                        .map_err(|cause| cause.to_string())?;
                    return line
                        .map(|(time, line)| (time, line.to_owned()))
                        .ok_or_else(|| "its answer is not by its key".into());
                }
            }
        }
        Err("its size keeps changing".into())
    }

    async fn submit(
        &self,
        witness: &Witness,
        old: u64,
        proof: &[log_schemas::Hash],
        note: &str,
    ) -> Result<Answer, String> {
        let url = format!(
            "{}/add-checkpoint",
            witness.url.as_deref().ok_or("the policy gives it no URL")?.trim_end_matches('/')
        );
        let proof: String = proof.iter().map(|hash| base64::encode(hash.as_bytes()) + "\n").collect();
        let request = self.client.post(url).timeout(REQUEST_DEADLINE).body(format!("old {old}\n{proof}\n{note}"));
        let response = request.send().await.map_err(|_| "it could not be reached")?;
        let status = response.status().as_u16();
        let is_size =
            response.headers().get("content-type").is_some_and(|kind| kind.as_bytes().starts_with(b"text/x.tlog.size"));
        let body = read_body(response, 64 << 10).await.map_err(|cause| cause.to_string())?;
        let body = String::from_utf8_lossy(&body);
        match (status, parse_decimal(body.trim_end())) {
            (200, _) => Ok(Answer::Cosigned(body.into_owned())),
            (409, Some(size)) if is_size => Ok(Answer::Conflict(size)),
            _ => Err(format!("it answered {status}: {:.200}", body.trim_end())),
        }
    }
}
