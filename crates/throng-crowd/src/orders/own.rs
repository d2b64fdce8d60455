//! Orders for one agent, in place of its squad's.

use crate::Orders;
use crate::base::digest::Digest;

/// The component that holds an agent's own [`Orders`], which it follows in place of its squad's.
///
/// [`Crowd::order`](crate::Crowd::order) inserts it. Insert an empty one yourself, and your jobs can give orders from
/// parallel loops. Orders that `Crowd::order` would refuse make the agent `Unreachable`.
///
/// ```
/// use throng_crowd::{Orders, OwnOrders, Position, Target};
/// use throng_ecs::Query;
///
/// fn circle(mut agents: Query<(&Position, &mut OwnOrders)>) {
///     agents.par_for_each(|(at, own)| own.set(Orders::toward(Target::Velocity(at.0.perp()))));
/// }
/// ```
#[derive(Clone, Debug, Default)]
pub struct OwnOrders {
    pub(crate) orders: Option<Orders>,
    /// The agent has been told of these orders.
    pub(crate) is_told: bool,
    pub(crate) is_refused: bool,
}

impl OwnOrders {
    /// The orders as they now stand. Waypoints are struck off as they are passed.
    #[inline]
    pub fn get(&self) -> Option<&Orders> {
        self.orders.as_ref()
    }

    /// Gives new orders, or with `None` sends the agent back to its squad's. Giving the same again changes nothing.
    pub fn set(&mut self, orders: impl Into<Option<Orders>>) {
        let orders = orders.into();
        if orders != self.orders {
            (self.orders, self.is_told) = (orders, false);
        }
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.add(self.is_told).add(self.is_refused).add(self.orders.is_some());
        self.orders.iter().for_each(|orders| orders.digest(digest));
    }
}
