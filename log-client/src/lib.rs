//! Everything needed to append to a Tallylog, and to distrust one.
//!
//! With `default-features = false` this crate does no I/O: it checks checkpoints, receipts and evidence that reach it
//! some other way. The `net` feature adds [`Client`], and `audit` adds [`Auditor`].
//!
//! Items hidden from this documentation are shared with `log-server` and may change in any release.
#![cfg_attr(feature = "audit", doc = include_str!("../examples.md"))]

mod evidence;
mod invalid;
mod json_writer;
pub mod merkle;
mod policy;
mod refusal;
pub mod status;
mod trust;

#[doc(hidden)]
pub mod api_key;
#[doc(hidden)]
pub mod checkpoint;
#[doc(hidden)]
pub mod documents;
#[doc(hidden)]
pub mod entry;
#[doc(hidden)]
pub mod exact;
#[doc(hidden)]
pub mod note;
#[doc(hidden)]
pub mod publication;
#[doc(hidden)]
pub mod rules;
#[doc(hidden)]
pub mod statement;
#[doc(hidden)]
pub mod tiles;
#[doc(hidden)]
pub mod verdict;
#[doc(hidden)]
pub mod wire;

#[cfg(feature = "audit")]
mod audit;
#[cfg(feature = "net")]
#[doc(hidden)]
pub mod files;
#[cfg(feature = "audit")]
#[doc(hidden)]
pub mod index;
#[cfg(feature = "net")]
#[doc(hidden)]
pub mod net;

pub use ed25519_dalek::SigningKey;
pub use log_schemas::{Document, Family, Finding, Hash, Invalid, LedgerSecret, PublicKey, Rules, Timestamp, codes};

pub use self::api_key::ApiKeyInfo;
#[cfg(feature = "audit")]
pub use self::audit::{AuditReport, Auditor};
pub use self::checkpoint::VerifiedCheckpoint;
pub use self::entry::{Entry, VerifiedEntry};
pub use self::evidence::Evidence;
#[cfg(feature = "net")]
#[doc(inline)]
pub use self::files::{read_key, read_policy};
#[cfg(feature = "net")]
pub use self::net::{Appended, Client, ClientBuilder, Error, Page, Transport, VerifiedStatus};
pub use self::note::NoteKey;
pub use self::policy::{Policy, Witness};
pub use self::refusal::Refusal;
pub use self::statement::{Batch, Details, EntryType, Role, SignedStatement, Signer, Statement, Time};
pub use self::trust::Trust;
pub use self::verdict::{Question, SavedReceipt, Verdict};
pub use self::wire::{Receipt, Selection, Submission, When};
