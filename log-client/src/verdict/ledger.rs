//! The verdict on an exported respondent ledger.

use std::collections::BTreeMap;

use log_schemas::ledger::{self, Attachments, LoggedEvent};
use log_schemas::{Document, Family};

use super::Need;
use super::judge::Case;
use crate::invalid::invalid;
use crate::status::LedgerRecord;
use crate::wire::Selection;
use crate::{Entry, EntryType};

pub(super) fn judge(case: &mut Case<'_>, events: &[Document]) -> Result<(), Need> {
    case.verdict.family = Some(Family::LedgerEvent);
    let mut found = None;
    // Any one event that is unchanged leads to the ledger.
    for event in events {
        let issuer = case.question.issuer.as_deref();
        let logged = case.logged(event.content_hash(), issuer, Some(EntryType::RespondentEvent), None)?;
        if !case.has_one_issuer(&logged) {
            return Ok(());
        }
        case.verdict.content_hash = event.content_hash();
        found = logged.first().map(|entry| entry.statement());
        if found.is_some() {
            break;
        }
    }
    match found {
        Some(statement) => compare(case, &statement.issuer, statement.subject(), events)?,
        None => case.not_logged(false),
    }
    let mut attachments = Attachments::default();
    let mut findings = Vec::new();
    for (position, event) in (1..).zip(events) {
        let sequence = event.value()["sequence"].as_u64();
        let name = sequence.map_or_else(|| format!("item {position}"), |sequence| format!("event {sequence}"));
        for mut finding in event.lint(&case.question.rules, case.now) {
            finding.message = format!("{name}: {}", finding.message);
            findings.push(finding);
        }
        findings.extend(attachments.check(event));
    }
    case.verdict.schema_valid = findings.iter().all(|finding| !finding.is_error);
    case.verdict.findings.extend(findings);
    Ok(())
}

fn compare(case: &mut Case<'_>, issuer: &str, tag: &str, events: &[Document]) -> Result<(), Need> {
    let mut by_sequence: BTreeMap<u64, Vec<&Entry>> = BTreeMap::new();
    for entry in case.dossier.entries(Selection::History(issuer.to_owned(), tag.to_owned()))? {
        if let Some(sequence) = entry.statement().details.sequence {
            by_sequence.entry(sequence).or_default().push(entry);
        }
    }
    // The count is what shows an event that the log left out, from the end too.
    let record = case.dossier.record::<LedgerRecord>(issuer, tag)?;
    if record.is_none_or(|record| record.count != by_sequence.len() as u64) {
        return Err(Need::Nothing(invalid!("the ledger's entries do not add up to its count in the status map")));
    }
    let mut signatures_hold = true;
    for entries in by_sequence.values() {
        signatures_hold &= case.check_entries(entries)?;
    }
    let logged =
        by_sequence.iter().map(|(sequence, entries)| LoggedEvent::new(*sequence, entries[0].statement().content_hash));
    let verdict = &mut case.verdict;
    verdict.findings.extend(ledger::compare(events, &logged.collect::<Vec<_>>()));
    (verdict.signature_valid, verdict.not_revoked, verdict.status) = (signatures_hold, true, "active");
    Ok(())
}
