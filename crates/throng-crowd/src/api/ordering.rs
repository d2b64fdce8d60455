//! Making squads, and giving orders to them and to single agents.

use throng_ecs::{Entity, IncludeDisabled};
use throng_nav::{FieldId, Goal, Navigator, Terrain};

use crate::agent::components::IsAgent;
use crate::base::error::check_range;
use crate::motion::haste;
use crate::orders::squad::Squad;
use crate::orders::squads::Squads;
use crate::think::destination::Who;
use crate::think::destinations::Destinations;
use crate::world::places::Places;
use crate::world::sources::Sources;
use crate::{AgentKind, AgentState, AgentStatus, Body, Crowd, CrowdError, Orders, OwnOrders, SquadId, Target, Visit};

impl Crowd {
    /// Makes a squad with no members yet.
    ///
    /// # Errors
    /// If a goal is off the map or not finite, a target is gone, no place has the name of a visit, the orders contradict themselves, the field kind does
    /// not suit the terrain, or there are too many squads.
    pub fn add_squad(&mut self, orders: Orders) -> Result<SquadId, CrowdError> {
        self.check_target(&orders).and(orders.validate(self.terrain()))?;
        let id = self.resource_mut::<Squads>().add()?;
        self.with_squad(id, |squad, destinations, nav| destinations.command(id.index(), squad, orders, nav))?;
        Ok(id)
    }

    /// Removes a squad and despawns its members. To keep them, [`assign`](Self::assign) them elsewhere first.
    ///
    /// # Errors
    /// If there is no such squad, as for the methods below.
    pub fn remove_squad(&mut self, squad: SquadId) -> Result<(), CrowdError> {
        self.with_squad(squad, |_, destinations, nav| destinations.forget_squad(squad.index(), nav))?;
        self.resource_mut::<Squads>().remove(squad)?;
        self.resource_mut::<Sources>().all.retain(|source| source.squad != squad);
        self.drop_waiting(|waiting| waiting.squad == squad);
        let all = self.world().query::<(Entity, &AgentStatus), IncludeDisabled>().into_iter();
        let mut members: Vec<Entity> =
            all.filter(|(_, status)| status.squad_index() == squad.index()).map(|(agent, _)| agent).collect();
        members.sort_unstable();
        Ok(members.into_iter().try_for_each(|member| self.world_mut().despawn(member))?)
    }

    /// Makes a squad of these agents, as when a player has selected some and clicks. Each keeps its movement, layers and
    /// team, and drops any orders of its own. The squad is removed by itself within a second of losing its last member.
    ///
    /// ```
    /// # use throng_crowd::{Body, Crowd, Orders, Vec2};
    /// # let mut crowd = Crowd::new(throng_nav::Terrain::unbounded(Default::default()));
    /// # let army = crowd.add_squad(Orders::default())?;
    /// # crowd.spawn(army, Body::default(), Vec2::ONE)?;
    /// let selected = crowd.agents_in_rect(Vec2::ZERO, Vec2::splat(10.0));
    /// let squad = crowd.select(&selected, Orders::to(Vec2::new(30.0, 5.0)))?;
    /// assert_eq!((crowd.members(squad)?, crowd.count(army)?), (selected, 0));
    /// # Ok::<(), throng_crowd::CrowdError>(())
    /// ```
    ///
    /// # Errors
    /// As for [`add_squad`](Self::add_squad), or if one of the agents is gone.
    pub fn select(&mut self, agents: &[Entity], orders: Orders) -> Result<SquadId, CrowdError> {
        agents.iter().try_for_each(|&agent| self.check_size(&orders, self.agent(agent)?.body.validate()?.radius()))?;
        let squad = self.add_squad(orders)?;
        self.resource_mut::<Squads>().get_mut(squad)?.is_selection = true;
        agents.iter().try_for_each(|&agent| self.assign(agent, squad)).map(|()| squad)
    }

    /// A squad's members, sorted by handle, in one pass over all agents.
    pub fn members(&self, squad: SquadId) -> Result<Vec<Entity>, CrowdError> {
        let mut members = Vec::from_iter(self.members_of(squad)?);
        members.sort_unstable();
        Ok(members)
    }

    /// How many they are.
    pub fn count(&self, squad: SquadId) -> Result<usize, CrowdError> {
        self.members_of(squad).map(Iterator::count)
    }

    fn members_of(&self, squad: SquadId) -> Result<impl Iterator<Item = Entity>, CrowdError> {
        let all = self.orders(squad).map(|_| self.world().query::<(Entity, &AgentStatus), IsAgent>())?;
        Ok(all.into_iter().filter(move |(_, status)| status.squad_index() == squad.index()).map(|(agent, _)| agent))
    }

    /// Every squad, by rising index.
    pub fn squads(&self) -> impl Iterator<Item = SquadId> {
        self.resource::<Squads>().iter().map(|(id, _)| id)
    }

    /// A squad's orders, without the waypoints that all its members have passed.
    pub fn orders(&self, squad: SquadId) -> Result<&Orders, CrowdError> {
        Ok(&self.resource::<Squads>().get(squad)?.orders)
    }

    /// Gives a squad new orders. Members that had arrived set off again, unless the goals have barely moved.
    ///
    /// # Errors
    /// As for [`add_squad`](Self::add_squad).
    pub fn set_orders(&mut self, squad: SquadId, orders: Orders) -> Result<(), CrowdError> {
        let old = self.orders(squad)?;
        if (orders.target, &orders.visits) != (old.target, &old.visits) {
            self.check_target(&orders)?;
        }
        orders.validate(self.terrain())?;
        let largest = self.resource::<Destinations>().largest(squad.index());
        self.check_size(&orders, largest.map_or(0.0, |largest| largest.who.radius))?;
        self.with_squad(squad, |found, destinations, nav| destinations.command(squad.index(), found, orders, nav))
    }

