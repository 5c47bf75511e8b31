//! The options that commands share, and what is made from them.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::BoolishValueParser;
use clap::{Args, ValueEnum};
use log_client::{Client, ClientBuilder, Error, Hash, Policy, Signer, Statement, Timestamp, Transport, When, files};
use log_schemas::Rules;
use serde_json::json;

use super::{Exit, Outcome, output, wrong};

#[derive(Args)]
#[command(next_help_heading = "The log")]
pub struct Context {
    /// Whom to trust: the log's key and URL, its witnesses and the quorum
    #[arg(long, global = true, env = "TALLYLOG_POLICY", value_name = "FILE")]
    policy: Option<PathBuf>,
    /// The log's URL; give several to fail over [default: the policy's]
    #[arg(long, global = true, env = "TALLYLOG_URL", value_delimiter = ',')]
    url: Vec<String>,
    /// Where the newest verified checkpoint is remembered [default: ~/.local/state/tallylog]
    #[arg(long, global = true, env = "TALLYLOG_STATE", value_name = "DIR")]
    state: Option<PathBuf>,
    /// How to talk to the log
    #[arg(long, global = true, env = "TALLYLOG_TRANSPORT", default_value = "http")]
    transport: Via,
    /// Trust this CA for TLS, and not the system's
    #[arg(long, global = true, env = "TALLYLOG_CA", value_name = "FILE")]
    ca: Option<PathBuf>,
    /// The oldest checkpoint that a status may rest on
    #[arg(long, global = true, env = "TALLYLOG_MAX_AGE", default_value = "5m", value_name = "TIME", value_parser = duration)]
    max_age: Duration,
    /// Print JSON, one result a line
    #[arg(long, global = true, env = "TALLYLOG_JSON", value_parser = BoolishValueParser::new())]
    pub json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Via {
    Http,
    Grpc,
    Tiles,
}

#[derive(Args)]
#[command(next_help_heading = "The signer")]
pub struct Signing {
    /// The issuer's id
    #[arg(long, env = "TALLYLOG_ISSUER")]
    pub issuer: Option<String>,
    /// The id of the issuer's key
    #[arg(long, env = "TALLYLOG_KEY_ID", value_name = "ID")]
    pub key_id: Option<String>,
    /// The issuer's secret key
    #[arg(long, env = "TALLYLOG_KEY", value_name = "FILE")]
    pub key: Option<PathBuf>,
}

#[derive(Args)]
pub struct DocumentRules {
    /// The regions that an Integrity Credential may name, one a line [default: Indonesia's provinces]
    #[arg(long, env = "TALLYLOG_REGIONS", value_name = "FILE")]
    regions: Option<PathBuf>,
}

impl Context {
    pub fn policy(&self) -> Result<Policy, Error> {
        Ok(files::read_policy(required(&self.policy, "--policy FILE")?)?)
    }

    pub fn client(&self) -> Result<Client, Error> {
        let transport = match self.transport {
            Via::Http => Transport::Http,
            Via::Grpc => Transport::Grpc,
            Via::Tiles => Transport::Tiles,
        };
        self.builder()?.transport(transport).build()
    }

    pub fn builder(&self) -> Result<ClientBuilder, Error> {
        let builder = Client::builder(self.policy()?).state(self.state()?).max_age(self.max_age);
        Ok(self
            .ca()?
            .into_iter()
            .fold(self.url.iter().fold(builder, |builder, url| builder.url(url)), ClientBuilder::ca))
    }

    pub fn ca(&self) -> Result<Option<Vec<u8>>, Error> {
        Ok(self.ca.as_deref().map(files::read_pem).transpose()?)
    }

    pub fn state(&self) -> Result<PathBuf, Error> {
        let base = std::env::var_os("XDG_STATE_HOME")
            .map(PathBuf::from)
            .or_else(|| Some(std::env::home_dir()?.join(".local/state")));
        self.state.clone().or(base.map(|base| base.join("tallylog"))).ok_or_else(|| wrong("give --state DIR"))
    }

    pub fn signer(&self, signing: &Signing) -> Result<Signer, Error> {
        let (issuer, key_id) = (signing.issuer()?, required(&signing.key_id, "--key-id ID")?);
        Ok(Signer::new(
            self.policy()?.origin(),
            issuer,
            key_id,
            files::read_key(required(&signing.key, "--key FILE")?)?,
        ))
    }

