//! The command line. The comments here are its help text.

use std::num::NonZeroU64;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::builder::TypedValueParser;
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::sync::{Mutex, PoisonError};
use throng_crowd::Steering;
use throng_crowd::{Crowd, Device};
use throng_io::{MapFile, MapFormat, MapOptions, Scenario, Scene, Simulation};
use throng_jobs::Workers;
use throng_nav::{Cost, FieldKind, Metric};
use throng_simd::Simd;

use crate::{console, paths};

/// Run, view and benchmark crowds. With no command, it opens the `stress` scene in a window.
#[derive(Debug, Parser)]
#[command(name = "throng", version, after_help = scene_help())]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Option<Command>,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Show a scene in a window
    #[command(after_help = scene_help())]
    View(ViewArgs),
    /// Simulate a scene without a window
    #[command(after_help = scene_help())]
    Run(RunArgs),
    /// Time ticks for several numbers of agents
    Bench(BenchArgs),
    /// Find routes on a map, and print their lengths as CSV
    Route(RouteArgs),
    /// Print a map's size and its counts by cost
    Map(MapArgs),
}

fn scene_help() -> String {
    let lines = Scene::all().map(|scene| format!("\n  {scene:9}{}", scene.description()));
    format!("Built-in scenes:{}", lines.collect::<String>())
}

#[derive(Debug, Parser)]
pub(crate) struct ViewArgs {
    #[command(flatten)]
    pub(crate) scene: SceneArgs,
    #[command(flatten)]
    pub(crate) machine: MachineArgs,
    /// Draw N frames and exit
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub(crate) frames: Option<u64>,
    /// Save the last frame as a PNG
    #[arg(long, value_name = "FILE")]
    pub(crate) screenshot: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) window: crate::view::WindowOptions,
}

#[derive(Debug, Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct RunArgs {
    #[command(flatten)]
    pub(crate) scene: SceneArgs,
    #[command(flatten)]
    pub(crate) machine: MachineArgs,
    /// Run N ticks, or until everyone has left
    #[arg(long, value_name = "N", conflicts_with = "seconds")]
    pub(crate) ticks: Option<u64>,
    /// Run S simulated seconds, or until everyone has left
    #[arg(long, value_name = "S", default_value_t = 10.0, value_parser = seconds)]
    pub(crate) seconds: f64,
    /// Draw the map, the trails and the agents at the end
    #[arg(long, value_name = "FILE")]
    pub(crate) png: Option<PathBuf>,
    /// Draw the mean density as a PNG
    #[arg(long, value_name = "FILE")]
    pub(crate) heatmap: Option<PathBuf>,
    /// Write every agent's place and velocity; `-` is stdout
    #[arg(long, value_name = "FILE")]
    pub(crate) trajectory: Option<PathBuf>,
    /// The trajectory's form; pedpy is the text that PedPy loads
    #[arg(long, value_enum, value_name = "FORM", default_value = "csv", requires = "trajectory")]
    pub(crate) trajectory_format: TrajectoryFormat,
    /// Write only every N-th tick to the trajectory
    #[arg(long, value_name = "N", default_value = "1", requires = "trajectory")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..).try_map(NonZeroU64::try_from))]
    pub(crate) every: NonZeroU64,
    /// Write what every thread did, in Chrome's trace format for Perfetto
    #[arg(long, value_name = "FILE")]
    pub(crate) trace: Option<PathBuf>,
    /// Write a snapshot at the end
    #[arg(long, value_name = "FILE")]
    pub(crate) save: Option<PathBuf>,
    /// Go on from a snapshot, for --ticks or --seconds more
    #[arg(long, value_name = "FILE")]
    pub(crate) resume: Option<PathBuf>,
    /// Print the summary as JSON
    #[arg(long)]
    pub(crate) json: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(crate) enum TrajectoryFormat {
    Csv,
    Pedpy,
}

