//! The steps of a verdict: who logged it, whether the keys count, and what has become of it.

use std::collections::BTreeSet;

use log_schemas::{Document, Family, Hash, Timestamp, claim, codes, credential};

use super::{AMBIGUOUS_ISSUER, Dossier, Matter, Need, Question, Verdict, ledger, related};
use crate::documents::{self, DocumentKey, check_signatures, document_keys, key_codes};
use crate::statement::{AGENT, STATUS_PURPOSE, SignatureMemo};
use crate::status::{ClaimRecord, CredentialRecord, CrlRecord, KeyState, KeysRecord, LogRecord, Standing};
use crate::wire::Selection;
use crate::{Entry, EntryType, Role};

/// Gives the verdict, or says what it needs first. `now` is the verifier's clock.
pub fn judge(question: &Question, dossier: &Dossier, now: Timestamp) -> Result<Verdict, Need> {
    let verdict =
        Verdict { status: "unknown", tree_size: dossier.size(), as_of: dossier.as_of(), ..Verdict::default() };
    let mut case = Case { question, dossier, verdict, now };
    match &question.matter {
        Matter::Hash(hash) => case.of_hash(*hash)?,
        Matter::Document(document) => case.of_document(document, None)?,
        Matter::Ledger(events) => ledger::judge(&mut case, events)?,
    }
    Ok(case.verdict.conclude())
}

pub(super) struct Case<'a> {
    pub question: &'a Question,
    pub dossier: &'a Dossier,
    pub verdict: Verdict,
    pub now: Timestamp,
}

impl<'a> Case<'a> {
    fn of_hash(&mut self, hash: Hash) -> Result<(), Need> {
        let (question, dossier) = (self.question, self.dossier);
        (self.verdict.content_hash, self.verdict.schema_valid) = (hash, true);
        let mut logged = self.logged(hash, question.issuer.as_deref(), None, question.subject.as_deref())?;
        if !self.has_one_issuer(&logged) {
            return Ok(());
        }
        // Logging a credential's hash as a mere file must not hide its revocation.
        if logged.iter().any(|entry| entry.statement().entry_type != EntryType::ArtifactLogged) {
            logged.retain(|entry| entry.statement().entry_type != EntryType::ArtifactLogged);
        }
        let Some(first) = logged.first().map(|entry| entry.statement()) else {
            if let Some(issuer) = &question.issuer {
                self.check_status(issuer, EntryType::CredentialIssued, &hash.to_string(), None)?;
            }
            self.not_logged(question.subject.is_some());
            return Ok(());
        };
        if first.is_public() && first.entry_type != EntryType::ArtifactLogged {
            let is_checkable = |document: &Document| document.family() != Family::Claim || !claim::is_legacy(document);
            if let Some(document) = dossier.document(&first.issuer, hash)?.filter(is_checkable) {
                return self.of_document(&document, Some(&first.issuer));
            }
        }
        self.verdict.signature_valid = self.check_entries(&logged)?;
        let subjects: BTreeSet<_> = logged.iter().map(|entry| (entry.statement().subject(), entry.seq)).collect();
        for (subject, seq) in subjects {
            let entry_type = logged.iter().find(|entry| entry.seq == seq).map_or(first, |e| e.statement()).entry_type;
            self.check_status(&first.issuer, entry_type, subject, None)?;
        }
        if first.entry_type == EntryType::ArtifactLogged {
            // A file is revoked by its digest, as a badge is.
            self.check_status(&first.issuer, EntryType::CredentialIssued, &hash.to_string(), None)?;
        }
        Ok(())
    }

