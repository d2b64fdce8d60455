//! The table of all squads.

use throng_jobs::par::{self, Batch};
use throng_nav::Navigator;

use super::{Orders, Squad, SquadId, disc_radius};
use crate::digest::Digest;
use crate::{Crowd, CrowdError};

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Slot {
    /// How many squads have had this index before.
    generation: u32,
    squad: Option<Squad>,
}

/// Every squad, by index.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Squads(Vec<Slot>);

impl Squads {
    pub(crate) fn add(&mut self, orders: Orders, nav: &mut Navigator) -> Result<SquadId, CrowdError> {
        let index = self.0.iter().position(|slot| slot.squad.is_none()).unwrap_or(self.0.len());
        if index >= Crowd::MAX_SQUADS {
            return Err(CrowdError::TooManySquads);
        }
        let mut squad = Squad::default();
        squad.command(orders, 0.0, nav)?;
        self.0.resize_with(self.0.len().max(index + 1), Slot::default);
        self.0[index].squad = Some(squad);
        Ok(self.id_at(index))
    }

    pub(crate) fn remove(&mut self, id: SquadId) -> Result<Squad, CrowdError> {
        let squad = std::mem::take(self.get_mut(id)?);
        self.0[id.index()] = Slot { generation: id.generation.wrapping_add(1), squad: None };
        Ok(squad)
    }

    /// The handle of the squad that an agent's status names.
    #[inline]
    pub(crate) fn id_at(&self, index: usize) -> SquadId {
        SquadId { index: index as u16, generation: self.0.get(index).map_or(0, |slot| slot.generation) }
    }

    #[inline]
    pub(crate) fn at(&self, index: usize) -> Option<&Squad> {
        self.0.get(index)?.squad.as_ref()
    }

    pub(crate) fn get(&self, id: SquadId) -> Result<&Squad, CrowdError> {
        self.at(id.index()).filter(|_| self.id_at(id.index()) == id).ok_or(CrowdError::NoSuchSquad(id))
    }

    pub(crate) fn get_mut(&mut self, id: SquadId) -> Result<&mut Squad, CrowdError> {
        let slot = self.0.get_mut(id.index()).filter(|slot| slot.generation == id.generation);
        slot.and_then(|slot| slot.squad.as_mut()).ok_or(CrowdError::NoSuchSquad(id))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (SquadId, &Squad)> {
        (0..self.0.len()).filter_map(|index| Some((self.id_at(index), self.at(index)?)))
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = (SquadId, &mut Squad)> {
        in_slots(0, &mut self.0)
    }

    /// Calls `body` with each squad and its entry in `by_index`.
    pub(crate) fn par_for_each<T: Send>(
        &mut self,
        batch: Batch,
        by_index: &mut [T],
        body: impl Fn(SquadId, &mut Squad, &mut T) + Sync,
    ) {
        par::for_each_part(self.0.len(), batch, (&mut self.0[..], by_index), |indices, (slots, entries)| {
            for (id, squad) in in_slots(indices.start, slots) {
                body(id, squad, &mut entries[id.index() - indices.start]);
            }
        });
    }

    /// One more than the highest index.
    pub(crate) fn id_limit(&self) -> usize {
        self.0.len()
    }

    /// How far from a goal a group of all who have arrived, in any squad, would reach on open ground.
    pub(crate) fn joint_depth(&self) -> f32 {
        disc_radius(self.iter().fold(0, |sum, (_, squad)| squad.settled_bulk.saturating_add(sum)))
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        for slot in &self.0 {
            digest.add(slot.generation).add(slot.squad.is_some());
            slot.squad.iter().for_each(|squad| squad.digest(digest));
        }
    }
}

/// The squads in `slots`, the first of which has the index `first`.
fn in_slots(first: usize, slots: &mut [Slot]) -> impl Iterator<Item = (SquadId, &mut Squad)> {
    let slots = (first as u16..).zip(slots);
    slots.filter_map(|(index, slot)| Some((SquadId { index, generation: slot.generation }, slot.squad.as_mut()?)))
}
