//! Between live and stored orders, and what goes with them.

use throng_ecs::Entity;

use super::{v1, v2, v4};
use crate::base::error::check_range;
use crate::{CrowdError, Formation, FormationShape, Knockback, OnArrival, Orders, OwnOrders, Target, Visit};

impl From<Orders> for v1::Orders {
    fn from(orders: Orders) -> Self {
        let Orders { goals, field, metric, fallback, on_arrival, formation, .. } = orders;
        let Orders { target, range, line_of_sight, waypoints, patrol, visits, delay, .. } = orders;
        let teams = match target {
            Some(Target::ChaseTeam(teams)) => Some((false, teams)),
            Some(Target::FleeTeam(teams)) => Some((true, teams)),
            _ => None,
        };
        let has_errands = teams.is_some() || !visits.is_empty() || delay != (0.0..=0.0);
        let is_plain =
            !has_errands && target.is_none() && range.is_none() && waypoints.is_empty() && !line_of_sight && !patrol;
        let on_arrival = match on_arrival {
            OnArrival::Stop if is_plain => v1::Arrival::Stop,
            OnArrival::Leave if is_plain => v1::Arrival::Leave,
            OnArrival::Respawn if is_plain => v1::Arrival::Respawn,
            _ => {
                let manner = v2::Manner {
                    on_arrival,
                    target: target.and_then(stored_target),
                    range,
                    line_of_sight,
                    waypoints,
                    patrol,
                };
                let visits = visits.iter().map(|visit| (visit.name().to_owned(), visit.patience())).collect();
                match has_errands {
                    true => v1::Arrival::Errands(v4::Errands {
                        manner,
                        teams,
                        visits,
                        delay: [*delay.start(), *delay.end()],
                    }),
                    false => v1::Arrival::More(manner),
                }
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
            v1::Arrival::More(manner) => in_manner(plain, manner),
            v1::Arrival::Errands(v4::Errands { manner, teams, visits, delay: [least, most] }) => {
                let mut orders = in_manner(plain, manner).with_delay(least..=most);
                let target = |(flees, teams)| if flees { Target::FleeTeam(teams) } else { Target::ChaseTeam(teams) };
                orders.target = teams.map(target).or(orders.target);
                orders.with_visits(visits.into_iter().map(|(name, patience)| Visit::new(&name).with_patience(patience)))
            }
        }
    }
}

fn in_manner(
    plain: Orders,
    v2::Manner { on_arrival, target, range, line_of_sight, waypoints, patrol }: v2::Manner,
) -> Orders {
    Orders { on_arrival, target: target.map(Into::into), range, line_of_sight, waypoints, patrol, ..plain }
}

impl From<Formation> for v1::Formation {
    fn from(Formation { shape, spacing, ranks, facing }: Formation) -> Self {
        let shape = match shape {
            _ if ranks.is_some() || facing.is_some() => v1::Outline::More(shape, ranks, facing),
            FormationShape::Line => v1::Outline::Line,
            FormationShape::Column => v1::Outline::Column,
            FormationShape::Box => v1::Outline::Box,
            FormationShape::Wedge => v1::Outline::Wedge,
        };
        Self { shape, spacing }
    }
}

impl From<v1::Formation> for Formation {
    fn from(v1::Formation { shape, spacing }: v1::Formation) -> Self {
        let (shape, ranks, facing) = match shape {
            v1::Outline::Line => (FormationShape::Line, None, None),
            v1::Outline::Column => (FormationShape::Column, None, None),
            v1::Outline::Box => (FormationShape::Box, None, None),
            v1::Outline::Wedge => (FormationShape::Wedge, None, None),
            v1::Outline::More(shape, ranks, facing) => (shape, ranks, facing),
        };
        Self { shape, spacing, ranks, facing }
    }
}

/// A handle that is not valid names nobody.
fn handle(bits: u64) -> Entity {
    Entity::from_bits(bits).unwrap_or(Entity::DANGLING)
}

fn stored_target(target: Target) -> Option<v2::Target> {
    Some(match target {
        Target::Agent(agent) => v2::Target::Agent(agent.to_bits()),
        Target::Chase(squad) => v2::Target::Chase(squad.into()),
        Target::Flee(squad) => v2::Target::Flee(squad.into()),
        Target::Velocity(velocity) => v2::Target::Velocity(velocity),
        Target::ChaseTeam(_) | Target::FleeTeam(_) => return None,
    })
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
