//! Sources: one wavefront each, with fixed goals, shared by all the handles that need it and cached after the last.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::build::{Build, Inputs, World};
use super::demands::Demands;
use super::field::Field;
use crate::hash::StableHash;
use crate::lazy::Verdict;
use crate::request::Spec;
use crate::{FieldKind, Terrain};

#[derive(Clone)]
pub(super) struct Source {
    pub spec: Arc<Spec>,
    /// The handles that serve it or wait for it. With none it is only cached.
    pub users: u32,
    /// Its place in the queue for building and for eviction; lower goes first. No two sources have the same.
    pub turn: u64,
    /// The tick on which it was last created, published or released.
    pub stamp: u64,
    /// Whether agents have nothing to follow until it is published.
    pub is_awaited: bool,
    pub field: Option<Arc<Field>>,
    /// What `field` is right for.
    pub world: World,
    /// Whether an edit has spoilt its lazy field, which then serves only until a demand has had it rebuilt.
    pub is_discarded: bool,
    pub demands: Demands,
    pub build: Option<Build>,
    /// The hash of the last terrain that was found to differ from `world` only where `field` does not lead.
    untouched_by: Option<u64>,
    bytes: u64,
}

impl Source {
    pub(super) fn new(spec: Spec, world: World, turn: u64, stamp: u64) -> Self {
        Self {
            spec: Arc::new(spec),
            users: 0,
            turn,
            stamp,
            is_awaited: false,
            field: None,
            world,
            is_discarded: false,
            demands: Demands::default(),
            build: None,
            untouched_by: None,
            bytes: 0,
        }
    }

    pub(super) fn kind(&self) -> FieldKind {
        self.spec.style.kind
    }

    pub(super) fn bytes(&self) -> u64 {
        self.bytes
    }

    pub(super) fn set_field(&mut self, field: Arc<Field>) {
        /// The source itself, its spec and its index entry, roughly.
        const OVERHEAD: u64 = 1024;
        self.bytes = field.bytes() + OVERHEAD + 96 * self.spec.goals.len() as u64;
        (self.field, self.untouched_by) = (Some(field), None);
    }

    /// Whether its world has today's costs and links.
    #[inline]
    pub(super) fn is_current(&self, terrain: &Terrain) -> bool {
        self.world.ground.costs().hash == terrain.view(self.spec.style.movement).costs.hash
    }

    /// Whether a route is demanded from where its field does not lead yet.
    pub(super) fn is_lacking(&self) -> bool {
        self.field.as_ref().is_some_and(|field| self.demands.starts.values().any(|&cell| field.read(cell).is_none()))
    }

    /// Whether an edit has changed the ground that its field covers.
    pub(super) fn is_touched(&mut self, terrain: &Terrain) -> bool {
        let (style, is_stale) = (self.spec.style, self.is_stale(terrain));
        let Some(tiled) = self.field.as_deref().and_then(Field::tiled).filter(|_| is_stale) else { return is_stale };
        let terrain = terrain.view(style.movement);
        let is_touched = self.untouched_by != Some(terrain.costs.hash)
            && tiled.is_touched_by(&terrain.ground(style.body).with_shut_links(style.shut_links));
        self.untouched_by = (!is_touched).then_some(terrain.costs.hash);
        is_touched
    }

    /// Whether it should start a build, given today's terrain and the hash of today's congestion.
    pub(super) fn needs_build(&self, terrain: &Terrain, congestion: u64) -> bool {
        let is_outdated = || !self.is_current(terrain) || self.world.congestion.hash != congestion;
        let has_work = match self.kind() {
            FieldKind::Dense | FieldKind::Auto => self.field.is_none() || is_outdated(),
            FieldKind::Tiled => !self.demands.is_empty() || (self.field.is_some() && is_outdated()),
            FieldKind::Lazy => !self.demands.is_empty(),
        };
        has_work && self.users > 0 && self.build.is_none()
    }

    /// The inputs of its next build, which takes over its demands.
    pub(super) fn take_inputs(&mut self, world: World) -> Inputs {
        let base = self.field.clone().filter(|_| !self.is_discarded);
        Inputs { spec: self.spec.clone(), world, demands: std::mem::take(&mut self.demands), base }
    }

