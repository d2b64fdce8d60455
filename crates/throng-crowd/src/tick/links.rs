//! The job that lets agents into links, and out onto free ground at the other end.

use glam::Vec2;
use throng_ecs::Entity;
use throng_jobs::{Local, Res, ResMut};
use throng_nav::{LinkId, Navigator, Terrain};

use super::queues::{Riders, Tickets};
use crate::agent::walking::{Clearance, Mark};
use crate::motion::neighbours::Neighbours;
use crate::orders::squads::Squads;
use crate::think::journey::Journey;
use crate::think::reports::Reports;
use crate::world::spots::SPACING;
use crate::world::traffic::{Boarding, QueueKey, Ride, Traffic, queue_of};
use crate::{AgentState, AgentStatus, Clock, Event, EventKind, Layers, Position};

/// Seconds for which one waits in a link for room to come out. Then it turns back.
const PATIENCE_IN_LINK: f64 = 10.0;

#[derive(Default)]
pub(super) struct Scratch {
    boardings: Vec<Boarding>,
    due: Vec<(Entity, Ride)>,
    landed: Vec<(Vec2, f32, Layers)>,
    /// Each link and direction in which somebody has found no room to come out.
    backed_up: Vec<QueueKey>,
    tickets: Tickets,
}

struct Step<'a, 'w> {
    agents: Riders<'w>,
    traffic: &'a mut Traffic,
    reports: &'a Reports,
    squads: &'a Squads,
    terrain: &'a Terrain,
    clock: &'a Clock,
}

pub(super) fn run(
    agents: Riders<'_>,
    (nav, squads, neighbours, clock): (Res<Navigator>, Res<Squads>, Res<Neighbours>, Res<Clock>),
    (mut traffic, mut reports, scratch): (ResMut<Traffic>, ResMut<Reports>, Local<Scratch>),
) {
    let (scratch, terrain) = (scratch.into_inner(), nav.terrain());
    for outbox in reports.0.iter_mut() {
        scratch.boardings.append(&mut outbox.boardings);
        scratch.tickets.changes.append(&mut outbox.changes);
    }
    traffic.gates.retain(|&link, _| terrain.link(link).is_ok());
    let mut step = Step { agents, traffic: &mut traffic, reports: &reports, squads: &squads, terrain, clock: &clock };
    step.let_out(&neighbours, scratch);

    // The nearest go first. Distances are not negative, so their bits sort as they do.
    scratch
        .boardings
        .sort_unstable_by_key(|one| (one.crossing.link, one.crossing.is_reversed, one.distance.to_bits(), one.agent));
    scratch
        .boardings
        .chunk_by(|a, b| a.crossing.link == b.crossing.link)
        .for_each(|queue| step.let_in(queue, &scratch.backed_up));
    scratch.boardings.clear();
    scratch.tickets.review(&mut step.agents, step.traffic, terrain, &clock);
}

