//! Painting, and bringing costs and clearance up to date after any edit.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::{Terrain, clearance};
use crate::sector::{AREA, Sector, local};
use crate::sheets::Sheets;
use crate::store::bytes::{Chunk, changed_cells};
use crate::{Cell, CellRect, Cost, NavError, Shape};

const LOGGED_REVISIONS: usize = 256;

impl Terrain {
    /// Sets the cost of the cells whose centres `shape` covers. What overhangs the map is ignored.
    ///
    /// A cost that is a wall, as painted or for any movement added so far, also takes a line of cells wherever the shape
    /// is thinner than one. Painting the same shape again with another cost lifts all of it.
    ///
    /// # Errors
    /// If the shape is not valid, or on unbounded terrain spans more cells than a map may have.
    pub fn paint(&mut self, shape: &Shape, cost: Cost) -> Result<(), NavError> {
        let span = self.reach_of(shape)?;
        let mut chunks = BTreeMap::<Sector, Box<Chunk>>::new();
        let old = |cell| Cost(self.painted.get(cell));
        let seals = shape.seals_to_paint((&self.layout, span), cost, old, |cost| self.is_wall(cost))?;
        let mut fill = |y, columns: Range<i32>| {
            let run = CellRect::new(Cell::new(columns.start, y), Cell::new(columns.end, y + 1));
            for sector in Sector::covering(run) {
                let chunk = chunks.entry(sector).or_insert_with(|| Box::new(self.painted.chunk(sector)));
                chunk[indices(run.intersection(sector.rect()))].fill(cost.0);
            }
        };
        shape.for_each_run(&self.layout, span, &mut fill)?;
        seals.into_iter().for_each(|cell| fill(cell.y, cell.x..cell.x + 1));
        if let Some(sheets) = self.baked() {
            self.keep_to_ground(sheets, &mut chunks);
        }
        for (&sector, chunk) in &chunks {
            self.painted.set_chunk(sector, Arc::new(**chunk));
        }
        self.refresh(chunks.into_keys());
        Ok(())
    }

    /// Takes new paint off the cells that are no ground, and gives it to all that are the same ground.
    fn keep_to_ground(&self, sheets: &Sheets, chunks: &mut BTreeMap<Sector, Box<Chunk>>) {
        let mut copies = Vec::new();
        for (&sector, chunk) in chunks.iter_mut() {
            for (index, old) in self.painted.chunk(sector).into_iter().enumerate() {
                if chunk[index] != old && sheets.index_at(sector.cell(index)).is_none() {
                    chunk[index] = old;
                } else if chunk[index] != old {
                    copies.extend(sheets.twins(sector.cell(index)).map(|twin| (twin, chunk[index])));
                }
            }
        }
        for (cell, cost) in copies {
            let sector = Sector::of(cell);
            chunks.entry(sector).or_insert_with(|| Box::new(self.painted.chunk(sector)))[local(cell)] = cost;
        }
    }

    /// Sets the cost of one cell. A cell off the map is ignored.
    pub fn set_cost(&mut self, cell: Cell, cost: Cost) {
        self.paint(&Shape::Cell(cell), cost).expect("one cell is always a valid shape");
    }

    /// The cells of this terrain that `shape` may cover.
    pub(crate) fn span_of(&self, shape: &Shape) -> Result<CellRect, NavError> {
        shape.validate()?;
        let span = shape.cell_bounds(&self.layout).intersection(self.costs.bounds());
        if !self.is_sized() && !span.is_empty() {
            crate::CostGrid::check_size(span.width().into(), span.height().into())?;
        }
        Ok(span)
    }

    /// The cells that `shape` may change. Rounding can put a seal just beyond its span.
    pub(super) fn reach_of(&self, shape: &Shape) -> Result<CellRect, NavError> {
        let span = self.span_of(shape)?;
        let is_exact = span.is_empty() || matches!(shape, Shape::Cell(_));
        Ok(if is_exact { span } else { span.grown(1).intersection(self.costs.bounds()) })
    }

