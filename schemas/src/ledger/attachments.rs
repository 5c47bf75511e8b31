//! The rule that a replaced or removed attachment cites its latest binding event.

use std::collections::HashMap;

use serde_json::Value;

use crate::members::one_or_many;
use crate::{Document, Finding, Hash, codes};

/// Follows the attachments of any number of ledgers. It keeps only hashes of what it reads.
#[derive(Debug, Clone, Default)]
pub struct Attachments {
    ledgers: HashMap<Hash, Ledger>,
}

#[derive(Debug, Clone, Default)]
struct Ledger {
    last_sequence: u64,
    /// Whether a binding may have been missed: events were skipped, or one had no `eventHash`.
    is_partial: bool,
    /// The event hash of the latest binding, by attachment id and by slot.
    by_id: HashMap<Hash, Hash>,
    by_slot: HashMap<Hash, Hash>,
    /// Whether each binding is still in force, by its event hash.
    in_force: HashMap<Hash, bool>,
}

impl Attachments {
    /// Checks the next event. A citation of an event that was not seen is only a warning if events are missing.
    pub fn check(&mut self, document: &Document) -> Vec<Finding> {
        let Ok(event) = super::event(document) else { return Vec::new() };
        let ledger = self.ledgers.entry(Hash::of(event.response_id.as_bytes())).or_default();
        ledger.is_partial |= event.sequence - 1 != ledger.last_sequence;
        ledger.last_sequence = event.sequence;

        let value = document.value();
        let binding = &value["attachmentBinding"];
        let finding = match value["eventType"].as_str() {
            Some("attachment.added") => None,
            Some("attachment.replaced") => {
                let latest = digest(&binding["attachment_id"]).and_then(|id| ledger.by_id.get(&id).copied());
                ledger.release(event.sequence, &binding["prior_binding_hash"], latest.as_slice())
            }
            Some("attachment.removed") => {
                // A removal names no attachment id, only the slots that it changes.
                let slots = one_or_many(&value["changes"]).iter().filter_map(|change| digest(&change["path"]));
                let latest: Vec<Hash> = slots.filter_map(|slot| ledger.by_slot.get(&slot).copied()).collect();
                ledger.release(event.sequence, &value["priorAttachmentBindingHash"], &latest)
            }
            _ => return Vec::new(),
        };
        ledger.bind(binding, event.link);
        finding.into_iter().collect()
    }
}

impl Ledger {
    /// Ends the cited binding. `latest` holds those that the event may cite, if any are known.
    fn release(&mut self, sequence: u64, cited: &Value, latest: &[Hash]) -> Option<Finding> {
        let cited = digest(cited)?;
        let expects_another = !latest.contains(&cited) && latest.iter().any(|it| self.in_force.get(it) == Some(&true));
        match self.in_force.get_mut(&cited) {
            Some(in_force) if *in_force && !expects_another => {
                *in_force = false;
                None
            }
            None if self.is_partial && !expects_another => {
                let message = format!("event {sequence} cites a binding that is not among these events");
                Some(Finding::warning(codes::ATTACHMENT_BINDING, message))
            }
            _ => {
                let message = format!("event {sequence} does not cite its attachment's latest binding event");
                Some(Finding::error(codes::ATTACHMENT_BINDING, message))
            }
        }
    }

    fn bind(&mut self, binding: &Value, event_hash: Option<Hash>) {
        let Some((id, slot)) = digest(&binding["attachment_id"]).zip(digest(&binding["slot_path"])) else { return };
        let Some(event_hash) = event_hash else {
            self.is_partial = true;
            self.by_id.remove(&id);
            self.by_slot.remove(&slot);
            return;
        };
        if let Some(earlier) = self.by_id.insert(id, event_hash) {
            self.in_force.insert(earlier, false);
        }
        self.by_slot.insert(slot, event_hash);
        self.in_force.insert(event_hash, true);
    }
}

fn digest(value: &Value) -> Option<Hash> {
    value.as_str().map(|text| Hash::of(text.as_bytes()))
}
