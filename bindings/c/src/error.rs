//! Errors as C sees them, and the frame that every call runs in.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use throng::bake::BakeError;
use throng::io::{ErrorKind, IoError};
use throng::jobs::{WorkersError, with_standard_floats};
use throng::nav::NavError;

use crate::prelude::*;

/// How a call ended. Unless it is `THRONG_RESULT_PANIC`, a call that fails has changed nothing.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ThrongResult {
    /// It was done.
    Ok,
    /// A pointer is null, or is not aligned for its type.
    BadPointer,
    /// A value is out of range, contradicts another, or does not suit the moment.
    Invalid,
    /// An id is null, or what it named is gone.
    StaleId,
    /// An array is too short for the answer. The count says how long it must be.
    ShortBuffer,
    /// The agents do not fit, or a position is in a wall.
    NoRoom,
    /// A file could not be read or written.
    File,
    /// This build or this machine cannot do it.
    Unsupported,
    /// Another call is using the object, on this thread or another.
    Busy,
    /// Throng has a bug. Destroy the object, which may refuse all further calls.
    Panic,
}

/// The bytes of an error's message, the final zero included.
pub const THRONG_MESSAGE_SIZE: usize = 512;

/// Why a call failed. A call that succeeds leaves it as it is.
#[repr(C)]
pub struct ThrongError {
    /// What the call returned.
    result: ThrongResult,
    /// The cause, in UTF-8. One that is too long loses its middle to "...".
    message: [c_char; THRONG_MESSAGE_SIZE],
}

pub(crate) struct Failure(pub ThrongResult, pub String);

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

impl Failure {
    #[cold]
    pub(crate) fn new(result: ThrongResult, message: impl Display) -> Self {
        Self(result, message.to_string())
    }

    pub(crate) fn invalid(message: impl Display) -> Self {
        Self::new(ThrongResult::Invalid, message)
    }

    /// Returns `Invalid` unless `holds`.
    pub(crate) fn unless(holds: bool, message: impl Display) -> Result {
        if holds { Ok(()) } else { Err(Self::invalid(message)) }
    }

    fn for_c(&self) -> ThrongError {
        let (text, half) = (self.1.replace('\0', " "), THRONG_MESSAGE_SIZE / 2 - 2);
        // A long message starts with a path and ends with the cause.
        let parts = match text.len() < THRONG_MESSAGE_SIZE {
            true => [text.as_str(), "", ""],
            false => {
                [&text[..text.floor_char_boundary(half)], "...", &text[text.ceil_char_boundary(text.len() - half)..]]
            }
        };
        let mut message = [0; THRONG_MESSAGE_SIZE];
        message.iter_mut().zip(parts.concat().bytes()).for_each(|(slot, byte)| *slot = byte as c_char);
        ThrongError { result: self.0, message }
    }
}

/// Runs `work` in the standard floating-point mode, and lets no panic out.
pub(crate) unsafe fn call(error: *mut ThrongError, work: impl FnOnce() -> Result) -> ThrongResult {
    let mut work = Some(work);
    // One copy of the frame serves all calls.
    guarded(error, &mut || work.take().map_or(Ok(()), |work| work()))
}

unsafe fn guarded(error: *mut ThrongError, work: &mut dyn FnMut() -> Result) -> ThrongResult {
    let failure = match catch_unwind(AssertUnwindSafe(|| with_standard_floats(work))) {
        Ok(Ok(())) => return ThrongResult::Ok,
        Ok(Err(failure)) => failure,
        Err(panic) => {
            let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
            Failure::new(ThrongResult::Panic, cause.unwrap_or("a panic"))
        }
    };
    if let Ok(error) = out(error, "error") {
        error.write(failure.for_c());
    }
    failure.0
}

impl From<NavError> for Failure {
    fn from(error: NavError) -> Self {
        use NavError::*;
        match error {
            NoSuchField | NoSuchObstacle | NoSuchMovement | NoSuchLink | NoSuchDirectedArea => {
                Self::new(ThrongResult::StaleId, error)
            }
            _ => Self::invalid(error),
        }
    }
}

impl From<CrowdError> for Failure {
    fn from(error: CrowdError) -> Self {
        use CrowdError::*;
        let result = match error {
            Nav(error) => return error.into(),
            NoSuchAgent(_) | NoSuchSquad(_) | NoSuchPlace(_) | NoSuchSource(_) => ThrongResult::StaleId,
            NotOnFreeGround(_) | NoRoom { .. } | TooManyAgents(_) | TooManySquads => ThrongResult::NoRoom,
            Device(_) => ThrongResult::Unsupported,
            Run(_) => ThrongResult::Panic,
            _ => ThrongResult::Invalid,
        };
        Self::new(result, error)
    }
}

impl From<IoError> for Failure {
    fn from(error: IoError) -> Self {
        match error.kind() {
            ErrorKind::System(_) => Self::new(ThrongResult::File, error),
            ErrorKind::Unsupported => Self::new(ThrongResult::Unsupported, error),
            _ => Self::invalid(error),
        }
    }
}

impl From<BakeError> for Failure {
    fn from(error: BakeError) -> Self {
        Self::invalid(error)
    }
}

impl From<WorkersError> for Failure {
    fn from(error: WorkersError) -> Self {
        match error {
            WorkersError::ThreadCount(_) => Self::invalid(error),
            _ => Self::new(ThrongResult::Unsupported, error),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn failing(work: impl FnOnce() -> Result) -> (ThrongResult, String) {
        let mut error = ThrongError { result: ThrongResult::Ok, message: [1; THRONG_MESSAGE_SIZE] };
        // SAFETY: the pointer leads to an error.
        assert_eq!(unsafe { call(&raw mut error, work) }, error.result);
        let bytes = error.message.iter().map(|&byte| byte as u8).take_while(|&byte| byte != 0);
        (error.result, String::from_utf8(bytes.collect()).unwrap())
    }

    #[test]
    fn a_panic_becomes_an_error() {
        assert_eq!(failing(|| panic!("plain")), (ThrongResult::Panic, "plain".into()));
        assert_eq!(failing(|| panic!("{}", 1 + 1)), (ThrongResult::Panic, "2".into()));
    }

    #[test]
    fn a_long_message_keeps_both_ends_and_stays_text() {
        for length in 240..270 {
            let (_, message) = failing(|| Err(Failure::invalid(format!("a path {} the cause", "é".repeat(length)))));
            assert!(message.len() < THRONG_MESSAGE_SIZE && message.starts_with("a path é"), "{message}");
            assert!(message.ends_with("é the cause"), "{message}");
            assert_eq!(message.contains("..."), 2 * length + 17 >= THRONG_MESSAGE_SIZE);
        }
    }
}
