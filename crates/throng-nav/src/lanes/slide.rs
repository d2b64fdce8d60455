//! Round bodies against blocked cells.
//!
//! Two rules are kept apart. The hard one: a centre only ever passes from a free cell to a free cell that shares a
//! side with it, so nothing enters a wall or slips between two that touch at a corner. The soft one: a body that
//! overlaps a wall is pushed out, which is what makes it slide along walls and round corners.

use throng_simd::{F32, F32x2, I32, Lanes, Mask, Rounds};

use super::terrain::{Cells, TerrainLanes, Walls};

/// The longest piece of a move, as a share of the radius or the cell, whichever is smaller.
const PIECE: f32 = 0.45;
/// Overlap, in radii, that is left alone, so that a body at rest against a wall stays exactly still.
const SKIN: f32 = 0.002;
/// Overlap, in radii, with which a body may squeeze through a gap.
pub(crate) const SQUEEZE: f32 = 0.06;
/// Pushes a piece: enough for a corner, where leaving one wall enters the other.
pub(crate) const PUSHES: i32 = 3;

/// One [`NearWall`](crate::NearWall) for each of `lanes`.
#[derive(Clone, Copy)]
pub struct NearWalls<L: Lanes> {
    /// The lanes that have one.
    pub lanes: Mask<L>,
    /// In metres.
    pub distance: F32<L>,
    /// From the nearest point of its cell, and from the middle.
    away: F32x2<L>,
    offset: F32x2<L>,
}

impl<L: Lanes> NearWalls<L> {
    /// Away from the wall.
    #[inline(always)]
    pub fn normal(self) -> F32x2<L> {
        let (mut face, offset) = (F32x2::both(0.0), self.offset);
        // On the wall's very face there is no direction from its nearest point, but there is one from its middle.
        if (self.lanes & self.distance.le(0.0)).any() {
            let is_side = offset.x.abs().gt(offset.y.abs());
            face = is_side.select_x2(F32x2::new(offset.x, 0.0), F32x2::new(0.0, offset.y)).direction_or(face);
        }
        self.away.direction_or(face)
    }
}

/// The nearest wall within `reach`.
#[inline(always)]
pub fn nearest_wall<L: Lanes>(
    terrain: impl TerrainLanes<L>,
    position: F32x2<L>,
    reach: F32<L>,
    lanes: Mask<L>,
) -> NearWalls<L> {
    let (low, high) = (terrain.cell_at(position - F32x2::both(reach)), terrain.cell_at(position + F32x2::both(reach)));
    let half = terrain.layout().cell_size() / 2.0;
    let (mut least, mut nearest) = (reach * reach, F32x2::both(0.0));
    for (cell, lanes) in Walls::new(terrain, low, high, lanes) {
        let offset = position - terrain.center(cell);
        let squared = outside(offset, half).length_squared();
        let is_nearer = lanes & squared.lt(least);
        (least, nearest) = (is_nearer.select(squared, least), is_nearer.select_x2(offset, nearest));
    }
    let (lanes, away) = (least.lt(reach * reach), outside(nearest, half));
    let away = F32x2::new(away.x.copysign(nearest.x), away.y.copysign(nearest.y));
    NearWalls { lanes, distance: if lanes.any() { least.sqrt() } else { reach }, away, offset: nearest }
}

/// How far a point is outside a square, along each axis.
#[inline(always)]
fn outside<L: Lanes>(offset: F32x2<L>, half: f32) -> F32x2<L> {
    (offset.abs() - F32x2::both(half)).max(F32x2::both(0.0))
}

