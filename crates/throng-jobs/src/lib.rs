//! A job graph with declared access, parallel loops and background jobs.
//!
//! A job is a function whose parameters say what it reads and writes. The [`Graph`] orders jobs that conflict and runs
//! the rest side by side on [`Workers`]. Inside a job, the loops of [`par`] spread data over the same threads. Neither
//! a run nor a loop allocates.
//!
//! ```
//! use throng_jobs::{Graph, Job, Res, ResMut, Resources, Workers, par};
//!
//! struct Heights(Vec<f32>);
//! struct Rain(f32);
//!
//! fn rain(amount: Res<Rain>, mut heights: ResMut<Heights>) {
//!     par::for_each(&mut heights.0, |_, height| *height += amount.0);
//! }
//!
//! let mut resources = Resources::new();
//! resources.insert(Heights(vec![0.0; 100_000]));
//! resources.insert(Rain(0.5));
//!
//! let mut graph = Graph::new();
//! graph.add(Job::new("rain", rain))?;
//! graph.add(Job::new("ease off", |mut amount: ResMut<Rain>| amount.0 /= 2.0))?;
//!
//! let workers = Workers::new(2)?;
//! graph.run(&mut resources, &workers)?;
//! graph.run(&mut resources, &workers)?;
//! assert_eq!(resources.get::<Heights>().unwrap().0[0], 0.75);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod access;
mod atomics;
mod background;
mod checkpoint;
mod diagram;
mod error;
mod events;
mod fixed_step;
mod float_mode;
mod gate;
mod graph;
mod group;
mod host;
mod job;
mod node;
mod order;
mod panics;
pub mod par;
mod param;
mod per_worker;
mod plan;
mod resources;
mod run;
mod sort;
mod split;
mod stamp;
mod team;
mod trace;
mod watch;
mod workers;

pub use access::Resource;
pub use background::{BackgroundJob, BackgroundPool, Cancellation};
pub use checkpoint::GraphCheckpoint;
pub use error::{BackgroundError, GraphError, JobError, RollbackError, RunError, WorkersError};
pub use events::{EventReader, EventWriter, Events};
pub use fixed_step::FixedStep;
pub use float_mode::with_standard_floats;
pub use graph::{Graph, JobTiming};
pub use group::Group;
pub use host::HostTask;
pub use job::{Job, Stage};
pub use param::{Local, Res, ResMut};
pub use per_worker::PerWorker;
pub use resources::Resources;
pub use split::{Grouped, Split};
pub use throng_profiling::set_clock;
pub use trace::{JobProfile, Span, SpanKind, Trace};
pub use watch::Section;
pub use workers::Workers;

/// What it takes to define a new kind of job parameter, as `throng-ecs` does for queries. Jobs need none of it.
pub mod extend {
    pub use crate::access::{Access, Mode, Part, TypeKey};
    pub use crate::checkpoint::{Copiers, Saved};
    pub use crate::param::{JobFn, Param};
}
