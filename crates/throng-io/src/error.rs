//! The crate's error type.

use std::fmt;
use std::path::{Path, PathBuf};

use throng_bake::BakeError;
use throng_crowd::CrowdError;
use throng_nav::{NavError, Vec2};

use crate::Coordinates;

pub(crate) type Result<T, E = IoError> = std::result::Result<T, E>;

/// The class of an [`IoError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused to read or write.
    System(std::io::ErrorKind),
    /// The content is broken, ambiguous or over a limit.
    Invalid,
    /// The format is unknown, newer than this version, or behind a feature that is off.
    Unsupported,
}

/// Why something could not be read, set up or written. It prints as one line: the file, the place and the cause.
///
/// ```
/// use throng_io::{Map, MapFormat};
///
/// let error = Map::from_bytes(b"1,1\n1,300\n", MapFormat::Csv).unwrap_err();
/// assert_eq!((error.line(), error.column()), (Some(2), Some(2)));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IoError {
    kind: ErrorKind,
    path: Option<PathBuf>,
    line: Option<usize>,
    column: Option<usize>,
    message: String,
    /// The bits of the position that the message names in the crowd's coordinates.
    position: Option<[u32; 2]>,
}

impl IoError {
    /// Its class.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The file at fault.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The line at fault, from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The column at fault, from 1: a field in a table, and a character in other text.
    pub fn column(&self) -> Option<usize> {
        self.column
    }

    /// The cause, without file and place.
    pub fn message(&self) -> &str {
        &self.message
    }

    fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        // Other crates' messages may quote a whole broken file.
        const LONGEST: usize = 500;
        let message = printable(message.to_string().trim(), LONGEST);
        Self { kind, path: None, line: None, column: None, message, position: None }
    }

    pub(crate) fn invalid(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    pub(crate) fn unsupported(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    /// `action` completes "cannot".
    pub(crate) fn system(action: &str, path: &Path, error: &std::io::Error) -> Self {
        Self::new(ErrorKind::System(error.kind()), format_args!("cannot {action}: {error}")).in_file(path)
    }

    /// Names the file, unless one nearer to the cause is named already.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.path.get_or_insert_with(|| path.to_owned());
        self
    }

    pub(crate) fn at_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    pub(crate) fn at(self, line: usize, column: usize) -> Self {
        Self { line: Some(line), column: Some(column), ..self }
    }

    fn naming(self, position: Option<Vec2>) -> Self {
        Self { position: position.map(|position| position.to_array().map(f32::to_bits)), ..self }
    }

    /// Names its position, if it has one, as the file does.
    pub(crate) fn in_coordinates(mut self, coordinates: &Coordinates) -> Self {
        if let Some([x, y]) = self.position.take().map(|bits| bits.map(f32::from_bits)) {
            self.message = self.message.replace(&format!("({x}, {y})"), &coordinates.text(Vec2::new(x, y)));
        }
        self
    }

    /// Puts a way out behind the cause.
    pub(crate) fn with_advice(self, advice: &str) -> Self {
        Self { message: format!("{}; {advice}", self.message), ..self }
    }

    /// Puts what the cause concerns in front of it.
    pub(crate) fn about(self, subject: impl fmt::Display) -> Self {
        Self { message: format!("{subject}: {}", self.message), ..self }
    }
}

impl fmt::Display for IoError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            write!(f, "{}: ", path.display())?;
        }
        match (self.line, self.column) {
            (Some(line), Some(column)) => write!(f, "line {line}, column {column}: ")?,
            (Some(line), None) => write!(f, "line {line}: ")?,
            _ => {}
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for IoError {}

impl From<NavError> for IoError {
    fn from(error: NavError) -> Self {
        let position = match error {
            NavError::GoalOffMap { position, .. } | NavError::LinkOffMap { position, .. } => Some(position),
            _ => None,
        };
        Self::invalid(error).naming(position)
    }
}

impl From<BakeError> for IoError {
    fn from(error: BakeError) -> Self {
        Self::invalid(error)
    }
}

impl From<CrowdError> for IoError {
    fn from(error: CrowdError) -> Self {
        match error {
            CrowdError::Nav(error) => error.into(),
            CrowdError::NotOnFreeGround(position) => Self::invalid(error).naming(Some(position)),
            _ => Self::invalid(error),
        }
    }
}

/// Returns an [`ErrorKind::Invalid`] error with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::IoError::invalid(format_args!($($message)*)))
    };
}
pub(crate) use refuse;

/// Input in backticks, short and printable, for a message.
pub(crate) fn quoted(input: &str) -> String {
    format!("`{}`", printable(input, 40))
}

/// One line of at most `longest` characters, with nothing that a terminal would act on.
fn printable(text: &str, longest: usize) -> String {
    let shown = text.chars().take(longest).map(|c| if c.is_control() { ' ' } else { c });
    shown.chain(text.chars().nth(longest).map(|_| '…')).collect()
}
