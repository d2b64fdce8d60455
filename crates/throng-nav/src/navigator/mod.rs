//! The navigator: the terrain and all fields on it, behind handles.

mod build;
mod crowding;
mod demands;
mod edit;
pub(crate) mod field;
mod handle;
mod probe;
mod route;
mod sample;
mod sampler;
mod schedule;
#[cfg(feature = "serde")]
mod snapshot;
mod source;
mod view;

use std::collections::BTreeSet;

pub(crate) use self::build::World;
use self::crowding::CongestionMaps;
pub use self::handle::FieldId;
use self::handle::{Handle, HandleSlot};
pub use self::route::Route;
pub use self::sample::{Sample, Status};
pub use self::sampler::Sampler;
use self::schedule::Background;
#[cfg(feature = "serde")]
pub use self::snapshot::NavSnapshot;
use self::source::{SourceId, Sources};
pub use self::view::{CellView, FieldView, LazyView, NavStats};
use crate::hash::StableHash;
use crate::request::{Style, validate_goals};
use crate::wave::ArenaPool;
use crate::{Cell, FieldRequest, Goal, NavError, NavSettings, Terrain};

/// Owns a [`Terrain`] and keeps the fields on it up to date.
///
/// Each tick: edit, [`sample`](Self::sample) from any number of threads, [`demand`](Self::demand) where a sample asks
/// for it, and [`update`](Self::update). The same calls give the same bits on every machine. A clone is cheap, as it
/// shares all large arrays, and goes on exactly as the original would: keep one for rollback.
///
/// ```
/// use throng_nav::{Cost, CostGrid, FieldKind, FieldRequest, Layout, Navigator, Status, Terrain, Vec2};
///
/// let mut navigator = Navigator::new(Terrain::new(&CostGrid::new(200, 200, Cost::OPEN)?, Layout::default()));
/// let field = navigator.request(&FieldRequest::to(Vec2::new(180.0, 150.0)).with_kind(FieldKind::Tiled))?;
///
/// let mut position = Vec2::new(3.0, 4.0);
/// loop {
///     let sample = navigator.sample(field, position);
///     if sample.status == Status::AtGoal {
///         break;
///     }
///     if sample.wanted {
///         navigator.demand(field, position);
///     }
///     position += sample.direction * 0.1;
///     navigator.update();
/// }
/// # Ok::<(), throng_nav::NavError>(())
/// ```
#[derive(Clone)]
pub struct Navigator {
    terrain: Terrain,
    settings: NavSettings,
    congestion: CongestionMaps,
    handles: Vec<HandleSlot>,
    /// The lowest is used first, so that handles follow from the slots alone.
    free_handles: BTreeSet<u32>,
    sources: Sources,
    tick: u64,
    turns: u64,

    // Nothing below changes what a later tick sees.
    /// Whether an update may have anything to do.
    is_restless: bool,
    next_expiry: u64,
    queue: Vec<SourceId>,
    arenas: ArenaPool,
    background: Background,
    /// Set in the short-lived navigator that finds a single route.
    only_from: Option<Cell>,
    cells_built: u64,
    builds_finished: u64,
}

/// Today's world as fields of `style` see it.
fn world(terrain: &Terrain, maps: &CongestionMaps, style: Style) -> World {
    let ground = terrain.view(style.movement).ground(style.body).with_shut_links(style.shut_links);
    World { ground, congestion: maps.of(style).clone() }
}

impl Navigator {
    /// A navigator with default settings and no fields.
    pub fn new(terrain: Terrain) -> Self {
        Self {
            terrain,
            settings: NavSettings::default(),
            congestion: CongestionMaps::default(),
            handles: Vec::new(),
            free_handles: BTreeSet::new(),
            sources: Sources::default(),
            tick: 0,
            turns: 0,
            is_restless: false,
            next_expiry: u64::MAX,
            queue: Vec::new(),
            arenas: ArenaPool::default(),
            background: Background::default(),
            only_from: None,
            cells_built: 0,
            builds_finished: 0,
        }
    }

    /// A navigator with no fields.
    ///
    /// # Errors
    /// If a setting is out of its range.
    pub fn with_settings(terrain: Terrain, settings: NavSettings) -> Result<Self, NavError> {
        settings.validate()?;
        Ok(Self { settings, ..Self::new(terrain) })
    }

    /// Its settings.
    pub fn settings(&self) -> &NavSettings {
        &self.settings
    }

    /// Changes the settings from the next update on.
    ///
    /// # Errors
    /// If a setting is out of its range.
    pub fn set_settings(&mut self, settings: NavSettings) -> Result<(), NavError> {
        settings.validate()?;
        (self.settings, self.is_restless) = (settings, true);
        Ok(())
    }

    /// The terrain, with all edits so far.
    #[inline]
    pub fn terrain(&self) -> &Terrain {
        &self.terrain
    }

