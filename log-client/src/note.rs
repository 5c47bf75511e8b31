//! C2SP signed notes, with Ed25519 signatures (type 0x01) and timestamped cosignatures (type 0x04).

use std::fmt;
use std::str::FromStr;

use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};
use log_schemas::{Hash, base64};

use crate::Invalid;
use crate::invalid::{ensure, invalid};

const PLAIN: u8 = 0x01;
const TIMESTAMPED: u8 = 0x04;
const MAX_SIGNATURES: usize = 100;
const MAX_NOTE_BYTES: usize = 1 << 20;

/// A named Ed25519 key that checks notes. Its text form is the C2SP `vkey`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct NoteKey {
    name: String,
    key: VerifyingKey,
    kind: u8,
}

impl NoteKey {
    /// The key of a log, whose name is its origin.
    ///
    /// # Errors
    /// If the name is empty or has a `+`, a space or a control character.
    pub fn log(name: &str, key: VerifyingKey) -> Result<Self, Invalid> {
        check_name(name)?;
        Ok(Self { name: name.to_owned(), key, kind: PLAIN })
    }

    /// The key of a witness.
    ///
    /// # Errors
    /// As [`NoteKey::log`].
    pub fn witness(name: &str, key: VerifyingKey) -> Result<Self, Invalid> {
        Ok(Self { kind: TIMESTAMPED, ..Self::log(name, key)? })
    }

    /// The name on this key's signature lines.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The bare key.
    pub fn key(&self) -> &VerifyingKey {
        &self.key
    }

    pub(crate) fn is_plain(&self) -> bool {
        self.kind == PLAIN
    }

    fn id(&self, kind: u8) -> [u8; 4] {
        let hash = Hash::of_parts(&[self.name.as_bytes(), b"\n", &[kind], self.key.as_bytes()]);
        let [a, b, c, d, ..] = *hash.as_bytes();
        [a, b, c, d]
    }
}

impl fmt::Display for NoteKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let typed = base64::encode(&[&[self.kind], &self.key.as_bytes()[..]].concat());
        write!(f, "{}+{}+{typed}", self.name, hex::encode(self.id(self.kind)))
    }
}

impl FromStr for NoteKey {
    type Err = Invalid;

    fn from_str(vkey: &str) -> Result<Self, Invalid> {
        // The base64 can hold a `+` of its own.
        let [name, id, typed] = vkey.splitn(3, '+').collect::<Vec<_>>()[..] else {
            return Err(invalid!("a vkey has the form NAME+ID+KEY"));
        };
        let typed = base64::decode(typed).ok_or_else(|| invalid!("the vkey's key is not base64"))?;
        let Some((&kind @ (PLAIN | TIMESTAMPED), bytes)) = typed.split_first() else {
            return Err(invalid!("only Ed25519 vkeys (types 0x01 and 0x04) are supported"));
        };
        let key = VerifyingKey::try_from(bytes).ok().filter(|key| !key.is_weak());
        let key = key.ok_or_else(|| invalid!("the vkey does not hold a usable Ed25519 key"))?;
        let key = Self { kind, ..Self::log(name, key)? };
        ensure!(hex::encode(key.id(kind)) == id, "the vkey's id does not match its name and key");
        Ok(key)
    }
}

/// Makes signature lines.
#[doc(hidden)]
#[derive(Clone)]
pub struct NoteSigner {
    public: NoteKey,
    secret: SigningKey,
}

impl NoteSigner {
    pub fn new(name: &str, secret: SigningKey) -> Result<Self, Invalid> {
        Ok(Self { public: NoteKey::log(name, secret.verifying_key())?, secret })
    }

    pub fn sign(&self, text: &str) -> String {
        self.line(PLAIN, &self.secret.sign(text.as_bytes()).to_bytes())
    }

    pub fn cosign(&self, text: &str, seconds: u64) -> String {
        let signature = self.secret.sign(cosigned_message(text, seconds).as_bytes());
        self.line(TIMESTAMPED, &[&seconds.to_be_bytes()[..], &signature.to_bytes()].concat())
    }

    fn line(&self, kind: u8, signature: &[u8]) -> String {
        format!("— {} {}\n", self.public.name, base64::encode(&[&self.public.id(kind), signature].concat()))
    }
}

/// A note split into its text and its signature lines, none of them checked yet.
#[doc(hidden)]
pub struct Note<'a> {
    pub text: &'a str,
    lines: Vec<Line<'a>>,
}

struct Line<'a> {
    whole: &'a str,
    name: &'a str,
    id: [u8; 4],
    signature: Vec<u8>,
}