    fn of_document(&mut self, document: &Document, found_issuer: Option<&str>) -> Result<(), Need> {
        let (question, family) = (self.question, document.family());
        let is_claim = family == Family::Claim;
        (self.verdict.content_hash, self.verdict.family) = (document.content_hash(), Some(family));
        self.verdict.notice = (family == Family::IntegrityCredential).then_some(credential::NOTICE);
        if is_claim {
            self.verdict.issuer_name = document.value()["issuer"]["name"].as_str().map(str::to_owned);
            self.verdict.issued_at = claim::issued_time(document);
        }
        let demanded = question.issuer.as_deref().or(found_issuer);
        if let Some((named, demanded)) = document.issuer().zip(demanded).filter(|(named, demanded)| named != demanded) {
            self.verdict.fail(codes::ERR_WRONG_ISSUER, format!("the document's issuer is {named}, not {demanded}"));
        }
        let (mut issuer, subject) = (document.issuer().or(demanded), documents::subject(document));
        let entry_type = documents::entry_type(family);
        let mut logged = match entry_type {
            Some(_) => self.logged(document.content_hash(), issuer, entry_type, subject.as_deref())?,
            None => Vec::new(),
        };
        if is_claim && logged.len() > 1 {
            logged = self.keep_those_who_signed(logged, document)?;
        }
        let is_unambiguous = self.has_one_issuer(&logged);
        let first = logged.first().copied().filter(|_| is_unambiguous);
        issuer = issuer.or(first.map(|entry| entry.statement().issuer.as_str()));
        let mut is_the_agents = false;
        if let Some(issuer) = issuer {
            self.verdict.issuer = Some(issuer.to_owned());
            self.check_own_signature(document, issuer, first.map_or(self.dossier.as_of(), |entry| entry.timestamp))?;
            is_the_agents = self.verdict.key_id.as_deref() == Some(AGENT);
            if first.is_some() {
                self.verdict.signature_valid &= self.check_entries(&logged)?;
            }
            match (entry_type, &subject) {
                (Some(entry_type), Some(subject)) => self.check_status(issuer, entry_type, subject, Some(document))?,
                (Some(entry_type), None) => self.check_status(issuer, entry_type, "", None)?,
                (None, _) => related::check_status_response(self, issuer, document)?,
            }
            related::check_delegation(self, issuer, document)?;
        }
        let schema = related::check_schema(self, document, first)?;
        let mut findings = document.lint(&question.rules, self.now.max(self.dossier.as_of()));
        findings.extend(schema);
        self.verdict.schema_valid = findings.iter().all(|finding| !finding.is_error);
        findings.extend(document.validity(self.dossier.as_of()));
        self.verdict.findings.splice(..0, findings);
        if family == Family::RevocationList && is_the_agents {
            // The log makes such a list from its entries, under a grant that is itself logged.
            (self.verdict.chain_anchored, self.verdict.status) = (true, "active");
        } else if entry_type.is_some() && logged.is_empty() {
            self.not_logged(is_claim);
        }
        Ok(())
    }

