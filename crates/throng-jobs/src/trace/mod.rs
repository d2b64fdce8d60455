//! What every thread did during some runs of a graph.

mod chrome;
mod log;
mod probe;
mod recorded;
mod strand;
mod summary;

pub use log::SpanKind;
pub(crate) use log::{Log, LogSlot};
pub(crate) use probe::{Activity, Probe};
pub use recorded::{JobProfile, Span, Trace};
pub(crate) use strand::Strand;
