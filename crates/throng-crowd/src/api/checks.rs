//! Whether a call would be refused. A call for many agents asks for all of them before it changes any.

use glam::Vec2;
use throng_ecs::Entity;

use super::agents::{check_count, heading_along};
use crate::base::error::check_vector;
use crate::orders::squads::Squads;
use crate::{Body, Crowd, CrowdError, Orders, SquadId, Target};

/// These serve `throng::host`, and are no part of the stable interface.
#[doc(hidden)]
impl Crowd {
    /// For [`spawn`](Self::spawn) at each of `positions`, the bodies aside.
    pub fn check_spawns(&self, squad: SquadId, positions: &[Vec2]) -> Result<(), CrowdError> {
        let kind = self.resource::<Squads>().get(squad)?.kind;
        check_count(self.pooled().saturating_add(positions.len()))?;
        positions.iter().try_for_each(|&position| self.free_home(kind, position).map(drop))
    }

    /// For any call that makes `body` one of the squad's.
    pub fn check_member(&self, squad: SquadId, body: Body) -> Result<(), CrowdError> {
        self.check_size(self.orders(squad)?, body.validate()?.radius())
    }

    /// For [`order`](Self::order).
    pub fn check_order(&self, agent: Entity, orders: &Orders) -> Result<(), CrowdError> {
        orders.validate(self.terrain()).and(self.check_target(orders))?;
        self.check_size(orders, self.agent(agent)?.body.radius())?;
        if orders.target == Some(Target::Agent(agent)) {
            return Err(CrowdError::BadOrders("an agent is its own target"));
        }
        Ok(())
    }

    /// For a position, a velocity or an impulse.
    pub fn check_vector(name: &'static str, vector: Vec2) -> Result<(), CrowdError> {
        check_vector(name, vector).map(drop)
    }

    /// For [`face`](Self::face).
    pub fn check_direction(direction: Vec2) -> Result<(), CrowdError> {
        heading_along(direction).map(drop)
    }
}
