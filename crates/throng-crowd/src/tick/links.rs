//! The job that lets agents into links, and out onto free ground at the other end.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use glam::Vec2;
use throng_ecs::{Entity, IncludeDisabled, Query};
use throng_jobs::par::{self, Batch};
use throng_jobs::{Local, Res, ResMut};
use throng_nav::{LinkId, Navigator, Terrain};

use crate::agent::progress::Progress;
use crate::agent::walking::{Clearance, Gait, Intent, Mark, Notes};
use crate::base::clock::BEATS_A_SECOND;
use crate::base::tuning::SPACING;
use crate::motion::neighbours::Neighbours;
use crate::orders::party::Parties;
use crate::orders::squads::Squads;
use crate::think::journey::Journey;
use crate::think::reports::Reports;
use crate::tick::queuers::{RiderQueries, Riders, Ushers};
use crate::tick::queues::{count_inside, review_waiting};
use crate::tick::tickets::Tickets;
use crate::world::queue::QueueKey;
use crate::world::traffic::{Boarding, Ride, Traffic, queue_of};
use crate::{AgentKind, AgentState, AgentStatus, Clock, Event, EventKind, Layers, Position, Velocity};

/// Seconds for which one waits in a link for room to come out. Then it turns back.
const PATIENCE_IN_LINK: f64 = 10.0;
const RIDERS_A_TASK: usize = 256;

#[derive(Default)]
pub(super) struct Scratch {
    boardings: Vec<Boarding>,
    /// Each in a link, and whether it is done there.
    riders: Vec<(Entity, bool)>,
    due: Vec<(Entity, Ride)>,
    landed: Vec<(Vec2, f32, Layers)>,
    /// Each link and direction in which somebody has found no room to come out.
    backed_up: Vec<QueueKey>,
    tickets: Tickets,
    ushers: Ushers,
}

/// What else is left of a walk.
type Walks<'w> = Query<
    'w,
    (
        &'static mut Velocity,
        &'static mut Clearance,
        &'static mut Intent,
        &'static mut Gait,
        &'static mut Mark,
        &'static mut Progress,
    ),
    IncludeDisabled,
>;

struct Crossings<'a, 'w> {
    agents: &'a mut Riders<'w>,
    walks: Walks<'w>,
    parties: &'a mut Parties,
    traffic: &'a mut Traffic,
    reports: &'a Reports,
    squads: &'a Squads,
    terrain: &'a Terrain,
    clock: &'a Clock,
    /// How many were in each link with a capacity before any was let in.
    inside: OnceCell<BTreeMap<LinkId, u32>>,
}

pub(super) fn run<'w>(
    (agents, walks, mut parties): (RiderQueries<'w>, Walks<'w>, ResMut<Parties>),
    (nav, squads, neighbours, clock): (Res<Navigator>, Res<Squads>, Res<Neighbours>, Res<Clock>),
    (mut traffic, mut reports, scratch): (ResMut<Traffic>, ResMut<Reports>, Local<Scratch>),
) {
    let (scratch, terrain, mut agents) = (scratch.into_inner(), nav.terrain(), Riders::new(agents));
    for outbox in reports.0.iter_mut() {
        scratch.boardings.append(&mut outbox.boardings);
        scratch.tickets.takers.append(&mut outbox.takers);
        scratch.tickets.changes.append(&mut outbox.changes);
    }
    if clock.strikes(BEATS_A_SECOND, 0) {
        traffic.gates.retain(|&link, _| terrain.link(link).is_ok());
    }
    let mut step = Crossings {
        agents: &mut agents,
        walks,
        parties: &mut parties,
        traffic: &mut traffic,
        reports: &reports,
        squads: &squads,
        terrain,
        clock: &clock,
        inside: OnceCell::new(),
    };
    step.let_out(&neighbours, scratch);

    // They go in the order of their calls, and otherwise the nearest first. The bits of distances sort as those do.
    scratch.boardings.sort_by_cached_key(|one| {
        let called = step.traffic.waiting.get(&queue_of(one.crossing)).map_or(&[][..], |all| &all.called);
        let call = called.iter().position(|entry| entry.agent == one.agent).unwrap_or(usize::MAX);
        (queue_of(one.crossing), !one.is_following, call, one.distance.to_bits(), one.agent)
    });
    scratch
        .boardings
        .chunk_by(|a, b| a.crossing.link == b.crossing.link)
        .for_each(|queue| step.let_in(queue, &scratch.backed_up));
    scratch.boardings.clear();
    scratch.tickets.review(&mut agents, &mut traffic, terrain);
    review_waiting(
        (&mut scratch.ushers, &mut agents, &mut parties),
        (&squads, &reports),
        &mut traffic,
        terrain,
        &clock,
    );
}

