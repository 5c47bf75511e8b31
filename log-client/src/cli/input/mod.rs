//! Telling what a file holds: one document, several, JSON Lines, or anything else. Large files are streamed.

mod paths;

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use log_client::{Document, Error, Hash};
use log_schemas::text::Encoding;
use log_schemas::{Family, json, ledger};
use serde_json::Value;
use sha2::{Digest, Sha256};

pub use self::paths::{detached_signature, expand, sort_numbered};
use super::wrong;

/// The most that is held as one JSON text, or as a file to publish.
const MAX_HELD_BYTES: u64 = 256 << 20;
const PEEK_BYTES: u64 = 4096;

pub enum Content {
    Document(Document),
    /// A file of no family, with its JSON if it is that, and its bytes if they were asked for.
    Other {
        hash: Hash,
        json: Option<Value>,
        bytes: Option<Vec<u8>>,
    },
}

pub struct Item {
    /// The file, and the line or position in it.
    pub source: String,
    pub content: Result<Content, String>,
}

#[derive(Clone, Copy, Default)]
pub struct Reading {
    /// Take the file as bytes, whatever it holds.
    pub as_bytes: bool,
    pub keep_bytes: bool,
}

/// The items of one file.
pub struct Items {
    name: String,
    input: BufReader<Tee>,
    encoding: Encoding,
    ready: VecDeque<Item>,
    /// The last line read, while more may follow.
    line: Option<usize>,
    /// Whether the file is a list of documents, even if of one.
    pub is_list: bool,
}

/// Hashes what is read, in case the file turns out to be no document.
struct Tee {
    input: Box<dyn Read + Send>,
    hasher: Sha256,
    kept: Option<Vec<u8>>,
    count: u64,
}

impl Read for Tee {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        self.hasher.update(&buffer[..count]);
        self.count += count as u64;
        if self.kept.is_some() && self.count > MAX_HELD_BYTES {
            return Err(io::Error::other("it is too large to send; log its hash alone"));
        }
        self.kept.iter_mut().for_each(|kept| kept.extend_from_slice(&buffer[..count]));
        Ok(count)
    }
}

/// The one document in a file.
pub fn one_document(path: &Path) -> Result<Document, Error> {
    let mut items = Items::open(path, Reading::default());
    match (items.next().map(|item| item.content), items.next()) {
        (Some(Ok(Content::Document(document))), None) => Ok(document),
        (Some(Err(cause)), _) => Err(wrong(format!("{}: {cause}", path.display()))),
        _ => Err(wrong(format!("{}: expected one credential, claim, event, list or schema", path.display()))),
    }
}

