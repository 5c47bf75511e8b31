//! The HTTP transport.

use bytes::Bytes;
use log_schemas::Hash;
use reqwest::{RequestBuilder, Response};
use serde::de::DeserializeOwned;

use super::Error;
use super::api::{Api, MAX_ANSWER_BYTES};
use super::error::FOREIGN;
use crate::Refusal;
use crate::api_key::{ApiKeyInfo, ApiKeyList, SignedOrder};
use crate::status::StatusKey;
use crate::wire::{
    BatchBody, BatchResults, ErrorBody, ItemResult, LogInfo, Logged, Proof, Receipt, ReceiptPage, Selection,
    StatusProof, Submission, When,
};

type Query<'a> = [(&'a str, Option<String>)];

/// Requests under one URL.
#[derive(Clone)]
pub struct Http {
    client: reqwest::Client,
    base: String,
    is_local: bool,
}

impl Http {
    pub fn new(client: reqwest::Client, url: &str) -> Self {
        Self { client, base: url.trim_end_matches('/').to_owned(), is_local: super::builder::is_loopback(url) }
    }

    pub async fn get(&self, path: &str, query: &Query<'_>) -> Result<Bytes, Error> {
        let given: Vec<_> = query.iter().filter(|(_, value)| value.is_some()).collect();
        let mut request = self.client.get(format!("{}/{path}", self.base));
        if self.is_local {
            // On one machine, compression only costs.
            request = request.header("accept-encoding", "identity");
        }
        Ok(self.send(if given.is_empty() { request } else { request.query(&given) }).await?.1)
    }

    pub async fn post_json<T: DeserializeOwned>(
        &self,
        path: &str,
        body: &(impl serde::Serialize + Sync),
    ) -> Result<T, Error> {
        parse(&self.send(self.client.post(format!("{}/{path}", self.base)).json(body)).await?.1)
    }

    async fn get_json<T: DeserializeOwned>(&self, path: &str, query: &Query<'_>) -> Result<T, Error> {
        parse(&self.get(path, query).await?)
    }

    async fn send(&self, request: RequestBuilder) -> Result<(u16, Bytes), Error> {
        let response = request.send().await.map_err(|cause| Error::unreachable(&self.base, &cause))?;
        let (status, is_of_the_api) = (response.status(), response.url().as_str().contains("/v1/"));
        let body = read_body(response, MAX_ANSWER_BYTES).await?;
        if status.is_success() {
            return Ok((status.as_u16(), body));
        }
        // Something in front of the log, or a plain web server, answers in its own way.
        let foreign = |_| Refusal::new(0, FOREIGN, format!("{} answered {status}", self.base));
        let refusal = serde_json::from_slice::<ErrorBody>(&body).map_or_else(foreign, |body| body.error);
        // A proxy's "not found" is not the log's "not logged".
        let is_hearsay = is_of_the_api && refusal.code == FOREIGN && status.is_client_error();
        let failure = Error::from(Refusal { status: status.as_u16(), ..refusal });
        Err(if is_hearsay { failure.withheld() } else { failure })
    }
}

/// Reads an answer, up to a limit.
pub async fn read_body(mut response: Response, limit: usize) -> Result<Bytes, Error> {
    let mut body = Vec::with_capacity(response.content_length().unwrap_or(0).min(1 << 20) as usize);
    let origin = response.url().origin().ascii_serialization();
    while let Some(chunk) = response.chunk().await.map_err(|cause| Error::unreachable(&origin, &cause))? {
        if body.len() + chunk.len() > limit {
            return Err(Error::Unverified(format!("it is over {limit} bytes")));
        }
        body.extend_from_slice(&chunk);
    }
    Ok(body.into())
}

fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T, Error> {
    serde_json::from_slice(body).map_err(|cause| Error::Unverified(format!("it is malformed: {cause}")))
}

fn flag(witnessed: bool) -> (&'static str, Option<String>) {
    ("witnessed", witnessed.then(|| "true".to_owned()))
}

#[tonic::async_trait]
impl Api for Http {
    async fn info(&self) -> Result<LogInfo, Error> {
        self.get_json("v1/log", &[]).await
    }