impl Crossings<'_, '_> {
    fn let_out(&mut self, neighbours: &Neighbours, Scratch { riders, due, landed, backed_up, .. }: &mut Scratch) {
        landed.clear();
        backed_up.clear();
        let (agents, clock) = (&self.agents, self.clock);
        riders.extend(self.traffic.rides.iter().map(|(&agent, ride)| (agent, ride.is_due(clock))));
        par::for_each_chunk(riders, Batch::at_least(RIDERS_A_TASK), |_, riders| {
            for (agent, is_done) in riders {
                *is_done |= agents.statuses.get(*agent).is_none_or(|status| status.state() != AgentState::Linking);
            }
        });
        due.extend(riders.drain(..).filter(|rider| rider.1).map(|(agent, _)| (agent, self.traffic.rides[&agent])));
        due.sort_unstable_by_key(|&(agent, ride)| (ride.entered_at.to_bits(), agent));
        let terrain = self.terrain;
        let landing = |ride: &Ride, kind: AgentKind, landed: &[(Vec2, f32, Layers)]| {
            let (ground, layers) = (kind.ground(terrain), kind.layers());
            ride.landing(ground, clock, |place| {
                let is_apart = |&(at, radius, theirs): &(Vec2, f32, Layers)| {
                    at.distance(place) >= radius + ride.radius || !layers.meet(theirs)
                };
                neighbours.avoided_by(layers).is_vacant(place, ride.radius, SPACING, None)
                    && landed.iter().all(is_apart)
            })
        };
        if Traffic::checks_full_ends(clock) {
            self.traffic
                .full
                .retain(|&(link, _), (ride, kind)| terrain.link(link).is_ok() && landing(ride, *kind, &[]).is_none());
        }
        for (agent, ride) in due.drain(..) {
            let Some((&status, &kind)) = self.agents.statuses.get(agent).zip(self.agents.kinds.get(agent)) else {
                self.traffic.rides.remove(&agent);
                continue;
            };
            // Otherwise it has been teleported out of the link.
            if status.state() == AgentState::Linking {
                let Some(place) = landing(&ride, kind, landed) else {
                    backed_up.push(queue_of(ride.crossing));
                    if clock.seconds() - ride.due_at > PATIENCE_IN_LINK {
                        self.turn_back(agent, ride, (status, kind));
                    }
                    continue;
                };
                landed.push((place, ride.radius, kind.layers()));
                self.restart(agent, Some(place), AgentStatus::new(status.squad_index()));
            }
            self.traffic.rides.remove(&agent);
            self.tell(EventKind::LeftLink, agent, status, ride.crossing.link);
        }
    }

    /// Sends one who finds no room back the way it came, and lets nobody else in until there is some.
    fn turn_back(&mut self, agent: Entity, ride: Ride, (status, kind): (AgentStatus, AgentKind)) {
        self.traffic.full.insert(queue_of(ride.crossing), (ride, kind));
        let (mut crossing, now) = (ride.crossing, self.clock.seconds());
        (crossing.entry, crossing.exit, crossing.is_reversed) = (crossing.exit, crossing.entry, !crossing.is_reversed);
        self.traffic
            .rides
            .insert(agent, Ride { crossing, entered_at: now, due_at: now + (ride.due_at - ride.entered_at), ..ride });
        self.restart(agent, Some(crossing.entry), status);
    }

