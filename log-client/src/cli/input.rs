//! Telling what a file holds: one document, several, JSON Lines, or anything else. Large files are streamed.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use log_client::{Document, Error, Hash, files};
use log_schemas::text::Encoding;
use log_schemas::{json, ledger};
use serde_json::Value;
use sha2::{Digest, Sha256};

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

/// The files named, with folders opened to any depth in the order of their names. Hidden files in them are left out.
pub fn expand(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
    let mut found = Vec::new();
    for path in paths {
        if !path.is_dir() {
            found.push(path.clone());
            continue;
        }
        let mut inside = Vec::new();
        for file in path.read_dir().map_err(files::at(path))? {
            let file = file?;
            // A link to a folder could lead in a circle.
            let is_skipped = file.file_name().as_encoded_bytes().starts_with(b".")
                || file.file_type()?.is_symlink() && file.path().is_dir();
            inside.extend((!is_skipped).then(|| file.path()));
        }
        inside.sort();
        found.extend(expand(&inside)?);
    }
    Ok(found)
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
        let is_a_document = |value: &Value| log_schemas::Family::detect(value).is_some();
        if self.is_list && first.is_none() || first.as_ref().is_some_and(is_a_document) {
            self.line = Some(line);
            self.push_line(text.trim_start(), line);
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
        let lines_before = text.matches('\n').count();
        let parsed = match self.encoding.decode_from_line(&rest, lines_before + 1) {
            _ if rest.len() as u64 == MAX_HELD_BYTES => {
                Err(log_client::Invalid::new("it is too large to read as one document; use JSON Lines"))
            }
            decoded => decoded.and_then(|rest| {
                text += &rest;
                json::parse(&text)
            }),
        };
        let value = match parsed {
            Err(_) if may_be_lines && !self.is_list => return self.finish_as_other(None),
            Err(_) if may_be_lines => {
                return Err(io::Error::other(
                    "line 1 is no document of a known family; to take the file as it is, use --artifact",
                ));
            }
            parsed => parsed
                .map_err(|cause| io::Error::other(format!("{cause}; to take the file as it is, use --artifact")))?,
        };
        let list = ledger::events_of(&value).or(value.as_array().map(Vec::as_slice));
        if let Some(list) = list.filter(|list| list.iter().any(|item| log_schemas::Family::detect(item).is_some())) {
            self.is_list = true;
            (1..)
                .zip(list)
                .for_each(|(position, item)| self.push(format!("{} item {position}", self.name), Ok(item.clone())));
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
        for text in text.trim_start_matches('\u{feff}').split('\r').filter(|text| !text.trim().is_empty()) {
            let value = json::parse_from_line(text.trim_end(), line).map_err(|cause| cause.to_string());
            self.push(format!("{}:{line}", self.name), value);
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
