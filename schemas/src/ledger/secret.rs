//! Keyed tags, which keep guessable ids out of the log.

use std::fmt;

use hmac::{Hmac, KeyInit, Mac};
use serde_json::json;
use sha2::Sha256;

use crate::{Hash, json};

/// The key of an issuer's ledger tags.
#[derive(Clone)]
pub struct LedgerSecret([u8; 32]);

impl LedgerSecret {
    /// From 32 random bytes.
    pub fn new(bytes: [u8; 32]) -> Self {
        Self(bytes)
    }

    /// The subject under which a response's ledger is logged.
    pub fn subject(&self, response_id: &str) -> Hash {
        self.tag(response_id.as_bytes())
    }

    /// The tag by which the log tells a ledger's events apart.
    pub fn event_tag(&self, response_id: &str, event_id: &str) -> Hash {
        self.tag(&json::canonical(&json!([response_id, event_id])))
    }

    fn tag(&self, message: &[u8]) -> Hash {
        let mac = Hmac::<Sha256>::new_from_slice(&self.0).expect("HMAC takes a key of any length");
        <[u8; 32]>::from(mac.chain_update(message).finalize().into_bytes()).into()
    }
}

impl fmt::Debug for LedgerSecret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("LedgerSecret(..)")
    }
}
