//! Reading agents: all, one, by place, and counted by state. No query leaves a trace in the simulation.

use glam::Vec2;
use throng_ecs::{Entity, IncludeDisabled};
use throng_jobs::Workers;
use throng_spatial::Bounds;

use crate::agent::components::{AgentTerms, IsAgent};
use crate::orders::party::Parties;
use crate::orders::squads::Squads;
use crate::world::finder::on_each_sheet;
use crate::world::index::FinderCell;
use crate::world::respawn::Respawns;
use crate::world::sources::Sources;
use crate::{Agent, AgentIndex, AgentState, AgentStatus, Crowd, CrowdError, Finder, Found, Tick};

/// How many agents are in each state, and how many have gone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// On their way.
    pub moving: usize,
    /// Making no headway.
    pub stuck: usize,
    /// With no path to a goal.
    pub unreachable: usize,
    /// With no goal.
    pub idle: usize,
    /// At rest at their goal.
    pub arrived: usize,
    /// In a link.
    pub linking: usize,
    /// Waiting their turn at a place or a link.
    pub queueing: usize,
    /// On a spot of a place.
    pub using: usize,
    /// Yet to come from a source.
    pub to_come: usize,
    /// Waiting for room to appear or respawn, and so not in the crowd just now.
    pub respawning: usize,
    /// All who ever arrived and were despawned for it, whether or not they respawned.
    pub left: u64,
}

impl Crowd {
    /// How many agents there are.
    pub fn len(&self) -> usize {
        self.world().query::<(), IsAgent>().count()
    }

    /// Whether there are no agents.
    pub fn is_empty(&self) -> bool {
        self.world().query::<(), IsAgent>().is_empty()
    }

    /// Every agent, in an order that changes from tick to tick. For a million, query [`world`](Self::world) by chunk.
    pub fn agents(&self) -> impl Iterator<Item = Agent> {
        let (squads, lift): (&Squads, _) = (self.resource(), self.lift());
        self.world()
            .query::<AgentTerms, IsAgent>()
            .into_iter()
            .map(move |terms| Agent::from_terms(terms, |index| squads.id_at(index), &lift))
    }

    /// One agent, even if its entity is switched off.
    ///
    /// # Errors
    /// If there is no such agent.
    pub fn agent(&self, agent: Entity) -> Result<Agent, CrowdError> {
        let terms = self.world().query::<AgentTerms, (IsAgent, IncludeDisabled)>().into_item(agent);
        terms
            .map(|terms| Agent::from_terms(terms, |index| self.resource::<Squads>().id_at(index), self.lift()))
            .ok_or(CrowdError::NoSuchAgent(agent))
    }

    /// Counts the agents by state, in one pass over them.
    pub fn counts(&self) -> Counts {
        let (respawning, left) = (
            self.resource::<Respawns>().queue.len() + self.resource::<Parties>().returning(),
            self.resource::<Tick>().left,
        );
        let mut counts =
            Counts { respawning, left, to_come: self.resource::<Sources>().to_come(), ..Counts::default() };
        self.world().query::<&AgentStatus, IsAgent>().into_iter().for_each(|status| {
            let is = |state| usize::from(status.state() == state);
            counts.moving += is(AgentState::Moving);
            counts.stuck += is(AgentState::Stuck);
            counts.unreachable += is(AgentState::Unreachable);
            counts.idle += is(AgentState::Idle);
            counts.arrived += is(AgentState::Arrived);
            counts.linking += is(AgentState::Linking);
            counts.queueing += is(AgentState::Queueing);
            counts.using += is(AgentState::Using);
        });
        counts
    }

    /// The agents whose centres are within `radius` metres of `center` in the world, sorted by handle.
    pub fn agents_in_circle(&self, center: Vec2, radius: f32) -> Vec<Entity> {
        let terrain = self.terrain();
        let areas = terrain.stack(center).map(|center| Bounds::around(center, radius * 1.001));
        self.finder().centers_in(areas, |at| terrain.offset(center, at).length_squared() <= radius * radius)
    }

    /// The agents whose centres are in the rectangle between two opposite corners, sorted by handle.
    pub fn agents_in_rect(&self, a: Vec2, b: Vec2) -> Vec<Entity> {
        let (area, terrain) = (Bounds { min: a.min(b), max: a.max(b) }, self.terrain());
        let is_inside = |at: Vec2| terrain.twins(at).chain([at]).any(|at| area.contains(at));
        self.finder().centers_in(on_each_sheet(terrain, area), is_inside)
    }

    /// The agent whose centre is nearest; of equally near ones, the lowest handle.
    pub fn nearest_agent(&self, position: Vec2) -> Option<Entity> {
        self.finder().nearest(position, f32::INFINITY, |_| true).map(|found| found.agent)
    }

    /// Casts, lines of sight and other queries by place.
    ///
    /// The first such query after a tick builds an index, which costs about a quarter of a tick. That survives
    /// despawns, orders, and writes to any component but `Position`, `Body`, `AgentKind` and `AgentStatus`.
    pub fn finder(&self) -> Finder<'_> {
        let FinderCell { kept, fresh, .. } = &self.finder;
        let kept = kept.as_ref().filter(|(_, watch)| self.world().is_watching(*watch));
        self.search(kept.map_or_else(|| fresh.get_or_init(|| self.index_of(|_| true)), |(index, _)| index))
    }

    pub(crate) fn search<'a>(&'a self, index: &'a AgentIndex) -> Finder<'a> {
        Finder::new(index, self.terrain()).in_crowd(self.world(), self.workers())
    }

    pub(crate) fn index_of(&self, keep: impl Fn(&Found) -> bool + Sync) -> AgentIndex {
        let mut index = AgentIndex::default();
        let (agents, squads, simd) = (self.world().query(), self.resource(), self.simd());
        // On this thread alone, as other queries wait for it, and a thread that forks may be handed one of those.
        Workers::single().install(|| index.fill(&agents, squads, simd, |found| keep(&found).then_some(found)));
        index
    }

    /// Makes a change that leaves every agent's place, size and squad as they are, and keeps the index through it.
    pub(crate) fn keeping_index<T>(&mut self, change: impl FnOnce(&mut Self) -> T) -> T {
        self.world_mut();
        let (kept, outcome) = (self.finder.kept.take(), change(self));
        if let Some(((index, _), world)) = kept.zip(self.resources.get_mut()) {
            self.finder.keep(index, world);
        }
        outcome
    }

    /// Fills the resource that jobs search.
    pub(crate) fn index_for_jobs(&mut self) {
        let mut index = self.resources.get_mut::<AgentIndex>().map(std::mem::take).unwrap_or_default();
        let (agents, squads, simd) = (self.world().query(), self.resource(), self.simd());
        self.workers().install(|| index.fill(&agents, squads, simd, Some));
        index.terrain = Some(self.terrain().clone());
        match self.resources.get_mut() {
            Some(resource) => *resource = index,
            None => _ = self.resources.insert(index),
        }
    }
}
