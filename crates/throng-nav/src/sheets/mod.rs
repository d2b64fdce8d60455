//! Ground that overlaps, laid out on one flat grid.
//!
//! A heightfield is cut into *sheets* that do not overlap themselves. They lie side by side along x, each as large as the
//! heightfield, so a position's sheet and its place in the world follow from its x alone. Each span has its *home* on one
//! sheet. Past a *seam*, where its own ground ends and another's goes on, a sheet has an *apron* of copies. So all that
//! looks only a few metres round a position, such as walls, clearance and sliding, needs to know nothing of this.
//!
//! Routes run on into the apron, and an edge leads from each copy along the seam to its home. A walker goes home as soon as
//! it steps on a copy. It so never stands on such an edge, and crosses the seam at any angle.

mod cut;
mod graph;

use std::sync::Arc;

use glam::Vec2;

use self::cut::{Cutter, Laid, disown, lay};
use self::graph::Graph;
use crate::cell::{AXES, MAX_CELLS, MAX_SIDE};
use crate::hash::StableHash;
use crate::link::Edge;
use crate::sector::{AREA, SIDE, Sector};
use crate::store::bytes::ByteGrid;
use crate::{Cell, CellRect, Heightfield, NavError, Span};

/// The owner of a span that is on no sheet, and the mark of a cell that has no span.
pub(crate) const NO_SHEET: u8 = u8::MAX;
/// The width of an apron in metres, and what that is kept between in cells.
const APRON: (f32, [f32; 2]) = (5.0, [4.0, 64.0]);
/// The share of that within which bodies matter to each other. The rest may lie close beside ground at another height.
const NEAR: f32 = 0.6;
/// The metres between sheets, which keep their bodies apart, up to so many cells.
const GAP: (f32, f32) = (16.0, 512.0);

/// The bits of a cell's mark: it is a copy; it has copies or is one; it is within [`NEAR`] of its sheet's own ground.
const COPY: u8 = 1;
const SHARED: u8 = 2;
const CLOSE: u8 = 4;

pub(crate) struct Sheets {
    pub field: Arc<Heightfield>,
    /// The sheet of each span.
    pub owners: Vec<u8>,
    pub count: u8,
    /// The height from which flyers count their altitude.
    pub datum: f32,
    /// The cells from one sheet to the next: whole sectors.
    stride: i32,
    /// For each cell, the index of its span in the column.
    indices: ByteGrid,
    marks: ByteGrid,
    pub edges: Vec<Edge>,
    pub hash: u64,
}

impl Sheets {
    pub(crate) fn cut(field: Heightfield) -> Result<Self, NavError> {
        let datum = field.spans().iter().map(|span| span.floor + 0.0).reduce(f32::min).unwrap_or(0.0);
        Self::cut_rest(vec![NO_SHEET; field.spans().len()], field, 0, datum)
    }

    /// For a changed heightfield. Ground that is still there keeps its sheet, unless it no longer fits on that.
    pub(crate) fn recut(&self, field: Heightfield) -> Result<Self, NavError> {
        let kept = |cell, span| self.index_like(cell, span).map_or(NO_SHEET, |index| self.owners[index]);
        let owners = field.rect().cells().flat_map(|cell| field.column(cell).iter().map(move |span| kept(cell, span)));
        Self::cut_rest(owners.collect(), field, self.count, self.datum)
    }

    /// The span of a column that stands for `span` of another heightfield, by its index among all.
    pub(crate) fn index_like(&self, column: Cell, span: &Span) -> Option<usize> {
        /// In metres.
        const ALIKE: f32 = 0.25;
        self.field.range(column).find(|&index| (self.field.spans()[index].floor - span.floor).abs() <= ALIKE)
    }

    /// Cuts the spans that have no owner yet, and those that do not fit on the `count` sheets that there are.
    fn cut_rest(mut owners: Vec<u8>, field: Heightfield, mut count: u8, datum: f32) -> Result<Self, NavError> {
        /// Rounds of mending, after which all is cut anew.
        const PATIENCE: u32 = 4;
        let (field, is_new) = (Arc::new(field), count == 0);
        let (most, apron, mut graph) = (most_sheets(&field)?, apron(&field), Graph::new(&field));
        owners.iter_mut().zip(&graph.reach).filter(|(_, reach)| **reach == 0).for_each(|(owner, _)| *owner = NO_SHEET);
        for round in if is_new { PATIENCE } else { 0 }..=PATIENCE {
            if round == PATIENCE {
                owners.fill(NO_SHEET);
            }
            let laid = lay(&graph, &owners, count, apron).and_then(|laid| {
                let charts = laid.into_iter().map(|laid| laid.chart).collect();
                let is_cut = Cutter::new(&mut graph, &mut owners, charts).cut(apron, most);
                count = owners.iter().map(|owner| owner.wrapping_add(1)).fold(count.max(1), u8::max);
                if is_cut { lay(&graph, &owners, count, apron) } else { Err(Vec::new()) }
            });
            match laid {
                Ok(laid) => return Ok(Self::of(&field, &graph, &laid, owners, datum)),
                Err(misfits) => disown(&graph, &mut owners, misfits, 2),
            }
        }
        Err(NavError::BadHeightfield("its floors do not fit side by side on a map: use larger cells"))
    }