#[derive(Debug, Parser)]
pub(crate) struct BenchArgs {
    /// A built-in scene, a scenario file, a map file or a snapshot
    #[arg(default_value = "stress")]
    pub(crate) scene: PathBuf,
    /// The numbers of agents, a row each [default: 5000,10000,20000; a snapshot's own]
    #[arg(long, value_name = "A,B,C", value_delimiter = ',')]
    pub(crate) agents: Vec<usize>,
    #[command(flatten)]
    pub(crate) changes: SceneChanges,
    /// The numbers of threads, a row each; with several, the scaling is printed [default: one a core]
    #[arg(long, value_name = "A,B,C", value_delimiter = ',')]
    pub(crate) threads: Vec<usize>,
    #[command(flatten)]
    pub(crate) back_end: BackEndArgs,
    /// The ticks that are timed
    #[arg(long, value_name = "N", default_value_t = 600, value_parser = clap::value_parser!(u64).range(1..))]
    pub(crate) ticks: u64,
    /// The ticks before those, in which the crowd gets going
    #[arg(long, value_name = "N", default_value_t = 60)]
    pub(crate) warmup: u64,
    /// Print JSON instead of tables
    #[arg(long)]
    pub(crate) json: bool,
}

#[derive(Debug, Args)]
pub(crate) struct RouteArgs {
    #[command(flatten)]
    pub(crate) map: MapSource,
    /// A Moving AI scenario file, with a route a row
    #[arg(long, value_name = "FILE", required_unless_present_any = ["from", "to"], conflicts_with_all = ["from", "to"])]
    pub(crate) scen: Option<PathBuf>,
    /// The start cell of a single route. On a mesh it is in metres, and Z is the height
    #[arg(long, value_name = "X,Y[,Z]", requires = "to", allow_hyphen_values = true, value_parser = point)]
    pub(crate) from: Option<Point>,
    /// Its goal cell
    #[arg(long, value_name = "X,Y[,Z]", requires = "from", allow_hyphen_values = true, value_parser = point)]
    pub(crate) to: Option<Point>,
    /// Its ends are points in the map file's own coordinates, and its length is in metres
    #[arg(long, requires = "from")]
    pub(crate) metres: bool,
    /// Only this row of the scenario file, counted from 0
    #[arg(long, value_name = "N", requires = "scen")]
    pub(crate) row: Option<usize>,
    /// The kind of flow field
    #[arg(long, value_enum, default_value = "dense")]
    pub(crate) field: FieldArg,
    /// The moves that it makes; a lazy field's are always manhattan [default: any-angle]
    #[arg(long, value_enum)]
    pub(crate) metric: Option<MetricArg>,
    /// Draw the last route over its integration field
    #[arg(long, value_name = "FILE")]
    pub(crate) png: Option<PathBuf>,
    /// The threads to use [default: one a core]
    #[arg(long, value_name = "N")]
    pub(crate) threads: Option<usize>,
}

#[derive(Debug, Args)]
pub(crate) struct MapArgs {
    #[command(flatten)]
    pub(crate) map: MapSource,
    /// Print the costs alone, a line a row
    #[arg(long)]
    pub(crate) csv: bool,
}

#[derive(Debug, Args)]
pub(crate) struct MapSource {
    /// A .map, .csv, .png, .jpg, .bmp, .pgm, .ron, .tmx, .tmj, .json, .ldtk, .yaml, .wkt, .obj, .gltf or .glb file, or a folder of CSV sectors
    #[arg(value_name = "MAP")]
    pub(crate) path: PathBuf,
    #[command(flatten)]
    reading: MapReading,
}

impl MapSource {
    /// Loads the map, and passes on what its reader has to say.
    pub(crate) fn load(&self, workers: &Workers) -> Result<MapFile> {
        let file = workers.install(|| MapFile::load(&self.path, self.reading.options()))?;
        paths::note_map(&file.path, &file.map);
        console::remarks(&file.path, &file.map);
        Ok(file)
    }

    /// Refuses a cell size for `command`, which counts in cells, unless it decides the grid.
    pub(crate) fn check_cell_size(&self, file: &MapFile, command: &str) -> Result<()> {
        if file.options.cell_size.is_some() && file.map.format != MapFormat::Wkt && !file.map.format.is_mesh() {
            bail!(
                "{}: --cell-size would change nothing: `{command}` counts in cells, and this map has its own",
                self.path.display()
            );
        }
        Ok(())
    }
}

