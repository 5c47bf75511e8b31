//! The verdict on a document or hash. One pure judge serves the client, saved receipts and the server's endpoint.

mod dossier;
mod judge;
mod ledger;
mod related;

use log_schemas::{Document, Family, Finding, Hash, Rules, Timestamp};
use schemars::JsonSchema;
use serde::Serialize;

pub use self::dossier::{Dossier, Need, SavedReceipt};
pub use self::judge::judge;

/// The code of a verdict that needs to be told the issuer.
pub const AMBIGUOUS_ISSUER: &str = "AMBIGUOUS_ISSUER";

/// What a verifier wants to know.
#[derive(Debug, Clone)]
pub struct Question {
    matter: Matter,
    issuer: Option<String>,
    subject: Option<String>,
    detached: Option<Vec<u8>>,
    parents: Vec<Document>,
    rules: Rules,
}

#[derive(Debug, Clone)]
enum Matter {
    Hash(Hash),
    Document(Document),
    Ledger(Vec<Document>),
}

impl Question {
    /// Is whatever has this contentHash valid?
    pub fn hash(content_hash: Hash) -> Self {
        Self::new(Matter::Hash(content_hash))
    }

    /// Is this document valid?
    pub fn document(document: Document) -> Self {
        Self::new(Matter::Document(document))
    }

    /// Are these the events of one respondent ledger, whole and in order?
    pub fn ledger(events: Vec<Document>) -> Self {
        Self::new(Matter::Ledger(events))
    }

    /// Demands that this issuer logged it.
    #[must_use]
    pub fn issuer(self, issuer: &str) -> Self {
        Self { issuer: Some(issuer.to_owned()), ..self }
    }

    /// Demands that it was logged under this id, such as the one in a QR payload.
    #[must_use]
    pub fn subject(self, subject: &str) -> Self {
        Self { subject: Some(subject.to_owned()), ..self }
    }

    /// Gives the `.sig` file of a v0.1 claim.
    #[must_use]
    pub fn detached_signature(self, signature: Vec<u8>) -> Self {
        Self { detached: Some(signature), ..self }
    }

    /// Gives a delegation that this one descends from.
    #[must_use]
    pub fn parent(mut self, parent: Document) -> Self {
        self.parents.push(parent);
        self
    }

    /// Replaces the default document rules.
    #[must_use]
    pub fn rules(self, rules: Rules) -> Self {
        Self { rules, ..self }
    }

    fn new(matter: Matter) -> Self {
        Self { matter, issuer: None, subject: None, detached: None, parents: Vec::new(), rules: Rules::default() }
    }
}

/// The answer, and what it rests on.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Verdict {
    /// Nothing was found against it, and it is in the log.
    pub is_valid: bool,
    /// The issuer's signatures hold, by keys that count.
    pub signature_valid: bool,
    /// It meets its family's rules.
    pub schema_valid: bool,
    /// It is proved to be neither revoked, suspended nor superseded.
    pub not_revoked: bool,
    /// Its issuer logged it.
    pub chain_anchored: bool,
    /// The codes of what makes it invalid.
    pub errors: Vec<&'static str>,
    /// The codes of what a verifier should know.
    pub warnings: Vec<&'static str>,
    /// Each error and warning with its message.
    #[schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>")]
    pub findings: Vec<Finding>,
    /// `active`, `suspended`, `revoked`, `superseded` or `unknown`.
    pub status: &'static str,
    /// The document's family, if the document was at hand.
    #[schemars(with = "Option<String>")]
    pub family: Option<Family>,
    /// The hash that was looked up.
    pub content_hash: Hash,
    /// The registered issuer.
    pub issuer: Option<String>,
    /// The name that a claim gives its issuer. It is free text, and proves nothing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub issuer_name: Option<String>,
    /// When a claim says that it was issued.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub issued_at: Option<Timestamp>,
    /// The key that signed the document, or else its entry.
    pub key_id: Option<String>,
    /// The id that it is logged under.
    pub subject: Option<String>,
    /// Its entry.
    pub seq: Option<u64>,
    /// When it was logged.
    pub logged_at: Option<Timestamp>,
    /// The size of the tree that the verdict is about.
    pub tree_size: u64,
    /// The moment that the verdict is about.
    pub as_of: Timestamp,
    /// For a superseded claim, how its successor differs.
    pub changes: Vec<String>,
    /// What to tell a person who is shown the document.
    pub notice: Option<&'static str>,
}

impl Verdict {
    /// Whether an error or warning has this code.
    pub fn has(&self, code: &str) -> bool {
        self.findings.iter().any(|finding| finding.code == code)
    }

    fn fail(&mut self, code: &'static str, message: impl Into<String>) {
        self.findings.push(Finding::error(code, message.into()));
    }

    fn warn(&mut self, code: &'static str, message: impl Into<String>) {
        self.findings.push(Finding::warning(code, message.into()));
    }

    fn name_entry(&mut self, entry: &crate::Entry) {
        let statement = entry.statement();
        (self.issuer, self.subject) = (Some(statement.issuer.clone()), statement.subject.clone());
        (self.seq, self.logged_at, self.chain_anchored) = (Some(entry.seq), Some(entry.timestamp), true);
        self.key_id.get_or_insert_with(|| statement.key_id.clone());
    }

    fn conclude(mut self) -> Self {
        for finding in &self.findings {
            let codes = if finding.is_error { &mut self.errors } else { &mut self.warnings };
            if !codes.contains(&finding.code) {
                codes.push(finding.code);
            }
        }
        self.is_valid = self.errors.is_empty() && self.chain_anchored && self.signature_valid && self.not_revoked;
        self
    }
}
