//! Comparing an exported ledger with the log's record of it.

use std::collections::{BTreeMap, HashSet};

use crate::{Document, Finding, Hash, codes};

/// What the log holds of one event.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct LoggedEvent {
    /// The event's number in its ledger.
    pub sequence: u64,
    /// The hash of the event.
    pub content_hash: Hash,
}

impl LoggedEvent {
    /// An event logged with this number and hash.
    pub fn new(sequence: u64, content_hash: Hash) -> Self {
        Self { sequence, content_hash }
    }
}

/// Names every event of one ledger that was changed, dropped, added or moved, and warns of skipped numbers.
pub fn compare(exported: &[Document], logged: &[LoggedEvent]) -> Vec<Finding> {
    let logged: BTreeMap<u64, Hash> = logged.iter().map(|event| (event.sequence, event.content_hash)).collect();
    let exported_hashes: HashSet<Hash> = exported.iter().map(Document::content_hash).collect();
    let (mut findings, mut matched, mut previous) = (Vec::new(), HashSet::new(), 0);
    let mut error = |code, message: String| findings.push(Finding::error(code, message));

    for (index, document) in exported.iter().enumerate() {
        let Some(sequence) = document.value()["sequence"].as_u64() else {
            error(codes::EVENT_ADDED, format!("item {} of the export has no sequence number", index + 1));
            continue;
        };
        let is_intact = logged.get(&sequence) == Some(&document.content_hash());
        let replaces_logged = logged.get(&sequence).is_some_and(|hash| !exported_hashes.contains(hash));
        if !((is_intact || replaces_logged) && matched.insert(sequence)) {
            let cause = if is_intact { "appears more than once" } else { "is not in the log" };
            error(codes::EVENT_ADDED, format!("event {sequence} was added: it {cause}"));
            continue;
        }
        if !is_intact {
            error(codes::EVENT_CHANGED, format!("event {sequence} was changed after it was logged"));
        }
        if sequence < previous {
            error(codes::EVENT_REORDERED, format!("event {sequence} was reordered: it comes after event {previous}"));
        }
        previous = sequence;
    }
    for sequence in logged.keys().filter(|sequence| !matched.contains(sequence)) {
        error(codes::EVENT_DROPPED, format!("event {sequence} was dropped: it is in the log but not in the export"));
    }
    findings.extend(logged.keys().zip(logged.keys().skip(1)).filter_map(|(before, after)| gap(before + 1, after - 1)));
    findings
}

fn gap(first: u64, last: u64) -> Option<Finding> {
    let numbers = || if first == last { format!("number {first}") } else { format!("numbers {first} to {last}") };
    (first <= last).then(|| Finding::warning(codes::SEQUENCE_GAP, format!("the ledger skips {}", numbers())))
}
