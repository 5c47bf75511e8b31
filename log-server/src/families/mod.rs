//! What each document family's own users expect a server to offer, derived from the log.

pub mod cah;
pub mod claims;
pub mod integrity;
pub mod registry;
pub mod verify;

use std::sync::Arc;

use log_client::Refusal;
use log_client::index::View;
use log_client::status::KeysRecord;

use crate::store::Fault;

pub fn issuer_keys(view: &View, issuer: &str) -> Result<Arc<KeysRecord>, Fault> {
    Ok(view.keys(issuer)?.ok_or_else(|| Refusal::not_found("no such issuer is registered"))?)
}
