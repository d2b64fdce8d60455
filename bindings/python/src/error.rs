//! From the engine's errors to exceptions.

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use throng::crowd::CrowdError;
use throng::io::{ErrorKind, IoError};
use throng::nav::NavError;

use crate::ids::Id;
use crate::space::Space;

pyo3::import_exception!(throng._errors, ThrongError);
pyo3::import_exception!(throng._errors, StaleIdError);

pub(crate) type Result<T = ()> = std::result::Result<T, Error>;

pub(crate) enum Error {
    Crowd(CrowdError),
    Refused(String),
    Stale(String),
    System(std::io::Error),
    /// The simulation is in no state to go on.
    Broken(String),
}

impl Error {
    /// Has it name its position as the user does.
    pub(crate) fn seen_in(self, space: Space<'_>) -> Self {
        let Self::Crowd(
            error @ (CrowdError::NotOnFreeGround(position)
            | CrowdError::Nav(NavError::GoalOffMap { position, .. } | NavError::LinkOffMap { position, .. })),
        ) = &self
        else {
            return self;
        };
        Self::Refused(error.to_string().replace(&format!("({}, {})", position.x, position.y), &space.text(*position)))
    }
}

impl From<CrowdError> for Error {
    fn from(error: CrowdError) -> Self {
        match error {
            CrowdError::NoSuchAgent(agent) => Id::stale(agent),
            CrowdError::NoSuchSquad(squad) => Id::stale(squad),
            CrowdError::NoSuchPlace(place) => Id::stale(place),
            CrowdError::NoSuchSource(source) => Id::stale(source),
            CrowdError::NotUsing(agent) => Self::Refused(format!("agent {} uses no place", agent.number())),
            CrowdError::Nav(NavError::NoSuchLink | NavError::NoSuchObstacle | NavError::NoSuchMovement) => {
                Self::Stale(error.to_string())
            }
            CrowdError::Run(_) => Self::Broken(error.to_string()),
            _ => Self::Crowd(error),
        }
    }
}

impl From<NavError> for Error {
    fn from(error: NavError) -> Self {
        CrowdError::from(error).into()
    }
}

impl From<IoError> for Error {
    fn from(error: IoError) -> Self {
        match error.kind() {
            ErrorKind::System(kind) => Self::System(std::io::Error::new(kind, error.to_string())),
            _ => Self::Refused(error.to_string()),
        }
    }
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::Crowd(error) => ThrongError::new_err(error.to_string()),
            Error::Refused(message) => ThrongError::new_err(message),
            Error::Stale(message) => StaleIdError::new_err(message),
            Error::System(error) => error.into(),
            Error::Broken(message) => PyRuntimeError::new_err(message),
        }
    }
}

/// The one of `choices` that has this name.
pub(crate) fn choice<T: Copy>(what: &str, name: &str, choices: &[(&str, T)]) -> Result<T> {
    choices.iter().find(|(own, _)| *own == name).map(|&(_, value)| value).ok_or_else(|| {
        let names = Vec::from_iter(choices.iter().map(|(own, _)| format!("'{own}'")));
        Error::Refused(format!("{what} must be one of {}, but is '{name}'", names.join(", ")))
    })
}

/// A number that the engine keeps in a byte.
pub(crate) fn byte(what: &str, number: i64) -> Result<u8> {
    number.try_into().map_err(|_| Error::Refused(format!("{what} cannot be {number}")))
}