    /// The entries that log this hash as a document.
    pub fn logged(
        &self,
        hash: Hash,
        issuer: Option<&str>,
        entry_type: Option<EntryType>,
        subject: Option<&str>,
    ) -> Result<Vec<&'a Entry>, Need> {
        let mut entries = self.dossier.entries(Selection::Content(hash, issuer.map(str::to_owned)))?;
        entries.retain(|entry| {
            let statement = entry.statement();
            entry_type.map_or(statement.entry_type.logs_a_document(), |wanted| statement.entry_type == wanted)
                && subject.is_none_or(|subject| statement.subject() == subject)
        });
        Ok(entries)
    }

    pub fn has_one_issuer(&mut self, logged: &[&Entry]) -> bool {
        let issuers: BTreeSet<&str> = logged.iter().map(|entry| entry.statement().issuer.as_str()).collect();
        if issuers.len() > 1 {
            let names = issuers.iter().copied().take(10).collect::<Vec<_>>().join(", ");
            self.verdict
                .fail(AMBIGUOUS_ISSUER, format!("several issuers logged this ({names}); name one with --issuer"));
        }
        issuers.len() <= 1
    }

    pub fn not_logged(&mut self, is_claim: bool) {
        let whose = self.verdict.issuer.as_ref().or(self.question.issuer.as_ref());
        let message =
            format!("the log shows no entry for it{}", whose.map(|issuer| format!(" by {issuer}")).unwrap_or_default());
        if is_claim {
            self.verdict.fail(codes::NOTINLOG, message)
        } else {
            self.verdict.warn(codes::WARN_HASH_NOT_CHAINED, message)
        }
    }

    /// Anyone can log a claim's hash, but only its issuer holds the key that signed it.
    fn keep_those_who_signed(&self, logged: Vec<&'a Entry>, document: &Document) -> Result<Vec<&'a Entry>, Need> {
        let mut signers = Vec::new();
        for entry in &logged {
            let Some(keys) = self.dossier.record::<KeysRecord>(&entry.statement().issuer, "")? else { continue };
            let mut keys = document_keys(&keys, entry.timestamp);
            keys.iter_mut().for_each(|key| key.state = KeyState::Active);
            signers
                .extend(check_signatures(document, self.question.detached.as_deref(), &keys).is_ok().then_some(*entry));
        }
        Ok(if signers.is_empty() { logged } else { signers })
    }

    fn check_own_signature(&mut self, document: &Document, issuer: &str, time: Timestamp) -> Result<(), Need> {
        let record = self.dossier.record::<KeysRecord>(issuer, "")?;
        let mut keys = record.as_ref().map(|record| document_keys(record, time)).unwrap_or_default();
        let log = match document.family() {
            Family::RevocationList | Family::StatusResponse => self.log_record()?,
            _ => None,
        };
        let agents = log.iter().flat_map(|log| log.active(Role::Agent, time));
        let granted = agents.filter(|agent| record.as_ref().is_some_and(|record| record.grants(agent, STATUS_PURPOSE)));
        keys.extend(granted.map(|key| DocumentKey { key_id: AGENT, key, state: KeyState::Active }));
        match check_signatures(document, self.question.detached.as_deref(), &keys) {
            Ok(key_id) => (self.verdict.signature_valid, self.verdict.key_id) = (true, key_id),
            Err(finding) => self.verdict.findings.push(finding),
        }
        Ok(())
    }

    /// Names the first of these entries whose signature counts, and returns whether there is one.
    pub fn check_entries(&mut self, logged: &[&Entry]) -> Result<bool, Need> {
        let mut failure = None;
        for entry in logged {
            match self.fault_of(entry)? {
                None => {
                    self.verdict.name_entry(entry);
                    return Ok(true);
                }
                Some(fault) => failure = Some((entry, fault)),
            }
        }
        if let Some((entry, (code, message))) = failure {
            self.verdict.name_entry(entry);
            self.verdict.fail(code, message);
        }
        Ok(false)
    }

    fn fault_of(&self, entry: &Entry) -> Result<Option<(&'static str, String)>, Need> {
        let (statement, seq) = (entry.statement(), entry.seq);
        let [wrong, unknown, ended] = key_codes(statement.entry_type == EntryType::ClaimPublished);
        let key_id = &statement.key_id;
        let record = self.dossier.record::<KeysRecord>(&statement.issuer, "")?;
        let keys = if key_id == AGENT {
            if record.is_none_or(|record| record.agent.is_none()) {
                return Ok(Some((unknown, format!("entry {seq} is by the agent, which the issuer never authorised"))));
            }
            self.log_record()?.iter().flat_map(|log| log.active(Role::Agent, entry.timestamp)).cloned().collect()
        } else {
            let Some(key) = record.as_ref().and_then(|record| record.key(key_id)) else {
                return Ok(Some((
                    unknown,
                    format!("entry {seq} is signed by {key_id}, which is no key of the issuer"),
                )));
            };
            // The rules let a key sign up to the entry that retires it, which may be of the same millisecond.
            match key.state(entry.timestamp.plus_millis(-1)) {
                KeyState::Active => vec![key.public_key.clone()],
                state => {
                    return Ok(Some((ended, format!("key {key_id}, which signed entry {seq}, is {}", state.name()))));
                }
            }
        };
        let (origin, canonical) = (self.dossier.checkpoint().origin(), statement.canonical());
        let signed_by = |key| SignatureMemo::default().check(origin, &entry.signed, &canonical, key).is_ok();
        let holds = keys.iter().filter_map(|key| key.ed25519()).any(signed_by);
        Ok((!holds).then(|| (wrong, format!("the signature on entry {seq} is not that of key {key_id}"))))
    }

    fn log_record(&self) -> Result<Option<LogRecord>, Need> {
        self.dossier.record(self.dossier.checkpoint().origin(), "")
    }

    /// Of several statuses, the worst stands.
    pub fn check_status(
        &mut self,
        issuer: &str,
        entry_type: EntryType,
        id: &str,
        document: Option<&Document>,
    ) -> Result<(), Need> {
        let (dossier, verdict) = (self.dossier, &mut self.verdict);
        let mut status = "active";
        match entry_type {
            EntryType::CredentialIssued => {
                let record = dossier.record::<CredentialRecord>(issuer, id)?;
                if let Some(record) = record.filter(|record| record.standing(dossier.as_of()) != Standing::Active) {
                    let is_final = record.standing(dossier.as_of()) == Standing::Revoked;
                    status = if is_final { "revoked" } else { "suspended" };
                    let (at, seq, reason) = (record.at, record.seq, record.reason_code.unwrap_or_default());
                    let code = if is_final { codes::ERR_REVOKED } else { codes::ERR_SUSPENDED };
                    verdict.fail(code, format!("{status} on {at} ({reason}), by entry {seq}"));
                } else if document.is_some_and(credential::claims_inactive) {
                    verdict.fail(
                        codes::ERR_POLICY,
                        "its own revocation.status is not active, which the log does not show",
                    );
                }
            }
            EntryType::ClaimPublished => {
                if let Some(record) = dossier.record::<ClaimRecord>(issuer, id)? {
                    status = "superseded";
                    verdict.fail(
                        codes::SUPERSEDED,
                        format!("superseded by {}, entry {}", record.superseded_by, record.seq),
                    );
                    let newer = dossier.document(issuer, record.content_hash)?;
                    verdict.changes = document.zip(newer).map(|(old, new)| claim::diff(old, &new)).unwrap_or_default();
                }
            }
            EntryType::CrlPublished if verdict.key_id.as_deref() != Some(AGENT) || verdict.chain_anchored => {
                let newest = dossier.record::<CrlRecord>(issuer, "")?;
                if let Some(newest) = newest.filter(|newest| newest.content_hash != verdict.content_hash) {
                    verdict.warn(codes::WARN_NEWER_LIST, format!("the issuer's newest list is {}", newest.crl_id));
                }
            }
            _ => {}
        }
        if matches!(verdict.status, "unknown" | "active") || status == "revoked" {
            verdict.not_revoked = status == "active";
            verdict.status = if status == "active" && !verdict.chain_anchored { "unknown" } else { status };
        }
        Ok(())
    }
}
