//! Deciding whether a checkpoint is the log's: the policy, and the key rotations that follow from it.

use log_schemas::Timestamp;

use crate::checkpoint::Checkpoint;
use crate::invalid::{ensure, invalid};
use crate::note::Note;
use crate::wire::Receipt;
use crate::{EntryType, Invalid, NoteKey, Policy, Role, VerifiedCheckpoint, VerifiedEntry, merkle};

/// A policy, and the changes of the log's key that have been proved from it.
#[derive(Debug, Clone)]
pub struct Trust {
    policy: Policy,
    keys: Vec<LogKey>,
    rotations: Vec<Receipt>,
}

#[derive(Debug, Clone)]
struct LogKey {
    key: NoteKey,
    /// Once replaced, a key vouches for no tree beyond the entry that replaced it.
    last_size: Option<u64>,
}

impl Trust {
    /// Trusts what the policy names.
    pub fn new(policy: Policy) -> Self {
        let keys = policy.logs.iter().map(|key| LogKey { key: key.clone(), last_size: None }).collect();
        Self { policy, keys, rotations: Vec::new() }
    }

    /// The policy that it started from.
    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    /// The rotations followed so far, oldest first.
    pub fn rotations(&self) -> &[Receipt] {
        &self.rotations
    }

    /// Verifies the log's signature on a checkpoint, and the quorum.
    ///
    /// # Errors
    /// If no trusted key signed it, a known key's signature is wrong, or the quorum is not met.
    pub fn open(&self, note: &str) -> Result<VerifiedCheckpoint, Invalid> {
        let (mut checkpoint, cosigned) = self.open_signatures(note)?;
        if self.policy.has_quorum() {
            let time = self.policy.quorum_time(&cosigned);
            ensure!(time.is_some(), "the checkpoint lacks the quorum: {} cosigned it", list(&checkpoint.witnesses));
            checkpoint.time = time.map(from_seconds);
        }
        Ok(checkpoint)
    }

    /// Verifies the log's signature alone. That is enough to hold the log to a checkpoint, but not to rely on it.
    ///
    /// # Errors
    /// If no trusted key signed it, or a known key's signature is wrong.
    pub fn open_without_quorum(&self, note: &str) -> Result<VerifiedCheckpoint, Invalid> {
        Ok(self.open_signatures(note)?.0)
    }

    /// As [`Trust::open_without_quorum`], keeping only the log's own lines. Anyone can pad a note with others, so
    /// this is the form to store or pass on.
    #[doc(hidden)]
    pub fn open_trimmed(&self, note: &str) -> Result<VerifiedCheckpoint, Invalid> {
        self.open_without_quorum(&Note::parse(note)?.only_by(self.keys.iter().map(|known| &known.key)))
    }

    /// Verifies a receipt: its checkpoint, and its entry under that checkpoint.
    ///
    /// # Errors
    /// As [`Trust::open`], or if the proof fails.
    pub fn open_receipt(&self, receipt: &Receipt) -> Result<VerifiedEntry, Invalid> {
        VerifiedEntry::from_receipt(receipt, &self.open(&receipt.checkpoint)?)
    }

    /// Follows the log's key through rotation entries, each under a checkpoint that the key before it signed.
    /// Rotations that no trusted key vouches for, such as those from before the pinned key, are passed over.
    pub fn follow(&mut self, rotations: &[Receipt]) {
        for receipt in rotations {
            let is_new = self.rotations.last().is_none_or(|last| last.seq < receipt.seq);
            let Some(key) = is_new.then(|| self.announced_key(receipt)).flatten() else { continue };
            let known = self.keys.iter().any(|known| known.key == key);
            let note = Note::parse(&receipt.checkpoint);
            for old in self.keys.iter_mut().filter(|old| old.key != key) {
                if note.as_ref().is_ok_and(|note| note.signed_by(&old.key) == Ok(true)) {
                    old.last_size.get_or_insert(receipt.seq + 1);
                }
            }
            if !known {
                self.keys.push(LogKey { key, last_size: None });
            }
            self.rotations.push(receipt.clone());
        }
    }

    /// Whether the note has a line in the log's name by a key that is not trusted yet.
    #[doc(hidden)]
    pub fn hints_at_rotation(&self, note: &str) -> bool {
        let known: Vec<&NoteKey> = self.keys.iter().map(|known| &known.key).collect();
        Note::parse(note).is_ok_and(|note| note.has_stranger(self.policy.origin(), &known))
    }

    fn announced_key(&self, receipt: &Receipt) -> Option<NoteKey> {
        let checkpoint = self.open_without_quorum(&receipt.checkpoint).ok()?;
        let statement = VerifiedEntry::from_receipt(receipt, &checkpoint).ok()?.statement().clone();
        if statement.entry_type != EntryType::LogKeyRotated || statement.details.role != Some(Role::Log) {
            return None;
        }
        NoteKey::log(self.policy.origin(), *statement.details.public_key?.ed25519()?).ok()
    }

    fn open_signatures(&self, signed: &str) -> Result<(VerifiedCheckpoint, Vec<Option<u64>>), Invalid> {
        let note = Note::parse(signed)?;
        let body = Checkpoint::parse(note.text)?;
        let origin = self.policy.origin();
        ensure!(body.origin == origin, "the checkpoint is of {:?}, not of {origin:?}", body.origin);
        let (mut is_signed, mut time) = (false, None);
        for LogKey { key, last_size } in &self.keys {
            let signed_at = note.cosigned_by(key)?.map(|(seconds, _)| from_seconds(seconds));
            if note.signed_by(key)? && last_size.is_none_or(|last| body.size <= last) {
                (is_signed, time) = (true, time.max(signed_at));
            }
        }
        if !is_signed {
            return Err(invalid!("the checkpoint is not signed by the trusted key of {origin}"));
        }
        ensure!(body.size > 0 || body.root == merkle::root(&[]), "the checkpoint of an empty tree has the wrong root");
        let (mut cosigned, mut witnesses) = (Vec::new(), Vec::new());
        for witness in self.policy.witnesses() {
            let is_the_log = self.keys.iter().any(|log| log.key.key() == witness.key.key());
            let seconds = note.cosigned_by(&witness.key)?.map(|(seconds, _)| seconds).filter(|_| !is_the_log);
            witnesses.extend(seconds.map(|_| witness.name.clone()));
            cosigned.push(seconds);
        }
        Ok((VerifiedCheckpoint { body, note: signed.into(), time, witnesses }, cosigned))
    }
}

fn from_seconds(seconds: u64) -> Timestamp {
    Timestamp::from_millis(i64::try_from(seconds).unwrap_or(i64::MAX).saturating_mul(1000))
}

fn list(names: &[String]) -> String {
    if names.is_empty() { "no witness".to_owned() } else { format!("only {}", names.join(", ")) }
}
