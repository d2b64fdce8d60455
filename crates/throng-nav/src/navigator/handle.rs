//! Handles, and how one follows goals that move.
//!
//! A source's goals never change. When a handle's do, it goes on serving its old sources while it waits for those of
//! the new goals, and then swaps. Goals that move again meanwhile do not restart that wait, so fields keep coming.

use std::sync::Arc;

use super::Navigator;
use super::source::{Source, SourceId};
use crate::hash::StableHash;
use crate::request::{Spec, Style};
use crate::{FieldKind, Goal, Layout, Location};

/// The handle of a field. It stays valid through edits, moved goals and snapshots, until it is released.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct FieldId {
    pub(super) index: u32,
    pub(super) generation: u32,
}

impl FieldId {
    /// The index in the high half, and in the low half a generation that counts from 1.
    pub fn to_bits(self) -> u64 {
        u64::from(self.index) << 32 | u64::from(self.generation.wrapping_add(1))
    }

    /// Undoes [`to_bits`](Self::to_bits); `None` if no handle has these bits.
    pub fn from_bits(bits: u64) -> Option<Self> {
        Some(Self { index: (bits >> 32) as u32, generation: (bits as u32).checked_sub(1)? })
    }
}

#[derive(Clone, Default)]
pub(super) struct HandleSlot {
    pub generation: u32,
    pub handle: Option<Handle>,
}

#[derive(Clone)]
pub(super) struct Handle {
    pub style: Style,
    /// The goals as last given.
    pub goals: Vec<Goal>,
    pub served: Arc<Plan>,
    /// Whether `goals` differ from those served.
    pub is_behind: bool,
    pub next: Option<Arc<Plan>>,
    /// The tick on which `goals` last changed.
    pub moved_at: u64,
    /// The first tick on which it may start to wait for other sources.
    pub may_follow_at: u64,
}

/// A set of goals and the sources that lead to them.
pub(super) struct Plan {
    pub goals: Vec<Goal>,
    pub parts: Vec<Part>,
}

pub(super) struct Part {
    pub source: SourceId,
    /// The index in the plan of each of the source's goals.
    pub goals: Vec<u32>,
}

impl Handle {
    /// The served parts, then those waited for.
    pub(super) fn parts(&self) -> impl Iterator<Item = &Part> {
        self.served.parts.iter().chain(self.next.iter().flat_map(|next| &next.parts))
    }

    pub(super) fn add_to(&self, hash: StableHash) -> StableHash {
        let lists = [&self.goals, &self.served.goals].into_iter().chain(self.next.as_ref().map(|next| &next.goals));
        let hash = self.style.add_to(hash).word(self.moved_at).word(self.may_follow_at);
        lists.fold(hash, |hash, goals| goals.iter().fold(hash.word(goals.len() as u64), |hash, goal| goal.add_to(hash)))
    }

    /// How far the goals have moved from those served, in metres; infinite if they changed in another way.
    fn drift(&self, layout: &Layout) -> f32 {
        let drift = |(new, old): (&Goal, &Goal)| {
            let is_point = |goal: &Goal| matches!(goal.place, Location::Point(_));
            if (new.offset, new.scale, is_point(new)) != (old.offset, old.scale, is_point(old)) {
                return f32::INFINITY;
            }
            let (new, old) = (new.bounds(layout), old.bounds(layout));
            new.0.distance(old.0).max(new.1.distance(old.1))
        };
        let least = if self.goals.len() == self.served.goals.len() { 0.0 } else { f32::INFINITY };
        self.goals.iter().zip(&self.served.goals).map(drift).fold(least, f32::max)
    }
}

impl Navigator {
    #[inline]
    pub(super) fn handle(&self, id: FieldId) -> Option<&Handle> {
        self.handles.get(id.index as usize).filter(|slot| slot.generation == id.generation)?.handle.as_ref()
    }

    /// Finds or makes the sources for `goals`, and counts one more user of each.
    pub(super) fn acquire(&mut self, style: Style, goals: &[Goal], is_awaited: bool) -> Arc<Plan> {
        let mut parts = Vec::new();
        for (spec, goals) in Spec::split(style, goals, *self.terrain.layout()) {
            let id = self.sources.find(&spec).unwrap_or_else(|| {
                let source = Source::new(spec, self.world(style), self.next_turn(), self.tick);
                self.sources.insert(source)
            });
            let source = &mut self.sources[id];
            source.users += 1;
            source.is_awaited |= is_awaited && source.field.is_none();
            parts.push(Part { source: id, goals });
        }
        self.is_restless = true;
        Arc::new(Plan { goals: goals.to_vec(), parts })
    }

    /// Counts one user less. A source that has none left stops building, and is cached or dropped.
    pub(super) fn let_go(&mut self, plan: &Plan, is_worth_caching: bool) {
        for id in plan.parts.iter().map(|part| part.source) {
            let turn = self.next_turn();
            let source = &mut self.sources[id];
            source.users -= 1;
            if source.users == 0 {
                (source.turn, source.stamp, source.build) = (turn, self.tick, None);
                source.demands = Default::default();
                let is_current = source.kind() == FieldKind::Lazy || source.is_current(&self.terrain);
                if !(is_worth_caching && source.field.is_some() && is_current && !source.is_discarded) {
                    self.sources.remove(id);
                }
            }
        }
        self.is_restless = true;
    }

    /// Swaps in the sources that are ready, and starts to wait for new ones where goals have moved enough. With
    /// `at_once`, neither thresholds nor intervals apply.
    pub(super) fn follow_goals(&mut self, at_once: bool) {
        for index in 0..self.handles.len() {
            let Some(mut handle) = self.handles[index].handle.take_if(|handle| handle.is_behind) else { continue };
            if handle.next.is_none() && (at_once || self.should_follow(&handle)) {
                handle.next = Some(self.acquire(handle.style, &handle.goals, false));
                handle.may_follow_at = self.tick + u64::from(self.settings.rebuild_interval);
            }
            let is_ready = |next: &mut Arc<Plan>| next.parts.iter().all(|part| self.is_ready(part.source, at_once));
            if let Some(next) = handle.next.take_if(is_ready) {
                let old = std::mem::replace(&mut handle.served, next);
                self.let_go(&old, false);
                handle.is_behind = handle.goals != handle.served.goals;
            }
            self.handles[index].handle = Some(handle);
        }
    }

    fn should_follow(&self, handle: &Handle) -> bool {
        let has_come_to_rest = self.tick > handle.moved_at + u64::from(self.settings.rebuild_interval.max(1));
        let threshold = self.settings.move_threshold * self.terrain.cell_size();
        self.tick >= handle.may_follow_at && (has_come_to_rest || handle.drift(self.terrain.layout()) >= threshold)
    }

    /// Whether agents can change to this source without having to stop and wait.
    fn is_ready(&self, id: SourceId, at_once: bool) -> bool {
        let source = &self.sources[id];
        // Agents have had a tick to look at it, and asked for nothing.
        let is_enough = source.build.is_none() && source.demands.is_empty() && (at_once || source.stamp < self.tick);
        match source.kind() {
            FieldKind::Dense | FieldKind::Auto => source.field.is_some(),
            FieldKind::Tiled => source.field.is_some() || is_enough,
            FieldKind::Lazy => is_enough || source.is_discarded,
        }
    }
}
