//! The table of all squads.

use throng_jobs::par::{self, Batch};

use super::squad::Squad;
use crate::base::digest::Digest;
use crate::base::error::MAX_SQUADS;
use crate::{CrowdError, SquadId};

#[derive(Clone, Debug, Default)]
pub(crate) struct Slot {
    /// How many squads have had this index before.
    pub(crate) generation: u32,
    pub(crate) squad: Option<Squad>,
}

/// Every squad, by index.
#[derive(Clone, Debug, Default)]
pub(crate) struct Squads {
    pub(crate) slots: Vec<Slot>,
    /// No slot before this is vacant.
    taken: usize,
}

impl Squads {
    #[cfg(feature = "serde")]
    pub(crate) fn restored(slots: Vec<Slot>) -> Self {
        Self { slots, taken: 0 }
    }

    /// Adds one that is idle.
    pub(crate) fn add(&mut self) -> Result<SquadId, CrowdError> {
        self.taken += self.slots[self.taken..].iter().take_while(|slot| slot.squad.is_some()).count();
        let index = self.taken;
        if index >= MAX_SQUADS {
            return Err(CrowdError::TooManySquads);
        }
        self.slots.resize_with(self.slots.len().max(index + 1), Slot::default);
        self.slots[index].squad = Some(Squad::default());
        Ok(self.id_at(index))
    }

    pub(crate) fn remove(&mut self, id: SquadId) -> Result<Squad, CrowdError> {
        let squad = std::mem::take(self.get_mut(id)?);
        self.slots[id.index()] = Slot { generation: id.generation.wrapping_add(1), squad: None };
        self.taken = self.taken.min(id.index());
        Ok(squad)
    }

    /// The handle of the squad that an agent's status names.
    #[inline]
    pub(crate) fn id_at(&self, index: usize) -> SquadId {
        SquadId { index: index as u16, generation: self.slots.get(index).map_or(0, |slot| slot.generation) }
    }

    #[inline]
    pub(crate) fn at(&self, index: usize) -> Option<&Squad> {
        self.slots.get(index)?.squad.as_ref()
    }

    pub(crate) fn get(&self, id: SquadId) -> Result<&Squad, CrowdError> {
        self.at(id.index()).filter(|_| self.id_at(id.index()) == id).ok_or(CrowdError::NoSuchSquad(id))
    }

    pub(crate) fn get_mut(&mut self, id: SquadId) -> Result<&mut Squad, CrowdError> {
        let slot = self.slots.get_mut(id.index()).filter(|slot| slot.generation == id.generation);
        slot.and_then(|slot| slot.squad.as_mut()).ok_or(CrowdError::NoSuchSquad(id))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (SquadId, &Squad)> {
        (0..self.slots.len()).filter_map(|index| Some((self.id_at(index), self.at(index)?)))
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = (SquadId, &mut Squad)> {
        in_slots(0, &mut self.slots)
    }

    /// Calls `body` with each squad and its entry in `by_index`.
    pub(crate) fn par_for_each<T: Send>(
        &mut self,
        batch: Batch,
        by_index: &mut [T],
        body: impl Fn(SquadId, &mut Squad, &mut T) + Sync,
    ) {
        par::for_each_part(self.slots.len(), batch, (&mut self.slots[..], by_index), |indices, (slots, entries)| {
            for (id, squad) in in_slots(indices.start, slots) {
                body(id, squad, &mut entries[id.index() - indices.start]);
            }
        });
    }

    /// One more than the highest index.
    pub(crate) fn id_limit(&self) -> usize {
        self.slots.len()
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        for slot in &self.slots {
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
