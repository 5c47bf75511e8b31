//! Fetching what the judge needs for a verdict.

use futures_util::{StreamExt, TryStreamExt, stream};
use log_schemas::{Document, json, registry, text};

use super::{Client, Error, now};
use crate::status::{Kind, ProvedRecord, StatusKey};
use crate::verdict::{Dossier, Need, judge};
use crate::wire::{Selection, When};
use crate::{Question, SavedReceipt, Verdict};

/// Requests in flight for one caller.
pub(super) const PARALLEL: usize = 16;

impl Client {
    /// The whole verdict under one fresh checkpoint, and a receipt that gives it again offline.
    ///
    /// # Errors
    /// If the log cannot be reached or its answer is not accepted. A document that is not valid is no error.
    pub async fn verify(&self, question: &Question, when: When) -> Result<(Verdict, SavedReceipt), Error> {
        let origin = self.trust().policy().origin().to_owned();
        let mut dossier = self.open_dossier(&StatusKey::new(&origin, Kind::Log, ""), when).await?;
        loop {
            match judge(question, &dossier, now()) {
                Ok(verdict) => {
                    let receipt = dossier.save(&self.trust(), &verdict);
                    return Ok((verdict, receipt));
                }
                Err(need) => self.supply(&mut dossier, need).await?,
            }
        }
    }

    async fn supply(&self, dossier: &mut Dossier, need: Need) -> Result<(), Error> {
        match need {
            Need::Nothing(cause) => return Err(cause.into()),
            Need::Entries(selection) => {
                let mut receipts: Vec<_> =
                    self.all_entries(&selection).await?.iter().map(|entry| entry.receipt()).collect();
                receipts.retain(|receipt| receipt.seq < dossier.size());
                let checkpoint = dossier.checkpoint();
                let moved =
                    stream::iter(receipts).map(|receipt| self.move_receipt(receipt, checkpoint)).buffered(PARALLEL);
                let moved: Vec<_> = moved.try_collect().await?;
                dossier.add_entries(Some(selection), &moved)?;
            }
            Need::Record(key) => {
                let when = When::Size(dossier.size());
                let status =
                    self.call(|endpoint| endpoint.api.status(&key, when, false)).await.map_err(Error::withheld)?;
                dossier.add_record(ProvedRecord { key, record: status.record, proof: status.proof })?;
            }
            Need::Document(issuer, hash) => {
                let bytes = if_found(self.call(|endpoint| endpoint.api.document(hash, &issuer)).await)?;
                // A badge's document need not be JSON.
                dossier.add_document(hash, bytes.and_then(|bytes| json::parse(&text::decode(&bytes).ok()?).ok()));
            }
            Need::Schema(id) => {
                let found = self.find_schema(&id).await?;
                dossier.add_schema(id, found.as_ref());
            }
        }
        Ok(())
    }

    /// What the log says is the schema with this id. [`Client::verify`] proves it.
    #[doc(hidden)]
    pub async fn find_schema(&self, id: &str) -> Result<Option<Document>, Error> {
        if let Some(template) = registry::templates().iter().find(|template| template.id() == Some(id)) {
            return Ok(Some(template.clone()));
        }
        let is_a_registry_id =
            id.strip_prefix("urn:uuid:").is_some_and(|id| id.bytes().all(|c| c == b'-' || c.is_ascii_hexdigit()));
        if !is_a_registry_id {
            return Ok(None);
        }
        let bytes = if_found(self.fetch(&format!("api/v1/credentials/schemas/{id}")).await)?;
        let json = bytes.map(|bytes| json::parse(&text::decode(&bytes)?)).transpose()?;
        Ok(json.and_then(|json| Document::new(json).ok()).filter(|schema| schema.id() == Some(id)))
    }

    /// Whether an issuer has an entry of this type for a hash.
    #[doc(hidden)]
    pub async fn hash_is_logged(
        &self,
        hash: crate::Hash,
        issuer: &str,
        entry_type: crate::EntryType,
    ) -> Result<bool, Error> {
        let entries = self.all_entries(&Selection::Content(hash, Some(issuer.to_owned()))).await?;
        Ok(entries.iter().any(|entry| entry.statement().entry_type == entry_type))
    }

    /// The contentHash that an issuer logged an id under.
    #[doc(hidden)]
    pub async fn hash_of(&self, issuer: &str, id: &str) -> Result<Option<crate::Hash>, Error> {
        let page = self.entries(&Selection::History(issuer.to_owned(), id.to_owned()), 0).await?;
        let mut statements = page.entries.iter().map(|entry| entry.statement());
        let binds = |statement: &&crate::Statement| crate::rules::Fact::for_rules(statement).next().is_some();
        Ok(statements.find(binds).map(|statement| statement.content_hash))
    }
}

fn if_found<T>(answer: Result<T, Error>) -> Result<Option<T>, Error> {
    match answer {
        Err(failure) if failure.is_not_found() => Ok(None),
        answer => answer.map(Some).map_err(Error::withheld),
    }
}
