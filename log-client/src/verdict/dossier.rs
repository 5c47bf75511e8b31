//! What a verdict rests on: entries and records, all proved under one checkpoint.

use std::collections::{BTreeMap, HashMap, HashSet};

use log_schemas::{Document, Hash, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Question, Verdict};
use crate::invalid::{ensure, invalid};
use crate::rules::MAX_LEAD_MILLIS;
use crate::status::{ProvedRecord, Record, StatusKey};
use crate::wire::{Receipt, Selection, When};
use crate::{Entry, Invalid, Trust, VerifiedCheckpoint, VerifiedEntry};

const RECEIPT_FORMAT: &str = "tallylog/v1 receipt";

/// What the judge lacks.
#[derive(Debug)]
pub enum Need {
    Entries(Selection),
    Record(StatusKey),
    /// An issuer's public document.
    Document(String, Hash),
    /// The hash and author of a registered schema.
    Schema(String),
    /// Nothing more can help.
    Nothing(Invalid),
}

/// A moment in the log, and what has been proved about it.
#[derive(Debug)]
pub struct Dossier {
    anchor: VerifiedEntry,
    next: Option<VerifiedEntry>,
    at: Option<Timestamp>,
    as_of: Timestamp,
    entries: BTreeMap<u64, VerifiedEntry>,
    records: HashMap<StatusKey, ProvedRecord>,
    documents: HashMap<Hash, Option<Value>>,
    schemas: HashMap<String, Option<(String, Hash)>>,
    /// `None` for a saved receipt, where nothing more can be asked.
    asked: Option<HashSet<Selection>>,
}

impl Dossier {
    /// Checks that `anchor` is the entry whose `statusRoot` answers for the moment asked about.
    pub fn new(when: When, anchor: VerifiedEntry, next: Option<VerifiedEntry>) -> Result<Self, Invalid> {
        let (size, logged_at) = (anchor.seq() + 1, anchor.entry().timestamp);
        let is_last = size == anchor.checkpoint().size();
        let head_time = anchor.checkpoint().time().ok_or_else(|| invalid!("the checkpoint carries no time"))?;
        // Otherwise the log could date an entry past the end of a suspension, and have the verdict speak of then.
        ensure!(logged_at <= head_time.plus_millis(MAX_LEAD_MILLIS), "an entry is dated after its checkpoint");
        let (at, as_of) = match when {
            When::Now => {
                ensure!(is_last, "the status is not that of the checkpoint's last entry");
                (None, head_time.max(logged_at))
            }
            When::Size(asked) => {
                ensure!(size == asked, "the status is of tree size {size}, not {asked}");
                (None, logged_at)
            }
            When::Time(time) => {
                let is_followed = next.as_ref().is_some_and(|next| next.seq() == size && next.entry().timestamp > time);
                ensure!(logged_at <= time && (is_last || is_followed), "the status is not that of the time asked for");
                // A checkpoint says nothing of what came after it.
                (Some(time), if is_last { time.min(head_time.max(logged_at)) } else { time })
            }
        };
        let (entries, records, documents, schemas) = Default::default();
        Ok(Self { anchor, next, at, as_of, entries, records, documents, schemas, asked: Some(HashSet::new()) })
    }

    pub fn checkpoint(&self) -> &VerifiedCheckpoint {
        self.anchor.checkpoint()
    }

    /// The size of the tree in question, which may be older than the checkpoint's.
    pub fn size(&self) -> u64 {
        self.anchor.seq() + 1
    }

    pub fn as_of(&self) -> Timestamp {
        self.as_of
    }

    /// Takes the answer to [`Need::Entries`], as receipts under the dossier's checkpoint.
    pub fn add_entries(&mut self, selection: Option<Selection>, receipts: &[Receipt]) -> Result<(), Invalid> {
        for receipt in receipts {
            ensure!(receipt.seq < self.size(), "entry {} is later than the status", receipt.seq);
            self.entries.insert(receipt.seq, VerifiedEntry::from_receipt(receipt, self.checkpoint())?);
        }
        self.asked.iter_mut().for_each(|asked| asked.extend(selection.clone()));
        Ok(())
    }

    pub fn add_record(&mut self, proved: ProvedRecord) -> Result<(), Invalid> {
        proved.check(&self.anchor.entry().status_root)?;
        self.records.insert(proved.key.clone(), proved);
        Ok(())
    }

    /// The judge compares a document with its entry before it uses it.
    pub fn add_document(&mut self, content_hash: Hash, json: Option<Value>) {
        self.documents.insert(content_hash, json);
    }

    pub fn add_schema(&mut self, id: String, schema: Option<&Document>) {
        self.schemas.insert(id, schema.and_then(|schema| Some((schema.issuer()?.to_owned(), schema.content_hash()))));
    }

    pub(super) fn entries(&self, selection: Selection) -> Result<Vec<&Entry>, Need> {
        if self.asked.as_ref().is_some_and(|asked| !asked.contains(&selection)) {
            return Err(Need::Entries(selection));
        }
        Ok(self
            .entries
            .values()
            .map(VerifiedEntry::entry)
            .filter(|entry| selection.includes(entry.statement()))
            .collect())
    }

