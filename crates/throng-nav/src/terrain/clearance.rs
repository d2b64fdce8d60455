//! Distance to the nearest wall, and places where a body fits.

use glam::Vec2;

use super::Terrain;
use crate::sector::{AREA, SIDE, Sector};
use crate::store::bytes::{ByteGrid, Chunk, Pattern};
use crate::{Cell, CellRect, Cost};

/// Clearance is stored in sixteenths of a cell, rounded down.
pub(crate) const STEPS_PER_CELL: f32 = 16.0;
/// Walls more than this many cells away are not looked for.
pub(super) const RANGE: usize = Terrain::MAX_CLEARANCE_CELLS as usize;
const WINDOW: usize = SIDE + 2 * RANGE;
const SATURATED: u8 = RANGE as u8 * STEPS_PER_CELL as u8;

/// The clearance for each squared distance in half cells.
static STEPS_BY_SQUARE: [u8; (2 * RANGE + 1).pow(2) + 1] = {
    let (mut steps, mut square) = ([SATURATED; _], 0);
    while square < (2 * RANGE).pow(2) {
        steps[square] = (square * (STEPS_PER_CELL as usize / 2).pow(2)).isqrt() as u8;
        square += 1;
    }
    steps
};

/// The exact clearance of a sector's cells, by a separable transform in half cells.
pub(super) fn of_sector(costs: &ByteGrid, sector: Sector) -> Chunk {
    const FAR: u8 = RANGE as u8 + 1;
    let mut window = [[0; WINDOW]; WINDOW];
    costs.read(sector.rect().grown(RANGE as i32), window.as_flattened_mut());
    if !window.as_flattened().contains(&Cost::BLOCKED.0) {
        return [SATURATED; AREA];
    }
    // Rows to the nearest wall in the same column.
    let mut above = [FAR; WINDOW];
    for row in &mut window {
        *row = std::array::from_fn(|x| if row[x] == Cost::BLOCKED.0 { 0 } else { (above[x] + 1).min(FAR) });
        above = *row;
    }
    for y in (0..WINDOW - 1).rev() {
        window[y] = std::array::from_fn(|x| window[y][x].min(window[y + 1][x] + 1));
    }
    // From a centre to the square of a cell n away there are 2n - 1 half cells.
    let squared = |cells: usize| (2 * cells as i16 - 1).max(0).pow(2);
    let mut chunk = [0; AREA];
    for (row, rows_to_wall) in chunk.chunks_exact_mut(SIDE).zip(&window[RANGE..]) {
        let vertical = rows_to_wall.map(|rows| squared(rows.into()));
        let mut least = [squared(FAR.into()); SIDE];
        for shift in 0..=2 * RANGE {
            let horizontal = squared(shift.abs_diff(RANGE));
            least.iter_mut().zip(&vertical[shift..]).for_each(|(least, v)| *least = (*least).min(v + horizontal));
        }
        row.iter_mut().zip(least).for_each(|(steps, least)| *steps = STEPS_BY_SQUARE[least as usize]);
    }
    chunk
}

/// The clearance of terrain that has not been edited yet.
pub(super) fn of_grid(costs: &ByteGrid) -> ByteGrid {
    let Some(&Pattern { width, height, .. }) = costs.pattern() else {
        return ByteGrid::sized(costs.bounds(), 0, |sector| of_sector(costs, sector));
    };
    let period = CellRect::new(Cell::new(0, 0), Cell::new(width as i32, height as i32));
    let mut bytes = vec![0; period.area() as usize];
    ByteGrid::sized(period, 0, |sector| of_sector(costs, sector)).read(period, &mut bytes);
    ByteGrid::endless(Pattern { width, height, bytes }, 0)
}

impl Terrain {
    /// The number of cells at which [`clearance`](Self::clearance) saturates.
    pub const MAX_CLEARANCE_CELLS: u32 = 15;
    /// The number of cells from its start at which [`nearest_free`](Self::nearest_free) gives up on unbounded terrain.
    pub const UNBOUNDED_SEARCH_CELLS: u32 = 1024;

    /// Metres from the centre of `cell` to the nearest blocked cell's square or the map's edge; 0 in a wall.
    ///
    /// It is rounded down to a sixteenth of a cell and saturates at [`Self::MAX_CLEARANCE_CELLS`], so it is never too
    /// large.
    #[inline]
    pub fn clearance(&self, cell: Cell) -> f32 {
        f32::from(self.clearance.get(cell)) * (self.layout.cell_size() / STEPS_PER_CELL)
    }

    /// Shows `hint`, which is to prefetch them, the cost and the clearance at `position`.
    #[inline(always)]
    pub fn touch(&self, position: Vec2, hint: impl Fn(&u8)) {
        let cell = self.cell_at(position);
        self.costs.touch(cell, &hint);
        self.clearance.touch(cell, &hint);
    }

