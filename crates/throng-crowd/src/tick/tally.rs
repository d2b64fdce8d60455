//! The census's pass over all agents. Merging is exact, so it does not matter how rows were shared out.

use glam::Vec2;
use throng_ecs::Query;
use throng_jobs::PerWorker;
use throng_nav::{Goal, Terrain};
use throng_spatial::Bounds;

use crate::agent::components::IsAgent;
use crate::base::vectors::CHUNKING;
use crate::orders::squads::Squads;
use crate::think::arrival::area::ArrivalArea;
use crate::think::arrival::mapper::Brief;
use crate::think::destination::{DestinationKey, Travellers, Who};
use crate::think::destinations::Destinations;
use crate::think::journey::Journey;

use crate::world::resting::RestingBody;
use crate::{AgentKind, AgentState, AgentStatus, Body, Layers, OwnOrders, Position};

pub(super) type Counted<'w> = Query<
    'w,
    (
        &'static Position,
        &'static Body,
        &'static AgentStatus,
        &'static AgentKind,
        Option<&'static Journey>,
        Option<&'static OwnOrders>,
    ),
    IsAgent,
>;

/// Those who go to one destination.
#[derive(Clone, Copy, Default)]
pub(super) struct Users {
    pub(super) count: u32,
    /// Of a squad's: its members of that size, wherever they go. They count for the largest and the fastest too.
    pub(super) members: u32,
    pub(super) largest: f32,
    pub(super) fastest: f32,
    /// The highest.
    priority: u8,
    pub(super) resting: u32,
    /// The sum of the bits of their radii.
    pub(super) resting_radii: u64,
}

/// A destination's users within one of its arrival areas.
#[derive(Clone, Copy, Default)]
pub(super) struct Visitors {
    pub(super) walkers: u32,
    arrived: Bounds,
}

#[derive(Default)]
pub(super) struct Tally {
    pub(super) users: Vec<Users>,
    pub(super) visitors: Vec<Visitors>,
    /// By squad: the fewest waypoints that a member has passed, and whether any of its destinations has members.
    pub(super) passed: Vec<u32>,
    pub(super) has_members: Vec<bool>,
    /// Each member whose size or kind has no destination, and its speed.
    pub(super) strays: Vec<(Who, f32)>,
    /// Hashes of all bodies at rest, and of all that are firm.
    pub(super) resting: u64,
    pub(super) firm: u64,
}

#[derive(Default)]
pub(super) struct Tallies {
    pub(super) total: Tally,
    parts: PerWorker<Tally>,
    /// Each destination's first entry in [`Tally::visitors`].
    pub(super) first_areas: Vec<usize>,
}

/// One that is stuck is as much in the way as one that has stopped.
pub(super) fn is_at_rest(status: AgentStatus, body: Body) -> bool {
    match status.state() {
        AgentState::Linking => false,
        AgentState::Moving => body.speed() == 0.0 || body.is_anchored(),
        _ => true,
    }
}

impl Tallies {
    pub(super) fn count(
        &mut self,
        agents: &mut Counted,
        squads: &Squads,
        destinations: &Destinations,
        terrain: &Terrain,
    ) {
        let mut areas = 0;
        self.first_areas.clear();
        for destination in &destinations.all {
            self.first_areas.push(areas);
            areas += destination.areas.len();
        }
        let fit = |tally: &mut Tally| tally.fit(squads.id_limit(), destinations.all.len(), areas);
        agents.par_chunks(CHUNKING, (), |chunk, (positions, bodies, statuses, kinds, journeys, all_own), ()| {
            self.parts.with(|tally| {
                fit(tally);
                let mut last = None;
                for row in chunk.enabled_rows() {
                    let (Position(position), body, status) = (positions[row], bodies[row], statuses[row]);
                    let (index, journey) = (status.squad_index(), journeys.map(|journeys| &journeys[row]));
                    let Some(squad) = squads.at(index) else { continue };
                    tally.add_body(position, body, status, kinds[row].layers());
                    if squad.passes_singly() && !body.is_firm() && all_own.is_none_or(|own| own[row].orders.is_none()) {
                        let passed = journey.map_or(0, |journey| squad.passed(journey.done.next_waypoint));
                        tally.passed[index] = tally.passed[index].min(passed as u32);
                    }
                    // The component can be written, and so may hold anything.
                    let body = body.steering();
                    let who = Who { squad: index, kind: kinds[row], radius: body.radius() };
                    let key = who.key(terrain);
                    last =
                        last.filter(|&(known, _)| known == key).or_else(|| Some((key, destinations.find(key).ok()?)));
                    let Some((_, home)) = last else {
                        tally.strays.push((who, body.speed()));
                        continue;
                    };
                    (tally.users[home].members, tally.has_members[index]) = (tally.users[home].members + 1, true);
                    tally.users[home].fit(body);
                    let shared = journey.and_then(|journey| journey.shared).map(DestinationKey::Shared);
                    if let Ok(place) = shared.map_or(Ok(home), |key| destinations.find(key)) {
                        tally.users[place].add(body, status);
                        let (areas, visitors) =
                            (&destinations.all[place].areas, &mut tally.visitors[self.first_areas[place]..]);
                        if !areas.is_empty() {
                            terrain.twins(position).chain([position]).for_each(|at| {
                                areas
                                    .near(at)
                                    .for_each(|number| visitors[number].add(&areas[number], at, body, status));
                            });
                        }
                    }
                }
            });
        });
        self.total.clear();
        fit(&mut self.total);
        for tally in self.parts.iter_mut() {
            self.total.merge(tally);
            tally.clear();
            fit(tally);
        }
    }

