//! An archetype ECS with enable flags and entity pools.
//!
//! Entities with the same component types share an archetype, which keeps each type in one 64-byte-aligned column. A
//! [`World`] works on its own, or as a resource of a [`throng_jobs::Graph`], whose jobs then take [`Query`],
//! [`Commands`], [`Switches`], [`Changes`] and [`Hierarchy`] parameters. A job with `ResMut<World>` has the whole world
//! to itself.
//!
//! ```
//! use throng_ecs::{Commands, Entity, Query, World};
//! use throng_jobs::{Graph, Job, Resources, Workers};
//!
//! struct Height(f32);
//! struct Speed(f32);
//!
//! fn fall(mut drops: Query<(&mut Height, &Speed)>) {
//!     drops.par_for_each(|(height, speed)| height.0 -= speed.0);
//! }
//!
//! fn land(mut drops: Query<(Entity, &Height)>, commands: Commands) {
//!     drops.par_for_each(|(drop, height)| {
//!         if height.0 <= 0.0 {
//!             commands.by(drop).despawn(drop);
//!         }
//!     });
//! }
//!
//! let mut world = World::new();
//! world.spawn_batch((1..=5000).map(|height| (Height(height as f32), Speed(1000.0))));
//! let mut resources = Resources::new();
//! resources.insert(world);
//!
//! let mut graph = Graph::new();
//! graph.add(Job::new("fall", fall))?.add(Job::new("land", land))?;
//! graph.run(&mut resources, &Workers::all_cores()?)?;
//! assert_eq!(resources.get::<World>().unwrap().len(), 4000);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

/// Calls `$implement` for every tuple length up to 16, with a type name and an index for each member.
macro_rules! for_each_tuple {
    ($implement:ident) => {
        for_each_tuple!($implement [] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11 M 12 N 13 O 14 P 15);
    };
    ($implement:ident [$($done:tt)*]) => {
        $implement!($($done)*);
    };
    ($implement:ident [$($done:tt)*] $name:ident $index:tt $($rest:tt)*) => {
        $implement!($($done)*);
        for_each_tuple!($implement [$($done)* $name $index] $($rest)*);
    };
}

mod commands;
mod entity;
mod error;
mod handles;
mod hierarchy;
mod links;
mod query;
mod storage;
mod switches;
mod world;

pub use commands::{Applied, CommandBuffer, Commands, Recorder};
pub use entity::Entity;
pub use error::EcsError;
pub use handles::HandleState;
pub use hierarchy::Hierarchy;
pub use query::{
    Changes, Chunk, Chunking, Chunks, Filter, GpuRows, GpuTerms, IncludeDisabled, Iter, Query, ReadOnlyTerms,
    RowKernel, Rows, Terms, Watched, With, Without,
};
pub use storage::{Bundle, CloneBundle, Component, RowSorter};
pub use switches::Switches;
pub use world::{Pool, WhenFull, World};

/// Keeps the traits that unsafe code relies on from being implemented elsewhere.
///
/// Each trait has a seal of its own, on exactly the types that implement it. Another crate may implement a foreign
/// trait for a reference to its own type, so a seal that covered one type too many would let it in.
mod sealed {
    pub trait Terms {}
    pub trait ReadOnlyTerms {}
    pub trait GpuTerms {}
    pub trait Watched {}
    pub trait Filter {}
    pub trait Bundle {}
    pub trait CloneBundle {}
}
pub use world::WatchId;
