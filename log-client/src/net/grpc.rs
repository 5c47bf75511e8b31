//! The gRPC transport.

use bytes::Bytes;
use log_proto as pb;
use log_proto::log_client::LogClient;
use log_schemas::{Hash, PublicKey};
use tonic::transport::Channel;
use tonic::{Response, Status};

use super::Error;
use super::api::{Api, MAX_ANSWER_BYTES};
use super::convert::{STATUS_CODES, hash_bytes, hashes_from_bytes, result_from_proto};
use crate::Refusal;
use crate::api_key::{ApiKeyInfo, SignedOrder};
use crate::statement::to_json;
use crate::status::StatusKey;
use crate::wire::{LogInfo, Logged, Receipt, ReceiptPage, Selection, StatusProof, Submission, When};

pub(super) struct Grpc {
    url: String,
    stub: LogClient<Channel>,
}

impl Grpc {
    pub fn new(channel: Channel, url: &str) -> Self {
        Self { url: url.to_owned(), stub: LogClient::new(channel).max_decoding_message_size(MAX_ANSWER_BYTES) }
    }

    fn stub(&self) -> LogClient<Channel> {
        self.stub.clone()
    }

    fn open<T>(&self, answer: Result<Response<T>, Status>) -> Result<T, Error> {
        answer.map(Response::into_inner).map_err(|status| {
            let trailer = |name| status.metadata().get(name).and_then(|value| value.to_str().ok());
            let Some(code) = trailer(pb::CODE_TRAILER) else { return Error::unreachable(&self.url, &status) };
            let by_code =
                || STATUS_CODES.iter().find(|(_, code)| *code == status.code()).map_or(500, |(http, _)| *http);
            let http = trailer(pb::STATUS_TRAILER).and_then(|status| status.parse().ok()).unwrap_or_else(by_code);
            Refusal::new(http, code.to_owned(), status.message()).into()
        })
    }
}

#[tonic::async_trait]
impl Api for Grpc {
    async fn info(&self) -> Result<LogInfo, Error> {
        let pb::LogInfo { origin, vkey, agent_key, limits } =
            self.open(self.stub().get_log_info(pb::GetLogInfoRequest {}).await)?;
        Ok(LogInfo { origin, vkey, agent_key: PublicKey::from_spki(&agent_key)?, limits: limits.into_iter().collect() })
    }

    async fn checkpoint(&self, witnessed: bool) -> Result<String, Error> {
        Ok(self.open(self.stub().get_tree_head(pb::GetTreeHeadRequest { witnessed }).await)?.checkpoint)
    }

    async fn rotations(&self) -> Result<Vec<Receipt>, Error> {
        Ok(ReceiptPage::try_from(self.open(self.stub().get_rotations(pb::GetRotationsRequest {}).await)?)?.matches)
    }

    async fn entry(&self, seq: u64, witnessed: bool) -> Result<Receipt, Error> {
        Ok(self.open(self.stub().get_entry(pb::GetEntryRequest { seq, witnessed }).await)?.try_into()?)
    }

    async fn page(&self, selection: &Selection, start: u64, witnessed: bool) -> Result<ReceiptPage, Error> {
        let (mut stub, limit) = (self.stub(), None);
        let answer = match selection.clone() {
            Selection::All => stub.get_entries(pb::GetEntriesRequest { start, limit, witnessed }).await,
            Selection::Content(hash, issuer) => {
                let content_hash = hash_bytes(&hash);
                stub.get_proof_by_content(pb::GetProofByContentRequest {
                    content_hash,
                    issuer,
                    start,
                    limit,
                    witnessed,
                })
                .await
            }
            Selection::History(issuer, subject) => {
                stub.get_history(pb::GetHistoryRequest { issuer, subject, start, limit, witnessed }).await
            }
        };
        Ok(self.open(answer)?.try_into()?)
    }

    async fn inclusion(&self, seq: u64, tree_size: u64) -> Result<Vec<Hash>, Error> {
        let request = pb::GetInclusionProofRequest { seq, tree_size };
        Ok(hashes_from_bytes(&self.open(self.stub().get_inclusion_proof(request).await)?.hashes)?)
    }

    async fn consistency(&self, old_size: u64, new_size: u64) -> Result<Vec<Hash>, Error> {
        let request = pb::GetConsistencyProofRequest { old_size, new_size };
        Ok(hashes_from_bytes(&self.open(self.stub().get_consistency_proof(request).await)?.hashes)?)
    }

    async fn status(&self, key: &StatusKey, when: When, witnessed: bool) -> Result<StatusProof, Error> {
        let (tree_size, at) = match when {
            When::Now => (None, None),
            When::Size(size) => (Some(size), None),
            When::Time(time) => (None, Some(time.to_string())),
        };
        let StatusKey { issuer, kind, id } = key.clone();
        let request = pb::GetStatusRequest { issuer, kind: kind.to_string(), id, tree_size, at, witnessed };
        Ok(self.open(self.stub().get_status(request).await)?.try_into()?)
    }

    async fn document(&self, hash: Hash, issuer: &str) -> Result<Bytes, Error> {
        let request = pb::GetDocumentRequest { content_hash: hash_bytes(&hash), issuer: Some(issuer.to_owned()) };
        Ok(self.open(self.stub().get_document(request).await)?.content)
    }

    async fn append(&self, items: &[Submission]) -> Result<Vec<Result<Logged, Refusal>>, Error> {
        let request = pb::AppendBatchRequest { items: items.iter().map(Into::into).collect() };
        let results = self.open(self.stub().append_batch(request).await)?.results;
        Ok(results.into_iter().map(result_from_proto).collect::<Result<_, _>>()?)
    }

    async fn append_document(&self, api_key: &str, document: &Bytes) -> Result<Logged, Error> {
        let mut request =
            tonic::Request::new(pb::AppendDocumentRequest { document: document.clone(), ..Default::default() });
        let header =
            format!("ApiKey {api_key}").parse().map_err(|_| Error::Input("the API key is malformed".into()))?;
        request.metadata_mut().insert("authorization", header);
        Ok(self.open(self.stub().append_document(request).await)?.try_into()?)
    }

    async fn manage_api_keys(&self, signed: &SignedOrder) -> Result<Vec<ApiKeyInfo>, Error> {
        let (order, signature) = (to_json(&signed.order, 256).into(), signed.signature.to_vec().into());
        let keys = self.open(self.stub().manage_api_keys(pb::ManageApiKeysRequest { order, signature }).await)?.keys;
        Ok(keys.into_iter().map(TryInto::try_into).collect::<Result<_, _>>()?)
    }
}
