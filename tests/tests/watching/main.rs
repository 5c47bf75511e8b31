//! Watching a log: tiles, audits, evidence, monitors, witnesses and static copies.

mod audit;
mod dishonest;
mod gossip;
mod monitor;
mod publish;
mod quorum;
mod support;
mod tiles;
mod witness;