    /// As [`TerrainLanes::cells`](crate::lanes::TerrainLanes::cells).
    #[inline(always)]
    pub(crate) fn cell_word(&self, cell: Cell) -> i32 {
        i32::from(self.clearance.get(cell)) << 8 | i32::from(self.costs.get(cell))
    }

    /// As [`TerrainLanes::window`](crate::lanes::TerrainLanes::window).
    #[inline(always)]
    pub(crate) fn wall_window(&self, first: Cell, last: Cell) -> i32 {
        const { assert!(Cost::BLOCKED.0 == u8::MAX) };
        self.costs.full_cells(first, last).into()
    }

    /// Whether a body of `radius` metres at `position` is clear of all walls. It may touch them.
    pub fn fits(&self, position: Vec2, radius: f32) -> bool {
        self.fits_in_cells(self.layout.to_grid(position), radius.max(0.0) / self.layout.cell_size())
    }

    /// The place nearest to `position` where a body of `radius` metres fits, to within a cell: `position` itself if it
    /// fits there. `None` if it fits nowhere, or an argument is not finite.
    pub fn nearest_free(&self, position: Vec2, radius: f32) -> Option<Vec2> {
        if !(position.is_finite() && radius.is_finite()) {
            return None;
        }
        if self.fits(position, radius) {
            return Some(position);
        }
        let bounds = self.costs.bounds();
        let from = self.layout.to_grid(position).clamp(corner(bounds.min), corner(bounds.max));
        let radius = radius.max(0.0) / self.layout.cell_size();
        if 2.0 * radius > bounds.width().min(bounds.height()) as f32 + 0.01 {
            return None;
        }
        let rings = if self.is_sized() { bounds.width().max(bounds.height()) } else { Self::UNBOUNDED_SEARCH_CELLS };
        let mut best: Option<(f32, Vec2)> = None;
        for ring in 0..=rings as i32 {
            if best.is_some_and(|(distance, _)| distance <= (ring - 1) as f32) {
                break;
            }
            for cell in Cell::at(from).ring(ring, bounds) {
                if let Some(place) = self.place_in(cell, from, radius)
                    && best.is_none_or(|(distance, _)| place.distance(from) < distance)
                {
                    best = Some((place.distance(from), place));
                }
            }
        }
        best.map(|(_, place)| self.layout.to_world(place))
    }

    /// A place in or beside `cell`, as near to `from` as may be, where the body fits. All in cells.
    fn place_in(&self, cell: Cell, from: Vec2, radius: f32) -> Option<Vec2> {
        /// Keeps a place off the wall by more than the rounding of its conversion to metres.
        const MARGIN: f32 = 1.0 / 128.0;
        let clearance = f32::from(self.clearance.get(cell)) / STEPS_PER_CELL;
        if clearance == 0.0 || clearance + 0.8 < radius.min(RANGE as f32) {
            return None;
        }
        if radius > RANGE as f32 && self.wall_within(cell.center(), radius - 0.8).is_some() {
            return None;
        }
        let low = corner(cell);
        let mut pushed = from.clamp(low + MARGIN, low + (1.0 - MARGIN));
        for _ in 0..4 {
            let Some(away) = self.wall_within(pushed, radius) else { break };
            pushed += away.normalize_or_zero() * (radius + MARGIN) - away;
        }
        // In a gap exactly as wide as the body, only the middle of a cell, of an edge or a corner fits.
        let lattice = (0..9u8).map(|i| low + Vec2::new((i % 3).into(), (i / 3).into()) * 0.5);
        std::iter::once(pushed).chain(lattice).find(|&place| self.fits_in_cells(place, radius))
    }

    fn fits_in_cells(&self, place: Vec2, radius: f32) -> bool {
        let cell = Cell::at(place);
        let clearance = f32::from(self.clearance.get(cell)) / STEPS_PER_CELL;
        clearance > 0.0 && (clearance >= radius + 0.71 || self.wall_within(place, radius - 1e-4).is_none())
    }

    /// The vector to `place` from the nearest point of a wall, if that is less than `radius` away.
    fn wall_within(&self, place: Vec2, radius: f32) -> Option<Vec2> {
        let center = Cell::at(place);
        let mut nearest = (radius, None);
        for ring in (0..).take_while(|&ring| ((ring - 1) as f32) < radius.min(Self::UNBOUNDED_SEARCH_CELLS as f32)) {
            for wall in center.ring(ring, self.costs.bounds().grown(1)).filter(|&cell| self.cost(cell).is_blocked()) {
                let away = place - place.clamp(corner(wall), corner(wall) + 1.0);
                if away.length() < nearest.0 {
                    nearest = (away.length(), Some(away));
                }
            }
            if nearest.0 <= ring as f32 {
                break;
            }
        }
        nearest.1
    }
}

fn corner(cell: Cell) -> Vec2 {
    cell.center() - 0.5
}
