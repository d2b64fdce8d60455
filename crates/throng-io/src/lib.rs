//! Maps and scenarios in; trajectories, pictures and snapshots out.
//!
//! A [`Scenario`] is plain data: from a file, from a bare [`Map`], from a built-in [`Scene`], or from your own code. A
//! [`Simulation`] runs it.
//!
//! ```
//! use throng_io::{MapOptions, Scenario, Simulation};
//!
//! // Or the path of a scenario file or a map.
//! let scenario = Scenario::open("stadium", Some(300), &MapOptions::default())?;
//! let mut simulation = Simulation::new(&scenario)?;
//! for _ in 0..60 {
//!     simulation.step()?;
//! }
//! println!("{:?}", simulation.crowd().counts());
//! # Ok::<(), throng_io::IoError>(())
//! ```
//!
//! | Feature | Adds |
//! |---|---|
//! | none | built-in scenes, Moving AI and CSV maps, trajectories |
//! | `toml` | scenario files |
//! | `image` | PNG, JPEG, BMP and PGM maps, and pictures |
//! | `ron` | the RON files of `bevy_flowfield_tiles_plugin` |
//! | `tiled` | Tiled maps |
//! | `ldtk` | LDtk projects |
//! | `mesh` | OBJ, glTF and GLB levels |
//! | `ros` | ROS occupancy maps |
//! | `wkt` | walkable areas as well-known text |
//! | `snapshot` | snapshot files |
//! | `full` | all of these |

#![forbid(unsafe_code)]

mod coordinates;
mod error;
mod input;
mod map;
mod open;
mod output;
#[cfg(feature = "image")]
mod picture;
mod random;
mod routes;
mod scenario;
mod scene;
mod simulation;
mod table;
mod trajectory;

pub use coordinates::Coordinates;
pub use error::{ErrorKind, IoError};
pub use map::{BakedMesh, Map, MapFile, MapFormat, MapOptions, MeshOptions};
pub use output::OutputFile;
#[cfg(feature = "image")]
pub use picture::{HeatMap, Picture, Trails};
pub use routes::RouteQuery;
pub use scenario::{
    Ground, Group, OrderChange, Paint, Placement, Quarry, Scenario, ScenarioDirectedArea, ScenarioLink, ScenarioMap,
    ScenarioMovement, Switch, Switched, TimedEvent,
};
pub use scene::Scene;
pub use simulation::{Simulation, SimulationCheckpoint};
pub use trajectory::TrajectoryWriter;
