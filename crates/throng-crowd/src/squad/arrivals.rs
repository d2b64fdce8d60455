//! The members of a squad that arrive in one step.

use glam::Vec2;
use throng_ecs::Entity;

use super::{OnArrival, Squad, SquadId, bulk};

/// Merging is exact, so it does not matter how the agents were shared out among threads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arrivals {
    pub(crate) squad: SquadId,
    bulk: u64,
    /// The longest path cost to the goal.
    rim: f32,
    /// Of those whose field leads to a fallback, the one with the least handle, and where it is.
    substitute: Option<(Entity, Vec2)>,
}

impl Arrivals {
    pub(crate) fn one(squad: SquadId, radius: f32, remaining: f32, substitute: Option<(Entity, Vec2)>) -> Self {
        Self { squad, bulk: bulk(radius), rim: remaining, substitute }
    }

    /// Adds these to their entry in a list by squad index. They replace those of an earlier squad with that index, which
    /// a failed step can leave.
    pub(crate) fn add_to(self, by_squad: &mut Vec<Option<Self>>) {
        let index = self.squad.index();
        by_squad.resize(by_squad.len().max(index + 1), None);
        by_squad[index] = Some(by_squad[index].filter(|known| known.squad == self.squad).map_or(self, |known| Self {
            bulk: known.bulk.saturating_add(self.bulk),
            rim: known.rim.max(self.rim),
            substitute: known.substitute.into_iter().chain(self.substitute).min_by_key(|&(agent, _)| agent),
            ..known
        }));
    }
}

impl Squad {
    pub(crate) fn note_arrivals(&mut self, Arrivals { bulk, rim, substitute, .. }: Arrivals) {
        match self.orders.on_arrival {
            OnArrival::Stop => {
                self.settled_bulk = self.settled_bulk.saturating_add(bulk);
                self.rim = self.rim.max(rim);
                self.substitute = self.substitute.or(substitute.map(|(_, place)| place));
            }
            OnArrival::Leave => self.member_bulk = self.member_bulk.saturating_sub(bulk),
            // Their successors count as members while they wait.
            OnArrival::Respawn => {}
        }
    }
}
