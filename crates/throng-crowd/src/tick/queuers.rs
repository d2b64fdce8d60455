//! The agents, as the jobs of links and places read and direct them.
//!
//! Queues are reviewed side by side. So an usher only reads the agents, and what it tells them is carried out afterwards,
//! queue by queue.

use glam::Vec2;
use rustc_hash::FxHashMap;
use throng_ecs::{Entity, IncludeDisabled, Query};
use throng_jobs::PerWorker;
use throng_jobs::par::{self, Batch};

use crate::agent::components::IsAgent;
use crate::agent::walking::Notes;
use crate::orders::party::{Parties, Party};
use crate::orders::squads::Squads;
use crate::think::journey::Journey;
use crate::think::reports::Reports;
use crate::world::line::Line;
use crate::world::queue::{Entry, PITCH, Queuers, Standing, Turn, Venue};
use crate::{AgentKind, AgentState, AgentStatus, Body, Event, EventKind, PartyId, Position};

type Bodies<'w> = Query<
    'w,
    (&'static mut Position, &'static Body, &'static mut Notes, Option<&'static mut Journey>),
    IncludeDisabled,
>;
type Statuses<'w> = Query<'w, &'static mut AgentStatus, IncludeDisabled>;
type Kinds<'w> = Query<'w, &'static AgentKind, IncludeDisabled>;
pub(super) type RiderQueries<'w> = (Bodies<'w>, Statuses<'w>, Kinds<'w>, Query<'w, (), IsAgent>);

/// A look-up costs by its columns, so these are several queries.
pub(super) struct Riders<'w> {
    pub(super) bodies: Bodies<'w>,
    pub(super) statuses: Statuses<'w>,
    pub(super) kinds: Kinds<'w>,
    /// Those who are not switched off.
    present: Query<'w, (), IsAgent>,
}

/// Beats from one review of a queue or a party to the next.
pub(super) const REVIEW_PERIOD: u64 = 8;
const QUEUES_A_TASK: usize = 4;

/// What ushers have told the agents.
#[derive(Default)]
struct Directions {
    /// Each with the number of the queue that gave it.
    turns: Vec<(usize, Entity, Option<Turn>)>,
    /// Those that the queue in hand has given.
    latest: FxHashMap<Entity, Option<Turn>>,
    /// The places in a line of the members of parties, by their numbers.
    places: Vec<(PartyId, usize, Vec2)>,
}

/// The working memory of ushers.
#[derive(Default)]
pub(super) struct Ushers {
    given: PerWorker<Directions>,
    turns: Vec<(usize, Entity, Option<Turn>)>,
}

pub(super) struct Usher<'a, 'w> {
    pub(super) agents: &'a Riders<'w>,
    parties: &'a Parties,
    squads: &'a Squads,
    reports: &'a Reports,
    is_present: &'a mut dyn FnMut(Entity) -> bool,
    queue: usize,
    given: &'a mut Directions,
}

impl<'w> Riders<'w> {
    pub(super) fn new((bodies, statuses, kinds, present): RiderQueries<'w>) -> Self {
        Self { bodies, statuses, kinds, present }
    }

    /// Changes an agent's turn, and has it think at once.
    fn set_turn(&mut self, agent: Entity, turn: Option<Turn>) {
        if let Some(((.., Some(journey)), status)) = self.bodies.get_mut(agent).zip(self.statuses.get_mut(agent)) {
            let old = std::mem::replace(&mut journey.turn, turn);
            let is_news =
                old.map(|old| old.step) != turn.map(|new| new.step) || old != turn && !status.has(AgentStatus::AWAKE);
            if is_news && status.state() != AgentState::Linking {
                status.set(AgentStatus::AWAKE | AgentStatus::DUE, true);
            }
        }
    }
}

