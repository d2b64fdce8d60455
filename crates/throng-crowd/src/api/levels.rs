//! How agents get about, whom they avoid and whose side they are on; passages through links; and positions in three dimensions.

use std::cmp::Reverse;

use glam::{Vec2, Vec3};
use throng_ecs::{Entity, IncludeDisabled};
use throng_nav::{MovementId, Plane};

use crate::agent::components::IsAgent;
use crate::agent::kind::KindsInUse;
use crate::agent::walking::Clearance;
use crate::orders::party::Parties;
use crate::orders::squads::Squads;
use crate::think::destination::Who;
use crate::think::journey::Journey;
use crate::world::respawn::{Respawns, Waiting};
use crate::world::traffic::{Ride, Traffic};
use crate::{AgentKind, AgentState, AgentStatus, Body, Crowd, CrowdError, Layers, Passage, SquadId, Team};

impl Crowd {
    /// Sets how a squad's members get about, under orders of their own too. Those whom that leaves in a wall are moved to
    /// the nearest free ground.
    ///
    /// ```
    /// use throng_crowd::{Body, Crowd, Layers, Orders, Vec2};
    /// use throng_nav::{Cost, CostGrid, Layout, Movement, Terrain};
    ///
    /// let mut crowd = Crowd::new(Terrain::new(&CostGrid::new(20, 20, Cost::BLOCKED)?, Layout::default()));
    /// let air = crowd.navigator_mut().add_movement(Movement::uniform(Cost::OPEN))?;
    /// let birds = crowd.add_squad(Orders::to(Vec2::new(18.0, 2.0)))?;
    /// crowd.set_movement(birds, air)?;
    /// crowd.set_layers(birds, Layers::on(1)?)?;
    /// crowd.spawn(birds, Body::new(0.2, 8.0)?, Vec2::new(2.0, 2.0))?;
    /// crowd.step(4.0)?;
    /// assert_eq!(crowd.counts().arrived, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If there is no such squad, or the terrain has no such movement.
    pub fn set_movement(&mut self, squad: SquadId, movement: MovementId) -> Result<(), CrowdError> {
        self.terrain().for_movement(movement)?;
        self.regroup(squad, |kind| AgentKind::new(movement, kind.layers(), kind.team))
    }

    /// How a squad's new members get about.
    ///
    /// # Errors
    /// If there is no such squad, as for the four methods below.
    pub fn movement(&self, squad: SquadId) -> Result<MovementId, CrowdError> {
        Ok(self.resource::<Squads>().get(squad)?.kind.movement)
    }

    /// Sets the layer that a squad's members are on, and those that they avoid.
    pub fn set_layers(&mut self, squad: SquadId, layers: Layers) -> Result<(), CrowdError> {
        self.regroup(squad, |kind| AgentKind::new(kind.movement, layers, kind.team))
    }

    /// The layer that a squad's new members are on, and those that they avoid.
    pub fn layers(&self, squad: SquadId) -> Result<Layers, CrowdError> {
        Ok(self.resource::<Squads>().get(squad)?.kind.layers())
    }

    /// Puts a squad's members on a team, those to come too.
    pub fn set_team(&mut self, squad: SquadId, team: Team) -> Result<(), CrowdError> {
        self.regroup(squad, |kind| AgentKind::new(kind.movement, kind.layers(), team))
    }

    /// The team of a squad's new members.
    pub fn team(&self, squad: SquadId) -> Result<Team, CrowdError> {
        Ok(self.resource::<Squads>().get(squad)?.kind.team)
    }

    /// Puts one agent on a team.
    ///
    /// # Errors
    /// If there is no such agent.
    pub fn change_sides(&mut self, agent: Entity, team: Team) -> Result<(), CrowdError> {
        let kind = self.agent(agent)?.kind;
        let kind = AgentKind::new(kind.movement, kind.layers(), team);
        self.resource_mut::<KindsInUse>().note(kind);
        self.component_mut(agent).map(|own| *own = kind)
    }