/// Where bodies end up that start on free ground at `from` and try to move by `step`. Outside `lanes` that is `from`.
#[inline(always)]
pub fn slide<L: Lanes>(
    terrain: impl TerrainLanes<L>,
    from: F32x2<L>,
    step: F32x2<L>,
    radius: F32<L>,
    lanes: Mask<L>,
) -> F32x2<L> {
    // Most who are near a wall do not touch it.
    let (to, size, body) = (from + step, terrain.layout().cell_size(), F32x2::both(radius));
    let (low, high) = (terrain.cell_at(from.min(to) - body), terrain.cell_at(from.max(to) + body));
    let is_short = lanes & (step.x.abs().max(step.y.abs()) + radius).le(size);
    let is_short = is_short & high.x.lt(low.x + 4) & high.y.lt(low.y + 4) & !high.x.lt(low.x) & !high.y.lt(low.y);
    let is_open = is_short & terrain.window(low, high, is_short).equals(0);
    let mut going = lanes & !is_open;
    if !going.any() {
        return is_open.select_x2(to, from);
    }

    let radius = unwedged(terrain, from, radius, going);
    let pieces = (-(-(step.length() / (radius.min(size) * PIECE))).floor()).max(1.0);
    let (piece, mut left) = (step / pieces, pieces.min(2e9).truncate());
    let (mut position, mut rounds) = (from, Rounds::default());
    while let Some(lanes) = rounds.next(going) {
        let (moved, overlap) = push_out(terrain, cross(terrain, position, piece, lanes), radius, lanes);
        // A gap that is too narrow holds the body back, but one that is already wedged may work its way out.
        let mut is_wedged = lanes & overlap.gt(radius * SQUEEZE);
        if is_wedged.any() {
            let contact = nearest_wall(terrain, position, radius, is_wedged);
            is_wedged &= overlap.gt(contact.lanes.select(radius - contact.distance, 0.0));
        }
        let moves = lanes & !is_wedged & !moved.equals(position);
        (position, left) = (moves.select_x2(moved, position), left - 1);
        going = moves & left.gt(0);
    }
    is_open.select_x2(to, position)
}

/// The radius with which a body slides. One that a new wall has wedged counts as slim enough to walk out.
#[inline(always)]
fn unwedged<L: Lanes>(terrain: impl TerrainLanes<L>, position: F32x2<L>, radius: F32<L>, lanes: Mask<L>) -> F32<L> {
    let wall = nearest_wall(terrain, position, radius * (1.0 - 2.0 * SQUEEZE), lanes);
    if !wall.lanes.any() {
        return radius;
    }
    std::hint::cold_path();
    let left = radius - push_out(terrain, position, radius, wall.lanes).1;
    let is_deep = wall.lanes & (radius - left).gt(radius * (2.0 * SQUEEZE));
    is_deep.select((wall.distance * 0.9).max(0.25 * terrain.layout().cell_size()).min(radius), radius)
}

/// Pushes bodies out of walls, and tells how deep they are still in them.
#[inline(always)]
fn push_out<L: Lanes>(
    terrain: impl TerrainLanes<L>,
    mut position: F32x2<L>,
    radius: F32<L>,
    mut going: Mask<L>,
) -> (F32x2<L>, F32<L>) {
    let longest = PIECE * terrain.layout().cell_size();
    let (mut left, mut pushes, mut rounds) = (F32::splat(0.0), I32::splat(0), Rounds::default());
    while let Some(lanes) = rounds.next(going) {
        let contact = nearest_wall(terrain, position, radius * (1.0 - SKIN), lanes);
        let (overlap, may_push) = (radius - contact.distance, pushes.lt(PUSHES));
        (left, going, pushes) =
            ((contact.lanes & !may_push).select(overlap, left), contact.lanes & may_push, pushes + 1);
        if going.any() {
            position = cross(terrain, position, contact.normal() * overlap.min(longest), going);
        }
    }
    (position, left)
}

/// Moves centres by less than a cell, keeping only as much of the move as the hard rule allows.
#[inline(always)]
fn cross<L: Lanes>(terrain: impl TerrainLanes<L>, from: F32x2<L>, step: F32x2<L>, lanes: Mask<L>) -> F32x2<L> {
    let to = from + step;
    let (start, end) = (terrain.cell_at(from), terrain.cell_at(to));
    let stays = start.x.equals(end.x) & start.y.equals(end.y);
    let leaves = lanes & !stays;
    if !leaves.any() {
        return lanes.select_x2(to, from);
    }
    let across = terrain.are_free(Cells { x: end.x, y: start.y }, leaves);
    let down = terrain.are_free(Cells { x: start.x, y: end.y }, leaves);
    let (both, stays) = (terrain.are_free(end, across & down), lanes & stays);
    F32x2::new((stays | across).select(to.x, from.x), (stays | both | down & !across).select(to.y, from.y))
}
