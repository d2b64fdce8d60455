//! Changing the number of agents while the scene runs.
//!
//! Agents come from the pool and go back to it, a few between any two ticks, so that no tick is much longer than the
//! others. A built-in scene that would be too full, or nearly empty, is set up anew on a map of the right size.

use std::f32::consts::PI;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use anyhow::{Result, bail};
use glam::Vec2;
use throng_crowd::{AgentStatus, CrowdError, Entity, Scatter};
use throng_io::{Group, Placement};
use throng_nav::{Shape, Terrain};
use throng_spatial::Bounds;

use super::Stage;
use crate::view::drawing::area_of;
use crate::view::text::thousands;

/// The agents that come or go between two ticks: this many, or this part of the crowd if that is more.
const LEAST_BATCH: usize = 600;
const BATCHES_A_CROWD: usize = 16;
/// The share of the free ground that bodies may cover before a scene needs a larger map.
const FULL: f32 = 0.25;
/// A map that was grown for more than this many times the agents is too large.
const DESERTED: usize = 8;

impl Stage {
    pub(super) fn wanted(&self) -> usize {
        self.wanted
    }

    pub(super) fn is_resizing(&self) -> bool {
        self.is_resizing
    }

    pub(super) fn resize(&mut self, agents: usize) {
        (self.wanted, self.is_resizing) = (agents, true);
    }

    /// Whether the scene should be set up anew for `agents`. Never if it has been painted on, as that would be lost.
    pub(super) fn needs_another_map(&self, agents: usize) -> bool {
        let Some(scene) = self.info().built_in.filter(|_| self.strokes.is_empty()) else { return false };
        let set_up_for = self.original.agents();
        if agents > set_up_for {
            return self.crowd().terrain().bounds().is_some() && self.would_be_full(agents);
        }
        agents * DESERTED < set_up_for && scene.scenario(agents).is_ok_and(|smaller| smaller.map != self.original.map)
    }

    fn would_be_full(&self, agents: usize) -> bool {
        let (terrain, groups) = (self.crowd().terrain(), &self.original.groups);
        let covers = groups.iter().zip(self.shares(agents)).map(|(group, count)| bulk(group) * count as f32);
        covers.clone().sum::<f32>() > FULL * free_ground(terrain, None)
            || covers.zip(groups).any(|(cover, group)| cover > FULL * free_ground(terrain, spawn_area(group)))
    }

    /// Splits `agents` among the scenario's groups in their proportions.
    fn shares(&self, agents: usize) -> impl Iterator<Item = usize> + Clone {
        let weights = self.original.groups.iter().map(|group| group.count().max(1));
        let total: usize = weights.clone().sum();
        weights.scan(0, move |before, weight| {
            let share = agents * (*before + weight) / total - agents * *before / total;
            *before += weight;
            Some(share)
        })
    }

    /// Takes one step toward the count that was asked for. On an error the count stays where it has got to.
    pub(super) fn resize_a_little(&mut self) -> Result<()> {
        let present = self.headcount();
        let batch = present.abs_diff(self.wanted).min(LEAST_BATCH.max(present / BATCHES_A_CROWD));
        let outcome = if present < self.wanted { self.add(batch) } else { self.remove(batch) };
        if outcome.is_err() {
            self.wanted = self.headcount();
        }
        self.is_resizing = self.headcount() != self.wanted;
        outcome
    }

    fn headcount(&self) -> usize {
        self.crowd().len() + self.counts().respawning
    }

    fn add(&mut self, agents: usize) -> Result<()> {
        if self.original.groups.is_empty() {
            bail!("This scene has no spawn area that more agents could start in.");
        }
        // Growing the pool once spares every later batch a copy of the crowd.
        let wanted = self.wanted;
        self.crowd_mut().reserve(wanted)?;
        let squads: Vec<_> = self.simulation.groups().map(|(_, squad)| squad).zip(self.shares(agents)).collect();
        for (squad, count) in squads.into_iter().filter(|&(_, count)| count > 0) {
            self.draws += 1;
            let scatter = self.scatter_for(&self.original.groups[squad.index()], count);
            match self.crowd_mut().scatter(squad, &scatter) {
                Err(CrowdError::NoRoom { .. }) => bail!(self.no_room()),
                outcome => outcome?,
            };
        }
        Ok(())
    }