    /// From stored owners. `None` if they make no sense.
    #[cfg(feature = "serde")]
    pub(crate) fn restore(field: Heightfield, owners: Vec<u8>, count: u8, datum: f32) -> Option<Self> {
        let (field, has_room) = (Arc::new(field), |most| (1..=most).contains(&count.into()));
        if owners.len() != field.spans().len() || !datum.is_finite() || !most_sheets(&field).is_ok_and(has_room) {
            return None;
        }
        let graph = Graph::new(&field);
        let laid = lay(&graph, &owners, count, apron(&field)).ok()?;
        Some(Self::of(&field, &graph, &laid, owners, datum))
    }

    fn of(field: &Arc<Heightfield>, graph: &Graph, laid: &[Laid], owners: Vec<u8>, datum: f32) -> Self {
        let (rect, stride, apron, count) = (field.rect(), stride(field), apron(field), laid.len() as u8);
        let bounds = CellRect::new(rect.min, rect.max.offset((i32::from(count) - 1) * stride, 0));
        let mut cells = vec![(NO_SHEET, 0); bounds.area() as usize];
        let at = |column: Cell, sheet: u8| {
            column.y as usize * bounds.width() as usize + (column.x + i32::from(sheet) * stride) as usize
        };
        for column in rect.cells() {
            for (index, &owner) in (0..NO_SHEET).zip(&owners[field.range(column)]).filter(|own| *own.1 != NO_SHEET) {
                cells[at(column, owner)].0 = index;
            }
        }
        let (mut edges, pitch) = (Vec::new(), rect.width() + 2);
        for (sheet, &(span, depth)) in
            (0..).zip(laid).flat_map(|(sheet, laid)| laid.copies.iter().map(move |copy| (sheet, copy)))
        {
            let (place, owner) = (graph.column[span as usize], owners[span as usize]);
            let column = Cell::new((place % pitch) as i32 - 1, (place / pitch) as i32 - 1);
            let close = if f32::from(depth) <= NEAR * f32::from(apron) { CLOSE } else { 0 };
            cells[at(column, sheet)] = ((span as usize - field.range(column).start) as u8, COPY | SHARED | close);
            cells[at(column, owner)].1 = SHARED | CLOSE;
            if graph.next[span as usize].iter().any(|&next| owners.get(next as usize) == Some(&sheet)) {
                let [entry, exit] = [sheet, owner].map(|sheet| column.offset(i32::from(sheet) * stride, 0));
                edges.push(Edge::seam(entry, exit, field.layout()));
            }
        }
        let grid = |outside: u8, part: fn((u8, u8)) -> u8| {
            let byte = |cell| if bounds.contains(cell) { part(cells[at(cell, 0)]) } else { outside };
            ByteGrid::sized(bounds, outside, |sector| std::array::from_fn(|index| byte(sector.cell(index))))
        };
        let (indices, marks) = (grid(NO_SHEET, |cell| cell.0), grid(0, |cell| cell.1));
        let with_span = |hash: StableHash, span: &Span| {
            let neighbours = u32::from_le_bytes(span.neighbours.map(|index| index.unwrap_or(NO_SHEET)));
            hash.float(span.floor + 0.0)
                .float(span.ceiling + 0.0)
                .word(u64::from(neighbours) << 8 | u64::from(span.cost.get()))
        };
        let hash = graph.column.iter().fold(StableHash::new().word(count).float(datum), |hash, &at| hash.word(at));
        let hash = field.spans().iter().fold(hash.bytes(&owners), with_span).finish();
        Self { field: field.clone(), owners, count, datum, stride, indices, marks, edges, hash }
    }

    pub(crate) fn bounds(&self) -> CellRect {
        self.indices.bounds()
    }

    pub(crate) fn rect(&self, sheet: u8) -> CellRect {
        let (rect, shift) = (self.field.rect(), i32::from(sheet) * self.stride);
        CellRect::new(rect.min.offset(shift, 0), rect.max.offset(shift, 0))
    }

    /// The sheet that a cell lies on, or nearest to.
    #[inline]
    pub(crate) fn sheet_of(&self, cell: Cell) -> u8 {
        let half_gap = (self.stride - self.field.rect().max.x) / 2;
        (cell.x.saturating_add(half_gap) / self.stride).clamp(0, i32::from(self.count) - 1) as u8
    }