    fn with_obstacles(&self, sector: Sector) -> Chunk {
        let mut new = self.painted.chunk(sector);
        for obstacle in self.obstacles.over(sector) {
            let clip = sector.rect().intersection(obstacle.span);
            let cover = |y, columns: Range<i32>| {
                let run = CellRect::new(Cell::new(columns.start, y), Cell::new(columns.end, y + 1));
                new[indices(run)].iter_mut().for_each(|cost| *cost = obstacle.cost.0.max(*cost));
            };
            let covered = match self.is_wall(obstacle.cost) {
                true => obstacle.shape.for_each_wall_run(&self.layout, clip, cover),
                false => obstacle.shape.for_each_run(&self.layout, clip, cover),
            };
            covered.expect("it was checked when it was placed");
        }
        new
    }

    /// Lays the obstacles over the paint in `sectors`, and makes a new revision if that changes a cost.
    pub(super) fn refresh(&mut self, sectors: impl IntoIterator<Item = Sector>) {
        let (mut sectors, mut chunks) = (BTreeSet::from_iter(sectors), Vec::new());
        if let Some(sheets) = self.several() {
            sectors.extend(Vec::from_iter(sectors.iter().flat_map(|&sector| sheets.twin_sectors(sector))));
        }
        for sector in sectors {
            let mut new = self.with_obstacles(sector);
            if let Some(sheets) = self.several() {
                for twin in sheets.twin_sectors(sector) {
                    let (sheet, costs) = (sheets.sheet_of(twin.origin()), self.with_obstacles(twin));
                    let same = (0..AREA).filter(|&index| sheets.is_also_on(sheet, sector.cell(index)));
                    same.for_each(|index| new[index] = new[index].max(costs[index]));
                }
            }
            if new != self.costs.chunk(sector) {
                let painted = self.painted.stored(sector).filter(|painted| ***painted == new).cloned();
                chunks.push((sector, painted.unwrap_or_else(|| Arc::new(new))));
            }
        }
        if chunks.is_empty() {
            return;
        }
        self.map_views(&chunks);
        let changed = self.install(chunks);
        self.revise(changed);
    }

    /// Sets the costs of whole sectors and the clearance round them. Returns the box round what has changed.
    pub(super) fn install(&mut self, chunks: impl IntoIterator<Item = (Sector, Arc<Chunk>)>) -> CellRect {
        let (mut changed, mut near_walls) = (CellRect::default(), BTreeSet::new());
        for (sector, new) in chunks {
            let old = self.costs.chunk(sector);
            let rect = changed_cells(sector, &old, &new);
            if old.map(|cost| Cost(cost).is_blocked()) != new.map(|cost| Cost(cost).is_blocked()) {
                let reach = rect.grown(clearance::RANGE as i32).intersection(self.costs.bounds());
                near_walls.extend(Sector::covering(reach));
            }
            self.costs.set_chunk(sector, new);
            changed = changed.union(rect);
        }
        for sector in near_walls {
            self.clearance.set_chunk(sector, Arc::new(clearance::of_sector(&self.costs, sector)));
        }
        changed
    }

    /// Makes a new revision, of every movement's view too.
    pub(super) fn revise(&mut self, changed: CellRect) {
        self.revision += 1;
        let log = Arc::make_mut(&mut self.log);
        if log.len() == LOGGED_REVISIONS {
            log.pop_front();
        }
        log.push_back(changed);
        self.views_mut().iter_mut().for_each(|view| view.terrain.revise(changed));
    }

    /// Takes up the revision of the terrain that this one is a restored copy of.
    #[cfg(feature = "serde")]
    pub(crate) fn resume_at(&mut self, revision: u64) {
        (self.revision, self.log) = (revision, Arc::default());
        self.views_mut().iter_mut().for_each(|view| view.terrain.resume_at(revision));
    }

    /// Paints whole sectors.
    #[cfg(feature = "serde")]
    pub(crate) fn paint_sectors(&mut self, chunks: &[(Sector, Arc<Chunk>)]) {
        chunks.iter().for_each(|(sector, chunk)| self.painted.set_chunk(*sector, chunk.clone()));
        self.refresh(chunks.iter().map(|(sector, _)| *sector));
    }
}

/// The indices of a run that lies in one row of one sector.
fn indices(run: CellRect) -> Range<usize> {
    local(run.min)..local(run.min) + run.width() as usize
}
