//! Printing. Text from issuers and logs never reaches the terminal with its control characters.

use std::fmt::Write as _;
use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressStyle};
use log_client::{Appended, Error};
use serde::Serialize;
use serde_json::json;

use super::Context;

/// Prints a result: its JSON, or lines for people.
pub fn result(context: &Context, value: &impl Serialize, lines: impl IntoIterator<Item = String>) -> Result<(), Error> {
    if context.json {
        json(value)
    } else {
        write(lines.into_iter().map(|line| escaped(&line) + "\n").collect::<String>().as_bytes())
    }
}

pub fn json(value: &impl Serialize) -> Result<(), Error> {
    write(compact(value)?.as_bytes())
}

/// One line of JSON.
pub fn compact(value: &impl Serialize) -> Result<String, Error> {
    Ok(escaped(&serde_json::to_string(value).map_err(io::Error::other)?) + "\n")
}

/// Indented JSON. The escapes are JSON's own, so its value is unchanged.
pub fn pretty(value: &serde_json::Value) -> String {
    format!("{value:#}").split('\n').map(|line| escaped(line) + "\n").collect()
}

/// A reader that has gone, such as `head`, is no failure: the work goes on, and the exit code tells of it.
pub fn write(bytes: &[u8]) -> Result<(), Error> {
    match io::stdout().lock().write_all(bytes) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(cause.into()),
        _ => Ok(()),
    }
}

/// A line on standard error.
pub fn note(text: &str) {
    let _ = writeln!(io::stderr(), "{}", escaped(text));
}

pub fn field(name: &str, value: impl std::fmt::Display) -> String {
    format!("  {name:<12}{value}")
}

pub fn appended(
    context: &Context,
    source: Option<&str>,
    Appended { entry, duplicate, .. }: &Appended,
) -> Result<(), Error> {
    let statement = entry.statement();
    if context.json {
        let (hash, subject, receipt) = (statement.content_hash, &statement.subject, entry.receipt());
        let mut result = json!({"seq": entry.seq(), "duplicate": duplicate, "type": statement.entry_type, "subject": subject, "contentHash": hash, "receipt": receipt});
        source.inspect(|source| result["file"] = json!(source));
        return json(&result);
    }
    let (verb, what) = (if *duplicate { "already logged" } else { "logged" }, source.unwrap_or(statement.subject()));
    result(
        context,
        &(),
        [format!("{verb} as entry {}: {} {what} {}", entry.seq(), statement.entry_type, statement.content_hash)],
    )
}

/// Drawn only on a terminal.
pub fn progress_bar(template: &str, length: u64) -> ProgressBar {
    ProgressBar::new(length)
        .with_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Writes control characters, and those that reorder text, as `\uXXXX`.
fn escaped(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control()
            || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        {
            let _ = write!(safe, "\\u{:04x}", u32::from(c));
        } else {
            safe.push(c);
        }
    }
    safe
}
