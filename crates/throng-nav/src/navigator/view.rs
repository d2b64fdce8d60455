//! Read-only views for overlays, pictures and counters. None of them leaves a trace.

use std::sync::PoisonError;

use glam::Vec2;

use super::handle::Handle;
use super::probe::Spot;
use super::source::Source;
use super::{FieldId, Navigator, Status};
use crate::sector::Sector;
use crate::tiled::TiledField;
use crate::wave::surface::Way;
use crate::{Cell, CellRect, FieldKind, NavError};

/// What a navigator holds and has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct NavStats {
    /// The work of the last update, in cells.
    pub cells_built: u64,
    /// Builds, repairs and growths under way.
    pub builds_running: usize,
    /// Those finished since the navigator was made or restored.
    pub builds_finished: u64,
    /// Handles that have not been released.
    pub handles: usize,
    /// Distinct wavefronts that handles use.
    pub fields: usize,
    /// Wavefronts that are only cached.
    pub cached_fields: usize,
    /// The memory of all published fields, cached ones included, in bytes.
    pub bytes: u64,
}

/// What a field holds for one cell.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CellView {
    /// The integration value: the path cost from the cell's centre, in metres of open ground.
    pub cost: f32,
    /// The direction at the cell's centre; zero at the goal.
    pub direction: Vec2,
    /// Whether the goal is known to be in plain sight. Dense fields know that within 8 cells of a point goal only.
    pub line_of_sight: bool,
}

/// The extent of a lazy field round one goal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LazyView {
    /// The goal's cells.
    pub center: CellRect,
    /// The boundary: the Manhattan distance from `center` that is covered, in cells.
    pub radius: u32,
    /// The cells just outside the boundary at which the search will resume.
    pub stored_frontier: Vec<Cell>,
    /// The cells that a running growth has got to.
    pub working_frontier: Vec<Cell>,
}

/// The inside of a field, as it is served now.
///
/// ```
/// use throng_nav::{Cell, Cost, CostGrid, FieldKind, FieldRequest, Layout, Navigator, Terrain, Vec2};
///
/// let mut navigator = Navigator::new(Terrain::new(&CostGrid::new(640, 640, Cost::OPEN)?, Layout::default()));
/// let field = navigator.request(&FieldRequest::to(Vec2::new(630.5, 10.5)).with_kind(FieldKind::Tiled))?;
/// navigator.sample_now(field, Vec2::new(10.5, 10.5));
///
/// let view = navigator.view(field)?;
/// assert!(view.sectors().len() < 40);
/// assert!(view.cell(Cell::new(300, 10)).is_some_and(|cell| cell.line_of_sight));
/// # Ok::<(), throng_nav::NavError>(())
/// ```
#[derive(Clone, Copy)]
pub struct FieldView<'a> {
    navigator: &'a Navigator,
    id: FieldId,
    handle: &'a Handle,
}

impl Navigator {
    /// Counters for a panel or a profile.
    pub fn stats(&self) -> NavStats {
        let count = |test: fn(&Source) -> bool| self.sources.all().filter(|source| test(source)).count();
        NavStats {
            cells_built: self.cells_built,
            builds_running: count(|source| source.build.is_some()),
            builds_finished: self.builds_finished,
            handles: self.fields().count(),
            fields: count(|source| source.users > 0),
            cached_fields: count(|source| source.users == 0),
            bytes: self.sources.all().map(Source::bytes).sum(),
        }
    }

    /// All handles that have not been released.
    pub fn fields(&self) -> impl Iterator<Item = FieldId> {
        let slots = (0..).zip(&self.handles).filter(|(_, slot)| slot.handle.is_some());
        slots.map(|(index, slot)| FieldId { index, generation: slot.generation })
    }

    /// The inside of a field, for drawing.
    ///
    /// # Errors
    /// If it has been released.
    pub fn view(&self, id: FieldId) -> Result<FieldView<'_>, NavError> {
        Ok(FieldView { navigator: self, id, handle: self.handle(id).ok_or(NavError::NoSuchField)? })
    }
}

impl<'a> FieldView<'a> {
    /// The field's kind.
    pub fn kind(&self) -> FieldKind {
        self.handle.style.kind
    }