impl Items {
    /// `-` is standard input. A file that cannot be read gives one item with the cause.
    pub fn open(path: &Path, reading: Reading) -> Self {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "standard input".to_owned() } else { path.display().to_string() };
        let tee = Tee {
            input: Box::new(io::empty()),
            hasher: Sha256::new(),
            kept: reading.keep_bytes.then(Vec::new),
            count: 0,
        };
        let (input, encoding) = (BufReader::with_capacity(256 << 10, tee), Encoding::detect(&[]).0);
        let mut items = Self { name, input, encoding, ready: VecDeque::new(), line: None, is_list: false };
        let input: io::Result<Box<dyn Read + Send>> =
            if is_stdin { Ok(Box::new(io::stdin())) } else { File::open(path).map(|file| Box::new(file) as _) };
        let extension =
            path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).unwrap_or_default();
        if let Err(cause) = input.and_then(|input| items.begin(input, &extension, reading)) {
            items.fail(cause);
        }
        items
    }

    pub fn bytes_read(&self) -> u64 {
        self.input.get_ref().count
    }

    fn begin(&mut self, mut input: Box<dyn Read + Send>, extension: &str, reading: Reading) -> io::Result<()> {
        let mut start = Vec::new();
        input.by_ref().take(PEEK_BYTES).read_to_end(&mut start)?;
        let mark;
        (self.encoding, mark) = Encoding::detect(&start);
        let opening: Vec<u8> =
            start[mark..].iter().copied().filter(|byte| *byte != 0 && !byte.is_ascii_whitespace()).take(3).collect();
        self.input.get_mut().input = Box::new(io::Cursor::new(start).chain(input));
        self.is_list = matches!(extension, "jsonl" | "ndjson");
        // A damaged document must be refused, never logged as a mere file.
        let is_json =
            self.is_list || matches!(extension, "json" | "jsonld") || opening.starts_with(b"{\"") || opening == b"[{\"";
        if reading.as_bytes || !is_json {
            self.is_list = false;
            return self.finish_as_other(None);
        }
        self.input.read_exact(&mut [0; 4][..mark])?;
        let (mut text, mut line) = (String::new(), 0);
        while text.trim().is_empty() {
            line += 1;
            let Some(next) = self.read_line()? else { return Err(io::Error::other("it is empty")) };
            text += &next.map_err(|cause| io::Error::other(format!("line {line}: {cause}")))?;
        }
        let first = text.trim_start().split('\r').next().and_then(|first| json::parse(first).ok());
        let is_indented = matches!(text.trim_start().split(['\r', '\n']).next().map(str::trim_end), Some("{" | "["));
        if self.is_list && first.is_none() && !is_indented || first.as_ref().is_some_and(is_a_document) {
            self.push_line(text.rsplit_terminator('\n').next().unwrap_or_default(), line);
            self.refill()?;
            self.is_list |= self.ready.len() > 1;
            if let Some(only) = self.ready.front_mut().filter(|_| !self.is_list) {
                only.source.clone_from(&self.name);
            }
            return Ok(());
        }
        self.whole(text, first.is_some())
    }

    /// Reads the rest as one JSON text.
    fn whole(&mut self, mut text: String, may_be_lines: bool) -> io::Result<()> {
        let mut rest = Vec::new();
        self.input.by_ref().take(MAX_HELD_BYTES).read_to_end(&mut rest)?;
        let (lines_before, mut is_complete) = (text.matches('\n').count(), false);
        let parsed = match self.encoding.decode_from_line(&rest, lines_before + 1) {
            _ if rest.len() as u64 == MAX_HELD_BYTES => {
                Err(log_client::Invalid::new("it is too large to read as one document; use JSON Lines"))
            }
            decoded => decoded.and_then(|rest| {
                text += &rest;
                is_complete = true;
                if text.contains('\r') {
                    text = text.replace("\r\n", "\n").replace('\r', "\n");
                }
                json::parse(&text)
            }),
        };
        if parsed.is_err()
            && is_complete
            && let Some(values) = in_a_row(&text).filter(|values| values.iter().any(holds_documents))
        {
            self.push_all(values.iter().flat_map(|value| listed(value).unwrap_or(std::slice::from_ref(value))));
            return Ok(());
        }
        let value = match parsed {
            Err(_) if may_be_lines && !self.is_list && !text.lines().any(is_a_document_line) => {
                return self.finish_as_other(None);
            }
            Err(_) if may_be_lines && !text.lines().next().is_some_and(is_a_document_line) => {
                return Err(io::Error::other(
                    "line 1 is no document of a known family; to take the file as it is, use --artifact",
                ));
            }
            parsed => parsed
                .map_err(|cause| io::Error::other(format!("{cause}; to take the file as it is, use --artifact")))?,
        };
        if let Some(list) = listed(&value).filter(|_| holds_documents(&value)) {
            self.push_all(list.iter());
            return Ok(());
        }
        match Document::new(value) {
            Ok(document) => {
                self.ready.push_back(Item { source: self.name.clone(), content: Ok(Content::Document(document)) })
            }
            Err(value) => self.finish_as_other(Some(value))?,
        }
        Ok(())
    }

    fn push_all<'a>(&mut self, values: impl Iterator<Item = &'a Value>) {
        self.is_list = true;
        for (position, value) in (1..).zip(values) {
            self.push(format!("{} item {position}", self.name), Ok(value.clone()));
        }
    }

    fn finish_as_other(&mut self, json: Option<Value>) -> io::Result<()> {
        io::copy(&mut self.input, &mut io::sink())?;
        let tee = self.input.get_mut();
        let hash = <[u8; 32]>::from(tee.hasher.clone().finalize()).into();
        self.ready.push_back(Item {
            source: self.name.clone(),
            content: Ok(Content::Other { hash, json, bytes: tee.kept.take() }),
        });
        Ok(())
    }

    /// Reads lines until one more item is ready, or the file ends.
    fn refill(&mut self) -> io::Result<()> {
        let before = self.ready.len();
        self.input.get_mut().kept = None;
        while let Some(line) = self.line.filter(|_| self.ready.len() == before).map(|line| line + 1) {
            self.line = Some(line);
            match self.read_line()? {
                Some(Ok(text)) => self.push_line(&text, line),
                Some(Err(cause)) => self.push(format!("{}:{line}", self.name), Err(cause.to_owned())),
                None => self.line = None,
            }
        }
        Ok(())
    }

    /// Some files end their lines with a carriage return alone, and files joined together keep their marks.
    fn push_line(&mut self, text: &str, line: usize) {
        let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']);
        for (line, text) in (line..).zip(text.split('\r')) {
            self.line = Some(line);
            if !text.trim().is_empty() {
                let value = json::parse_from_line(text.trim_end(), line).map_err(|cause| cause.to_string());
                self.push(format!("{}:{line}", self.name), value);
            }
        }
    }

    fn push(&mut self, source: String, value: Result<Value, String>) {
        let document =
            value.and_then(|value| Document::new(value).map_err(|_| "it is no document of a known family".to_owned()));
        self.ready.push_back(Item { source, content: document.map(Content::Document) });
    }

    fn fail(&mut self, cause: io::Error) {
        self.line = None;
        self.ready.push_back(Item { source: self.name.clone(), content: Err(cause.to_string()) });
    }

    fn read_line(&mut self) -> io::Result<Option<Result<String, &'static str>>> {
        let (feed, mut line) = (self.encoding.line_feed(), Vec::new());
        while !(line.len().is_multiple_of(feed.len()) && line.ends_with(feed)) {
            let mut input = self.input.by_ref().take(MAX_HELD_BYTES);
            let count = match line.len() % feed.len() {
                0 => input.read_until(b'\n', &mut line)?,
                partial => input.take((feed.len() - partial) as u64).read_to_end(&mut line)?,
            };
            if line.len() as u64 >= MAX_HELD_BYTES {
                return Err(io::Error::other("a line is too long to read; to take the file as it is, use --artifact"));
            }
            if count == 0 {
                break;
            }
        }
        let decoded =
            self.encoding.decode(&line).map(Into::into).map_err(|_| "the text is not Unicode; save it as UTF-8");
        Ok((!line.is_empty()).then_some(decoded))
    }
}