    /// Changes only a squad's goals, which replace any target. For a goal that moves, call it every tick.
    ///
    /// # Errors
    /// As for [`add_squad`](Self::add_squad).
    pub fn set_goals<G: Into<Goal>>(
        &mut self,
        squad: SquadId,
        goals: impl IntoIterator<Item = G>,
    ) -> Result<(), CrowdError> {
        let goals = goals.into_iter().map(Into::into).collect();
        let old = self.orders(squad)?;
        self.set_orders(squad, Orders { goals, target: None, ..old.clone() })
    }

    /// Gives one agent orders of its own, or with `None` sends it back to its squad's. It starts in the next tick.
    ///
    /// They work as a squad's do, and all who have equal orders share a field if that pays. Only a formation takes a squad.
    ///
    /// ```
    /// # use throng_crowd::{Body, Crowd, OnArrival, Orders, Target, Vec2};
    /// # let mut crowd = Crowd::new(throng_nav::Terrain::unbounded(Default::default()));
    /// let squad = crowd.add_squad(Orders::default())?;
    /// let archer = crowd.spawn(squad, Body::default(), Vec2::ZERO)?;
    /// let enemy = crowd.spawn(squad, Body::default(), Vec2::new(30.0, 0.0))?;
    /// crowd.order(archer, Orders::toward(Target::Agent(enemy)).with_range(20.0))?;
    /// crowd.step(10.0)?;
    /// assert!((9.5..10.0).contains(&crowd.agent(archer)?.position.x));
    /// # Ok::<(), throng_crowd::CrowdError>(())
    /// ```
    ///
    /// # Errors
    /// If there is no such agent, a goal is off the map or not finite, a target is gone, or the orders contradict
    /// themselves.
    pub fn order(&mut self, agent: Entity, orders: impl Into<Option<Orders>>) -> Result<(), CrowdError> {
        let (had_orders, orders) = (self.own_orders(agent)?.is_some(), orders.into());
        if let Some(orders) = &orders {
            self.check_order(agent, orders)?;
        }
        if had_orders || orders.is_some() {
            self.component_or_default::<OwnOrders>(agent)?.set(orders);
        }
        Ok(())
    }

    /// An agent's own orders, without the waypoints that it has passed; `None` if it follows its squad's.
    ///
    /// # Errors
    /// If there is no such agent.
    pub fn own_orders(&self, agent: Entity) -> Result<Option<&Orders>, CrowdError> {
        self.agent(agent)?;
        Ok(self.world().get::<OwnOrders>(agent).ok().and_then(OwnOrders::get))
    }

    /// Ways are found only for bodies up to a size.
    pub(crate) fn check_size(&self, orders: &Orders, radius: f32) -> Result<(), CrowdError> {
        let needs_way = !(orders.is_idle() || matches!(orders.target, Some(Target::Velocity(_))));
        check_range(
            "the body radius",
            if needs_way { radius } else { 0.0 },
            0.0..=Terrain::MAX_RADIUS_CELLS as f32 * self.terrain().cell_size(),
        )
        .map(drop)
    }

    pub(crate) fn check_target(&self, orders: &Orders) -> Result<(), CrowdError> {
        let is_unknown = |visit: &&Visit| self.resource::<Places>().named(visit.name()).next().is_none();
        if let Some(visit) = orders.visits.iter().find(is_unknown) {
            return Err(CrowdError::NoSuchName(visit.name().to_owned()));
        }
        match orders.target {
            Some(Target::Agent(agent)) => self.agent(agent).map(drop),
            Some(Target::Chase(squad) | Target::Flee(squad)) => self.orders(squad).map(drop),
            _ => Ok(()),
        }
    }

    /// The field that a squad's largest members follow, to draw or to sample; `None` if they have no goals, or follow
    /// paths. It is replaced when they change in size or number, or their goals jump.
    pub fn field(&self, squad: SquadId) -> Option<FieldId> {
        self.orders(squad).ok()?;
        let field = self.resource::<Destinations>().largest(squad.index())?.field;
        field.filter(|&field| self.navigator().goals(field).is_some())
    }

    /// Changes a squad. The navigator holds every field that the destinations name.
    pub(crate) fn with_squad<T>(
        &mut self,
        id: SquadId,
        change: impl FnOnce(&mut Squad, &mut Destinations, &mut Navigator) -> T,
    ) -> Result<T, CrowdError> {
        self.catch_up_with_navigator();
        self.orders(id)?;
        let mut destinations = std::mem::take(self.resource_mut::<Destinations>());
        let (squads, nav) = self.resource_pair_mut::<Squads, Navigator>();
        let outcome = squads.get_mut(id).map(|squad| change(squad, &mut destinations, nav));
        *self.resource_mut() = destinations;
        outcome
    }

    /// Prepares a squad for `count` new members, which are up to this large and this fast, and returns the status that
    /// they start with.
    pub(crate) fn enlist(
        &mut self,
        id: SquadId,
        (body, kind): (Body, AgentKind),
        count: usize,
    ) -> Result<AgentStatus, CrowdError> {
        let (body, mut status) = (body.validate()?, AgentStatus::new(id.index()));
        self.check_size(self.orders(id)?, body.radius())?;
        self.with_squad(id, |squad, destinations, nav| {
            let who = Who { squad: id.index(), kind, radius: body.radius() };
            destinations.enlist((who, squad), body.steering().speed(), count as u32, nav);
            if squad.course.formation.is_some() {
                squad.set_off();
            }
            if squad.orders.is_idle() {
                status.set_state(AgentState::Idle);
            }
        })?;
        self.haste = self.haste.max(haste::least_for(body.haste()));
        Ok(status)
    }
}
