//! Appending a bare document on an API key: the server makes the statement, and its agent key signs.

use std::sync::Arc;

use bytes::Bytes;
use ed25519_dalek::VerifyingKey;
use log_client::index::View;
use log_client::statement::{AGENT, MAX_BATCH};
use log_client::status::CrlRecord;
use log_client::{EntryType, Refusal, Role, SignedStatement, SigningKey, Statement, documents};
use log_schemas::{Document, Family, Hash, Timestamp, cah, json, ledger, registry, text};
use schemars::JsonSchema;
use serde::Deserialize;

use super::admit::{Admission, mismatch};
use super::{Read, Service, shutting_down};
use crate::sequencer::api_keys::StoredKey;
use crate::sequencer::{Admitted, Outcome};
use crate::store::Fault;

/// What a caller may say of a bare document.
#[derive(Clone, Default, Deserialize, JsonSchema)]
pub struct DocumentOptions {
    /// The entry type. Unless given, the document's family decides, and anything else is an artifact.
    #[serde(rename = "type")]
    pub entry_type: Option<EntryType>,
    /// An artifact's name, or the id of a credential that is no W3C document.
    pub subject: Option<String>,
    /// Whether the log stores and serves it. Unless given, the family decides.
    pub public: Option<bool>,
}

impl Service {
    /// The issuer whose API key is in an `Authorization` header.
    pub fn authenticate(view: &View, authorization: Option<&str>) -> Result<String, Fault> {
        let credentials = authorization.and_then(|header| header.trim().split_once(' '));
        let key = credentials
            .filter(|(scheme, _)| ["apikey", "bearer"].iter().any(|known| scheme.eq_ignore_ascii_case(known)));
        let stored = key.map(|(_, key)| StoredKey::find(view, &Hash::of(key.trim().as_bytes()))).transpose()?.flatten();
        let unknown = || {
            Refusal::new(
                401,
                "BAD_API_KEY",
                "send `Authorization: ApiKey KEY` with a key from `log-client api-key create`",
            )
        };
        Ok(stored.filter(|stored| !stored.info.revoked).ok_or_else(unknown)?.issuer)
    }

    /// The agent key that an issuer lets act for `purpose`.
    pub fn agent_key(&self, view: &View, issuer: &str, purpose: &str, now: Timestamp) -> Result<SigningKey, Fault> {
        self.board.check_not_halted()?;
        let (log, keys) = (view.log()?, view.keys(issuer)?);
        let mut agents = log.iter().flat_map(|log| log.active(Role::Agent, now));
        let Some(granted) = agents.find(|agent| keys.as_ref().is_some_and(|keys| keys.grants(agent, purpose))) else {
            let message = format!("{issuer} has not authorised the agent for {purpose}; see `log-client agent`");
            return Err(Refusal::new(403, "AGENT_NOT_AUTHORIZED", message).into());
        };
        Ok(self.keyring.find(granted).ok_or_else(|| Refusal::unavailable("this node does not hold the agent's key"))?)
    }

    pub async fn append_document(
        self: &Arc<Self>,
        authorization: Option<String>,
        options: DocumentOptions,
        bytes: Bytes,
    ) -> Outcome {
        let outcome = self.append_as_agent(authorization.clone(), options.clone(), bytes.clone()).await;
        if outcome.as_ref().is_err_and(|refusal| refusal.code == "LIST_NOT_IN_FORCE") {
            self.put_list_in_force(authorization.clone(), bytes.clone()).await?;
            return self.append_as_agent(authorization, options, bytes).await;
        }
        outcome
    }

    async fn append_as_agent(
        self: &Arc<Self>,
        authorization: Option<String>,
        options: DocumentOptions,
        bytes: Bytes,
    ) -> Outcome {
        let admit = move |admission: &mut Admission<'_>| {
            let issuer = Self::authenticate(&admission.reader.view, authorization.as_deref())?;
            admission.service.check_document_size(&bytes)?;
            let (statement, document) = describe(admission, &issuer, &options, &bytes)?;
            admission.for_agent(statement, Some(bytes), document.as_ref())
        };
        self.submit(1, |admission| vec![admit(admission)]).await?.pop().ok_or_else(shutting_down)?
    }

    /// Appends an entry for each item of a list whose signature has been checked.
    async fn put_list_in_force(self: &Arc<Self>, authorization: Option<String>, bytes: Bytes) -> Result<(), Refusal> {
        let (service, now) = (self.clone(), (self.clock)());
        let plan = move |log: &crate::board::Snapshot| {
            let (view, document) = (&log.reader.view, documents::read(EntryType::CrlPublished, "", &bytes)?);
            let issuer = Self::authenticate(view, authorization.as_deref())?;
            let (Some(document), Some(keys)) = (document, view.keys(&issuer)?) else { return Ok(Vec::new()) };
            let list = cah::list(&document)?;
            documents::check_list_date(&list, view.get::<CrlRecord>(&issuer, "")?.as_ref(), now)?;
            let statements = documents::list_statements(&list, AGENT, &keys, now)?;
            if statements.iter().any(|statement| statement.entry_type == EntryType::KeyRevoked) {
                return Err(Refusal::new(
                    403,
                    "NOT_ALLOWED",
                    "a list that revokes keys needs the issuer's own key; use `log-client add`",
                )
                .into());
            }
            // Nothing is appended unless all of it may be.
            for entry_type in [EntryType::CredentialRevoked, EntryType::CredentialSuspended] {
                if statements.iter().any(|statement| statement.entry_type == entry_type) {
                    service.agent_key(view, &issuer, entry_type.name(), now)?;
                }
            }
            Ok(statements)
        };
        for chunk in self.read(Read::CURRENT_BULK, plan).await?.chunks(MAX_BATCH).map(<[Statement]>::to_vec) {
            let admit = |admission: &mut Admission<'_>, chunk: Vec<Statement>| {
                chunk.into_iter().map(|statement| admission.for_agent(statement, None, None)).collect()
            };
            let outcomes = self.submit(chunk.len(), move |admission| admit(admission, chunk)).await?;
            outcomes
                .into_iter()
                .filter_map(Result::err)
                .find(|refusal| !documents::is_in_force_already(refusal))
                .map_or(Ok(()), Err)?;
        }
        Ok(())
    }
}