    async fn checkpoint(&self, witnessed: bool) -> Result<String, Error> {
        let note = self.get("checkpoint", &[flag(witnessed)]).await?;
        String::from_utf8(note.into()).map_err(|_| Error::Unverified("the checkpoint is not UTF-8".into()))
    }

    async fn rotations(&self) -> Result<Vec<Receipt>, Error> {
        Ok(self.get_json::<ReceiptPage>("v1/rotations", &[]).await?.matches)
    }

    async fn entry(&self, seq: u64, witnessed: bool) -> Result<Receipt, Error> {
        self.get_json(&format!("v1/entries/{seq}"), &[flag(witnessed)]).await
    }

    async fn page(&self, selection: &Selection, start: u64, witnessed: bool) -> Result<ReceiptPage, Error> {
        let (path, issuer, subject) = match selection.clone() {
            Selection::All => ("v1/entries".to_owned(), None, None),
            Selection::Content(hash, issuer) => (format!("v1/proofs/content/{hash}"), issuer, None),
            Selection::History(issuer, subject) => ("v1/history".to_owned(), Some(issuer), Some(subject)),
        };
        let start = (start > 0).then(|| start.to_string());
        self.get_json(&path, &[("issuer", issuer), ("subject", subject), ("start", start), flag(witnessed)]).await
    }

    async fn inclusion(&self, seq: u64, size: u64) -> Result<Vec<Hash>, Error> {
        Ok(self.get_json::<Proof>(&format!("v1/proofs/inclusion/{seq}/{size}"), &[]).await?.hashes)
    }

    async fn consistency(&self, old: u64, new: u64) -> Result<Vec<Hash>, Error> {
        Ok(self.get_json::<Proof>(&format!("v1/proofs/consistency/{old}/{new}"), &[]).await?.hashes)
    }

    async fn status(&self, key: &StatusKey, when: When, witnessed: bool) -> Result<StatusProof, Error> {
        let when = match when {
            When::Now => ("at", None),
            When::Size(size) => ("treeSize", Some(size.to_string())),
            When::Time(time) => ("at", Some(time.to_string())),
        };
        let (issuer, kind, id) = (Some(key.issuer.clone()), Some(key.kind.to_string()), Some(key.id.clone()));
        self.get_json("v1/proofs/status", &[("issuer", issuer), ("kind", kind), ("id", id), when, flag(witnessed)])
            .await
    }

    async fn document(&self, hash: Hash, issuer: &str) -> Result<Bytes, Error> {
        self.get(&format!("v1/documents/{hash}"), &[("issuer", Some(issuer.to_owned()))]).await
    }

    async fn append(&self, items: &[Submission]) -> Result<Vec<Result<Logged, Refusal>>, Error> {
        let url = format!("{}/v1/entries", self.base);
        if let [only] = items {
            return match self.send(self.client.post(url).json(only)).await {
                Ok((status, body)) => Ok(vec![Ok(Logged { receipt: parse(&body)?, duplicate: status == 200 })]),
                Err(Error::Refused(refusal)) if !refusal.is_temporary() => Ok(vec![Err(refusal)]),
                Err(failure) => Err(failure),
            };
        }
        let answer: BatchResults =
            self.post_json("v1/entries/batch", &BatchBody { items: items.iter().collect() }).await?;
        let outcome = |result| match result {
            ItemResult::Appended(logged) => Ok(logged),
            ItemResult::Error(refusal) => Err(refusal),
        };
        Ok(answer.results.into_iter().map(outcome).collect())
    }

    async fn append_document(&self, api_key: &str, document: &Bytes) -> Result<Logged, Error> {
        let request =
            self.client.post(format!("{}/v1/documents", self.base)).bearer_auth(api_key).body(document.clone());
        let (status, body) = self.send(request).await?;
        Ok(Logged { receipt: parse(&body)?, duplicate: status == 200 })
    }

    async fn manage_api_keys(&self, order: &SignedOrder) -> Result<Vec<ApiKeyInfo>, Error> {
        Ok(self.post_json::<ApiKeyList>("v1/api-keys", order).await?.keys)
    }
}
