//! Ground that may overlap, as columns of spans. Baking a mesh gives one, and a terrain is made of it.

use std::ops::Range;

use crate::cell::AXES;
use crate::{Cell, CellRect, Cost, CostGrid, Layout, NavError};

/// The ground of one cell at one height, with the free space above it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Span {
    /// The height of the ground at the middle of the cell, in metres.
    pub floor: f32,
    /// The height of what is above it; infinite under the sky.
    pub ceiling: f32,
    /// What it costs to cross. Nobody stands on a blocked span, but it does not stop sight.
    pub cost: Cost,
    /// For each of [`STEPS`](Self::STEPS), the span that one can step onto, by its index in that column.
    pub neighbours: [Option<u8>; 4],
}

impl Span {
    /// The steps to the columns of the [`neighbours`](Self::neighbours): +x, −x, +y, −y.
    pub const STEPS: [(i32, i32); 4] = AXES;

    /// One that has no neighbours yet.
    pub fn new(floor: f32, ceiling: f32, cost: Cost) -> Self {
        Self { floor, ceiling, cost, neighbours: [None; 4] }
    }
}

/// For each cell of a rectangle, the [`Span`]s that can be stood on, lowest first.
///
/// ```
/// use throng_nav::{Cell, CellRect, Cost, Heightfield, Layout, Plane, Span, Terrain, Vec2};
///
/// // A road along y, and 3 m above it a bridge along x.
/// let rect = CellRect::new(Cell::new(0, 0), Cell::new(20, 20));
/// let mut field = Heightfield::from_fn(Layout::default(), rect, |cell| match (8..12).contains(&cell.y) {
///     true => vec![Span::new(0.0, 2.8, Cost::OPEN), Span::new(3.0, f32::INFINITY, Cost::OPEN)],
///     false => vec![Span::new(0.0, f32::INFINITY, Cost::OPEN)],
/// })?;
/// field.connect(0.4);
///
/// let terrain = Terrain::from_heightfield(field)?;
/// let on_bridge = terrain.ground_at(Vec2::new(5.0, 10.0), Some(3.0)).expect("there is ground");
/// assert_eq!(terrain.position_3d(on_bridge, Plane::XY), Vec2::new(5.0, 10.0).extend(3.0));
/// # Ok::<(), throng_nav::NavError>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Heightfield {
    layout: Layout,
    rect: CellRect,
    /// Where each column's spans start, and one more for the end.
    starts: Vec<u32>,
    spans: Vec<Span>,
}

impl Heightfield {
    /// Takes the number of spans in each column of `rect`, row by row, and all spans in the same order.
    ///
    /// A neighbour beyond `rect` counts only when this [replaces](Self::replace) a part of a larger one.
    ///
    /// # Errors
    /// If `rect` is no possible map, the counts do not match, a height is beyond ±1,000,000, the spans of a column are out
    /// of order, or a span's neighbour does not have it as its own.
    pub fn new(layout: Layout, rect: CellRect, counts: &[u8], spans: Vec<Span>) -> Result<Self, NavError> {
        if CostGrid::check_size(rect.width().into(), rect.height().into())? != counts.len() {
            return Err(NavError::BadHeightfield("it needs a count for each column"));
        }
        let total: u64 = counts.iter().map(|&count| u64::from(count)).sum();
        if total != spans.len() as u64 || total >= u64::from(u32::MAX) {
            return Err(NavError::BadHeightfield("its counts must add up to the number of its spans"));
        }
        let ends = counts.iter().scan(0, |end, &count| {
            *end += u32::from(count);
            Some(*end)
        });
        let field = Self { layout, rect, starts: std::iter::once(0).chain(ends).collect(), spans };
        rect.cells().try_for_each(|cell| field.check_column(cell))?;
        Ok(field)
    }

    /// The same from a function that gives each column's spans.
    ///
    /// # Errors
    /// Also if a column has more than 255.
    pub fn from_fn<I: IntoIterator<Item = Span>>(
        layout: Layout,
        rect: CellRect,
        mut column: impl FnMut(Cell) -> I,
    ) -> Result<Self, NavError> {
        let mut counts = Vec::with_capacity(CostGrid::check_size(rect.width().into(), rect.height().into())?);
        let mut spans = Vec::new();
        for cell in rect.cells() {
            let before = spans.len();
            spans.extend(column(cell));
            let count = u8::try_from(spans.len() - before);
            counts.push(count.map_err(|_| NavError::BadHeightfield("a column has more than 255 spans"))?);
        }
        Self::new(layout, rect, &counts, spans)
    }

