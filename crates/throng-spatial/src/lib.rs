//! A neighbour index for any simulation of particles in a plane, rebuilt from nothing each step.
//!
//! A [`SpatialHash`] sorts points by grid cell on all the threads of the job that it is called in. Its memory follows
//! the number of points, not the area that they cover, and once warm it does not allocate. Searches miss nobody and
//! find nobody twice, however crowded a cell is.
//!
//! ```
//! use throng_spatial::{Simd, SpatialHash, Vec2};
//!
//! let positions = [Vec2::new(0.0, 0.0), Vec2::new(-0.5, 0.5), Vec2::new(9.0, 9.0)];
//! let mut hash = SpatialHash::new();
//! hash.rebuild(Simd::detect(), &positions, 1.0)?;
//!
//! let mut near: Vec<usize> = hash.within(Vec2::ZERO, 1.0).map(|point| point.index()).collect();
//! near.sort();
//! assert_eq!(near, [0, 1]);
//! # Ok::<(), throng_spatial::SpatialError>(())
//! ```
//!
//! A kernel searches for one particle a lane with [`SpatialHash::candidates`]. For entities, [`SpatialIndex`] comes with
//! a job that keeps it.
#![forbid(unsafe_code)]

mod bounds;
mod broad_phase;
mod candidates;
mod error;
mod gpu;
mod grid;
mod hash;
mod index;
mod marks;
mod nearest;
mod point;
mod ray;
mod row_index;
mod runs;
mod sort;
mod within;

pub use bounds::Bounds;
pub use broad_phase::{BroadPhase, Nearby, Search};
pub use candidates::{Candidate, Candidates, SearchScratch};
pub use error::SpatialError;
pub use glam::Vec2;
pub use gpu::{GpuHash, GpuSearch};
pub use grid::{CellKey, Grid};
pub use hash::SpatialHash;
pub use index::{Neighbour, Positioned, SpatialIndex};
pub use point::Point;
pub use row_index::RowIndex;
pub use throng_simd::Simd;