impl Step<'_, '_> {
    fn let_out(&mut self, neighbours: &Neighbours, Scratch { due, landed, backed_up, .. }: &mut Scratch) {
        landed.clear();
        backed_up.clear();
        let (agents, clock) = (&self.agents, self.clock);
        let is_inside =
            |agent| agents.get(agent).is_some_and(|((_, _, status, _), ..)| status.state() == AgentState::Linking);
        let rides = self.traffic.rides.iter().map(|(&agent, &ride)| (agent, ride));
        due.extend(rides.filter(|&(agent, ride)| ride.is_due(clock) || !is_inside(agent)));
        due.sort_unstable_by_key(|&(agent, ride)| (ride.entered_at.to_bits(), agent));
        let (squads, terrain) = (self.squads, self.terrain);
        let landing = |ride: &Ride, squad: usize, landed: &[(Vec2, f32, Layers)]| {
            let (ground, layers) = squads.ground_and_layers(squad, terrain);
            ride.landing(ground, clock, |place| {
                let is_apart = |&(at, radius, theirs): &(Vec2, f32, Layers)| {
                    at.distance(place) >= radius + ride.radius || !layers.meet(theirs)
                };
                neighbours.avoided_by(layers).is_vacant(place, ride.radius, SPACING, None)
                    && landed.iter().all(is_apart)
            })
        };
        if Traffic::checks_full_ends(clock) {
            self.traffic.full.retain(|&(link, _), (ride, squad)| {
                terrain.link(link).is_ok() && landing(ride, usize::from(*squad), &[]).is_none()
            });
        }
        for (agent, ride) in due.drain(..) {
            let Some(((_, _, &status, _), ..)) = self.agents.get(agent) else {
                self.traffic.rides.remove(&agent);
                continue;
            };
            // Otherwise it has been teleported out of the link.
            if status.state() == AgentState::Linking {
                let Some(place) = landing(&ride, status.squad_index(), landed) else {
                    backed_up.push(queue_of(ride.crossing));
                    if clock.seconds() - ride.due_at > PATIENCE_IN_LINK {
                        self.turn_back(agent, ride, status);
                    }
                    continue;
                };
                landed.push((place, ride.radius, squads.ground_and_layers(status.squad_index(), terrain).1));
                self.restart(agent, Some(place), AgentStatus::new(status.squad_index()));
            }
            self.traffic.rides.remove(&agent);
            self.tell(EventKind::LeftLink, agent, status, ride.crossing.link);
        }
    }

    /// Sends one who finds no room back the way it came, and lets nobody else in until there is some.
    fn turn_back(&mut self, agent: Entity, ride: Ride, status: AgentStatus) {
        self.traffic.full.insert(queue_of(ride.crossing), (ride, status.squad_index() as u16));
        let (mut crossing, now) = (ride.crossing, self.clock.seconds());
        (crossing.entry, crossing.exit, crossing.is_reversed) = (crossing.exit, crossing.entry, !crossing.is_reversed);
        self.traffic
            .rides
            .insert(agent, Ride { crossing, entered_at: now, due_at: now + (ride.due_at - ride.entered_at), ..ride });
        self.restart(agent, Some(crossing.entry), status);
    }

    /// Takes from those who wait at one link as many as its rate allows.
    fn let_in(&mut self, waiting: &[Boarding], backed_up: &[QueueKey]) {
        let (id, now) = (waiting[0].crossing.link, self.clock.seconds());
        let Ok(link) = self.terrain.link(id) else { return };
        let (forward, reversed) = waiting.split_at(waiting.partition_point(|one| !one.crossing.is_reversed));
        // Where both ends are full, only those who enter make room for those who come out.
        let is_full = [false, true].map(|is_reversed| backed_up.contains(&(id, is_reversed)));
        let mut queues = [(forward, 0), (reversed, 1)]
            .map(|(queue, end)| if is_full[end] && !is_full[1 - end] { &[] } else { queue });
        loop {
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
            let Some(((_, _, &(mut status), body), ..)) = self.agents.get(agent) else { continue };
            // A field leads on through a link that has been shut until it is repaired.
            let is_admitted = self.squads.at(status.squad_index()).is_some_and(|squad| link.admits(squad.movement));
            if !is_admitted || body.is_fixed() || link.one_way && crossing.is_reversed {
                continue;
            }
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
        let ((position, velocity, status, _), (clearance, intent, gait, notes, mark), (progress, journey)) =
            self.agents.get_mut(agent).expect("it has just been read");
        let place = place.unwrap_or(position.0);
        (*position, *mark, *status) = (Position(place), Mark(place), new);
        *clearance = Clearance { anchor: place, ..Clearance::default() };
        (*velocity, *intent, *gait, *notes, *progress) = Default::default();
        journey.into_iter().for_each(Journey::restart);
    }

    fn tell(&self, kind: EventKind, agent: Entity, status: AgentStatus, link: LinkId) {
        let event = Event { link: Some(link), ..Event::new(kind, agent, self.squads.id_at(status.squad_index())) };
        self.reports.0.with(|outbox| outbox.events.push(event));
    }
}