    /// The cell of `sheet` that lies over or under `cell`.
    #[inline]
    pub(crate) fn on(&self, sheet: u8, cell: Cell) -> Cell {
        cell.offset((i32::from(sheet) - i32::from(self.sheet_of(cell))) * self.stride, 0)
    }

    /// What takes a position on the sheet `from` to the same place of `to`, in metres.
    #[inline]
    pub(crate) fn shift(&self, from: u8, to: u8) -> Vec2 {
        Vec2::new(((i32::from(to) - i32::from(from)) * self.stride) as f32 * self.field.layout().cell_size(), 0.0)
    }

    /// The index among all of a cell's span.
    #[inline]
    pub(crate) fn index_at(&self, cell: Cell) -> Option<usize> {
        let index = Some(self.indices.get(cell)).filter(|&index| index != NO_SHEET)?;
        Some(self.field.range(self.on(0, cell)).start + usize::from(index))
    }

    #[inline]
    pub(crate) fn span_at(&self, cell: Cell) -> Option<&Span> {
        Some(&self.field.spans()[self.index_at(cell)?])
    }

    #[inline]
    pub(crate) fn is_copy(&self, cell: Cell) -> bool {
        self.marks.get(cell) & COPY != 0
    }

    #[inline]
    pub(crate) fn is_shared(&self, cell: Cell) -> bool {
        self.marks.get(cell) != 0
    }

    pub(crate) fn is_close(&self, cell: Cell) -> bool {
        self.marks.get(cell) & CLOSE != 0
    }

    /// Whether `sheet` has the ground of `cell`, as its own or as a copy.
    #[inline]
    pub(crate) fn is_also_on(&self, sheet: u8, cell: Cell) -> bool {
        self.is_shared(cell) && self.indices.get(self.on(sheet, cell)) == self.indices.get(cell)
    }

    /// The other cells that are the same ground.
    #[inline]
    pub(crate) fn twins(&self, cell: Cell) -> impl Iterator<Item = Cell> {
        let sheets = 0..if self.is_shared(cell) { self.count } else { 0 };
        let all = sheets.filter(move |&sheet| self.is_also_on(sheet, cell)).map(move |sheet| self.on(sheet, cell));
        all.filter(move |&twin| twin != cell)
    }

    /// The other sectors that may have some of the same ground.
    pub(crate) fn twin_sectors(&self, sector: Sector) -> impl Iterator<Item = Sector> {
        let has_shared = |sector: &Sector| self.marks.chunk(*sector) != [0; AREA];
        let sheets = 0..if has_shared(&sector) { self.count } else { 0 };
        let all = sheets.map(move |sheet| Sector::of(self.on(sheet, sector.origin())));
        all.filter(move |&twin| twin != sector).filter(has_shared)
    }

    /// The height of the ground at a place in cells. It runs smoothly from the middle of a span to those of its neighbours.
    pub(crate) fn height_at(&self, place: Vec2) -> f32 {
        let (cell, column) = (Cell::at(place), self.on(0, Cell::at(place)));
        let Some(own) = self.span_at(cell) else {
            return self.field.column(column).first().map_or(self.datum, |lowest| lowest.floor);
        };
        let off = place - cell.center();
        let (x, y) = (usize::from(off.x < 0.0), 2 + usize::from(off.y < 0.0));
        let step = |(column, span): (Cell, &Span), side: usize| {
            let next = column.offset(AXES[side].0, AXES[side].1);
            Some((next, self.field.column(next).get(usize::from(span.neighbours[side]?))?))
        };
        let [across, down] = [x, y].map(|side| step((column, own), side));
        let [beside, below] = [across, down].map(|next| next.map_or(own.floor, |(_, span)| span.floor));
        let corner = across.and_then(|next| step(next, y)).map_or(beside + below - own.floor, |(_, span)| span.floor);
        let [near, far] = [(own.floor, beside), (below, corner)].map(|(from, to)| from + (to - from) * off.x.abs());
        near + (far - near) * off.y.abs()
    }
}

fn apron(field: &Heightfield) -> u8 {
    (APRON.0 / field.layout().cell_size()).ceil().clamp(APRON.1[0], APRON.1[1]) as u8
}

fn stride(field: &Heightfield) -> i32 {
    let gap = (GAP.0 / field.layout().cell_size()).clamp(2.0 * SIDE as f32, GAP.1) as u32;
    (field.rect().width() + gap).next_multiple_of(SIDE as u32) as i32
}

/// How many sheets a map has room for.
fn most_sheets(field: &Heightfield) -> Result<usize, NavError> {
    let rect = field.rect();
    if rect.min != Cell::default() {
        return Err(NavError::BadHeightfield("that of a whole terrain must start at the cell (0, 0)"));
    }
    let widest = u64::from(MAX_SIDE).min(MAX_CELLS / u64::from(rect.height()));
    Ok((1 + (widest - u64::from(rect.width())) / stride(field) as u64).min(NO_SHEET.into()) as usize)
}