    fn check_column(&self, cell: Cell) -> Result<(), NavError> {
        let column = self.column(cell);
        for (index, span) in column.iter().enumerate() {
            NavError::check_range("a span's floor", span.floor, -1e6, 1e6)?;
            let is_in_order = span.floor < span.ceiling && (index == 0 || column[index - 1].floor < span.floor);
            if !is_in_order {
                return Err(NavError::BadHeightfield("spans must rise, and each have its ceiling above its floor"));
            }
            for (side, (&(dx, dy), next)) in AXES.iter().zip(span.neighbours).enumerate() {
                let Some(next) = next.filter(|_| self.rect.contains(cell.offset(dx, dy))) else { continue };
                let back = self.column(cell.offset(dx, dy)).get(usize::from(next));
                if back.and_then(|back| back.neighbours[side ^ 1]) != Some(index as u8) {
                    return Err(NavError::BadHeightfield("a span's neighbour must have it as its own"));
                }
            }
        }
        Ok(())
    }

    /// Makes neighbours anew, of the spans side by side whose floors differ by at most `step` metres.
    pub fn connect(&mut self, step: f32) {
        self.spans.iter_mut().for_each(|span| span.neighbours = [None; 4]);
        for (cell, side) in self.rect.cells().flat_map(|cell| [(cell, 0), (cell, 2)]) {
            let (own, others) = (self.range(cell), self.range(cell.offset(AXES[side].0, AXES[side].1)));
            for index in own.clone() {
                let fits = |&other: &usize| {
                    (self.spans[other].floor - self.spans[index].floor).abs() <= step
                        && self.spans[other].neighbours[side ^ 1].is_none()
                };
                if let Some(other) = others.clone().find(fits) {
                    self.spans[index].neighbours[side] = Some((other - others.start) as u8);
                    self.spans[other].neighbours[side ^ 1] = Some((index - own.start) as u8);
                }
            }
        }
    }

    /// Replaces the columns that `part` has. Those round it become the neighbours of whichever of its spans name them.
    ///
    /// # Errors
    /// If `part` has another layout, reaches beyond this one, or names a neighbour that is not there.
    pub fn replace(&mut self, part: &Self) -> Result<(), NavError> {
        if part.layout != self.layout || part.rect.intersection(self.rect) != part.rect {
            return Err(NavError::BadHeightfield("a part must have the layout of the whole, and lie within it"));
        }
        let joined = |cell: Cell, index: usize, mut span: Span| {
            for (side, &(dx, dy)) in
                AXES.iter().enumerate().filter(|(_, (x, y))| part.rect.contains(cell.offset(*x, *y)))
            {
                let names_it = |other: &Span| other.neighbours[side ^ 1] == Some(index as u8);
                span.neighbours[side] = part.column(cell.offset(dx, dy)).iter().position(names_it).map(|at| at as u8);
            }
            span
        };
        *self = Self::from_fn(self.layout, self.rect, |cell| {
            let is_new = part.rect.contains(cell);
            let spans = if is_new { part.column(cell) } else { self.column(cell) }.iter().enumerate();
            spans.map(move |(index, &span)| if is_new { span } else { joined(cell, index, span) })
        })?;
        Ok(())
    }

    /// Where its cells lie in the world.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Its cells.
    pub fn rect(&self) -> CellRect {
        self.rect
    }

    /// The spans of one cell, lowest first. A cell beyond it has none.
    #[inline]
    pub fn column(&self, cell: Cell) -> &[Span] {
        &self.spans[self.range(cell)]
    }

    /// All spans, column by column and row by row.
    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// Where a column lies in [`spans`](Self::spans).
    #[inline]
    pub(crate) fn range(&self, cell: Cell) -> Range<usize> {
        if !self.rect.contains(cell) {
            return 0..0;
        }
        let at = (cell.y - self.rect.min.y) as usize * self.rect.width() as usize + (cell.x - self.rect.min.x) as usize;
        self.starts[at] as usize..self.starts[at + 1] as usize
    }
}

impl std::fmt::Debug for Heightfield {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Heightfield")
            .field("layout", &self.layout)
            .field("rect", &self.rect)
            .field("spans", &self.spans.len())
            .finish()
    }
}