    pub fn admin(&self, key: &Path) -> Result<Signer, Error> {
        Ok(Signer::admin(self.policy()?.origin(), files::read_key(key)?))
    }

    /// Appends one statement, and shows its entry.
    pub async fn append(&self, client: &Client, signer: &Signer, statement: Statement) -> Outcome {
        statement.check_shape().map_err(wrong)?;
        output::appended(self, None, &client.append(signer.sign(statement)).await?)?;
        Ok(Exit::Done)
    }

    /// Tells of a failure, writes any evidence, and returns the exit code.
    pub fn report(&self, failure: &Error) -> u8 {
        output::note(&format!("error: {failure}"));
        let mut error = json!({"exitCode": failure.exit_code(), "message": failure.to_string()});
        if let Error::Refused(refusal) = failure {
            error["code"] = json!(refusal.code);
        }
        if let Error::Misbehaved(_, evidence) = failure {
            let written = self
                .state()
                .and_then(|state| Ok(evidence.save_in(&state)?))
                .or_else(|_| evidence.save_in(Path::new(".")));
            match written {
                Ok(path) => {
                    output::note(&format!("the evidence is in {}; `log-client evidence` checks it", path.display()));
                    error["evidence"] = json!(path.display().to_string());
                }
                Err(cause) => {
                    output::note(&format!("the evidence could not be written ({cause}): {}", json!(evidence)))
                }
            }
        }
        if self.json {
            let _ = output::json(&json!({"error": error}));
        }
        failure.exit_code()
    }
}

impl Signing {
    pub fn issuer(&self) -> Result<&str, Error> {
        required(&self.issuer, "--issuer ISSUER").map(String::as_str)
    }
}

impl DocumentRules {
    pub fn read(&self) -> Result<Rules, Error> {
        Ok(self
            .regions
            .as_deref()
            .map(files::read_lines)
            .transpose()?
            .into_iter()
            .fold(Rules::default(), Rules::with_regions))
    }
}

pub fn required<'a, T>(option: &'a Option<T>, usage: &str) -> Result<&'a T, Error> {
    let name = usage.trim_start_matches('-').split(' ').next().unwrap_or_default().to_uppercase().replace('-', "_");
    option.as_ref().ok_or_else(|| wrong(format!("give {usage}, or set TALLYLOG_{name}")))
}

/// Reads `90`, `90s`, `500ms`, `5m`, `12h` or `7d`.
pub fn duration(text: &str) -> Result<Duration, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let units = [("ms", 0.001), ("", 1.0), ("s", 1.0), ("m", 60.0), ("h", 3600.0), ("d", 86_400.0)];
    let seconds = units
        .iter()
        .find(|(name, _)| *name == unit)
        .zip(number.trim().parse::<f64>().ok())
        .map(|((_, unit), count)| unit * count);
    let duration =
        seconds.filter(|seconds| *seconds < 1e10).and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a length of time, such as 90s, 5m, 12h or 7d")
}

/// Reads an RFC 3339 time, or a date as its first moment in UTC.
pub fn time(text: &str) -> Result<Timestamp, log_client::Invalid> {
    text.trim().replacen(' ', "T", 1).parse().or_else(|cause| format!("{text}T00:00:00Z").parse().map_err(|_| cause))
}

pub fn when(text: &str) -> Result<When, &'static str> {
    text.parse()
        .map(When::Size)
        .or_else(|_| time(text).map(When::Time))
        .map_err(|_| "expected a tree size, or a time such as 2026-01-02T03:04:05Z")
}

pub fn url(text: &str) -> Result<String, &'static str> {
    let is_usable = reqwest::Url::parse(text).is_ok_and(|url| matches!(url.scheme(), "http" | "https"));
    is_usable.then(|| text.to_owned()).ok_or("expected a URL that begins with http:// or https://")
}

pub fn hash(text: &str) -> Result<Hash, &'static str> {
    Hash::parse_lenient(text).ok_or("expected 64 hex digits")
}

pub fn after(length: Duration) -> Timestamp {
    log_client::net::now().plus_millis(length.as_millis() as i64)
}
