//! A document's own signature, in one form for all families.

use std::fmt;
use std::sync::Arc;

use crate::PublicKey;
use crate::keys::{bare_id, did_url, multibase};

pub(crate) const ED25519: &str = "ed25519";

/// A signature found on a document, not yet verified.
#[derive(Clone)]
pub struct DocumentSignature {
    pub(crate) key_id: String,
    /// The issuer that relative key ids belong to, in families whose key ids are DID URLs.
    pub(crate) controller: Option<String>,
    pub(crate) algorithm: &'static str,
    pub(crate) message: Arc<[u8]>,
    pub(crate) bytes: Vec<u8>,
}

impl DocumentSignature {
    /// The key id, as the document writes it.
    pub fn key_id(&self) -> &str {
        &self.key_id
    }

    /// Whether it refers to this key, which the log holds under `key_id` for the document's issuer.
    pub fn names(&self, key_id: &str, key: &PublicKey) -> bool {
        if bare_id(&self.key_id) == bare_id(key_id) {
            return true;
        }
        let Some(controller) = &self.controller else { return false };
        let method = did_url(controller, &self.key_id);
        let spelled_key = method.strip_prefix("did:key:").and_then(|rest| rest.split('#').next());
        method == did_url(controller, key_id) || spelled_key.is_some_and(|text| multibase(key).as_deref() == Some(text))
    }

    /// Whether this key made it, with the algorithm that the document states.
    pub fn verify(&self, key: &PublicKey) -> bool {
        key.algorithm() == self.algorithm && key.verify(&self.message, &self.bytes)
    }
}

impl fmt::Debug for DocumentSignature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("DocumentSignature");
        fields.field("key_id", &self.key_id).field("algorithm", &self.algorithm).finish_non_exhaustive()
    }
}
