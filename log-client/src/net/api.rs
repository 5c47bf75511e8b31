//! The operations that both transports offer. Their answers are not verified.

use bytes::Bytes;
use log_schemas::Hash;

use super::Error;
use crate::Refusal;
use crate::api_key::{ApiKeyInfo, SignedOrder};
use crate::status::StatusKey;
use crate::wire::{LogInfo, Logged, Receipt, ReceiptPage, Selection, StatusProof, Submission, When};

/// The most bytes that a client reads of one answer.
pub(super) const MAX_ANSWER_BYTES: usize = 96 << 20;

#[tonic::async_trait]
pub(super) trait Api: Send + Sync {
    async fn info(&self) -> Result<LogInfo, Error>;
    async fn checkpoint(&self, witnessed: bool) -> Result<String, Error>;
    async fn rotations(&self) -> Result<Vec<Receipt>, Error>;
    async fn entry(&self, seq: u64, witnessed: bool) -> Result<Receipt, Error>;
    async fn page(&self, selection: &Selection, start: u64, witnessed: bool) -> Result<ReceiptPage, Error>;
    async fn inclusion(&self, seq: u64, size: u64) -> Result<Vec<Hash>, Error>;
    async fn consistency(&self, old: u64, new: u64) -> Result<Vec<Hash>, Error>;
    async fn status(&self, key: &StatusKey, when: When, witnessed: bool) -> Result<StatusProof, Error>;
    async fn document(&self, hash: Hash, issuer: &str) -> Result<Bytes, Error>;
    async fn append(&self, items: &[Submission]) -> Result<Vec<Result<Logged, Refusal>>, Error>;
    async fn append_document(&self, api_key: &str, document: &Bytes) -> Result<Logged, Error>;
    async fn manage_api_keys(&self, order: &SignedOrder) -> Result<Vec<ApiKeyInfo>, Error>;
}