impl Ushers {
    /// Calls `review` for each of `queues` on all threads, and then carries out what was said.
    pub(super) fn attend<'w, Q: Send>(
        &mut self,
        queues: &mut [Q],
        (agents, parties): (&mut Riders<'w>, &mut Parties),
        (squads, reports): (&Squads, &Reports),
        review: impl Fn(&mut Usher<'_, 'w>, &mut Q) + Sync,
    ) {
        par::for_each_chunk(queues, Batch::at_least(QUEUES_A_TASK), |first, queues| {
            self.given.with(|given| {
                let is_present = &mut agents.present.membership();
                let mut usher = Usher { agents, parties, squads, reports, is_present, queue: 0, given };
                for (number, queue) in (first..).zip(queues) {
                    usher.queue = number;
                    usher.given.latest.clear();
                    review(&mut usher, queue);
                }
            });
        });
        for given in self.given.iter_mut() {
            self.turns.append(&mut given.turns);
            for (party, number, place) in given.places.drain(..) {
                if let Some(party) = parties.get_mut(party) {
                    (party.lead.is_in_line, party.members[number].place) = (true, place);
                }
            }
        }
        self.turns.sort_by_key(|&(queue, ..)| queue);
        self.turns.drain(..).for_each(|(_, agent, turn)| agents.set_turn(agent, turn));
    }
}

impl<'a> Usher<'a, '_> {
    pub(super) fn journey(&self, agent: Entity) -> Option<&'a Journey> {
        self.agents.bodies.get(agent)?.3
    }

    /// An agent's turn, with what it has just been told.
    pub(super) fn turn(&self, agent: Entity, journey: &Journey) -> Option<Turn> {
        self.given.latest.get(&agent).copied().unwrap_or(journey.turn)
    }

    pub(super) fn party(&self, leader: Entity) -> Option<&'a Party> {
        self.party_of(leader, self.journey(leader)?)
    }

    fn party_of(&self, leader: Entity, journey: &Journey) -> Option<&'a Party> {
        self.parties.get(journey.party?).filter(|party| party.follower(leader).is_none())
    }

    pub(super) fn set_turn(&mut self, agent: Entity, turn: Option<Turn>) {
        self.given.turns.push((self.queue, agent, turn));
        self.given.latest.insert(agent, turn);
    }

    pub(super) fn tell(&self, kind: EventKind, agent: Entity, at: Venue) {
        let Some(status) = self.agents.statuses.get(agent) else { return };
        let event = Event::new(kind, agent, self.squads.id_at(status.squad_index()));
        let event = match at {
            Venue::Place(place, _) => Event { place: Some(place), ..event },
            Venue::Link((link, _)) => Event { link: Some(link), ..event },
        };
        self.reports.0.with(|outbox| outbox.events.push(event));
    }
}

impl Queuers for Usher<'_, '_> {
    fn find(&mut self, at: Venue, entry: &mut Entry) -> Option<Standing> {
        let (agent, (&Position(position), body, notes, journey)) = (entry.agent, self.agents.bodies.get(entry.agent)?);
        let turn = self
            .turn(agent, journey?)
            .filter(|turn| turn.at == at && position.is_finite() && (self.is_present)(agent))?;
        let party = self.party_of(agent, journey?);
        (entry.diameter, entry.size) = (2.0 * body.radius(), party.map_or(1, |party| party.members.len() as u32));
        let is_kept_back =
            notes.has(Notes::HELD_UP) && self.agents.statuses.get(agent)?.has(AgentStatus::MEETS_RESTING);
        Some(Standing { position, turn, is_kept_back, party: party.map(|party| party.id) })
    }

    fn direct(&mut self, (entry, found): (Entry, Standing), turn: Turn, line: Option<(Line<'_>, f32)>) {
        if turn != found.turn {
            self.set_turn(entry.agent, Some(turn));
        }
        if let Some(((line, back), party)) = line.zip(found.party) {
            let place = |number: usize| (party, number, line.at(back + number as f32 * PITCH * entry.diameter).0);
            self.given.places.extend((0..entry.size as usize).map(place));
        }
    }

    fn has_joined(&mut self, agent: Entity, at: Venue) {
        let followers = self.party(agent).into_iter().flat_map(|party| party.members.iter().skip(1));
        followers
            .map(|fellow| fellow.agent)
            .chain([agent])
            .for_each(|member| self.tell(EventKind::JoinedQueue, member, at));
    }
}
