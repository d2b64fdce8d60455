//! Starting, stepping and saving a simulation.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use throng::crowd::{Counts, Crowd};
use throng::io::{Ground, IoError, MapOptions, Scenario, Simulation, SimulationCheckpoint};
use throng::jobs::{Workers, with_standard_floats};

use crate::error::{Error, Result};
use crate::ids::Id;
use crate::shared::Shared;
use crate::threads;

/// Python hears of Ctrl-C only between calls, so one ends after the tick that passes this.
const LONGEST_CALL: Duration = Duration::from_millis(50);
/// What the scenario that the package has written is called.
const WRITTEN: &str = "scenario.toml";

/// A simulation's state at one moment, from `Simulation.checkpoint`. It stays in its process.
#[pyclass(frozen, module = "throng")]
pub(crate) struct Checkpoint(pub(crate) SimulationCheckpoint);

#[pyclass(frozen, module = "throng._native")]
pub(crate) struct World(pub(crate) Shared);

/// With what looks unintended in it.
type Started = (World, Vec<String>);

#[pymethods]
impl World {
    #[staticmethod]
    #[pyo3(signature = (scene, agents, seed))]
    fn open(py: Python<'_>, scene: PathBuf, agents: Option<usize>, seed: Option<u64>) -> PyResult<Started> {
        detached(py, |workers| {
            let mut scenario = Scenario::open(scene, agents, &MapOptions::default())?;
            scenario.seed = seed.unwrap_or(scenario.seed);
            Ok(start(&scenario, workers)?)
        })
    }

    /// `map` is the content of the file that it names, if that is not on disk.
    #[staticmethod]
    #[pyo3(signature = (text, map))]
    fn from_toml(py: Python<'_>, text: String, map: Option<PyBackedBytes>) -> PyResult<Started> {
        detached(py, |workers| {
            let files =
                |path: &Path| if path == WRITTEN { Some(text.clone().into()) } else { map.as_deref().map(Vec::from) };
            let scenario = match map {
                Some(_) => Scenario::from_files(WRITTEN, files, &MapOptions::default()),
                None => Scenario::from_toml(&text),
            };
            scenario.and_then(|scenario| start(&scenario, workers)).map_err(|error| match error.path() {
                Some(path) if path != WRITTEN && map.is_none() => error.into(),
                // The user has never seen these files, or their lines.
                _ => Error::Refused(error.message().into()),
            })
        })
    }

    #[staticmethod]
    fn restore(py: Python<'_>, snapshot: PyBackedBytes) -> PyResult<Self> {
        detached(py, |_| Ok(Self(Shared::new(Simulation::restore(&snapshot)?))))
    }

    #[staticmethod]
    fn resume(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        detached(py, |_| Ok(Self(Shared::new(Simulation::resume(path)?))))
    }

    fn snapshot(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.0.with(py, |state| Ok(state.simulation.to_snapshot()))
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.0.with(py, |state| Ok(state.simulation.save(path)?))
    }

    fn checkpoint(&self, py: Python<'_>) -> PyResult<Checkpoint> {
        self.0.with(py, |state| Ok(Checkpoint(state.simulation.checkpoint()?)))
    }

    fn rollback(&self, py: Python<'_>, checkpoint: &Checkpoint) -> PyResult<()> {
        self.0.with(py, |state| state.rollback(&checkpoint.0))
    }

    /// They share its ground and its fields until those change.
    fn copies(&self, py: Python<'_>, count: usize) -> PyResult<Vec<Self>> {
        self.0.with(py, |state| {
            let checkpoint = state.simulation.checkpoint()?;
            let copy = |_| {
                let mut copy = Simulation::around(Crowd::new(state.crowd().terrain().clone()), Default::default());
                copy.rollback(&checkpoint)?;
                Ok(Self(Shared::new(copy)))
            };
            (0..count).map(copy).collect()
        })
    }

    /// Does up to so many ticks, and tells how many.
    fn step(&self, py: Python<'_>, ticks: u64, until_empty: bool) -> PyResult<u64> {
        self.0.with(py, |state| {
            let (start, mut done) = (Instant::now(), 0);
            let is_over = |crowd: &Crowd| {
                until_empty && crowd.is_empty() && matches!(crowd.counts(), Counts { respawning: 0, to_come: 0, .. })
            };
            while done < ticks && (done == 0 || start.elapsed() < LONGEST_CALL) && !is_over(state.crowd()) {
                state.tick()?;
                done += 1;
            }
            Ok(done)
        })
    }

    fn forget_events(&self, py: Python<'_>) -> PyResult<()> {
        self.0.with(py, |state| {
            state.events.clear();
            Ok(())
        })
    }

    fn groups(&self, py: Python<'_>) -> PyResult<Vec<(String, i64)>> {
        self.0.with(py, |state| {
            Ok(state.simulation.groups().map(|(name, squad)| (name.into(), squad.number())).collect())
        })
    }

    fn seed(&self, py: Python<'_>) -> PyResult<u64> {
        self.0.with(py, |state| Ok(state.simulation.seed()))
    }

    fn tick_rate(&self, py: Python<'_>) -> PyResult<f64> {
        self.0.with(py, |state| Ok(state.simulation.tick_rate()))
    }

    fn ticks(&self, py: Python<'_>) -> PyResult<u64> {
        self.0.with(py, |state| Ok(state.simulation.ticks()))
    }

    fn ticks_in(&self, py: Python<'_>, seconds: f64) -> PyResult<u64> {
        self.0.with(py, |state| Ok(state.simulation.ticks_in(seconds)))
    }

    fn hash(&self, py: Python<'_>) -> PyResult<String> {
        self.0.with(py, |state| Ok(format!("{:016x}", state.simulation.state_hash())))
    }
}

fn detached<T: Send>(py: Python<'_>, work: impl FnOnce(Workers) -> Result<T> + Send) -> PyResult<T> {
    let workers = threads::workers(py);
    Ok(py.detach(|| with_standard_floats(|| work(workers)))?)
}

fn start(scenario: &Scenario, workers: Workers) -> std::result::Result<Started, IoError> {
    let (simulation, mut doubts) = (Simulation::with_workers(scenario, workers)?, scenario.warnings());
    if let Ground::File(file) = &scenario.map.ground {
        doubts.extend_from_slice(&file.map.warnings);
    }
    Ok((World(Shared::new(simulation)), doubts))
}
