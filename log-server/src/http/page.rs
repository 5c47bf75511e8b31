//! The verify page.

use std::sync::Arc;

use axum::Router;

use crate::service::Service;

pub fn router() -> Router<Arc<Service>> {
    Router::new()
}