    pub(super) fn publish(&mut self, field: Arc<Field>, world: World, tick: u64) {
        (self.world, self.stamp, self.build) = (world, tick, None);
        (self.is_discarded, self.is_awaited) = (false, false);
        self.demands.starts.retain(|_, &mut cell| field.read(cell).is_none());
        for &start in field.tiled().iter().flat_map(|tiled| &tiled.doubtful) {
            self.demands.add_start(&self.world.ground, start);
        }
        if field.lazy().is_some_and(|lazy| lazy.radius() >= self.demands.radius) {
            self.demands.radius = 0;
        }
        self.set_field(field);
    }

    /// Drops all that it has built, which is for a map of another size.
    pub(super) fn start_over(&mut self, world: World) {
        (self.world, self.field, self.build, self.demands, self.bytes) = (world, None, None, Demands::default(), 0);
        (self.is_discarded, self.is_awaited) = (false, true);
    }

    /// Brings a source up to date with edits where that takes no build.
    pub(super) fn follow(&mut self, now: World) {
        let verdict = match self.field.as_deref() {
            None => Verdict::Keep,
            Some(Field::Lazy(lazy)) => lazy.judge(&self.spec, &self.world.ground, &now.ground),
            Some(_) => return,
        };
        match verdict {
            Verdict::Keep => self.world = now,
            Verdict::Trim(lazy) => {
                self.world = now;
                self.set_field(Arc::new(Field::Lazy(lazy)));
            }
            Verdict::Discard => self.is_discarded = true,
        }
    }

    pub(super) fn state_hash(&self) -> u64 {
        let flags = [self.is_awaited, self.is_discarded, self.field.is_some()].map(u8::from);
        let hash = StableHash::new().words([self.spec.hash, self.turn, self.stamp]).bytes(&flags);
        let hash = self.field.iter().fold(hash.words(self.world.hashes()), |hash, field| field.add_to(hash));
        let with_build = |hash: StableHash, build: &Build| {
            let Inputs { world, demands, base, .. } = &*build.inputs;
            demands.add_to(hash.words(world.hashes()).word(build.credit).word(base.is_some()))
        };
        self.build.iter().fold(self.demands.add_to(hash), with_build).finish()
    }
}

/// Where a source is kept. Nothing observable depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SourceId(u32);

#[derive(Clone, Default)]
pub(super) struct Sources {
    slots: Vec<Option<Source>>,
    free: Vec<SourceId>,
    by_hash: BTreeSet<(u64, SourceId)>,
}

impl Sources {
    pub(super) fn find(&self, spec: &Spec) -> Option<SourceId> {
        let alike = self.by_hash.range((spec.hash, SourceId(0))..=(spec.hash, SourceId(u32::MAX)));
        alike.map(|&(_, id)| id).find(|&id| *self[id].spec == *spec)
    }

    pub(super) fn insert(&mut self, source: Source) -> SourceId {
        let id = self.free.pop().unwrap_or_else(|| {
            self.slots.push(None);
            SourceId(self.slots.len() as u32 - 1)
        });
        self.by_hash.insert((source.spec.hash, id));
        self.slots[id.0 as usize] = Some(source);
        id
    }

    pub(super) fn remove(&mut self, id: SourceId) {
        if let Some(source) = self.slots[id.0 as usize].take() {
            self.by_hash.remove(&(source.spec.hash, id));
            self.free.push(id);
        }
    }

    /// Keeps the sources for which `keep` holds.
    pub(super) fn retain(&mut self, mut keep: impl FnMut(&mut Source) -> bool) {
        for index in 0..self.slots.len() {
            if self.slots[index].as_mut().is_some_and(|source| !keep(source)) {
                self.remove(SourceId(index as u32));
            }
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (SourceId, &Source)> + Clone {
        (0..).zip(&self.slots).filter_map(|(index, slot)| Some((SourceId(index), slot.as_ref()?)))
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Source> + Clone {
        self.slots.iter().flatten()
    }
}

impl std::ops::Index<SourceId> for Sources {
    type Output = Source;

    #[inline]
    fn index(&self, id: SourceId) -> &Source {
        self.slots[id.0 as usize].as_ref().expect("a source outlives its users")
    }
}

impl std::ops::IndexMut<SourceId> for Sources {
    fn index_mut(&mut self, id: SourceId) -> &mut Source {
        self.slots[id.0 as usize].as_mut().expect("a source outlives its users")
    }
}
