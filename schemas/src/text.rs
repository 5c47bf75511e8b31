//! Text as people save it.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::str::FromStr;

use serde::de::{self, Deserializer, Visitor};

use crate::Invalid;

/// A Unicode encoding.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Encoding {
    width: usize,
    big_endian: bool,
}

impl Encoding {
    /// Tells the encoding from a text's first four bytes, and gives the length of its byte-order mark.
    /// Without a mark it goes by the zeros around the first character, which is ASCII in every format read here.
    pub fn detect(start: &[u8]) -> (Self, usize) {
        let (width, big_endian, mark) = match start {
            [0xef, 0xbb, 0xbf, ..] => (1, false, 3),
            [0xff, 0xfe, 0, 0, ..] => (4, false, 4),
            [0, 0, 0xfe, 0xff, ..] => (4, true, 4),
            [0xff, 0xfe, ..] => (2, false, 2),
            [0xfe, 0xff, ..] => (2, true, 2),
            [0, 0, 0, 1..=0x7f, ..] => (4, true, 0),
            [1..=0x7f, 0, 0, 0, ..] => (4, false, 0),
            [0, 1..=0x7f, ..] => (2, true, 0),
            [1..=0x7f, 0, ..] => (2, false, 0),
            _ => (1, false, 0),
        };
        (Self { width, big_endian }, mark)
    }

    /// The bytes of a line feed.
    pub fn line_feed(self) -> &'static [u8] {
        if self.big_endian { &[0, 0, 0, b'\n'][4 - self.width..] } else { &[b'\n', 0, 0, 0][..self.width] }
    }

    /// Decodes bytes that have no byte-order mark.
    ///
    /// # Errors
    /// If they are not text in this encoding. Nothing is replaced, since that would change a hash.
    pub fn decode(self, bytes: &[u8]) -> Result<Cow<'_, str>, Invalid> {
        self.decode_from_line(bytes, 1)
    }

    /// As [`Encoding::decode`], for bytes that begin at `first_line` of their file.
    ///
    /// # Errors
    /// As [`Encoding::decode`].
    pub fn decode_from_line(self, bytes: &[u8], first_line: usize) -> Result<Cow<'_, str>, Invalid> {
        if self.width == 1 {
            return std::str::from_utf8(bytes).map(Cow::Borrowed).map_err(|cause| {
                let line = bytes[..cause.valid_up_to()].iter().filter(|byte| **byte == b'\n').count() + first_line;
                Invalid::new(format!("line {line}: the text is not UTF-8; save it as UTF-8"))
            });
        }
        let push = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
        let units = bytes
            .chunks(self.width)
            .map(|unit| if self.big_endian { unit.iter().fold(0, push) } else { unit.iter().rev().fold(0, push) });
        let text: Option<String> = match self.width {
            2 => char::decode_utf16(units.map(|unit| unit as u16)).map(Result::ok).collect(),
            _ => units.map(char::from_u32).collect(),
        };
        let text = text.filter(|_| bytes.len().is_multiple_of(self.width));
        text.map(Cow::Owned).ok_or_else(|| Invalid::new(format!("the text is broken UTF-{}", self.width * 8)))
    }
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
///
/// # Errors
/// As [`Encoding::decode`].
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Invalid> {
    let (encoding, mark) = Encoding::detect(bytes);
    encoding.decode(&bytes[mark..])
}

/// Deserialises a string through `FromStr`, without copying it.
pub(crate) fn deserialize_parsed<'de, D: Deserializer<'de>, T: FromStr<Err = Invalid>>(
    input: D,
) -> Result<T, D::Error> {
    struct Parsed<T>(PhantomData<T>);

    impl<T: FromStr<Err = Invalid>> Visitor<'_> for Parsed<T> {
        type Value = T;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a string")
        }

        fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
            text.parse().map_err(E::custom)
        }
    }

    input.deserialize_str(Parsed(PhantomData))
}
