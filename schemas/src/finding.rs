//! What a check has to say about a document.

use std::fmt;

use serde::Serialize;

use crate::Invalid;

/// An error or a warning about a document.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Finding {
    /// One of [`crate::codes`].
    pub code: &'static str,
    /// What is wrong, for people.
    pub message: String,
    /// Whether it makes the document invalid.
    pub is_error: bool,
}

impl Finding {
    /// A finding that makes the document invalid.
    pub fn error(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), is_error: true }
    }

    /// A finding that leaves the document valid.
    pub fn warning(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), is_error: false }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Where a specification prescribes the message, it begins with the code already.
        let tag = format!("[{}] ", self.code);
        write!(f, "{tag}{}", self.message.strip_prefix(&tag).unwrap_or(&self.message))
    }
}

impl std::error::Error for Finding {}

/// Fails with the first error among the findings.
pub(crate) fn refuse_errors(findings: Vec<Finding>) -> Result<(), Invalid> {
    findings.into_iter().find(|finding| finding.is_error).map_or(Ok(()), |error| Err(Invalid::new(error.message)))
}
