//! A document of any family.

use std::fmt;
use std::sync::{Arc, OnceLock};

use ed25519_dalek::SigningKey;
use serde_json::Value;

use crate::family::Signer;
use crate::{DocumentSignature, Family, Finding, Hash, Invalid, Rules, Timestamp, json};

/// A JSON value and its family. It may break the family's rules: [`Document::lint`] tells.
#[derive(Clone)]
pub struct Document {
    family: Family,
    value: Value,
    content: OnceLock<(Arc<[u8]>, Hash)>,
}

impl Document {
    /// Detects the family, or hands the value back.
    pub fn new(value: Value) -> Result<Self, Value> {
        match Family::detect(&value) {
            Some(family) => Ok(Self { family, value, content: OnceLock::new() }),
            None => Err(value),
        }
    }

    /// Takes a value as one of this family. An Integrity Credential cannot escape its rules as a plain credential.
    pub fn with_family(family: Family, value: Value) -> Self {
        let is_integrity = family == Family::Credential && Family::detect(&value) == Some(Family::IntegrityCredential);
        let family = if is_integrity { Family::IntegrityCredential } else { family };
        Self { family, value, content: OnceLock::new() }
    }

    /// The family.
    pub fn family(&self) -> Family {
        self.family
    }

    /// The JSON value.
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// The hash under which it is logged: of the canonical form, less the members that hold its signature.
    pub fn content_hash(&self) -> Hash {
        self.content().1
    }

    /// The canonical form of the whole document.
    pub fn canonical(&self) -> Vec<u8> {
        json::canonical(&self.value)
    }

    /// The id of the issuer that the document names, in families that name one.
    pub fn issuer(&self) -> Option<&str> {
        (self.family.profile().issuer)(&self.value)
    }

    /// The document's own id.
    pub fn id(&self) -> Option<&str> {
        self.value[self.family.profile().id_member].as_str()
    }

    /// Checks the family's schema and rules, but neither signatures nor expiry.
    pub fn lint(&self, rules: &Rules, now: Timestamp) -> Vec<Finding> {
        (self.family.profile().lint)(self, rules, now)
    }

    /// Checks whether the document, by its own words, holds at this moment.
    pub fn validity(&self, at: Timestamp) -> Vec<Finding> {
        (self.family.profile().validity)(&self.value, at)
    }

    /// The signatures to verify, or why they cannot be read. `detached` is the `.sig` file of a v0.1 claim.
    pub fn signatures(&self, detached: Option<&[u8]>) -> Result<Vec<DocumentSignature>, Finding> {
        self.family.profile().signing.as_ref().map_or(Ok(Vec::new()), |signing| (signing.read)(self, detached))
    }

    /// A copy with the family's own signature on it. Fails in families that have none.
    pub fn sign(&self, key_id: &str, key: &SigningKey, now: Timestamp) -> Result<Self, Invalid> {
        let Some(signing) = &self.family.profile().signing else {
            return Err(Invalid::new(format!("this {} carries no signature; add it as it is", self.family.name())));
        };
        if !self.value.is_object() {
            return Err(Invalid::new("only a JSON object can be signed"));
        }
        let mut value = self.value.clone();
        (signing.sign)(&mut value, &Signer { key_id, key, now })?;
        Ok(Self::with_family(self.family, value))
    }

    /// The bytes under the content hash.
    pub(crate) fn hashed_bytes(&self) -> &Arc<[u8]> {
        &self.content().0
    }

    fn content(&self) -> &(Arc<[u8]>, Hash) {
        self.content.get_or_init(|| {
            let bytes = json::canonical_without(&self.value, (self.family.profile().unhashed)(&self.value));
            let hash = Hash::of(&bytes);
            (bytes.into(), hash)
        })
    }
}

/// Leaves out the value, which may hold personal data.
impl std::str::FromStr for Document {
    type Err = Invalid;

    /// Reads JSON strictly, and tells its family.
    fn from_str(text: &str) -> Result<Self, Invalid> {
        let value = crate::json::parse(text.strip_prefix('\u{feff}').unwrap_or(text))?;
        Self::new(value).map_err(|_| Invalid::new("it is of no known family"))
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Document").field("family", &self.family).field("content_hash", &self.content_hash()).finish()
    }
}
