//! A plain web server over a folder.

use std::path::Path;

use axum::http::{StatusCode, Uri};

pub struct Site {
    pub url: String,
    task: tokio::task::JoinHandle<()>,
}

impl Site {
    pub async fn of(folder: &Path) -> Self {
        let folder = folder.to_owned();
        let file = async move |uri: Uri| std::fs::read(folder.join(&uri.path()[1..])).or(Err(StatusCode::NOT_FOUND));
        Self::serve(axum::Router::new().fallback(file)).await
    }

    pub async fn serve(router: axum::Router) -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        Self { url, task: tokio::spawn(async { axum::serve(listener, router).await.unwrap() }) }
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        self.task.abort();
    }
}
