//! The error of every check that needs no I/O.

/// Something did not parse or did not verify. The message says what.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Invalid(pub(crate) String);

/// Returns an [`Invalid`] with the formatted message unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err($crate::invalid::invalid!($($message)+).into());
        }
    };
}

macro_rules! invalid {
    ($($message:tt)+) => {
        $crate::Invalid(format!($($message)+))
    };
}

pub(crate) use {ensure, invalid};