#[derive(Clone, Debug, Args)]
pub(crate) struct MapReading {
    /// The layer of a Tiled or LDtk map that holds its walls
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,
    /// The level of an LDtk project [default: the first]
    #[arg(long, value_name = "NAME")]
    level: Option<String>,
    /// Read an image as a floor plan: pixels darker than N are walls, and the rest are open. 0 reads it as costs
    #[arg(long, value_name = "N")]
    wall_below: Option<u8>,
    /// The side of a map file's cells in metres [default: 1; a ROS map's resolution; 0.05 to 0.25 for WKT and meshes]
    #[arg(long, value_name = "M")]
    cell_size: Option<f32>,
    /// What a value, a tile or a layer of a map costs, or a mesh's material or node; 255 is a wall. Repeat it for each
    #[arg(long = "cost", value_name = "KEY=COST", allow_hyphen_values = true, value_parser = cost)]
    costs: Vec<(String, Cost)>,
    #[command(flatten)]
    baking: Baking,
}

#[derive(Clone, Debug, Args)]
struct Baking {
    /// The headroom that ground needs [default: 1.8]
    #[arg(long, value_name = "M", help_heading = "Meshes")]
    agent_height: Option<f32>,
    /// The highest step that is walked [default: 0.4]
    #[arg(long, value_name = "M", help_heading = "Meshes")]
    step_height: Option<f32>,
    /// The steepest ground [default: 45]
    #[arg(long, value_name = "DEGREES", help_heading = "Meshes")]
    max_slope: Option<f32>,
    /// The mesh is a navigation mesh, which was baked for agents of this radius
    #[arg(long, value_name = "M", help_heading = "Meshes")]
    navmesh_radius: Option<f32>,
    /// Make links of drops up to this deep
    #[arg(long, value_name = "M", help_heading = "Meshes")]
    drop_height: Option<f32>,
    /// Make links of jumps up to this wide
    #[arg(long, value_name = "M", help_heading = "Meshes")]
    jump_distance: Option<f32>,
    /// The metres in one of the file's units [default: 1]
    #[arg(long, value_name = "M", help_heading = "Meshes")]
    scale: Option<f32>,
    /// The file's z is the height, not its y
    #[arg(long, help_heading = "Meshes")]
    z_up: bool,
    /// A material, node, object or group that is neither ground nor in the way. Repeat it for each
    #[arg(long, value_name = "NAME", help_heading = "Meshes")]
    leave_out: Vec<String>,
}

impl MapReading {
    pub(crate) fn options(&self) -> MapOptions {
        let (mut options, Self { layer, level, wall_below, cell_size, costs, baking }) =
            (MapOptions::default(), self.clone());
        (options.layer, options.level, options.wall_below, options.cell_size) = (layer, level, wall_below, cell_size);
        options.costs.extend(costs);
        let mesh = &mut options.mesh;
        (mesh.agent_height, mesh.step_height) = (baking.agent_height, baking.step_height);
        (mesh.max_slope, mesh.navmesh_radius) = (baking.max_slope, baking.navmesh_radius);
        (mesh.drop_height, mesh.jump_distance) = (baking.drop_height, baking.jump_distance);
        (mesh.scale, mesh.z_up, mesh.leave_out) = (baking.scale, baking.z_up, baking.leave_out);
        options
    }
}

#[derive(Clone, Debug, Args)]
pub(crate) struct SceneArgs {
    /// A built-in scene, a scenario file, a map file or a snapshot [default: stress]
    pub(crate) scene: Option<PathBuf>,
    /// The number of agents; the groups keep their proportions
    #[arg(long, value_name = "N")]
    pub(crate) agents: Option<usize>,
    #[command(flatten)]
    pub(crate) changes: SceneChanges,
}

#[derive(Clone, Debug, Args)]
pub(crate) struct SceneChanges {
    /// The seed that places the agents
    #[arg(long, value_name = "N")]
    pub(crate) seed: Option<u64>,
    /// How agents avoid each other
    #[arg(long, value_enum)]
    pub(crate) steering: Option<SteeringArg>,
    /// Every group's kind of flow field
    #[arg(long, value_enum)]
    pub(crate) field: Option<FieldArg>,
    #[command(flatten)]
    pub(crate) reading: MapReading,
}