    pub(crate) fn proved(&self, key: &StatusKey) -> Option<&ProvedRecord> {
        self.records.get(key)
    }

    pub(super) fn record<R: Record>(&self, issuer: &str, id: &str) -> Result<Option<R>, Need> {
        let key = StatusKey::new(issuer, R::KIND, id);
        let proved = self.proved(&key).ok_or(Need::Record(key))?;
        proved.record.as_deref().map(R::parse).transpose().map_err(Need::Nothing)
    }

    /// An issuer's public document, unless it is erased.
    pub(super) fn document(&self, issuer: &str, content_hash: Hash) -> Result<Option<Document>, Need> {
        let json = match self.documents.get(&content_hash) {
            None if self.asked.is_some() => return Err(Need::Document(issuer.to_owned(), content_hash)),
            json => json.cloned().flatten(),
        };
        let document = json.and_then(|json| Document::new(json).ok());
        if document.as_ref().is_some_and(|document| document.content_hash() != content_hash) {
            return Err(Need::Nothing(invalid!("the document given for {content_hash} has another hash")));
        }
        Ok(document)
    }

    pub(super) fn schema(&self, id: &str) -> Result<Option<(String, Hash)>, Need> {
        match self.schemas.get(id) {
            None if self.asked.is_some() => Err(Need::Schema(id.to_owned())),
            found => Ok(found.cloned().flatten()),
        }
    }

    /// Everything, in one file's worth.
    pub fn save(&self, trust: &Trust, verdict: &Verdict) -> SavedReceipt {
        let mut records: Vec<ProvedRecord> = self.records.values().cloned().collect();
        records.sort_by_key(|proved| proved.key.hash());
        SavedReceipt {
            format: RECEIPT_FORMAT.to_owned(),
            content_hash: verdict.content_hash,
            issuer: verdict.issuer.clone(),
            at: self.at,
            rotations: trust.rotations().to_vec(),
            anchor: self.anchor.receipt(),
            next: self.next.as_ref().map(VerifiedEntry::receipt),
            entries: self.entries.values().map(VerifiedEntry::receipt).collect(),
            records,
            documents: self.documents.iter().filter_map(|(hash, json)| Some((*hash, json.clone()?))).collect(),
        }
    }
}

/// Every proof behind a verdict. It holds no private document.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SavedReceipt {
    format: String,
    content_hash: Hash,
    issuer: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    at: Option<Timestamp>,
    rotations: Vec<Receipt>,
    anchor: Receipt,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    next: Option<Receipt>,
    entries: Vec<Receipt>,
    records: Vec<ProvedRecord>,
    documents: BTreeMap<Hash, Value>,
}

impl SavedReceipt {
    /// The question about the receipt's own hash and issuer, for when the document is not at hand.
    pub fn question(&self) -> Question {
        Question { issuer: self.issuer.clone(), ..Question::hash(self.content_hash) }
    }

    /// Judges again with no network, as of the receipt's moment.
    ///
    /// # Errors
    /// If a proof fails, or one that the question needs is not there.
    pub fn verify(&self, trust: &Trust, question: &Question) -> Result<Verdict, Invalid> {
        let dossier = self.open(trust)?;
        super::judge(question, &dossier, dossier.as_of).map_err(|need| match need {
            Need::Nothing(cause) => cause,
            _ => invalid!("the receipt lacks a proof that this needs: it is for {}", self.content_hash),
        })
    }

    /// The entry with this seq, if the receipt holds it.
    ///
    /// # Errors
    /// If a proof fails.
    pub fn entry(&self, trust: &Trust, seq: u64) -> Result<Option<VerifiedEntry>, Invalid> {
        Ok(self.open(trust)?.entries.remove(&seq))
    }

    fn open(&self, trust: &Trust) -> Result<Dossier, Invalid> {
        ensure!(self.format == RECEIPT_FORMAT, "the receipt is of a newer format; upgrade to read it");
        let mut trust = trust.clone();
        trust.follow(&self.rotations);
        let anchor = trust.open_receipt(&self.anchor)?;
        let next = self.next.as_ref().map(|next| VerifiedEntry::from_receipt(next, anchor.checkpoint())).transpose()?;
        let is_last = anchor.seq() + 1 == anchor.checkpoint().size();
        let when = self.at.map_or(if is_last { When::Now } else { When::Size(anchor.seq() + 1) }, When::Time);
        let mut dossier = Dossier { asked: None, ..Dossier::new(when, anchor, next)? };
        dossier.add_entries(None, &self.entries)?;
        self.records.iter().try_for_each(|proved| dossier.add_record(proved.clone()))?;
        dossier.documents = self.documents.iter().map(|(hash, json)| (*hash, Some(json.clone()))).collect();
        for statement in dossier.entries.values().map(VerifiedEntry::statement) {
            if statement.entry_type == crate::EntryType::SchemaChange {
                let found = (statement.issuer.clone(), statement.content_hash);
                dossier.schemas.insert(statement.subject().to_owned(), Some(found));
            }
        }
        Ok(dossier)
    }
}
