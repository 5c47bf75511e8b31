//! Collecting cosignatures from the witnesses in the log's policy. It runs beside appends, never in their way.

use std::sync::Arc;
use std::time::Duration;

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
/// How long a round waits, beyond the quorum, for witnesses that answered in the last.
const GRACE: Duration = Duration::from_millis(500);
const BETWEEN_ROUNDS: Duration = Duration::from_millis(20);
const AFTER_FAILURE: Duration = Duration::from_millis(500);
const PROBE_DEADLINE: Duration = Duration::from_secs(3);

pub struct Witnesses {
    policy: Policy,
    client: reqwest::Client,
}

enum Answer {
    Cosigned(String),
    /// The witness is at this size.
    Conflict(u64),
}

/// What a witness last did: the checkpoint that it was sent, and its time and line if it cosigned.
type Report = Option<(Arc<Signed>, Option<(u64, String)>)>;

impl Witnesses {
    /// Returns `None` if the policy names no witness with a URL.
    pub fn new(policy: Policy, ca: Option<&[u8]>) -> anyhow::Result<Option<Arc<Self>>> {
        let urls: Vec<&String> = policy.witnesses().iter().filter_map(|witness| witness.url.as_ref()).collect();
        let client = log_client::net::http_client(ca, urls.iter().any(|url| !url.starts_with("http:")))?;
        Ok((!urls.is_empty()).then_some(()).map(|()| Arc::new(Self { policy, client })))
    }

    /// Submits the empty tree, which makes each witness tell its size. Returns the largest.
    pub async fn largest_size(&self, empty: &str) -> Option<(String, u64)> {
        let ask = async |witness: &Witness| match timeout(PROBE_DEADLINE, self.submit(witness, 0, &[], empty)).await {
            Ok(Ok(Answer::Conflict(size))) => Some((witness.name.clone(), size)),
            _ => None,
        };
        join_all(self.policy.witnesses().iter().map(ask)).await.into_iter().flatten().max_by_key(|(_, size)| *size)
    }

    /// Has each new checkpoint cosigned, one round after another, until shutdown.
    pub async fn collect(self: Arc<Self>, service: Arc<Service>) {
        let (target, reports) =
            (watch::Sender::new(None), watch::Sender::new(vec![None; self.policy.witnesses().len()]));
        let followers =
            (0..self.policy.witnesses().len()).map(|index| self.follow(index, &service, target.subscribe(), &reports));
        tokio::select! {
            _ = join_all(followers) => {}
            () = self.lead(&service, &target, reports.subscribe()) => {}
            () = service.closed() => {}
        }
    }

    async fn lead(
        &self,
        service: &Service,
        target: &watch::Sender<Option<Arc<Signed>>>,
        mut reports: watch::Receiver<Vec<Report>>,
    ) {
        let (mut published, mut was_prompt) =
            (service.board.published.subscribe(), vec![true; self.policy.witnesses().len()]);
        loop {
            published.mark_unchanged();
            let Ok(signed) = service.board.snapshot().map(|snapshot| snapshot.signed.clone()) else {
                let _ = published.changed().await;
                continue;
            };
            target.send_replace(Some(signed.clone()));
            let answers = |reports: &[Report]| -> Vec<Option<Option<(u64, String)>>> {
                reports
                    .iter()
                    .map(|report| report.clone().filter(|(sent, _)| Arc::ptr_eq(sent, &signed)).map(|(_, line)| line))
                    .collect()
            };
            let is_enough = |reports: &[Report]| {
                let times: Vec<_> = answers(reports).into_iter().map(|answer| Some(answer??.0)).collect();
                if self.policy.has_quorum() {
                    self.policy.quorum_time(&times).is_some()
                } else {
                    times.iter().any(Option::is_some)
                }
            };
            let is_over = |reports: &Vec<Report>| is_enough(reports) || answers(reports).iter().all(Option::is_some);
            let _ = timeout(REQUEST_DEADLINE, reports.wait_for(is_over)).await;
            let all_prompt = |reports: &Vec<Report>| {
                answers(reports).iter().zip(&was_prompt).all(|(answer, prompt)| answer.is_some() || !prompt)
            };
            let _ = timeout(GRACE, reports.wait_for(all_prompt)).await;
            let round = reports.borrow().clone();
            was_prompt = round
                .iter()
                .zip(answers(&round))
                .zip(&was_prompt)
                .map(|((report, answer), was)| {
                    answer.map_or(
                        !was && report.as_ref().is_some_and(|(sent, line)| {
                            line.is_some() && signed.time.millis() - sent.time.millis() < 500
                        }),
                        |line| line.is_some(),
                    )
                })
                .collect();
            if is_enough(&round) {
                let cosignatures: String = answers(&round).into_iter().filter_map(|answer| Some(answer??.1)).collect();
                let note = format!("{}{cosignatures}", signed.note).into();
                service.board.publish_witnessed(Witnessed {
                    signed: Signed { note, ..Signed::clone(&signed) }.into(),
                    cosignatures,
                });
                sleep(BETWEEN_ROUNDS).await;
                let _ = published.changed().await;
            } else {
                sleep(AFTER_FAILURE).await;
            }
        }
    }

    /// Sends one witness each target in turn. A slow one skips those that pass meanwhile.
    async fn follow(
        &self,
        index: usize,
        service: &Service,
        mut target: watch::Receiver<Option<Arc<Signed>>>,
        reports: &watch::Sender<Vec<Report>>,
    ) {
        let (witness, mut size, mut last_failure) = (&self.policy.witnesses()[index], 0, String::new());
        while target.changed().await.is_ok() {
            let Some(signed) = target.borrow_and_update().clone() else { continue };
            reports.send_modify(|reports| drop(reports[index].take_if(|(sent, _)| Arc::ptr_eq(sent, &signed))));
            let outcome = self.cosign(witness, service, &mut size, &signed).await;
            if let Err(cause) = &outcome {
                service.board.metrics.witness_failures.inc();
                if *cause != last_failure {
                    tracing::warn!("witness {} did not cosign: {}", witness.name, cause.escape_debug());
                }
            }
            last_failure = outcome.as_ref().err().cloned().unwrap_or_default();
            reports.send_modify(|reports| reports[index] = Some((signed, outcome.ok())));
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
