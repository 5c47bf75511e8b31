//! Schema versions.

use std::str::FromStr;

use crate::Invalid;

/// `1.0` or `1.0.2`, in numeric order. As their ids differ, `1.0` and `1.0.0` are two versions, in that order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Version {
    major: u64,
    minor: u64,
    patch: Option<u64>,
}

impl Version {
    /// The first number. Versions that share it must be compatible.
    pub fn major(&self) -> u64 {
        self.major
    }
}

impl FromStr for Version {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let number = |part: &str| part.parse::<u64>().ok().filter(|number| number.to_string() == part);
        match text.split('.').map(number).collect::<Option<Vec<_>>>().as_deref() {
            Some(&[major, minor]) => Ok(Self { major, minor, patch: None }),
            Some(&[major, minor, patch]) => Ok(Self { major, minor, patch: Some(patch) }),
            _ => Err(Invalid::new("expected a version such as 1.0 or 1.0.2")),
        }
    }
}
