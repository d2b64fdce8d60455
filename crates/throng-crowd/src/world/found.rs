//! What a query tells of an agent.

use glam::Vec2;
use throng_ecs::Entity;

use crate::{Members, SquadId, Team};

/// An agent that a [`Finder`](crate::Finder) has found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Found {
    /// Its handle.
    pub agent: Entity,
    /// Its centre, in metres.
    pub position: Vec2,
    /// Its radius, in metres.
    pub radius: f32,
    /// Its squad.
    pub squad: SquadId,
    /// Its team.
    pub team: Team,
}

impl Found {
    #[inline]
    pub(crate) fn is_among(&self, members: Members) -> bool {
        match members {
            Members::Squad(squad) => squad == self.squad,
            Members::Teams(teams) => teams.contains(self.team),
        }
    }
}