    /// Takes from those who wait at one link as many as its rate and its capacity allow.
    fn let_in(&mut self, waiting: &[Boarding], backed_up: &[QueueKey]) {
        let (id, now) = (waiting[0].crossing.link, self.clock.seconds());
        let Ok(link) = self.terrain.link(id) else { return };
        let (forward, reversed) = waiting.split_at(waiting.partition_point(|one| !one.crossing.is_reversed));
        // Where both ends are full, only those who enter make room for those who come out.
        let is_full = [false, true].map(|is_reversed| backed_up.contains(&(id, is_reversed)));
        let mut queues = [(forward, 0), (reversed, 1)]
            .map(|(queue, end)| if is_full[end] && !is_full[1 - end] { &[] } else { queue });
        let count = || count_inside(self.traffic.rides.values(), self.terrain);
        let inside = || self.inside.get_or_init(count).get(&id).copied().unwrap_or(0);
        let mut room = link.capacity.map_or(u32::MAX, |capacity| capacity.saturating_sub(inside()));
        while room > 0 {
            let mut gate = self.traffic.gates.get(&id).copied().unwrap_or_default();
            let turn = usize::from(!gate.was_reversed);
            let Some(&Boarding { agent, crossing, .. }) =
                [turn, 1 - turn].into_iter().find_map(|end| queues[end].split_off_first())
            else {
                return;
            };
            if gate.opens_at > now {
                return;
            }
            let Riders { bodies, statuses, kinds, .. } = &*self.agents;
            let (Some((_, body, _, journey)), Some(&(mut status)), Some(kind)) =
                (bodies.get(agent), statuses.get(agent), kinds.get(agent))
            else {
                continue;
            };
            // A field leads on through a link that has been shut until it is repaired.
            if !link.admits(kind.movement) || body.is_fixed() || link.one_way && crossing.is_reversed {
                continue;
            }
            if let Some(party) = journey.and_then(|journey| self.parties.get_mut(journey.party?)) {
                party.note_crossing(agent, crossing);
            }
            room -= 1;
            let (radius, due_at) = (body.radius(), now + f64::from(link.seconds));
            self.traffic.rides.insert(agent, Ride { crossing, radius, entered_at: now, due_at, is_taken_over: false });
            status.enter_link();
            self.restart(agent, None, status);
            self.tell(EventKind::EnteredLink, agent, status, id);
            if let Some(rate) = link.per_second {
                // From the start of this step, so that a rate may be above that of the steps.
                gate.opens_at = gate.opens_at.max(now - f64::from(self.clock.dt())) + 1.0 / f64::from(rate);
                gate.was_reversed = crossing.is_reversed;
                self.traffic.gates.insert(id, gate);
            }
        }
    }

    /// Has an agent stand, at `place` or where it is, with nothing left of its last walk.
    fn restart(&mut self, agent: Entity, place: Option<Vec2>, new: AgentStatus) {
        let Riders { bodies, statuses, .. } = &mut *self.agents;
        let Some(((position, _, notes, journey), status)) = bodies.get_mut(agent).zip(statuses.get_mut(agent)) else {
            return;
        };
        let place = place.unwrap_or(position.0);
        (*position, *status, *notes) = (Position(place), new, Notes::default());
        journey.into_iter().for_each(Journey::restart);
        if let Some((velocity, clearance, intent, gait, mark, progress)) = self.walks.get_mut(agent) {
            (*mark, *clearance) = (Mark(place), Clearance { anchor: place, ..Clearance::default() });
            (*velocity, *intent, *gait, *progress) = Default::default();
        }
    }

    fn tell(&self, kind: EventKind, agent: Entity, status: AgentStatus, link: LinkId) {
        let event = Event { link: Some(link), ..Event::new(kind, agent, self.squads.id_at(status.squad_index())) };
        self.reports.0.with(|outbox| outbox.events.push(event));
    }
}