    /// Whether it has been built, at least in part.
    pub fn is_built(&self) -> bool {
        self.handle.served.parts.iter().all(|part| self.navigator.sources[part.source].field.is_some())
    }

    /// A number that changes when the field served does, so that a picture of it need only be redrawn then.
    pub fn version(&self) -> u64 {
        let with_source = |hash: crate::hash::StableHash, source: &Source| {
            let hash = hash.word(source.spec.hash).words(source.world.hashes());
            source.field.iter().fold(hash, |hash, field| field.add_to(hash.word(1u8)))
        };
        self.sources().fold(crate::hash::StableHash::new(), with_source).finish()
    }

    /// What the field holds for `cell`, if it has reached it.
    pub fn cell(&self, cell: Cell) -> Option<CellView> {
        let readings = self.sources().filter_map(|source| source.field.as_ref()?.read(cell));
        let is_aimed = readings.map(|reading| !matches!(reading.way, Way::Along(_))).reduce(|a, b| a || b)?;
        let sample = Some(self.navigator.sampler(self.id).sample_at(Spot::center_of(cell))).filter(|s| s.has_way())?;
        Some(CellView {
            cost: sample.remaining,
            direction: if sample.status == Status::AtGoal { Vec2::ZERO } else { sample.direction },
            line_of_sight: is_aimed && sample.status != Status::AtLink
                || self.tiled().any(|tiled| tiled.sight.sees_goal(cell)),
        })
    }

    /// The sectors that a tiled field has been built in.
    pub fn sectors(&self) -> Vec<CellRect> {
        let bounds = self.navigator.terrain.costs.bounds();
        self.tiled().flat_map(TiledField::corridor).map(|sector| sector.rect().intersection(bounds)).collect()
    }

    /// A tiled field's coarse routes: the start, the portals crossed, and the goal or the portal that joins another.
    pub fn routes(&self) -> impl Iterator<Item = &'a [Cell]> + use<'a> {
        self.tiled().flat_map(|tiled| tiled.routes.values()).map(|route| &route[..])
    }

    /// The portals, for this field's size of body, of the sectors that `rect` overlaps. None on unbounded terrain.
    pub fn portals(&self, rect: CellRect) -> Vec<CellRect> {
        let ground = self.navigator.terrain.view(self.handle.style.movement).ground(self.handle.style.body);
        let sectors = Sector::covering(rect.intersection(self.navigator.terrain.bounds().unwrap_or_default()));
        sectors.flat_map(|sector| &ground.portals(sector).all).map(|portal| portal.cells()).collect()
    }

    /// A lazy field's boundary and frontiers, for each of its goals, and then for goals that it is moving to.
    pub fn lazy(&self) -> Vec<LazyView> {
        let view = |source: &Source| {
            let field = source.field.as_ref().and_then(|field| field.lazy());
            let working = source
                .build
                .as_ref()
                .map(|build| build.progress.working.lock().unwrap_or_else(PoisonError::into_inner));
            LazyView {
                center: source.spec.targets[0].cells,
                radius: field.map_or(0, |field| field.radius()),
                stored_frontier: field.iter().flat_map(|field| &field.frontier).map(|&(cell, _)| cell).collect(),
                working_frontier: working.map_or_else(Vec::new, |cells| cells.clone()),
            }
        };
        let coming =
            self.handle.next.iter().flat_map(|plan| &plan.parts).map(|part| &self.navigator.sources[part.source]);
        self.sources().chain(coming).filter(|source| source.kind() == FieldKind::Lazy).map(view).collect()
    }

    fn sources(&self) -> impl Iterator<Item = &'a Source> + use<'a> {
        let navigator = self.navigator;
        self.handle.served.parts.iter().map(move |part| &navigator.sources[part.source])
    }

    fn tiled(&self) -> impl Iterator<Item = &'a TiledField> + use<'a> {
        self.sources().filter_map(|source| source.field.as_ref()?.tiled())
    }
}

impl std::fmt::Debug for FieldView<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("FieldView").field("id", &self.id).field("kind", &self.kind()).finish_non_exhaustive()
    }
}
