//! Parties, and sources of agents.

use glam::Vec2;
use throng_ecs::Entity;

use crate::api::agents::{check_count, heading_along};
use crate::base::error::check_range;
use crate::orders::party::{Parties, Party};
use crate::orders::squads::Squads;
use crate::think::journey::Journey;
use crate::world::sources::{HOMES, Source, Sources};
use crate::{AgentStatus, Crowd, CrowdError, OwnOrders, PartyId, Scatter, SourceId, SquadId};

impl Crowd {
    /// Makes a party of 2 to 16 agents, who leave any other. It goes by the orders of the first: abreast where there is
    /// room, at the pace of the slowest, through the same links, and as one in a queue. When that one is gone, the nearest
    /// takes over. Another member that has orders of its own goes by those while they last.
    ///
    /// # Errors
    /// If they are too few or too many, one is gone, or one is named twice.
    pub fn add_party(&mut self, members: &[Entity]) -> Result<PartyId, CrowdError> {
        check_range("the size of a party", members.len() as f32, 2.0..=Party::MOST as f32)?;
        let places =
            members.iter().map(|&agent| Ok(self.agent(agent)?.position)).collect::<Result<Vec<_>, CrowdError>>()?;
        if (1..members.len()).any(|number| members[..number].contains(&members[number])) {
            return Err(CrowdError::BadOrders("a party names an agent twice"));
        }
        members.iter().try_for_each(|&agent| self.leave_party(agent))?;
        let party = self.resource_mut::<Parties>().add();
        members
            .iter()
            .zip(places)
            .for_each(|(&agent, place)| party.add(agent, if place.is_finite() { place } else { Vec2::ZERO }));
        let id = party.id;
        for &agent in members {
            // Each may come to lead, and then takes over the orders.
            self.component_or_default::<OwnOrders>(agent)?;
            let journey = self.component_or_default::<Journey>(agent)?;
            journey.party = Some(id);
            if agent != members[0] {
                (journey.turn, journey.ticket) = (None, None);
                self.component_mut::<AgentStatus>(agent)?.alert();
            }
        }
        Ok(id)
    }

    /// Takes an agent out of its party, if it is in one.
    ///
    /// # Errors
    /// If there is no such agent.
    pub fn leave_party(&mut self, agent: Entity) -> Result<(), CrowdError> {
        let Some(id) = self.agent(agent).map(|_| self.party_of(agent))? else { return Ok(()) };
        let party = self.resource_mut::<Parties>().get_mut(id);
        party.into_iter().for_each(|party| party.members.retain(|fellow| fellow.agent != agent));
        self.component_mut::<Journey>(agent)?.party = None;
        self.component_mut::<AgentStatus>(agent).map(AgentStatus::alert)
    }

    /// An agent's party.
    pub fn party_of(&self, agent: Entity) -> Option<PartyId> {
        self.world().get::<Journey>(agent).ok()?.party
    }

    /// A party's members, the leader first. One that is no more has none.
    pub fn party(&self, party: PartyId) -> impl Iterator<Item = Entity> {
        let members = self.resource::<Parties>().get(party).into_iter().flat_map(|party| &party.members);
        members.map(|fellow| fellow.agent).filter(|&agent| self.world().contains(agent))
    }

    /// Has the agents of `scatter` appear over time, from the next tick on: 0.000001 to 1,000,000 a second, each as soon
    /// as there is room. An [`Appeared`](crate::EventKind::Appeared) event tells of each.
    ///
    /// # Errors
    /// If not even one fits in the area, a number is out of range, or there is no such squad.
    pub fn add_source(&mut self, squad: SquadId, scatter: &Scatter, per_second: f32) -> Result<SourceId, CrowdError> {
        let (kind, largest) = (
            self.resource::<Squads>().get(squad)?.kind,
            scatter.largest().and(scatter.variety.at(scatter.body, [1.0; 2]))?,
        );
        check_range("the rate of a source", per_second, 1e-6..=1e6)?;
        check_count(scatter.count).and(scatter.facing.map(heading_along).transpose())?;
        let homes = |count| {
            let alone = Scatter { count, parties: 1..=1, ..scatter.clone() };
            self.workers().install(|| alone.places(kind.ground(self.terrain()), |_| true))
        };
        let homes = match homes(scatter.count.clamp(1, HOMES)) {
            Err(CrowdError::NoRoom { room: room @ 1.., .. }) => homes(room.div_ceil(2)),
            outcome => outcome,
        }?;
        self.enlist(squad, (largest, kind), 0)?;
        let (next_at, sources) = (self.clock().seconds(), self.resource_mut::<Sources>());
        let (id, scatter) = (SourceId(sources.issued), Scatter { area: None, connected_to: None, ..scatter.clone() });
        sources.issued += 1;
        sources.all.push(Source { id, squad, scatter, homes, per_second, next_at });
        Ok(id)
    }

    /// Stops a source, and tells how many were still to come.
    ///
    /// # Errors
    /// If it has been removed, or has run dry.
    pub fn remove_source(&mut self, source: SourceId) -> Result<usize, CrowdError> {
        let removed = self.resource_mut::<Sources>().all.extract_if(.., |each| each.id == source).next();
        removed.map(|source| source.scatter.count).ok_or(CrowdError::NoSuchSource(source))
    }
}
