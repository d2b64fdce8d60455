//! The members of a squad that arrive in one step.

use glam::Vec2;
use throng_ecs::Entity;

use super::{OnArrival, Squad, bulk};

/// Merging is exact, so it does not matter how the agents were shared out among threads.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Arrivals {
    bulk: u64,
    /// The longest path cost to the goal.
    rim: f32,
    /// Of those whose field leads to a fallback, the one with the least handle, and where it is.
    substitute: Option<(Entity, Vec2)>,
}

impl Arrivals {
    pub(crate) fn one(radius: f32, remaining: f32, substitute: Option<(Entity, Vec2)>) -> Self {
        Self { bulk: bulk(radius), rim: remaining, substitute }
    }

    /// Adds these to the entry of a list that is indexed by squad.
    pub(crate) fn add_to(self, by_squad: &mut Vec<Self>, index: usize) {
        by_squad.resize(by_squad.len().max(index + 1), Self::default());
        let total = &mut by_squad[index];
        total.bulk = total.bulk.saturating_add(self.bulk);
        total.rim = total.rim.max(self.rim);
        total.substitute = total.substitute.into_iter().chain(self.substitute).min_by_key(|&(agent, _)| agent);
    }
}

impl Squad {
    /// Counts those who stop as settled, and the others as gone.
    pub(crate) fn note_arrivals(&mut self, Arrivals { bulk, rim, substitute }: Arrivals) {
        if self.orders.on_arrival == OnArrival::Stop {
            self.settled_bulk = self.settled_bulk.saturating_add(bulk);
            self.rim = self.rim.max(rim);
            self.substitute = self.substitute.or(substitute.map(|(_, place)| place));
        } else {
            self.member_bulk = self.member_bulk.saturating_sub(bulk);
        }
    }
}
