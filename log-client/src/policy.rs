//! C2SP policy files: a log's key and URL, its witnesses and the quorum.

use std::collections::{HashMap, HashSet};
use std::str::FromStr;

use crate::checkpoint::parse_decimal;
use crate::invalid::{ensure, invalid};
use crate::{Invalid, NoteKey};

/// Whom a client trusts. Parse one from the text of a policy file.
#[derive(Debug, Clone)]
pub struct Policy {
    origin: String,
    pub(crate) logs: Vec<NoteKey>,
    urls: Vec<String>,
    witnesses: Vec<Witness>,
    /// Witnesses and groups in the order of their lines, so a group's members come before it.
    members: Vec<Member>,
    quorum: Option<usize>,
}

/// A `witness` line.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Witness {
    /// Its name within the policy.
    pub name: String,
    /// Its cosigning key.
    pub key: NoteKey,
    /// Where the log submits checkpoints.
    pub url: Option<String>,
}

#[derive(Debug, Clone)]
enum Member {
    Witness(usize),
    Group { needed: usize, members: Vec<usize> },
}

impl Policy {
    /// The log's name.
    pub fn origin(&self) -> &str {
        &self.origin
    }

    /// The URLs on the `log` lines.
    pub fn urls(&self) -> &[String] {
        &self.urls
    }

    /// The witnesses, in the order of their lines.
    pub fn witnesses(&self) -> &[Witness] {
        &self.witnesses
    }

    /// Whether a checkpoint needs cosignatures.
    pub fn has_quorum(&self) -> bool {
        self.quorum.is_some()
    }

    /// The latest moment that the whole quorum vouches for, given when each witness cosigned.
    #[doc(hidden)]
    pub fn quorum_time(&self, cosigned: &[Option<u64>]) -> Option<u64> {
        let mut times: Vec<Option<u64>> = Vec::with_capacity(self.members.len());
        for member in &self.members {
            times.push(match member {
                Member::Witness(index) => cosigned.get(*index).copied().flatten(),
                Member::Group { needed, members } => {
                    let mut met: Vec<u64> = members.iter().filter_map(|member| times[*member]).collect();
                    met.sort_unstable();
                    met.len().checked_sub(*needed).map(|oldest_needed| met[oldest_needed])
                }
            });
        }
        times[self.quorum?]
    }
}

impl FromStr for Policy {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let mut reader = Reader::default();
        for (number, line) in (1..).zip(text.split('\n')) {
            reader.line(line).map_err(|cause| invalid!("line {number}: {cause}"))?;
        }
        let Reader { logs, urls, witnesses, members, quorum, .. } = reader;
        let origin = logs.first().ok_or_else(|| invalid!("the policy has no `log` line"))?.name().to_owned();
        let quorum = quorum.ok_or_else(|| invalid!("the policy has no `quorum` line"))?;
        Ok(Self { origin, logs, urls, witnesses, members, quorum })
    }
}

#[derive(Default)]
struct Reader<'a> {
    logs: Vec<NoteKey>,
    urls: Vec<String>,
    witnesses: Vec<Witness>,
    members: Vec<Member>,
    names: HashMap<&'a str, usize>,
    grouped: HashSet<usize>,
    quorum: Option<Option<usize>>,
}

impl<'a> Reader<'a> {
    fn line(&mut self, line: &'a str) -> Result<(), Invalid> {
        ensure!(line.chars().all(|c| c == '\t' || !c.is_ascii_control()), "a control character is not allowed");
        let fields: Vec<&str> = line.split([' ', '\t']).filter(|field| !field.is_empty()).collect();
        match fields[..] {
            [] => Ok(()),
            [comment, ..] if comment.starts_with('#') => Ok(()),
            ["log", vkey] => self.log(vkey, None),
            ["log", vkey, url] => self.log(vkey, Some(url)),
            ["witness", name, vkey] => self.witness(name, vkey, None),
            ["witness", name, vkey, url] => self.witness(name, vkey, Some(url)),
            ["group", name, threshold, ref members @ ..] => self.group(name, threshold, members),
            ["quorum", name] => {
                ensure!(self.quorum.is_none(), "there is more than one `quorum` line");
                self.quorum = Some(if name == "none" { None } else { Some(self.find(name)?) });
                Ok(())
            }
            _ => Err(invalid!("expected `log VKEY [URL]`, `witness NAME VKEY [URL]`, `group …` or `quorum NAME`")),
        }
    }

    fn log(&mut self, vkey: &str, url: Option<&str>) -> Result<(), Invalid> {
        let key: NoteKey = vkey.parse()?;
        ensure!(key.is_plain(), "a log's vkey must be of type 0x01");
        ensure!(self.logs.iter().all(|other| other.key() != key.key()), "two `log` lines share a key");
        ensure!(self.logs.iter().all(|other| other.name() == key.name()), "keep each origin in a policy of its own");
        self.logs.push(key);
        self.urls.extend(url.map(str::to_owned));
        Ok(())
    }

    fn witness(&mut self, name: &'a str, vkey: &str, url: Option<&str>) -> Result<(), Invalid> {
        let key: NoteKey = vkey.parse()?;
        ensure!(self.witnesses.iter().all(|other| other.key.key() != key.key()), "two witnesses share a key");
        self.define(name, Member::Witness(self.witnesses.len()))?;
        self.witnesses.push(Witness { name: name.to_owned(), key, url: url.map(str::to_owned) });
        Ok(())
    }

    fn group(&mut self, name: &'a str, threshold: &str, names: &[&str]) -> Result<(), Invalid> {
        let needed = match threshold {
            "any" => 1,
            "all" => names.len(),
            number => parse_decimal(number).and_then(|k| usize::try_from(k).ok()).unwrap_or(0),
        };
        ensure!((1..=names.len()).contains(&needed), "a group needs `any`, `all` or from 1 to its number of members");
        let mut members = Vec::new();
        for member in names {
            let index = self.find(member)?;
            ensure!(self.grouped.insert(index), "{member:?} is a group member twice");
            members.push(index);
        }
        self.define(name, Member::Group { needed, members })
    }

    fn define(&mut self, name: &'a str, member: Member) -> Result<(), Invalid> {
        ensure!(name != "none" && !self.names.contains_key(name), "the name {name:?} is taken");
        self.names.insert(name, self.members.len());
        self.members.push(member);
        Ok(())
    }

    fn find(&self, name: &str) -> Result<usize, Invalid> {
        self.names.get(name).copied().ok_or_else(|| invalid!("{name:?} is not defined on an earlier line"))
    }
}