    fn scatter_for(&self, group: &Group, count: usize) -> Scatter {
        let seed = self.original.seed.wrapping_add(self.draws);
        let mut scatter = Scatter::new(count).with_body(group.body).with_variety(group.variety.clone()).with_seed(seed);
        let is_open = |place: &Vec2| !self.crowd().terrain().cost(self.crowd().terrain().cell_at(*place)).is_blocked();
        (scatter.area, scatter.connected_to) = match &group.placement {
            Placement::Scattered { area, connected_to, .. } => (area.clone(), connected_to.filter(is_open)),
            Placement::At(places) if self.crowd().terrain().bounds().is_some() => {
                (None, places.iter().copied().find(is_open))
            }
            _ => (None, None),
        };
        if self.crowd().terrain().bounds().is_none() {
            // On endless ground the crowd may be far from where it started, and newcomers join it there.
            let places = self.crowd().agents().map(|agent| agent.position.as_dvec2());
            let middle = places.sum::<glam::DVec2>() / self.crowd().len().max(1) as f64;
            let ground = (self.wanted.max(LEAST_BATCH) as f32 * bulk(group)) / (FULL / 2.0);
            scatter.area = Some(Shape::circle(middle.as_vec2(), (ground / PI).sqrt()));
        }
        scatter
    }

    fn no_room(&self) -> String {
        let advice = match self.info().built_in {
            Some(_) => " Reset the scene and ask again, and it gets a larger map.",
            None => "",
        };
        format!("The spawn areas are full at {} agents.{advice}", thousands(self.headcount()))
    }

    /// Thins every squad by the same share, all over the map. Those who wait to respawn go first.
    fn remove(&mut self, agents: usize) -> Result<()> {
        if agents == 0 || self.crowd_mut().cancel_respawns() + self.reserves.dismiss() > 0 {
            return Ok(());
        }
        // By lot, because rows lie by place and are moved as others go, so that any pattern in them is one on the map.
        self.draws += 1;
        let (present, draw, hasher) =
            (self.crowd().len() as u64, self.draws, BuildHasherDefault::<DefaultHasher>::new());
        let mut squads = Vec::from_iter(self.squad_sizes().into_iter().map(Vec::with_capacity));
        for (agent, status) in &self.crowd().world().query::<(Entity, &AgentStatus), ()>() {
            squads[status.squad_index()].push((hasher.hash_one((draw, agent)), agent));
        }
        // Shares of an agent are carried from squad to squad, from a start that favours none.
        let mut owed = hasher.hash_one(draw) % present;
        for mut lots in squads {
            owed += lots.len() as u64 * agents as u64;
            let leavers = (owed / present) as usize;
            owed %= present;
            if leavers > 0 {
                lots.select_nth_unstable(leavers - 1);
            }
            lots[..leavers].iter().try_for_each(|&(_, agent)| self.crowd_mut().despawn(agent))?;
        }
        self.crowd_mut().world_mut().compact();
        Ok(())
    }
}

/// The square metres that one of its bodies covers.
fn bulk(group: &Group) -> f32 {
    PI * group.body.radius().powi(2)
}

fn spawn_area(group: &Group) -> Option<&Shape> {
    if let Placement::Scattered { area, .. } = &group.placement { area.as_ref() } else { None }
}

/// About how many square metres of `area`, or of all sized terrain, are no wall.
fn free_ground(terrain: &Terrain, area: Option<&Shape>) -> f32 {
    const PROBES: u16 = 61;
    let layout = terrain.layout();
    let Bounds { min, max } = area_of(layout, terrain.bounds().unwrap_or_default());
    let (min, max) = area.map_or((min, max), |area| area.bounds(layout));
    let step = (max - min) / f32::from(PROBES);
    let probe = |index: u16| min + (Vec2::new((index % PROBES).into(), (index / PROBES).into()) + 0.5) * step;
    let is_free = |&place: &Vec2| {
        !terrain.cost(terrain.cell_at(place)).is_blocked() && area.is_none_or(|area| area.contains(layout, place))
    };
    (0..PROBES * PROBES).map(probe).filter(is_free).count() as f32 * step.element_product()
}
