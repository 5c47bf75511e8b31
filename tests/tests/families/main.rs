//! The five document families, on the real programs.

mod audit_log;
mod bulk;
mod claims;
mod credentials;
mod desk;
mod file_forms;
mod fixtures;
mod integrity;
mod ledger;
mod lists;
mod manual;
mod privacy;
mod published_keys;
mod schemas;
mod specifications;
mod status_api;