    /// For an arrival area, given its destination's place and its own number.
    pub(super) fn brief<'a>(
        &self,
        [place, number]: [usize; 2],
        (goals, who, area): (&'a [Goal], Travellers, &ArrivalArea),
        terrain: &'a Terrain,
        arrival_distance: f32,
    ) -> Option<Brief<'a>> {
        let Visitors { walkers, arrived } = self.total.visitors[self.first_areas[place] + number];
        let (goal, Users { count: members, priority, .. }) = (goals.get(area.goal as usize)?, self.total.users[place]);
        let (terrain, layers, radius) = (who.ground(terrain), who.kind.layers(), who.radius.max(Body::MIN_RADIUS));
        Some(Brief { terrain, layers, goal, radius, priority, arrival_distance, members, walkers, arrived })
    }
}

impl Users {
    #[inline]
    fn fit(&mut self, body: Body) {
        (self.largest, self.fastest) = (self.largest.max(body.radius()), self.fastest.max(body.speed()));
    }

    #[inline]
    fn add(&mut self, body: Body, status: AgentStatus) {
        self.fit(body);
        (self.count, self.priority) = (self.count + 1, self.priority.max(body.priority()));
        if is_at_rest(status, body) {
            self.resting += 1;
            self.resting_radii += u64::from(body.radius().to_bits());
        }
    }

    fn merge(&mut self, more: &Self) {
        (self.count, self.members) = (self.count + more.count, self.members + more.members);
        (self.largest, self.fastest) = (self.largest.max(more.largest), self.fastest.max(more.fastest));
        (self.resting, self.resting_radii) = (self.resting + more.resting, self.resting_radii + more.resting_radii);
        self.priority = self.priority.max(more.priority);
    }
}

impl Visitors {
    #[inline]
    fn add(&mut self, area: &ArrivalArea, position: Vec2, body: Body, status: AgentStatus) {
        if area.bounds.is_some_and(|bounds| bounds.contains(position)) {
            self.walkers += u32::from(matches!(status.state(), AgentState::Moving | AgentState::Stuck));
            if status.state() == AgentState::Arrived {
                self.arrived = self.arrived.union(Bounds::around(position, body.radius()));
            }
        }
    }
}

impl Tally {
    fn fit(&mut self, squads: usize, destinations: usize, areas: usize) {
        self.users.resize(destinations, Users::default());
        self.passed.resize(squads, u32::MAX);
        self.has_members.resize(squads, false);
        self.visitors.reserve(destinations.saturating_sub(self.visitors.len()));
        self.visitors.resize(areas, Visitors::default());
    }

    #[inline]
    fn add_body(&mut self, position: Vec2, body: Body, status: AgentStatus, layers: Layers) {
        if is_at_rest(status, body) {
            let signature = RestingBody::new(position, body, layers).signature();
            self.resting = self.resting.wrapping_add(signature);
            self.firm = self.firm.wrapping_add(if body.is_firm() { signature } else { 0 });
        }
    }

    fn merge(&mut self, other: &Self) {
        self.users.iter_mut().zip(&other.users).for_each(|(users, more)| users.merge(more));
        self.passed.iter_mut().zip(&other.passed).for_each(|(passed, &more)| *passed = more.min(*passed));
        self.has_members.iter_mut().zip(&other.has_members).for_each(|(has_members, more)| *has_members |= more);
        for (visitors, more) in self.visitors.iter_mut().zip(&other.visitors) {
            *visitors =
                Visitors { walkers: visitors.walkers + more.walkers, arrived: visitors.arrived.union(more.arrived) };
        }
        self.strays.extend(&other.strays);
        (self.resting, self.firm) = (self.resting.wrapping_add(other.resting), self.firm.wrapping_add(other.firm));
    }

    fn clear(&mut self) {
        self.users.clear();
        self.visitors.clear();
        self.passed.clear();
        self.has_members.clear();
        self.strays.clear();
        (self.resting, self.firm) = (0, 0);
    }
}
