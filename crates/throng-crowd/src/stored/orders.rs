//! Between live and stored orders, and what goes with them.

use throng_ecs::Entity;

use super::{v1, v2, v4};
use crate::base::error::check_range;
use crate::{CrowdError, Knockback, OnArrival, Orders, OwnOrders, Target};

impl From<Orders> for v1::Orders {
    fn from(orders: Orders) -> Self {
        let Orders { goals, field, metric, fallback, on_arrival, formation, .. } = orders;
        let Orders { target, range, line_of_sight, waypoints, patrol, .. } = orders;
        let is_plain = target.is_none() && range.is_none() && waypoints.is_empty() && !line_of_sight && !patrol;
        let on_arrival = match on_arrival {
            OnArrival::Stop if is_plain => v1::Arrival::Stop,
            OnArrival::Leave if is_plain => v1::Arrival::Leave,
            OnArrival::Respawn if is_plain => v1::Arrival::Respawn,
            _ => {
                let target = target.map(Into::into);
                v1::Arrival::More(v2::Manner { on_arrival, target, range, line_of_sight, waypoints, patrol })
            }
        };
        Self { goals, field, metric, fallback, on_arrival, formation: formation.map(Into::into) }
    }
}

impl From<v1::Orders> for Orders {
    fn from(v1::Orders { goals, field, metric, fallback, on_arrival, formation }: v1::Orders) -> Self {
        let plain = Self { goals, field, metric, fallback, formation: formation.map(Into::into), ..Self::default() };
        match on_arrival {
            v1::Arrival::Stop => plain,
            v1::Arrival::Leave => plain.with_on_arrival(OnArrival::Leave),
            v1::Arrival::Respawn => plain.with_on_arrival(OnArrival::Respawn),
            v1::Arrival::More(v2::Manner { on_arrival, target, range, line_of_sight, waypoints, patrol }) => {
                Self { on_arrival, target: target.map(Into::into), range, line_of_sight, waypoints, patrol, ..plain }
            }
        }
    }
}

/// A handle that is not valid names nobody.
fn handle(bits: u64) -> Entity {
    Entity::from_bits(bits).unwrap_or(Entity::DANGLING)
}

impl From<Target> for v2::Target {
    fn from(target: Target) -> Self {
        match target {
            Target::Agent(agent) => Self::Agent(agent.to_bits()),
            Target::Chase(squad) => Self::Chase(squad.into()),
            Target::Flee(squad) => Self::Flee(squad.into()),
            Target::Velocity(velocity) => Self::Velocity(velocity),
        }
    }
}

impl From<v2::Target> for Target {
    fn from(stored: v2::Target) -> Self {
        match stored {
            v2::Target::Agent(bits) => Self::Agent(handle(bits)),
            v2::Target::Chase(squad) => Self::Chase(squad.into()),
            v2::Target::Flee(squad) => Self::Flee(squad.into()),
            v2::Target::Velocity(velocity) => Self::Velocity(velocity),
        }
    }
}

impl From<OwnOrders> for v4::Own {
    fn from(OwnOrders { orders, is_told, is_refused }: OwnOrders) -> Self {
        Self { orders: orders.map(Into::into), is_told, is_refused }
    }
}

impl From<v4::Own> for OwnOrders {
    fn from(v4::Own { orders, is_told, is_refused }: v4::Own) -> Self {
        Self { orders: orders.map(Into::into), is_told, is_refused }
    }
}

impl From<Knockback> for v2::Knockback {
    fn from(thrown: Knockback) -> Self {
        Self { mass: thrown.mass(), drag: thrown.drag(), velocity: thrown.velocity }
    }
}

impl TryFrom<v2::Knockback> for Knockback {
    type Error = CrowdError;

    fn try_from(v2::Knockback { mass, drag, velocity }: v2::Knockback) -> Result<Self, CrowdError> {
        check_range("the speed of a throw", velocity.length(), 0.0..=1.01 * Self::TOP_SPEED)?;
        let mut thrown = Self::new(mass, drag)?;
        thrown.velocity = velocity;
        Ok(thrown)
    }
}
