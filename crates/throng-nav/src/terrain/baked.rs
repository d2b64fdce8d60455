//! Terrain that is made of a heightfield, and changes to that.

use std::sync::Arc;

use super::{Terrain, clearance};
use crate::sector::{AREA, Sector};
use crate::sheets::{NO_SHEET, Sheets};
use crate::store::Costs;
use crate::store::bytes::ByteGrid;
use crate::{Cell, CellRect, Cost, Heightfield, NavError, Span};

impl Terrain {
    /// Terrain whose ground may overlap, and is walked from one floor to the next.
    ///
    /// The ground is cut into [`sheets`](Self::sheets) that lie side by side on the grid. Positions are on that grid:
    /// [`ground_at`](Self::ground_at) finds one, and [`position_3d`](Self::position_3d) tells where it lies in the world.
    /// Ground that is all in one piece and nowhere overlaps is a single sheet, on which positions are those of the world.
    ///
    /// # Errors
    /// If the heightfield does not start at the cell (0, 0), or its sheets together are larger than a map may be.
    pub fn from_heightfield(field: Heightfield) -> Result<Self, NavError> {
        let sheets = Sheets::cut(field)?;
        let cost = |cell| sheets.span_at(cell).map_or(Cost::BLOCKED, |span| span.cost).0;
        let chunk = |sector: Sector| std::array::from_fn(|index| cost(sector.cell(index)));
        let bytes = ByteGrid::sized(sheets.bounds(), Cost::BLOCKED.0, chunk);
        let mut terrain = Self::from_costs(bytes, *sheets.field.layout());
        terrain.set_sheets(Arc::new(sheets));
        Ok(terrain)
    }

    /// The heightfield that it is made of, if any.
    pub fn heightfield(&self) -> Option<&Heightfield> {
        self.baked().map(|sheets| &*sheets.field)
    }

    /// The cells of each sheet. Each is as large as the heightfield, and the first lies where that does. Terrain that is not
    /// made of a heightfield has none.
    pub fn sheets(&self) -> impl ExactSizeIterator<Item = CellRect> {
        let count = self.baked().map_or(0, |sheets| sheets.count);
        (0..count).map(|sheet| self.baked().map_or_else(CellRect::default, |sheets| sheets.rect(sheet)))
    }

    /// The span whose ground a cell is, if any.
    pub fn span_at(&self, cell: Cell) -> Option<&Span> {
        self.baked()?.span_at(cell)
    }

    /// Whether a cell only repeats ground whose [home](Self::home) is on another sheet.
    #[inline]
    pub fn is_copy(&self, cell: Cell) -> bool {
        self.baked().is_some_and(|sheets| sheets.is_copy(cell))
    }

    /// [Replaces](Heightfield::replace) a part of its heightfield, and with it the paint there. Ground that is still there
    /// keeps its positions, unless new ground joins it in such a way that it no longer fits on its sheet.
    ///
    /// # Errors
    /// If the terrain is not made of a heightfield, or as that method and [`from_heightfield`](Self::from_heightfield).
    pub fn replace_part(&mut self, part: &Heightfield) -> Result<(), NavError> {
        let old = self.costs.sheets.clone().ok_or(NavError::BadHeightfield("the terrain is not made of one"))?;
        let mut field = Heightfield::clone(&old.field);
        field.replace(part)?;
        let new = Arc::new(old.recut(field)?);
        let paint = |cell: Cell| {
            let (Some(span), column) = (new.span_at(cell), new.on(0, cell)) else { return Cost::BLOCKED.0 };
            let before = old.index_like(column, span).filter(|_| !part.rect().contains(column));
            let owner = before.map(|index| old.owners[index]).filter(|&owner| owner != NO_SHEET);
            owner.map_or(span.cost.0, |owner| self.painted.get(old.on(owner, column)))
        };
        let chunk = |sector: Sector| (sector, std::array::from_fn::<_, AREA, _>(|index| paint(sector.cell(index))));
        let chunks = Vec::from_iter(Sector::covering(new.bounds()).map(chunk));
        if new.bounds() != old.bounds() {
            self.widen(new.bounds());
        }
        self.set_sheets(new.clone());
        let mut changed = self.obstacles.sectors();
        for (sector, chunk) in chunks {
            if self.painted.chunk(sector) != chunk {
                self.painted.set_chunk(sector, Arc::new(chunk));
                changed.insert(sector);
            }
        }
        changed.extend(Sector::covering(new.bounds()).filter(|&at| self.painted.chunk(at) != self.costs.chunk(at)));
        self.refresh(changed);
        self.revise(new.bounds());
        Ok(())
    }

    #[inline]
    pub(crate) fn baked(&self) -> Option<&Sheets> {
        self.costs.sheets.as_deref()
    }

    pub(crate) fn set_sheets(&mut self, sheets: Arc<Sheets>) {
        self.views_mut().iter_mut().for_each(|view| view.terrain.costs.set_sheets(Some(sheets.clone())));
        self.costs.set_sheets(Some(sheets));
        let before = self.clone();
        self.renew_edges(|costs, movement| costs.set_all_edges(before.edges_for(movement)));
    }

    /// Adds walls up to `bounds`. It leaves the sheets and the edges to be set.
    fn widen(&mut self, bounds: CellRect) {
        let wider = |old: &Costs| Costs::new(ByteGrid::sized(bounds, Cost::BLOCKED.0, |sector| old.chunk(sector)));
        (self.painted, self.costs) = (wider(&self.painted), wider(&self.costs));
        (self.clearance, self.grounds) = (clearance::of_grid(&self.costs), Default::default());
        self.views_mut().iter_mut().for_each(|view| view.terrain.widen(bounds));
    }
}
