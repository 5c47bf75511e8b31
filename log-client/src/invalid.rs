//! Shorthands for the error of every check that needs no I/O.

/// Returns an [`Invalid`](crate::Invalid) with the formatted message unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err($crate::invalid::invalid!($($message)+).into());
        }
    };
}

macro_rules! invalid {
    ($($message:tt)+) => {
        $crate::Invalid::new(format!($($message)+))
    };
}

pub(crate) use {ensure, invalid};