impl<'a> Note<'a> {
    pub fn parse(note: &'a str) -> Result<Self, Invalid> {
        ensure!(note.len() <= MAX_NOTE_BYTES, "the note is over {MAX_NOTE_BYTES} bytes");
        ensure!(note.bytes().all(|byte| byte >= 0x20 || byte == b'\n'), "the note has a control character");
        let split = note.rfind("\n\n").ok_or_else(|| invalid!("the note has no blank line before its signatures"))?;
        let (text, signatures) = (&note[..=split], &note[split + 2..]);
        ensure!(signatures.ends_with('\n'), "the note does not end in a signature line");
        let lines = signatures.split_inclusive('\n').take(MAX_SIGNATURES + 1).map(Line::parse);
        let lines: Vec<Line<'a>> = lines.collect::<Result<_, _>>()?;
        ensure!(lines.len() <= MAX_SIGNATURES, "the note has over {MAX_SIGNATURES} signatures");
        Ok(Self { text, lines })
    }

    /// Whether `key` signed the text. A line with its name and id that fails is an error.
    pub fn signed_by(&self, key: &NoteKey) -> Result<bool, Invalid> {
        let mut found = false;
        for line in self.lines_of(key, PLAIN) {
            verify(key, self.text, &line.signature)?;
            found = true;
        }
        Ok(found)
    }

    /// The time of the newest cosignature by `key`, in POSIX seconds, and its line.
    pub fn cosigned_by(&self, key: &NoteKey) -> Result<Option<(u64, &'a str)>, Invalid> {
        let mut newest = None;
        for line in self.lines_of(key, TIMESTAMPED) {
            let (time, signature) = line.signature.split_first_chunk().ok_or_else(|| bad_signature(key))?;
            let seconds = u64::from_be_bytes(*time);
            ensure!(i64::try_from(seconds).is_ok(), "the cosignature of {} has an impossible time", key.name);
            verify(key, &cosigned_message(self.text, seconds), signature)?;
            newest = newest.max(Some((seconds, line.whole)));
        }
        Ok(newest)
    }

    /// The note with one line of each type by each of `keys`, and no other.
    pub(crate) fn only_by<'k>(&self, keys: impl Iterator<Item = &'k NoteKey>) -> String {
        let lines = keys.flat_map(|key| [PLAIN, TIMESTAMPED].map(|kind| self.lines_of(key, kind).next()));
        lines.flatten().fold(format!("{}\n", self.text), |note, line| note + line.whole)
    }

    /// Whether some line under `name` is by none of `known`.
    pub(crate) fn has_stranger(&self, name: &str, known: &[&NoteKey]) -> bool {
        let is_known = |id: [u8; 4]| known.iter().any(|key| id == key.id(PLAIN) || id == key.id(TIMESTAMPED));
        self.lines.iter().any(|line| line.name == name && !is_known(line.id))
    }

    fn lines_of(&self, key: &NoteKey, kind: u8) -> impl Iterator<Item = &Line<'a>> {
        let id = key.id(kind);
        self.lines.iter().filter(move |line| line.name == key.name && line.id == id)
    }
}

impl<'a> Line<'a> {
    fn parse(whole: &'a str) -> Result<Self, Invalid> {
        let malformed = || invalid!("the note has a malformed signature line");
        let fields = whole.trim_end_matches('\n').strip_prefix("— ").and_then(|rest| rest.split_once(' '));
        let (name, blob) = fields.ok_or_else(malformed)?;
        check_name(name)?;
        let blob = base64::decode(blob).filter(|blob| blob.len() > 4).ok_or_else(malformed)?;
        let (id, signature) = blob.split_first_chunk().ok_or_else(malformed)?;
        Ok(Self { whole, name, id: *id, signature: signature.to_vec() })
    }
}

fn check_name(name: &str) -> Result<(), Invalid> {
    let fits = !name.is_empty() && !name.chars().any(|c| c == '+' || c.is_whitespace() || c.is_control());
    ensure!(fits, "{name:?} cannot name a key: it must not be empty or have a `+`, a space or a control character");
    Ok(())
}

fn cosigned_message(text: &str, seconds: u64) -> String {
    format!("cosignature/v1\ntime {seconds}\n{text}")
}

fn verify(key: &NoteKey, message: &str, signature: &[u8]) -> Result<(), Invalid> {
    Signature::from_slice(signature)
        .and_then(|signature| key.key.verify_strict(message.as_bytes(), &signature))
        .map_err(|_| bad_signature(key))
}

fn bad_signature(key: &NoteKey) -> Invalid {
    invalid!("the signature of {} on the checkpoint is wrong", key.name)
}
