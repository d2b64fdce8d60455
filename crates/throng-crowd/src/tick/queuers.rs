//! The agents, as the jobs of links, places and parties read and direct them.

use throng_ecs::{Entity, IncludeDisabled, Query};

use crate::agent::components::IsAgent;
use crate::agent::progress::Progress;
use crate::agent::walking::{Clearance, Gait, Intent, Mark, Notes};
use crate::orders::party::{Parties, Party};
use crate::orders::squads::Squads;
use crate::think::journey::Journey;
use crate::think::reports::Reports;
use crate::world::line::Line;
use crate::world::queue::{Entry, PITCH, Queuers, Standing, Turn, Venue};
use crate::{AgentKind, AgentState, AgentStatus, Body, Event, EventKind, Position, Velocity};

type Terms = (
    (&'static mut Position, &'static mut Velocity, &'static mut AgentStatus, &'static Body, &'static AgentKind),
    (&'static mut Clearance, &'static mut Intent, &'static mut Gait, &'static mut Notes, &'static mut Mark),
    (&'static mut Progress, Option<&'static mut Journey>),
);
pub(super) type Riders<'w> = Query<'w, Terms, (IsAgent, IncludeDisabled)>;

/// Beats from one review of a queue or a party to the next.
pub(super) const REVIEW_PERIOD: u64 = 8;

pub(super) struct Usher<'a, 'w> {
    pub(super) agents: &'a mut Riders<'w>,
    pub(super) parties: &'a mut Parties,
    pub(super) squads: &'a Squads,
    pub(super) reports: &'a Reports,
    /// Those who are not switched off.
    pub(super) present: &'a Query<'w, (), IsAgent>,
}

impl Usher<'_, '_> {
    pub(super) fn journey(&self, agent: Entity) -> Option<&Journey> {
        self.agents.get(agent)?.2.1
    }

    pub(super) fn party(&self, leader: Entity) -> Option<&Party> {
        self.parties.get(self.journey(leader)?.party?).filter(|party| party.follower(leader).is_none())
    }

    /// Changes an agent's turn, and has it think at once.
    pub(super) fn set_turn(&mut self, agent: Entity, turn: Option<Turn>) {
        if let Some(((_, _, status, ..), _, (_, Some(journey)))) = self.agents.get_mut(agent) {
            let old = std::mem::replace(&mut journey.turn, turn);
            let is_news =
                old.map(|old| old.step) != turn.map(|new| new.step) || old != turn && !status.has(AgentStatus::AWAKE);
            if is_news && status.state() != AgentState::Linking {
                status.set(AgentStatus::AWAKE | AgentStatus::DUE, true);
            }
        }
    }

    pub(super) fn tell(&self, kind: EventKind, agent: Entity, at: Venue) {
        let Some(((_, _, status, ..), ..)) = self.agents.get(agent) else { return };
        let event = Event::new(kind, agent, self.squads.id_at(status.squad_index()));
        let event = match at {
            Venue::Place(place, _) => Event { place: Some(place), ..event },
            Venue::Link((link, _)) => Event { link: Some(link), ..event },
        };
        self.reports.0.with(|outbox| outbox.events.push(event));
    }
}

impl Queuers for Usher<'_, '_> {
    fn find(&self, at: Venue, entry: &mut Entry) -> Option<Standing> {
        let ((position, _, status, body, _), (.., notes, _), (_, journey)) = self.agents.get(entry.agent)?;
        let turn = journey?
            .turn
            .filter(|turn| turn.at == at && position.0.is_finite() && self.present.contains(entry.agent))?;
        (entry.diameter, entry.size) =
            (2.0 * body.radius(), self.party(entry.agent).map_or(1, |party| party.members.len() as u32));
        let is_kept_back = notes.has(Notes::HELD_UP) && status.has(AgentStatus::MEETS_RESTING);
        Some(Standing { position: position.0, turn, is_kept_back })
    }

    fn direct(&mut self, agent: Entity, turn: Turn, line: Option<(Line<'_>, f32)>) {
        self.set_turn(agent, Some(turn));
        let Some(((line, back), party)) = line.zip(self.party(agent).map(|party| party.id)) else { return };
        let Some((party, ((.., body, _), ..))) = self.parties.get_mut(party).zip(self.agents.get(agent)) else {
            return;
        };
        party.lead.is_in_line = true;
        for (number, fellow) in party.members.iter_mut().enumerate() {
            fellow.place = line.at(back + number as f32 * PITCH * 2.0 * body.radius()).0;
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