    /// Asks for a field, which later updates build. Each call gives a handle of its own; equal requests share the field.
    ///
    /// # Errors
    /// If there is no goal, a goal is off the map or not valid, the radius is out of range, or a dense or tiled field
    /// is asked of unbounded terrain.
    pub fn request(&mut self, request: &FieldRequest) -> Result<FieldId, NavError> {
        let style = Style::of(request, &self.terrain)?;
        validate_goals(&request.goals, &self.terrain)?;
        let goals = self.terrain.view(style.movement).goals_at_home(&request.goals).into_owned();
        let served = self.acquire(style, &goals, true);
        let index = self.free_handles.pop_first().unwrap_or_else(|| {
            self.handles.push(HandleSlot::default());
            self.handles.len() as u32 - 1
        });
        let slot = &mut self.handles[index as usize];
        slot.handle =
            Some(Handle { style, goals, served, is_behind: false, next: None, moved_at: 0, may_follow_at: 0 });
        Ok(FieldId { index, generation: slot.generation })
    }

    /// Moves or replaces a field's goals; it may be called every tick. The old field serves until a new one is whole,
    /// and agents near a moved point head straight for it. For a wholly new order, [`request`](Self::request) is the
    /// better way: agents then wait for the new field, and it is built sooner.
    ///
    /// # Errors
    /// If the field has been released, or the goals are not valid as in [`request`](Self::request).
    pub fn set_goals(&mut self, id: FieldId, goals: &[Goal]) -> Result<(), NavError> {
        let handle = self.handle(id).ok_or(NavError::NoSuchField)?;
        let goals = &*self.terrain.view(handle.style.movement).goals_at_home(goals);
        if handle.goals == goals {
            return Ok(());
        }
        validate_goals(goals, &self.terrain)?;
        let handle = self.handles[id.index as usize].handle.as_mut().ok_or(NavError::NoSuchField)?;
        goals.clone_into(&mut handle.goals);
        (handle.moved_at, handle.is_behind) = (self.tick, handle.served.goals != goals);
        let is_back = !handle.is_behind;
        if let Some(needless) = handle.next.take_if(|_| is_back) {
            self.let_go(&needless, false);
        }
        self.is_restless = true;
        Ok(())
    }

    /// Has a field whose ground has been edited repaired with the budget for new fields, as one that leads into a wall is
    /// hardly better than none. For a tiled field only its own sectors count, and so does a demand from beyond
    /// them. A field is hurried at most once in 30 ticks, so that ceaseless edits stay cheap.
    pub fn hurry(&mut self, id: FieldId) {
        const PAUSE: u64 = 30;
        let slot = self.handles.get(id.index as usize).filter(|slot| slot.generation == id.generation);
        for part in slot.iter().flat_map(|slot| &slot.handle).flat_map(|handle| &handle.served.parts) {
            let source = &mut self.sources[part.source];
            source.is_awaited = source.is_awaited
                || self.tick >= source.stamp + PAUSE && (source.is_lacking() || source.is_touched(&self.terrain));
        }
    }

    /// A field's goals as last given, or `None` if it has been released.
    pub fn goals(&self, id: FieldId) -> Option<&[Goal]> {
        self.handle(id).map(|handle| &handle.goals[..])
    }

    /// Gives a handle back. When a field has no handle left, it stays in the cache for a while.
    ///
    /// # Errors
    /// If it has been released already.
    pub fn release(&mut self, id: FieldId) -> Result<(), NavError> {
        self.release_without_evicting(id)?;
        self.evict();
        Ok(())
    }

    fn release_without_evicting(&mut self, id: FieldId) -> Result<(), NavError> {
        let slot = self.handles.get_mut(id.index as usize).filter(|slot| slot.generation == id.generation);
        let slot = slot.ok_or(NavError::NoSuchField)?;
        let handle = slot.handle.take().ok_or(NavError::NoSuchField)?;
        // A slot that has run out of generations is retired, so an old handle never comes back to life.
        slot.generation = slot.generation.saturating_add(1);
        if slot.generation < u32::MAX {
            self.free_handles.insert(id.index);
        }
        handle.next.iter().for_each(|next| self.let_go(next, false));
        self.let_go(&handle.served, true);
        Ok(())
    }

    /// A hash of all that later ticks depend on, the same on every platform. It costs by fields, not by cells.
    pub fn state_hash(&self) -> u64 {
        let sources = self.sources.all().map(|source| source.state_hash()).fold(0, u64::wrapping_add);
        let hash = StableHash::new().words([
            self.terrain.state_hash(),
            self.congestion.hash(),
            self.tick,
            self.turns,
            sources,
        ]);
        let with_slot = |hash: StableHash, slot: &HandleSlot| {
            slot.handle.iter().fold(hash.word(slot.generation), |hash, handle| handle.add_to(hash))
        };
        self.handles.iter().fold(self.settings.add_to(hash), with_slot).finish()
    }

    pub(crate) fn world(&self, style: Style) -> World {
        world(&self.terrain, &self.congestion, style)
    }

    fn next_turn(&mut self) -> u64 {
        self.turns += 1;
        self.turns
    }
}

impl std::fmt::Debug for Navigator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Navigator")
            .field("terrain", &self.terrain)
            .field("stats", &self.stats())
            .finish_non_exhaustive()
    }
}
