//! Moments in time, to the millisecond.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;
use std::time::{SystemTime, UNIX_EPOCH};

use jiff::fmt::temporal::DateTimePrinter;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Invalid;
use crate::text::deserialize_parsed;

/// The start of the year 0, and the last moment that `jiff` can print.
const RANGE: (i64, i64) = (-62_167_219_200_000, 253_402_207_200_000);

/// A moment. It reads any RFC 3339 time and is written as `2026-01-02T03:04:05.678Z`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(i64);

impl Timestamp {
    /// From milliseconds since 1970, kept within the years that RFC 3339 can write.
    pub fn from_millis(millis: i64) -> Self {
        Self(millis.clamp(RANGE.0, RANGE.1))
    }

    /// Milliseconds since 1970.
    pub fn millis(self) -> i64 {
        self.0
    }

    /// Whole seconds since 1970, or 0 before then.
    pub fn seconds(self) -> u64 {
        u64::try_from(self.0 / 1000).unwrap_or(0)
    }

    /// A later moment, or an earlier one if `millis` is negative.
    #[must_use]
    pub fn plus_millis(self, millis: i64) -> Self {
        Self::from_millis(self.0.saturating_add(millis))
    }

    fn text(self) -> String {
        let instant = jiff::Timestamp::from_millisecond(self.0).unwrap_or(jiff::Timestamp::MAX);
        DateTimePrinter::new().precision(Some(3)).timestamp_to_string(&instant)
    }
}

impl From<SystemTime> for Timestamp {
    fn from(time: SystemTime) -> Self {
        let since = time.duration_since(UNIX_EPOCH).unwrap_or_default();
        Self::from_millis(i64::try_from(since.as_millis()).unwrap_or(i64::MAX))
    }
}

impl FromStr for Timestamp {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let instant = split_rfc3339(text).and_then(|(civil, millis, offset)| {
            let civil: jiff::civil::DateTime = civil.parse().ok()?;
            let since_1970 = civil.duration_since(jiff::civil::date(1970, 1, 1).into());
            Some(Self::from_millis((since_1970.as_secs() - offset) * 1000 + millis))
        });
        instant.ok_or_else(|| Invalid::new("expected an RFC 3339 time, such as 2026-01-02T03:04:05Z"))
    }
}

/// The date and time to the second, the milliseconds, and the offset in seconds. `jiff` alone takes all of ISO 8601.
fn split_rfc3339(text: &str) -> Option<(&str, i64, i64)> {
    let fits = |text: &str, form: &str| {
        let same = |(c, f): (u8, u8)| if f == b'0' { c.is_ascii_digit() } else { c.eq_ignore_ascii_case(&f) };
        text.len() == form.len() && text.bytes().zip(form.bytes()).all(same)
    };
    let (civil, rest) = text.split_at_checked(19).filter(|(civil, _)| fits(civil, "0000-00-00T00:00:00"))?;
    let (fraction, zone) = match rest.strip_prefix('.') {
        Some(rest) => rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).filter(|digits| *digits > 0)?),
        None => ("", rest),
    };
    let millis = fraction.bytes().zip([100, 10, 1]).map(|(digit, place)| i64::from(digit - b'0') * place).sum();
    if fits(zone, "Z") {
        return Some((civil, millis, 0));
    }
    let sign = [("+00:00", 1), ("-00:00", -1)].into_iter().find(|(form, _)| fits(zone, form))?.1;
    let (hours, minutes): (i64, i64) = (zone[1..3].parse().ok()?, zone[4..].parse().ok()?);
    (hours < 24 && minutes < 60).then_some((civil, millis, sign * (hours * 3600 + minutes * 60)))
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text())
    }
}

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.serialize_str(&self.text())
    }
}

impl<'de> Deserialize<'de> for Timestamp {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        deserialize_parsed(input)
    }
}

impl JsonSchema for Timestamp {
    fn schema_name() -> Cow<'static, str> {
        "Timestamp".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": "string", "format": "date-time"})
    }
}