/// Options that change the speed and no result.
#[derive(Clone, Debug, Args)]
pub(crate) struct MachineArgs {
    /// The threads to use [default: one a core]
    #[arg(long, value_name = "N")]
    pub(crate) threads: Option<usize>,
    #[command(flatten)]
    pub(crate) back_end: BackEndArgs,
}

#[derive(Clone, Debug, Args)]
pub(crate) struct BackEndArgs {
    /// The SIMD back end: auto, scalar, portable, avx2 or avx512
    #[arg(long, value_name = "NAME", default_value = "auto")]
    pub(crate) simd: Simd,
    /// Where the index, steering and integration run; gpu needs a build with the feature of that name
    #[arg(long, value_enum, default_value = "cpu")]
    pub(crate) device: DeviceArg,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum DeviceArg {
    Cpu,
    Gpu,
}

impl DeviceArg {
    /// All crowds share one GPU, and so its compiled kernels, until it fails.
    pub(crate) fn open(self) -> Result<Device> {
        static GPU: Mutex<Device> = Mutex::new(Device::Cpu);
        if self == Self::Cpu {
            return Ok(Device::Cpu);
        }
        let mut known = GPU.lock().unwrap_or_else(PoisonError::into_inner);
        *known = throng::keep_or_open_gpu(&known)?;
        Ok(known.clone())
    }
}

impl MachineArgs {
    /// Sets a scenario up on these threads and this back end.
    pub(crate) fn start(&self, scenario: &Scenario) -> Result<Simulation> {
        // Before the scene, which may take long.
        self.back_end.device.open()?;
        let mut simulation = Simulation::with_workers(scenario, workers(self.threads)?)?;
        self.set_back_end(simulation.crowd_mut())?;
        Ok(simulation)
    }

    pub(crate) fn set_back_end(&self, crowd: &mut Crowd) -> Result<()> {
        crowd.set_simd(self.back_end.simd);
        Ok(crowd.set_device(self.back_end.device.open()?)?)
    }
}

pub(crate) fn workers(threads: Option<usize>) -> Result<Workers> {
    Ok(threads.map_or_else(Workers::all_cores, Workers::new)?)
}

/// Gives an enum of the libraries, which know nothing of clap, a twin that it can parse.
macro_rules! choice {
    ($twin:ident for $original:ident: $($variant:ident),+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
        pub(crate) enum $twin {
            $($variant),+
        }

        impl From<$twin> for $original {
            fn from(choice: $twin) -> Self {
                match choice {
                    $($twin::$variant => Self::$variant),+
                }
            }
        }
    };
}

choice!(SteeringArg for Steering: Walk, Swarm);
choice!(FieldArg for FieldKind: Dense, Tiled, Lazy);
choice!(MetricArg for Metric: AnyAngle, Octile, Manhattan);

pub(crate) fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds: &f64| seconds.is_finite() && *seconds >= 0.0)
        .ok_or("it must be a number, 0 or more")
}

/// An end of a route.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub(crate) place: [f64; 2],
    pub(crate) height: Option<f64>,
}

fn point(text: &str) -> Result<Point, &'static str> {
    let number = |text: &str| text.trim().parse().ok().filter(|number: &f64| number.is_finite());
    match text.split(',').map(number).collect::<Option<Vec<_>>>().as_deref() {
        Some(&[x, y]) => Ok(Point { place: [x, y], height: None }),
        Some(&[x, y, height]) => Ok(Point { place: [x, y], height: Some(height) }),
        _ => Err("it must be two numbers, as in 12,7, or on a mesh three"),
    }
}

fn cost(text: &str) -> Result<(String, Cost), &'static str> {
    text.rsplit_once('=')
        .and_then(|(key, cost)| Some((key.to_owned(), Cost::new(cost.trim().parse().ok()?)?)))
        .ok_or("it must be a value, a tile or a layer, and a cost from 1 to 255, as in grass=5")
}
