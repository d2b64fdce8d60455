//! The job that tells each party what its leader does, and finds it another when that is gone.

use glam::Vec2;
use throng_ecs::{Entity, IncludeDisabled, Query};
use throng_jobs::par::Batch;
use throng_jobs::{Local, PerWorker, Res, ResMut, par};
use throng_nav::Terrain;

use crate::agent::components::IsAgent;
use crate::agent::walking::Notes;
use crate::base::error::MAX_COORDINATE;
use crate::orders::party::{Leading, Parties, Party, Seen};
use crate::think::journey::Journey;
use crate::tick::queuers::REVIEW_PERIOD;
use crate::world::queue::Step;
use crate::world::respawn::Respawns;
use crate::world::traffic::Traffic;
use crate::{AgentKind, AgentState, AgentStatus, Body, Clock, OwnOrders, Position, Velocity};

type Agents<'w> = Query<
    'w,
    (
        (&'static Position, &'static Velocity, &'static Body, &'static AgentKind, &'static Notes),
        (&'static mut AgentStatus, &'static mut Journey, Option<&'static mut OwnOrders>),
    ),
    IsAgent,
>;

/// Reviewing a party takes so little time that a task needs this many.
const PARTIES_A_TASK: usize = 256;

/// What the reviews leave to be done on one thread.
#[derive(Default)]
pub(super) struct Found {
    sleepers: Vec<Entity>,
    /// The places of the parties whose first member is not the one that led, or that have none.
    parties: Vec<usize>,
}

pub(super) fn run(
    (mut agents, all): (Agents<'_>, Query<(), (IsAgent, IncludeDisabled)>),
    (mut parties, mut respawns): (ResMut<Parties>, ResMut<Respawns>),
    (terrain, traffic, clock): (Res<Terrain>, Res<Traffic>, Res<Clock>),
    (mut found, mut left): (Local<PerWorker<Found>>, Local<Found>),
) {
    if parties.all.is_empty() {
        return;
    }
    par::for_each_chunk(&mut parties.all, Batch::at_least(PARTIES_A_TASK), |first, parties| {
        let mut exists = all.membership();
        found.with(|found| {
            for (place, party) in (first..).zip(parties) {
                if clock.strikes(REVIEW_PERIOD, party.id.index()) || party.led_by.is_none() {
                    party.members.retain(|fellow| exists(fellow.agent));
                    review(party, &agents, (&terrain, &traffic), clock.seconds(), &mut found.sleepers);
                }
                if party.members.first().is_none_or(|first| party.led_by != Some(first.agent)) {
                    found.parties.push(place);
                }
            }
        });
    });
    for found in found.iter_mut() {
        left.sleepers.append(&mut found.sleepers);
        left.parties.append(&mut found.parties);
    }
    for sleeper in left.sleepers.drain(..) {
        agents
            .get_mut(sleeper)
            .into_iter()
            .for_each(|(_, (status, ..))| status.set(AgentStatus::AWAKE | AgentStatus::DUE, true));
    }
    left.parties.sort_unstable();
    let (lasts, mut has_ended) = (|party: &Party| !party.members.is_empty() || party.expected > 0, false);
    for place in left.parties.drain(..) {
        let party = &mut parties.all[place];
        if party.led_by.is_some_and(|last| party.members.first().is_some_and(|first| first.agent != last)) {
            // The nearest is on the same side of any link that the last leader took.
            let away =
                |agent| Some(terrain.offset(party.lead.position, traffic.whereabouts(agent, agents.get(agent)?.0.0.0)));
            let distance =
                |&number: &usize| away(party.members[number].agent).map_or(u32::MAX, |way| way.length().to_bits());
            let nearest = (0..party.members.len()).min_by_key(distance).unwrap_or(0);
            party.members.swap(0, nearest);
        }
        match party.members.first().map(|fellow| fellow.agent) {
            Some(leader) if party.led_by != Some(leader) => succeed(party, leader, &mut agents),
            None if party.expected == 0 => {
                (party.expected, party.led_by, party.orders) = (party.returning.len() as u32, None, None);
                party.returning.sort_by(|a, b| a.body.speed().total_cmp(&b.body.speed()));
                respawns.queue.extend(party.returning.drain(..));
            }
            _ => {}
        }
        has_ended |= !lasts(party);
    }
    if has_ended {
        parties.all.retain(lasts);
    }
}

/// A new leader goes on from where the last had got.
fn succeed(party: &mut Party, leader: Entity, agents: &mut Agents<'_>) {
    let Some((_, (status, journey, own))) = agents.get_mut(leader) else { return };
    if party.led_by.replace(leader).is_some() {
        (journey.done, party.members[0].crossing) = (party.done, None);
        own.into_iter().filter(|own| own.orders.is_none()).for_each(|own| own.orders = party.orders.clone());
        status.alert();
    }
}

fn review(
    party: &mut Party,
    agents: &Agents<'_>,
    (terrain, traffic): (&Terrain, &Traffic),
    now: f64,
    sleepers: &mut Vec<Entity>,
) {
    let Some(leader) = party.members.first().map(|fellow| fellow.agent) else { return };
    let Some(((position, velocity, &body, kind, notes), (status, journey, own))) = agents.get(leader) else { return };
    if party.led_by.is_some_and(|last| last != leader)
        || !(position.0.length() <= MAX_COORDINATE && velocity.0.is_finite())
    {
        return;
    }
    let orders = own.and_then(OwnOrders::get);
    if party.orders.as_ref() != orders {
        party.orders = orders.cloned();
    }
    let (position, before) = (traffic.whereabouts(leader, position.0), party.lead);
    let way = traffic
        .rides
        .get(&leader)
        .map_or(notes.way(), |ride| (ride.crossing.exit - ride.crossing.entry).normalize_or_zero());
    let rests = match status.state() {
        AgentState::Moving | AgentState::Stuck | AgentState::Linking => None,
        AgentState::Using => Some(AgentState::Idle),
        state => Some(state),
    };
    let is_in_line = before.is_in_line && journey.turn.is_some_and(|turn| turn.step == Step::Waiting);
    // It wheels by degrees, or each sidestep would swing the others round.
    let facing = (before.facing + way * if party.led_by.is_some() { 0.4 } else { 100.0 }).normalize_or(before.facing);
    let velocity = if rests.is_some() { Vec2::ZERO } else { velocity.0 };
    (party.lead, party.done) =
        (Leading { at: now, position, velocity, facing, rests, is_in_line, ..before }, journey.done);

    let mut seen = [Seen { position, body, is_waited_for: false }; Party::MOST];
    for (fellow, seen) in party.members.iter_mut().zip(&mut seen).skip(1) {
        let Some(((at, _, &body, ..), (status, journey, own))) = agents.get(fellow.agent) else { continue };
        let is_lost = matches!(status.state(), AgentState::Stuck | AgentState::Unreachable) || !at.0.is_finite();
        // One that has a seat would in turn wait for the leader to take its own.
        let has_business = journey.turn.is_some() || own.is_some_and(|own| own.orders.is_some());
        let is_waited_for = !(is_lost || has_business || body.steering().speed() == 0.0);
        fellow.crossing.take_if(|crossing| is_lost || !terrain.link(crossing.link).is_ok_and(|link| link.is_open));
        *seen =
            Seen { position: terrain.beside(position, traffic.whereabouts(fellow.agent, at.0)), body, is_waited_for };
        if !status.has(AgentStatus::AWAKE)
            && status.state() != AgentState::Linking
            && (rests, position) != (before.rests, before.position)
        {
            sleepers.push(fellow.agent);
        }
    }
    let seen = &seen[..party.members.len().min(Party::MOST)];
    if !is_in_line && (position != before.position || party.led_by.is_none()) {
        let is_crowded = notes.has(Notes::HELD_UP) || notes.has(Notes::IN_CROWD);
        party.deal_places(seen, if is_crowded { 3 } else { 4 }, kind.ground(terrain));
    }
    party.set_pace(seen, terrain);
}
