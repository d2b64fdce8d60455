//! One agent and its surroundings, as the scalar layers see them.

use glam::Vec2;
use throng_ecs::Entity;
use throng_nav::{Navigator, Terrain};

use crate::agent::walking::{Clearance, Gait, Intent, Mark, Notes};
use crate::base::clock::BEATS_A_SECOND;
use crate::motion::neighbours::{Avoided, Neighbours};
use crate::orders::squad::Squad;
use crate::orders::squads::Squads;
use crate::world::congestion::obstructions::Obstructions;
use crate::{AgentIndex, AgentStatus, Body, CrowdSettings, Layers};

/// Beats between an agent's regular looks.
pub(crate) const THINK_PERIOD: u32 = 16;
pub(crate) const THOUGHTS_A_SECOND: f32 = BEATS_A_SECOND as f32 / THINK_PERIOD as f32;

/// What the looks of a step share, as the members of one squad meet it.
#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    pub(crate) nav: &'a Navigator,
    pub(crate) terrain: &'a Terrain,
    pub(crate) squads: &'a Squads,
    pub(crate) everybody: &'a Neighbours,
    pub(crate) neighbours: Avoided<'a>,
    pub(crate) layers: Layers,
    pub(crate) has_links: bool,
    pub(crate) settings: &'a CrowdSettings,
    pub(crate) quarries: &'a AgentIndex,
    pub(crate) obstructions: &'a Obstructions,
    /// The position and radius of any agent.
    pub(crate) body_of: &'a (dyn Fn(Entity) -> Option<(Vec2, f32)> + Sync),
    pub(crate) beat: u64,
    pub(crate) seed: u64,
}

impl Surroundings<'_> {
    #[inline]
    pub(crate) fn turn_to(&mut self, squad: &Squad) {
        (self.terrain, self.layers) = (squad.ground(self.nav.terrain()), squad.layers);
        self.neighbours = self.everybody.avoided_by(squad.layers);
    }
}

pub(crate) struct Walker<'a> {
    pub(crate) entity: &'a Entity,
    pub(crate) position: Vec2,
    pub(crate) velocity: Vec2,
    pub(crate) heading: &'a crate::Heading,
    pub(crate) gait: &'a Gait,
    pub(crate) body: Body,
    pub(crate) status: &'a mut AgentStatus,
    pub(crate) clearance: &'a mut Clearance,
    pub(crate) intent: &'a mut Intent,
    pub(crate) notes: &'a mut Notes,
    pub(crate) mark: &'a mut Mark,
    /// It is its regular look. Only those count as time passed.
    pub(crate) on_turn: bool,
    /// A plan follows this look.
    pub(crate) plans: bool,
}

impl Walker<'_> {
    #[inline]
    pub(crate) fn diameter(&self) -> f32 {
        2.0 * self.body.radius()
    }

    #[inline]
    pub(crate) fn meets_resting(&self) -> bool {
        self.status.has(AgentStatus::MEETS_RESTING)
    }
}
