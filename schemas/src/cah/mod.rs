//! The CAH formats: revocation lists, badge status requests and responses, and verifier audit logs.

pub mod audit;
pub(crate) mod list;
mod signatures;
pub(crate) mod status;

use serde_json::Value;

pub use list::{BadgeItem, KeyItem, List, list};
pub use status::{StatusRequest, status_request, status_response};

use crate::members::time;
use crate::{Finding, Timestamp, codes};

const SERIES: &str = "CAH";
const VERSION: &str = "0.0.4";

/// Whether an issuer's id can stand in a revocation list.
pub fn is_issuer_id(id: &str) -> bool {
    (3..=64).contains(&id.len()) && id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}

fn staleness(document: &Value, deadline_member: &str, at: Timestamp) -> Vec<Finding> {
    let passed = time(&document[deadline_member]).filter(|deadline| *deadline < at);
    let stale = |deadline| Finding::error(codes::STALE, format!("{deadline_member} was {deadline}; fetch a newer one"));
    passed.map(stale).into_iter().collect()
}
