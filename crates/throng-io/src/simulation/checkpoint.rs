//! Going back to an earlier tick, coming events included.

use std::collections::BTreeMap;
use std::fmt;

use throng_crowd::{Checkpoint, Orders, SquadId};
use throng_nav::LinkId;

use super::{Script, Simulation};
use crate::Coordinates;
use crate::error::Result;

/// A simulation's state at one moment, kept in memory for [`Simulation::rollback`].
pub struct SimulationCheckpoint {
    crowd: Checkpoint,
    script: Script,
    individual_orders: BTreeMap<SquadId, Orders>,
    coordinates: Coordinates,
    link_names: Vec<(String, LinkId)>,
}

impl Simulation {
    /// The crowd's [checkpoint](throng_crowd::Crowd::checkpoint), with the groups and the coming events.
    ///
    /// ```
    /// use throng_io::{Scene, Simulation};
    ///
    /// let mut simulation = Simulation::new(&Scene::Towers.scenario(50)?)?;
    /// let (start, hash) = (simulation.checkpoint()?, simulation.state_hash());
    /// simulation.retain_events(|_| false);
    /// simulation.step()?;
    /// simulation.rollback(&start)?;
    /// assert_eq!(simulation.state_hash(), hash);
    /// # Ok::<(), throng_io::IoError>(())
    /// ```
    ///
    /// # Errors
    /// As for the crowd's.
    pub fn checkpoint(&self) -> Result<SimulationCheckpoint> {
        Ok(SimulationCheckpoint {
            crowd: self.crowd.checkpoint()?,
            script: self.script.clone(),
            individual_orders: self.individual_orders.clone(),
            coordinates: self.coordinates,
            link_names: self.link_names.clone(),
        })
    }

    /// Goes back to a checkpoint, which can be used again.
    ///
    /// # Errors
    /// As for [`Crowd::rollback`](throng_crowd::Crowd::rollback).
    pub fn rollback(&mut self, checkpoint: &SimulationCheckpoint) -> Result<()> {
        self.crowd.rollback(&checkpoint.crowd)?;
        self.script.clone_from(&checkpoint.script);
        self.individual_orders.clone_from(&checkpoint.individual_orders);
        self.coordinates = checkpoint.coordinates;
        self.link_names.clone_from(&checkpoint.link_names);
        Ok(())
    }
}

impl fmt::Debug for SimulationCheckpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SimulationCheckpoint").finish_non_exhaustive()
    }
}