impl Admission<'_> {
    fn for_agent(
        &mut self,
        statement: Statement,
        bytes: Option<Bytes>,
        document: Option<&Document>,
    ) -> Result<Admitted, Fault> {
        if let Err(cause) = statement.check_shape() {
            // The statement was made from the document, so the document's own fault says more.
            document.map_or(Ok(()), |document| self.check_alone(&statement.issuer, document))?;
            return Err(cause.into());
        }
        let key =
            self.service.agent_key(&self.reader.view, &statement.issuer, statement.entry_type.name(), self.now)?;
        let signer: VerifyingKey = key.verifying_key();
        let admitted = self.complete(SignedStatement::unsigned(statement), signer, bytes, document)?;
        Ok(Admitted { awaits_agent: true, ..admitted })
    }
}

/// The statement for a bare document.
fn describe(
    admission: &Admission<'_>,
    issuer: &str,
    options: &DocumentOptions,
    bytes: &Bytes,
) -> Result<(Statement, Option<Document>), Fault> {
    let subject = options.subject.as_deref();
    let document = match options.entry_type {
        Some(entry_type) if !entry_type.logs_a_document() => {
            return Err(Refusal::malformed(format!("{entry_type} takes no document")).into());
        }
        Some(entry_type) => documents::read(entry_type, subject.unwrap_or_default(), bytes)?,
        None => detect(bytes)?,
    };
    let document = document.map(|document| complete_schema(admission, document)).transpose()?;
    let mut statement = match &document {
        Some(document) if document.issuer().is_some_and(|named| named != issuer) => {
            return Err(Refusal::new(
                403,
                "NOT_ALLOWED",
                format!("the API key is for {issuer}, and the document names another issuer"),
            )
            .into());
        }
        Some(document) => {
            Statement::for_document(document, issuer, AGENT, admission.service.keyring.ledger_secret.as_ref())
                .or_else(|cause| admission.check_alone(issuer, document).and(Err(mismatch(cause).into())))?
        }
        None => Statement::new(
            options.entry_type.unwrap_or(EntryType::ArtifactLogged),
            issuer,
            AGENT,
            subject,
            Hash::of(bytes),
        ),
    };
    if subject.is_some_and(|subject| subject != statement.subject()) {
        return Err(Refusal::new(422, "DOCUMENT_MISMATCH", "the subject must be the document's id").into());
    }
    statement.details.public = options.public.or(statement.details.public).filter(|public| *public);
    Ok((statement, document))
}

/// A damaged credential, or a list of documents, must not be logged as a mere file.
fn detect(bytes: &[u8]) -> Result<Option<Document>, Refusal> {
    let (encoding, mark) = text::Encoding::detect(bytes);
    let first = bytes[mark..].iter().find(|byte| **byte != 0 && !byte.is_ascii_whitespace());
    if !matches!(first, Some(b'{' | b'[')) {
        return Ok(None);
    }
    let json = encoding.decode(&bytes[mark..]).and_then(|text| json::parse(&text));
    if json.is_err() && first == Some(&b'[') {
        return Ok(None);
    }
    let json =
        json.map_err(|cause| Refusal::malformed(format!("{cause}; to log it as it is, set type=ARTIFACT_LOGGED")))?;
    let items = ledger::events_of(&json).or(json.as_array().map(Vec::as_slice)).unwrap_or_default();
    if items.iter().any(|item| Family::detect(item).is_some()) {
        return Err(Refusal::malformed(
            "send one document a request; to log the whole as it is, set type=ARTIFACT_LOGGED",
        ));
    }
    Ok(Document::new(json).ok().filter(|document| documents::entry_type(document.family()).is_some()))
}

/// Makes a record of a schema request. The same body again gives the record that is logged.
fn complete_schema(admission: &Admission<'_>, document: Document) -> Result<Document, Fault> {
    if document.family() != Family::Schema {
        return Ok(document);
    }
    let record = registry::record(document.value().clone(), admission.now)
        .map_err(|cause| Refusal::new(422, "ERR_SCHEMA_INVALID", cause))?;
    let logged = crate::families::registry::find(admission.reader, record.id().unwrap_or_default())?;
    Ok(logged.filter(|logged| registry::same_body(logged, &record)).unwrap_or(record))
}
