//! The goals of destinations that move: an agent, the members of a squad, or the places to flee to from those.

use glam::Vec2;
use throng_ecs::Entity;
use throng_nav::{Cell, Goal, Terrain};

use super::destination::Destination;
use crate::{AgentIndex, Finder, Found, Members, Orders, Target};

/// The places to flee to lie on spokes from each threat, in steps of 7.5°.
const SPOKES: (usize, Vec2) = (48, Vec2::new(0.991_444_9, 0.130_526_2));
/// Those who flee stop this many diameters beyond their range, so that a nudge does not set them off again.
pub(crate) const SAFETY: f32 = 1.0;
/// The metres of running that it is worth to end one metre further from a threat that is still in range.
const WORTH_OF_SAFETY: f32 = 100.0;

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
    /// A destination's goals just now.
    pub(crate) fn goals(
        &self,
        destination: &Destination,
        terrain: &Terrain,
        position_of: impl Fn(Entity) -> Option<Vec2>,
    ) -> Vec<Goal> {
        let (orders, terrain) = (&destination.orders, destination.who.ground(terrain));
        let members = orders.target.and_then(Target::members).map(|all| Finder::new(&self.0, terrain).of(all));
        let mut goals = match (orders.target, members) {
            (Some(Target::Agent(agent)), _) => Vec::from_iter(position_of(agent).map(Goal::point)),
            (_, Some(threats)) if orders.flees() => {
                refuges(threats, orders.range.unwrap_or(0.0), destination.who.radius, terrain)
            }
            (_, Some(members)) => {
                thinned(members, 2.0 * terrain.cell_size()).map(|one| Goal::point(one.position)).collect()
            }
            _ => return orders.goals.clone(),
        };
        goals.retain(|goal| goal.validate(terrain).is_ok());
        goals
    }
}

/// The agent with the lowest handle in each square of ground.
fn thinned(finder: Finder<'_>, side: f32) -> impl Iterator<Item = Found> {
    let square = |body: &Found| (body.position / side).floor().as_ivec2().to_array();
    let mut bodies = Vec::from_iter(finder.all().iter().map(|body| (square(body), *body)));
    bodies.sort_unstable_by_key(|&(square, body)| (square, body.agent));
    bodies.dedup_by_key(|&mut (square, _)| square);
    bodies.into_iter().map(|(_, body)| body)
}

/// The places just out of range of every threat, and those before each wall on the way there. A place that is still in
/// range costs by how far, so it draws only those who can reach none that is better.
fn refuges(threats: Finder<'_>, range: f32, radius: f32, terrain: &Terrain) -> Vec<Goal> {
    const MOST_STEPS: f32 = 256.0;
    let (safe, side) = (range + (1.0 + 2.0 * SAFETY) * radius + terrain.cell_size(), (range / 4.0).max(radius));
    let shortfall = |place: Vec2| {
        let nearest = threats.nearest(place, f32::INFINITY, |_| true);
        nearest.map_or(0.0, |one| safe + one.radius - terrain.offset(place, one.position).length()).max(0.0)
    };
    let mut cells = Vec::new();
    for threat in thinned(threats, side) {
        // The others in its square lie within a diagonal.
        let ring = safe + threat.radius + 1.5 * side;
        let steps = (ring / terrain.cell_size()).ceil().min(MOST_STEPS);
        for spoke in std::iter::successors(Some(Vec2::X * ring), |spoke| Some(spoke.rotate(SPOKES.1))).take(SPOKES.0) {
            let place = |step: u32| threat.position + spoke * (step as f32 / steps);
            let is_last = |step: u32| step == steps as u32 || !terrain.is_free(place(step + 1));
            let ends = (1..=steps as u32).filter(|&step| terrain.is_free(place(step)) && is_last(step));
            // The end of a spoke that lies among other threats is no place to make for.
            cells.extend(
                ends.filter(|&step| step < steps as u32 || shortfall(place(step)) == 0.0)
                    .map(|step| terrain.cell_at(place(step))),
            );
        }
    }
    cells.sort_unstable();
    cells.dedup();
    let goal = |cell: Cell| Goal::area(cell).with_offset(WORTH_OF_SAFETY * shortfall(terrain.center(cell)));
    cells.into_iter().map(goal).collect()
}
