//! The rules of each family, without a log.

mod cah;
mod claim;
mod common;
mod credential;
mod fixtures;
mod ledger;
mod properties;
mod registry;
mod signatures;
mod vectors;