fn is_a_document(value: &Value) -> bool {
    Family::detect(value).is_some()
}

fn is_a_document_line(line: &str) -> bool {
    json::parse(line).is_ok_and(|value| holds_documents(&value))
}

/// The items of an array or a ledger document.
fn listed(value: &Value) -> Option<&[Value]> {
    ledger::events_of(value).or(value.as_array().map(Vec::as_slice))
}

fn holds_documents(value: &Value) -> bool {
    is_a_document(value) || listed(value).is_some_and(|items| items.iter().any(is_a_document))
}

/// JSON texts one after another, as `jq` prints them and `cat` joins them.
fn in_a_row(text: &str) -> Option<Vec<Value>> {
    let mut ends = serde_json::Deserializer::from_str(text).into_iter::<serde::de::IgnoredAny>();
    let (mut values, mut start) = (Vec::new(), 0);
    while let Some(skipped) = ends.next() {
        values.push(skipped.ok().and_then(|_| json::parse(&text[start..ends.byte_offset()]).ok())?);
        start = ends.byte_offset();
    }
    Some(values)
}

impl Iterator for Items {
    type Item = Item;

    fn next(&mut self) -> Option<Item> {
        if self.ready.is_empty()
            && let Err(cause) = self.refill()
        {
            self.fail(cause);
        }
        self.ready.pop_front()
    }
}
