//! Running a log: backups, erasure, limits, TLS, metrics and logs.

mod backup;
mod golden;
mod limits;
mod observing;
mod slow_peers;
