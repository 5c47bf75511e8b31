//! Strict JSON, canonical form and the document families of Tallylog. Nothing here does I/O.
//!
//! A [`Document`] is a JSON value with its [`Family`]. It answers what all families have in common: a content hash,
//! rules, a period of validity and signatures. What is peculiar to one family is in that family's module.
//! Those modules are hidden from this documentation: they serve the other Tallylog crates, and may change.

#[doc(hidden)]
pub mod base64;
#[doc(hidden)]
pub mod cah;
#[doc(hidden)]
pub mod claim;
pub mod codes;
#[doc(hidden)]
pub mod credential;
mod document;
mod family;
mod finding;
mod hash;
mod invalid;
pub mod json;
mod key;
#[doc(hidden)]
pub mod keys;
#[doc(hidden)]
pub mod ledger;
mod members;
#[doc(hidden)]
pub mod registry;
mod rules;
#[doc(hidden)]
pub mod samples;
mod shape;
mod signature;
#[doc(hidden)]
pub mod text;
mod time;

pub use document::Document;
pub use family::Family;
pub use finding::Finding;
pub use hash::Hash;
pub use invalid::Invalid;
pub use key::PublicKey;
pub use ledger::LedgerSecret;
pub use rules::Rules;
pub use signature::DocumentSignature;
pub use time::Timestamp;
