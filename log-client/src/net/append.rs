//! Appending, and managing API keys.

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use log_schemas::{Document, Hash, json, text};
use tokio::time::Instant;

use super::verify::PARALLEL;
use super::{Client, Error, back_off, now};
use crate::api_key::{Action, ApiKeyInfo, SignedOrder};
use crate::invalid::{ensure, invalid};
use crate::statement::MAX_BATCH;
use crate::wire::{Logged, Submission};
use crate::{Refusal, Signer, VerifiedEntry, files};

/// The documents in one request, unless one alone is larger.
const REQUEST_BYTES: usize = 4 << 20;

/// A statement that is in the log.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Appended {
    /// Its entry. Keep [`VerifiedEntry::receipt`].
    pub entry: VerifiedEntry,
    /// Whether it was there before.
    pub duplicate: bool,
}

impl Client {
    /// Appends one statement, and verifies its receipt.
    ///
    /// # Errors
    /// If the log refuses it or cannot be reached, or the receipt does not verify. Trying again is always safe.
    pub async fn append(&self, submission: impl Into<Submission>) -> Result<Appended, Error> {
        let result = self.append_all(&[submission.into()]).await?.pop();
        Ok(result.ok_or_else(|| invalid!("it has no result"))??)
    }

    /// Appends in order, with one result for each. One refusal does not stop the others.
    ///
    /// # Errors
    /// As [`Client::append`], for the whole call. Some items may have been logged by then.
    pub async fn append_all(&self, submissions: &[Submission]) -> Result<Vec<Result<Appended, Refusal>>, Error> {
        let (mut results, started, mut round) = (Vec::with_capacity(submissions.len()), Instant::now(), 0);
        let mut last_progress = started;
        while results.len() < submissions.len() {
            let items = next_request(&submissions[results.len()..]);
            let mut answers = self.call(|endpoint| endpoint.api.append(items)).await?;
            ensure!(answers.len() == items.len(), "it has {} results for {} items", answers.len(), items.len());
            // Later items may depend on one that was turned away for now, so they are sent again with it.
            let busy = answers.iter().position(|answer| answer.as_ref().is_err_and(Refusal::is_temporary));
            let turned_away = busy.and_then(|busy| answers.drain(busy..).next()?.err());
            if !answers.is_empty() {
                (last_progress, round) = (Instant::now(), 0);
            }
            for (item, answer) in items.iter().zip(self.accept_all(answers).await?) {
                let is_this = |appended: &Appended| appended.entry.statement().says_the_same_as(&item.signed.statement);
                ensure!(answer.as_ref().map_or(true, is_this), "the receipt is for another statement");
                results.push(answer);
            }
            if let Some(refusal) = turned_away {
                if last_progress.elapsed() > self.0.patience {
                    return Err(refusal.into());
                }
                self.move_on();
                back_off(round).await;
                round += 1;
            }
        }
        Ok(results)
    }

    /// Has the log's agent sign for a bare document, on an API key.
    ///
    /// # Errors
    /// As [`Client::append`].
    pub async fn append_document(&self, api_key: &str, document: Bytes) -> Result<Appended, Error> {
        let logged = self.call(|endpoint| endpoint.api.append_document(api_key, &document)).await?;
        let appended = self.accept_all(vec![Ok(logged)]).await?.remove(0)?;
        let parsed =
            text::decode(&document).and_then(|text| json::parse(&text)).ok().and_then(|json| Document::new(json).ok());
        let hashes = [Some(Hash::of(&document)), parsed.map(|document| document.content_hash())];
        ensure!(hashes.contains(&Some(appended.entry.statement().content_hash)), "the receipt is for another document");
        Ok(appended)
    }

    /// Makes an API key for `issuer`, signed for by one of its keys or by the admin. Returns its id and the key.
    ///
    /// # Errors
    /// If the log refuses or cannot be reached.
    pub async fn create_api_key(&self, signer: &Signer, issuer: &str, label: &str) -> Result<(String, String), Error> {
        let key = format!("tlk_{}", hex::encode(files::random()?));
        let hash = Hash::of(key.as_bytes());
        self.order(signer, issuer, Action::Create { hash, label: label.to_owned() }).await?;
        Ok((format!("{hash:.16}"), key))
    }

    /// Lists an issuer's API keys.
    ///
    /// # Errors
    /// If the log refuses or cannot be reached.
    pub async fn api_keys(&self, signer: &Signer, issuer: &str) -> Result<Vec<ApiKeyInfo>, Error> {
        self.order(signer, issuer, Action::List {}).await
    }

    /// Revokes the API key with this id.
    ///
    /// # Errors
    /// If the log refuses or cannot be reached.
    pub async fn revoke_api_key(&self, signer: &Signer, issuer: &str, id: &str) -> Result<(), Error> {
        self.order(signer, issuer, Action::Revoke { id: id.to_owned() }).await.map(drop)
    }

    async fn order(&self, signer: &Signer, issuer: &str, action: Action) -> Result<Vec<ApiKeyInfo>, Error> {
        let order = SignedOrder::new(signer, issuer, action, now());
        self.call(|endpoint| endpoint.api.manage_api_keys(&order)).await
    }

    /// Under a quorum, the receipts are first moved to a checkpoint that the witnesses have cosigned.
    async fn accept_all(&self, answers: Vec<Result<Logged, Refusal>>) -> Result<Vec<Result<Appended, Refusal>>, Error> {
        let last = answers.iter().flatten().map(|logged| logged.receipt.seq).max();
        let witnessed = match last.filter(|_| self.0.witnessed) {
            Some(seq) => Some(self.entry(seq).await.map_err(Error::withheld)?.checkpoint().clone()),
            None => None,
        };
        let witnessed = &witnessed;
        let accept = |answer: Result<Logged, Refusal>| async move {
            let Logged { receipt, duplicate } = match answer {
                Ok(logged) => logged,
                Err(refusal) => return Ok(Err(refusal)),
            };
            let entry = match witnessed {
                Some(checkpoint) => {
                    VerifiedEntry::from_receipt(&self.move_receipt(receipt, checkpoint).await?, checkpoint)?
                }
                None => self.accept_receipt(&receipt).await?,
            };
            Ok(Ok(Appended { entry, duplicate }))
        };
        stream::iter(answers).map(accept).buffered(if witnessed.is_some() { PARALLEL } else { 1 }).try_collect().await
    }
}

fn next_request(waiting: &[Submission]) -> &[Submission] {
    let mut bytes = 0;
    let fitting = waiting.iter().take(MAX_BATCH).take_while(|item| {
        bytes += item.document.as_ref().map_or(0, Bytes::len);
        bytes <= REQUEST_BYTES
    });
    &waiting[..fitting.count().max(1)]
}
