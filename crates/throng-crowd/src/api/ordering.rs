//! Making squads, and giving orders to them and to single agents.

use throng_ecs::{Entity, IncludeDisabled};
use throng_nav::{FieldId, Goal, Navigator};

use crate::motion::haste;
use crate::orders::squads::Squads;
use crate::world::respawn::Respawns;
use crate::{AgentState, AgentStatus, Body, Crowd, CrowdError, Orders, OwnOrders, SquadId, Target};

impl Crowd {
    /// Makes a squad with no members yet.
    ///
    /// # Errors
    /// If a goal is off the map or not finite, a target is gone, the orders contradict themselves, the field kind does
    /// not suit the terrain, or there are too many squads.
    pub fn add_squad(&mut self, orders: Orders) -> Result<SquadId, CrowdError> {
        self.check_target(&orders)?;
        let (squads, nav) = self.squads_and_navigator();
        squads.add(orders, nav)
    }

    /// Removes a squad and despawns its members. To keep them, [`assign`](Self::assign) them elsewhere first.
    ///
    /// # Errors
    /// If there is no such squad, as for the methods below.
    pub fn remove_squad(&mut self, squad: SquadId) -> Result<(), CrowdError> {
        let (squads, nav) = self.squads_and_navigator();
        squads.remove(squad)?.fields().try_for_each(|field| nav.release(field))?;
        self.resource_mut::<Respawns>().queue.retain(|waiting| waiting.squad != squad);
        let all = self.world().query::<(Entity, &AgentStatus), IncludeDisabled>().into_iter();
        let mut members: Vec<Entity> =
            all.filter(|(_, status)| status.squad_index() == squad.index()).map(|(agent, _)| agent).collect();
        members.sort_unstable();
        Ok(members.into_iter().try_for_each(|member| self.world_mut().despawn(member))?)
    }

    /// Every squad, by rising index.
    pub fn squads(&self) -> impl Iterator<Item = SquadId> {
        self.resource::<Squads>().iter().map(|(id, _)| id)
    }

    /// A squad's orders, without the waypoints that it has passed.
    pub fn orders(&self, squad: SquadId) -> Result<&Orders, CrowdError> {
        Ok(self.resource::<Squads>().get(squad)?.given())
    }

    /// Gives a squad new orders. Members that had arrived set off again, unless the goals have barely moved.
    ///
    /// # Errors
    /// As for [`add_squad`](Self::add_squad).
    pub fn set_orders(&mut self, squad: SquadId, orders: Orders) -> Result<(), CrowdError> {
        if orders.target != self.orders(squad)?.target {
            self.check_target(&orders)?;
        }
        let (squads, nav) = self.squads_and_navigator();
        let squad = squads.get_mut(squad)?;
        squad.command(orders, squad.radius, nav)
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
        self.set_orders(squad, Orders { goals, target: None, waypoints: old.waypoints.clone(), ..*old })
    }

    /// Gives one agent orders of its own, or with `None` sends it back to its squad's. It starts in the next tick.
    ///
    /// It walks straight where it can, and otherwise by routes that the crowd finds, so the orders' field, metric and
    /// formation play no part. Of several goals it takes the cheapest as the crow flies.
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
            orders.validate(self.terrain()).and(self.check_target(orders))?;
            if orders.target == Some(Target::Agent(agent)) {
                return Err(CrowdError::BadOrders("an agent is its own target"));
            }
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

    fn check_target(&self, orders: &Orders) -> Result<(), CrowdError> {
        match orders.target {
            Some(Target::Agent(agent)) => self.agent(agent).map(drop),
            Some(Target::Chase(squad) | Target::Flee(squad)) => self.orders(squad).map(drop),
            _ => Ok(()),
        }
    }

    /// The field that a squad follows, to draw or to sample; `None` if it has no goals. It is replaced when the squad
    /// gains a larger member or another kind of field, or its goals jump.
    pub fn field(&self, squad: SquadId) -> Option<FieldId> {
        let squad = self.resource::<Squads>().get(squad).ok()?;
        squad.field.filter(|&field| self.navigator().goals(field).is_some())
    }

    /// The squads, each of whose fields the navigator holds.
    pub(crate) fn squads_and_navigator(&mut self) -> (&mut Squads, &mut Navigator) {
        self.catch_up_with_navigator();
        self.resource_pair_mut()
    }

    /// Prepares a squad for new members, and returns the status that they start with. Its field must leave room for
    /// this body, and its formation a place.
    pub(crate) fn enlist(&mut self, squad: SquadId, body: Body) -> Result<AgentStatus, CrowdError> {
        let (squads, nav) = self.squads_and_navigator();
        let (mut status, squad) = (AgentStatus::new(squad.index()), squads.get_mut(squad)?);
        if body.validate()?.radius() > squad.radius {
            squad.command(squad.given().clone(), body.radius(), nav)?;
        }
        if squad.orders.formation.is_some() {
            squad.muster();
        }
        if squad.orders.is_idle() {
            status.set_state(AgentState::Idle);
        }
        self.haste = self.haste.max(haste::least_for(body.haste()));
        Ok(status)
    }
}
