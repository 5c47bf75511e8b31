//! Strict JSON, canonical form and the document families of Tallylog. Nothing here does I/O.

pub mod base64;
mod hash;
mod invalid;
pub mod json;
mod key;
pub mod text;
mod time;

pub use hash::Hash;
pub use invalid::Invalid;
pub use key::PublicKey;
pub use time::Timestamp;
