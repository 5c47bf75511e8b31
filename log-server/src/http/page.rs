//! The verify page: the files of `web/`, joined into one that loads nothing else and so can be saved.

use std::sync::Arc;

use axum::Router;
use axum::http::header::{self, HeaderValue};
use axum::routing::get;
use bytes::Bytes;
use log_schemas::{Hash, base64};

use super::answer::{self, Cache};
use crate::service::Service;

const HTML: &str = "text/html; charset=utf-8";

macro_rules! web_files {
    ($folder:literal, $extension:literal: $($name:literal)*) => {
        concat!($(include_str!(concat!("../../web/", $folder, $name, $extension)),)*)
    };
}

const MARKUP: &str = web_files!("", ".html": "index");
const STYLES: &str = web_files!("style/", ".css": "base" "verify" "explore");
/// Each module comes after those that it imports. They share one scope, so their top-level names must differ.
const MODULES: &str = concat!(
    web_files!("verifier/", ".js":
        "errors" "bytes" "time" "json" "crypto" "merkle" "note" "policy" "entry" "trust" "status" "log" "families"
        "dossier" "signatures" "verdict" "signers" "content" "standing" "lookup" "ledger" "judge" "input" "verify"),
    web_files!("ui/", ".js":
        "dom" "links" "parts" "session" "result" "verify-view" "trust-view" "entry-list" "head-view" "path-drawing"
        "entry-view" "issuer-views" "main"),
);

pub fn router() -> Router<Arc<Service>> {
    // A checkout may have CRLF, and a browser hashes a script with line feeds alone.
    let (style, script) = (STYLES.replace('\r', ""), without_imports(MODULES));
    let policy = content_policy(&style, &script);
    // The page's own copy is all that binds a saved file, whose log is elsewhere. The header narrows it.
    let meta = format!(r#"<meta http-equiv="Content-Security-Policy" content="{policy}; connect-src http: https:" />"#);
    let served_policy = HeaderValue::try_from(format!("{policy}; connect-src 'self'; frame-ancestors 'none'"));
    let served_policy = served_policy.expect("the policy is ASCII");
    let page = Bytes::from(
        MARKUP
            .replace("<!-- content security policy -->", &meta)
            .replace("<!-- style -->", &format!("<style>{style}</style>"))
            .replace("<!-- script -->", &format!(r#"<script type="module">{script}</script>"#)),
    );
    let serve = get(async move || {
        let mut response = answer::bytes(HTML, Cache::Revalidate, page);
        response.headers_mut().insert(header::CONTENT_SECURITY_POLICY, served_policy);
        response
    });
    Router::new().route("/", serve.clone()).route("/verify/{id}", serve)
}

/// Only this very style and script may run, and no string may become markup.
fn content_policy(style: &str, script: &str) -> String {
    let [style, script] = [style, script].map(|text| base64::encode(Hash::of(text.as_bytes()).as_bytes()));
    format!(
        "default-src 'none'; script-src 'sha256-{script}'; style-src 'sha256-{style}'; img-src data:; \
         base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'; trusted-types 'none'"
    )
}

/// An import runs from a line that begins with `import` to one that ends with a semicolon.
fn without_imports(modules: &str) -> String {
    let (mut script, mut in_import) = (String::new(), false);
    for line in modules.lines() {
        if in_import || line.starts_with("import ") {
            in_import = !line.ends_with(';');
        } else {
            script.extend([line, "\n"]);
        }
    }
    script
}
