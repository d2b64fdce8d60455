//! The goals of destinations that move: an agent, the members of a squad, or the places to flee to from those.

use glam::Vec2;
use throng_ecs::Entity;
use throng_nav::{Goal, Terrain};

use super::destination::Destination;
use super::refuges::Threats;
use crate::world::thinning::thinned;
use crate::{AgentIndex, Finder, Found, Members, Orders, Target};

/// A field leads to at most so many of those who are chased. From near by, an agent goes straight for the nearest.
const MOST_CHASED: usize = 256;

/// The members of the squads and teams that somebody chases or flees.
#[derive(Debug, Default)]
pub(crate) struct Targets(pub(crate) AgentIndex);

/// Who is chased or fled.
#[derive(Default)]
pub(crate) struct Hunted {
    /// By index.
    squads: Vec<bool>,
    teams: u32,
}

impl Hunted {
    fn note(&mut self, index: usize) {
        self.squads.resize(self.squads.len().max(index + 1), false);
        self.squads[index] = true;
    }

    #[inline]
    pub(crate) fn note_orders(&mut self, orders: &Orders) {
        match orders.target.and_then(Target::members) {
            Some(Members::Squad(squad)) => self.note(squad.index()),
            Some(Members::Teams(teams)) => self.teams |= teams.mask(),
            None => {}
        }
    }

    pub(crate) fn take_from(&mut self, other: &mut Self) {
        other.squads.iter().enumerate().filter(|(_, is_hunted)| **is_hunted).for_each(|(index, _)| self.note(index));
        self.teams |= other.teams;
        other.clear();
    }

    pub(crate) fn clear(&mut self) {
        self.squads.clear();
        self.teams = 0;
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.squads.is_empty() && self.teams == 0
    }

    pub(crate) fn includes(&self, found: &Found) -> bool {
        self.squads.get(found.squad.index()) == Some(&true) || self.teams >> found.team.number() & 1 == 1
    }
}

impl Targets {
    /// `None` unless a destination's users flee.
    pub(crate) fn threats<'a>(&'a self, destination: &Destination, terrain: &'a Terrain) -> Option<Threats<'a>> {
        let (orders, terrain) = (&destination.orders, destination.who.ground(terrain));
        let all = Finder::new(&self.0, terrain).of(orders.target?.members().filter(|_| orders.flees())?);
        Some(Threats { all, terrain, range: orders.range.unwrap_or(0.0), radius: destination.who.radius })
    }

    /// A destination's goals just now. It has none while its users flee [many](Threats::are_many).
    pub(crate) fn goals(
        &self,
        destination: &Destination,
        terrain: &Terrain,
        position_of: impl Fn(Entity) -> Option<Vec2>,
    ) -> Vec<Goal> {
        if let Some(threats) = self.threats(destination, terrain) {
            return if threats.are_many(destination.users) { Vec::new() } else { threats.refuges() };
        }
        let (orders, terrain) = (&destination.orders, destination.who.ground(terrain));
        let members = orders.target.and_then(Target::members).map(|all| Finder::new(&self.0, terrain).of(all));
        let mut goals = match (orders.target, members) {
            (Some(Target::Agent(agent)), _) => Vec::from_iter(position_of(agent).map(Goal::point)),

            (_, Some(members)) => {
                thinned(members, 2.0 * terrain.cell_size(), MOST_CHASED).map(|one| Goal::point(one.position)).collect()
            }
            _ => return orders.goals.clone(),
        };
        goals.retain(|goal| goal.validate(terrain).is_ok());
        goals
    }
}