    fn regroup(&mut self, id: SquadId, change: impl Fn(AgentKind) -> AgentKind) -> Result<(), CrowdError> {
        let squad = self.resource_mut::<Squads>().get_mut(id)?;
        let (old, new) = (squad.kind, change(squad.kind));
        squad.kind = new;
        let (mut in_use, mut have_other_ways, mut members) =
            (*self.resource::<KindsInUse>(), old.ways() != new.ways(), Vec::new());
        let (respawns, parties) = self.resource_pair_mut::<Respawns, Parties>();
        let waiting = respawns.queue.iter_mut().chain(parties.all.iter_mut().flat_map(|party| &mut party.returning));
        for Waiting { kind, .. } in waiting.filter(|waiting| waiting.squad == id) {
            *kind = change(*kind);
            in_use.note(*kind);
        }
        type Terms<'a> = (&'a mut AgentStatus, &'a mut AgentKind, &'a Body, &'a mut Clearance, Option<&'a mut Journey>);
        for (status, kind, body, clearance, journey) in
            self.world_mut().query_mut::<Terms<'static>, (IsAgent, IncludeDisabled)>()
        {
            if status.squad_index() != id.index() {
                continue;
            }
            if std::mem::replace(kind, change(*kind)).ways() != kind.ways() {
                have_other_ways = true;
                status.set(AgentStatus::AWAKE | AgentStatus::DUE, true);
                clearance.forget_walls();
                journey.into_iter().for_each(Journey::restart);
            }
            in_use.note(*kind);
            members.push((Who { squad: id.index(), kind: *kind, radius: body.radius() }, body.steering().speed()));
        }
        in_use.note(new);
        *self.resource_mut() = in_use;
        if !have_other_ways {
            return Ok(());
        }
        // The largest and fastest first, so that each destination is routed for them, in whatever order the rows lie.
        members.sort_unstable_by_key(|&(who, speed)| Reverse((who.kind.ways(), who.radius.to_bits(), speed.to_bits())));
        self.with_squad(id, |squad, destinations, nav| {
            squad.turns = true;
            squad.set_off();
            destinations.forget_squad(id.index(), nav);
            members.into_iter().for_each(|(who, speed)| destinations.enlist((who, squad), speed, 1, nav));
            destinations.follow(id.index(), squad, nav);
        })
    }

    /// An agent's passage through a link, while it is [`Linking`](AgentState::Linking).
    pub fn passage(&self, agent: Entity) -> Option<Passage> {
        self.ride(agent).ok().map(|ride| ride.passage(self.clock()))
    }

    /// Every agent that is in a link, by handle.
    pub fn passages(&self) -> impl Iterator<Item = (Entity, Passage)> {
        self.resource::<Traffic>().rides.keys().filter_map(|&agent| Some((agent, self.passage(agent)?)))
    }

    /// Keeps an agent in its link until [`finish_passage`](Self::finish_passage), so that the game can play an animation
    /// of any length. Meanwhile its `Position` is the game's to write. A link with no duration can be left within the
    /// tick in which it was entered, if that has sub-steps.
    ///
    /// # Errors
    /// If the agent is in no link, as for the method below.
    pub fn take_over_passage(&mut self, agent: Entity) -> Result<(), CrowdError> {
        let ride = Ride { is_taken_over: true, ..self.ride(agent)? };
        self.resource_mut::<Traffic>().rides.insert(agent, ride);
        Ok(())
    }

    /// Has an agent come out of its link as soon as there is room, whatever is left of the link's duration.
    pub fn finish_passage(&mut self, agent: Entity) -> Result<(), CrowdError> {
        let ride = self.ride(agent)?;
        let due_at = if ride.is_due(self.clock()) { ride.due_at } else { self.clock().seconds() };
        self.resource_mut::<Traffic>().rides.insert(agent, Ride { is_taken_over: false, due_at, ..ride });
        Ok(())
    }

    fn ride(&self, agent: Entity) -> Result<Ride, CrowdError> {
        let is_inside = self.agent(agent)?.state == AgentState::Linking;
        self.resource::<Traffic>().rides.get(&agent).copied().filter(|_| is_inside).ok_or(CrowdError::NotInLink(agent))
    }

    /// Where an agent is in the world, by the terrain's floors and heights and its movement's altitude. In a link it goes
    /// straight from one end to the other, unless the game has taken that over.
    ///
    /// # Errors
    /// If there is no such agent.
    pub fn position_3d(&self, agent: Entity, plane: Plane) -> Result<Vec3, CrowdError> {
        self.agent(agent).map(|agent| plane.lift(agent.position_3d.truncate(), agent.position_3d.z))
    }

    /// The same with z as the height, from an agent's components.
    pub(crate) fn lift(&self) -> impl Fn(Entity, Vec2, AgentStatus, AgentKind) -> Vec3 {
        let terrain = self.terrain();
        move |agent, position, status, kind| {
            let ground = kind.ground(terrain);
            let here = ground.position_3d(position, Plane::XY);
            let ride = (status.state() == AgentState::Linking).then(|| self.resource::<Traffic>().rides.get(&agent));
            match ride.flatten().map(|ride| ride.passage(self.clock())).filter(|passage| !passage.is_taken_over) {
                Some(passage) => {
                    here + (ground.position_3d(passage.crossing.exit, Plane::XY) - here) * passage.progress
                }
                None => here,
            }
        }
    }
}
