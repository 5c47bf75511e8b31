//! The Tallylog server. Its interface is the `log-server` program, its gRPC service and its HTTP routes.
//!
//! This library exists so that fault tests can run a server on a disk and a clock of their own.
//! Nothing in it is a stable API.

#[doc(hidden)]
pub mod commands;
#[doc(hidden)]
pub mod config;
#[doc(hidden)]
pub mod journal;
#[doc(hidden)]
pub mod server;

mod board;
mod families;
mod folder;
mod front;
mod grpc;
mod http;
mod keyring;
mod metrics;
mod progress;
mod sequencer;
mod service;
mod store;
mod witness;
