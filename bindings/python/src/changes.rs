//! The changes that take a point or a vector for each agent, in one crowd or in many.

use throng::crowd::{Crowd, CrowdError, Entity, Orders, Target};
use throng::host::bulk;
use throng::nav::Vec2;

use crate::error::{Result, choice};
use crate::orders::OrdersSpec;
use crate::space::{Point, Space};

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Send,
    Steer,
    SetVelocities,
    KnockBack,
    Face,
    Teleport,
}

impl Kind {
    pub(crate) fn named(name: &str) -> Result<Self> {
        let kinds = [
            ("send", Self::Send),
            ("steer", Self::Steer),
            ("set_velocities", Self::SetVelocities),
            ("knock_back", Self::KnockBack),
            ("face", Self::Face),
            ("teleport", Self::Teleport),
        ];
        choice("a change", name, &kinds)
    }
}

/// A change in one crowd's own terms.
pub(crate) struct Change {
    kind: Kind,
    agents: Vec<Entity>,
    values: Vec<Vec2>,
    /// All but the goal, for those who are sent.
    orders: Orders,
}

impl Change {
    pub(crate) fn new(
        kind: Kind,
        values: impl Iterator<Item = (Entity, Point)>,
        orders: Option<&OrdersSpec>,
        space: Space<'_>,
    ) -> Result<Self> {
        let convert = |(agent, point)| match kind {
            Kind::Send | Kind::Teleport => Ok((agent, space.position(point)?)),
            _ => Ok((agent, space.vector(point))),
        };
        let (agents, values) = values.map(convert).collect::<Result<_>>()?;
        let orders = orders.map(|orders| orders.build_open_ended(space)).transpose()?.unwrap_or_default();
        Ok(Self { kind, agents, values, orders })
    }

    /// Whether [`apply`](Self::apply) would be refused, for agents who exist.
    pub(crate) fn check(&self, crowd: &Crowd) -> std::result::Result<(), CrowdError> {
        self.agents.iter().zip(&self.values).try_for_each(|(&agent, &value)| match self.kind {
            Kind::Send | Kind::Steer => crowd.check_order(agent, &self.orders_for(value)),
            Kind::Face => Crowd::check_direction(value),
            Kind::SetVelocities | Kind::KnockBack | Kind::Teleport => Crowd::check_vector("a coordinate", value),
        })
    }

    pub(crate) fn apply(&self, crowd: &mut Crowd) -> Result {
        let (agents, value) = (&self.agents, |at: usize| self.values[at]);
        Ok(match self.kind {
            Kind::Send | Kind::Steer => bulk::order(crowd, agents, |at| Some(self.orders_for(value(at)))),
            Kind::SetVelocities => bulk::set_velocities(crowd, agents, value),
            Kind::KnockBack => bulk::knock_back(crowd, agents, value),
            Kind::Face => bulk::face(crowd, agents, value),
            Kind::Teleport => bulk::teleport(crowd, agents, value),
        }?)
    }

    fn orders_for(&self, value: Vec2) -> Orders {
        let mut orders = self.orders.clone();
        match self.kind {
            Kind::Send => orders.goals = vec![value.into()],
            _ => orders.target = Some(Target::Velocity(value)),
        }
        orders
    }
}
