//! The verify endpoint: the client's own judge, fed from the store.

use log_client::status::ProvedRecord;
use log_client::verdict::{Dossier, Need, judge};
use log_client::{Policy, Question, Refusal, Trust, Verdict, When};
use log_schemas::{Document, json, text};

use crate::board::Snapshot;
use crate::service::Service;
use crate::store::Fault;

pub fn verify(service: &Service, log: &Snapshot, bytes: &[u8], issuer: Option<&str>) -> Result<Verdict, Fault> {
    service.board.check_not_halted()?;
    let unknown = |_| {
        Refusal::new(
            422,
            "UNKNOWN_FAMILY",
            "this is no credential, claim, event, list or schema; look up its hash instead",
        )
    };
    let document = Document::new(json::parse(&text::decode(bytes)?)?).map_err(unknown)?;
    let question = Question::document(document).rules(service.documents.rules.clone());
    let question = issuer.into_iter().fold(question, Question::issuer);
    let policy: Policy = format!("log {}\nquorum none\n", log.info(&service.limits)?.vkey).parse()?;
    let anchor = Trust::new(policy).open_receipt(&log.entry(log.size() - 1)?)?;
    let mut dossier = Dossier::new(When::Now, anchor, None)?;
    loop {
        match judge(&question, &dossier, (service.clock)()) {
            Ok(verdict) => return Ok(verdict),
            Err(need) => supply(log, &mut dossier, need)?,
        }
    }
}

fn supply(log: &Snapshot, dossier: &mut Dossier, need: Need) -> Result<(), Fault> {
    match need {
        Need::Nothing(cause) => return Err(cause.into()),
        Need::Entries(selection) => {
            let seqs =
                log.reader.all_selected(&selection)?.into_iter().map(|entry| entry.seq).filter(|seq| *seq < log.size());
            dossier.add_entries(Some(selection), &seqs.map(|seq| log.entry(seq)).collect::<Result<Vec<_>, _>>()?)?;
        }
        Need::Record(key) => {
            let (record, proof) = log.reader.view.prove_status(&key, log.size())?;
            dossier.add_record(ProvedRecord { key, record: record.as_deref().map(str::to_owned), proof })?;
        }
        Need::Document(issuer, hash) => {
            let document =
                log.reader.publisher(hash, Some(&issuer))?.map(|entry| log.reader.document(&entry)).transpose()?;
            dossier.add_document(hash, document.flatten().map(|document| document.value().clone()));
        }
        Need::Schema(id) => {
            let schema = super::registry::find(&log.reader, &id)?;
            dossier.add_schema(id, schema.as_ref());
        }
    }
    Ok(())
}
