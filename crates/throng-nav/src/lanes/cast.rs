//! The one test of a straight line against the walls: where a moving disc, or a ray, first touches one. It is exact.

use throng_simd::{F32, F32x2, Lanes, Mask, Rounds};

use super::terrain::{Cells, TerrainLanes, Walls};

/// Where the casts of a vector have met walls.
#[derive(Clone, Copy)]
pub struct Touch<L: Lanes> {
    /// The lanes that have met one.
    pub lanes: Mask<L>,
    /// How far they got, in metres.
    pub distance: F32<L>,
    /// Those of them that start in a wall or have no finite length, and so have no cell.
    pub(crate) are_void: Mask<L>,
    pub(crate) cell: Cells<L>,
}

/// The first wall that each disc touches on its way, as by [`Terrain::cast`](crate::Terrain::cast).
#[inline(always)]
pub fn first_wall<L: Lanes>(
    terrain: impl TerrainLanes<L>,
    from: F32x2<L>,
    to: F32x2<L>,
    radius: F32<L>,
    lanes: Mask<L>,
) -> Touch<L> {
    let (length, direction) = ((from - to).length(), (to - from).direction_or(F32x2::both(0.0)));
    let mut going = terrain.is_free(from, lanes) & length.lt(f32::INFINITY);
    let (are_void, nowhere) = (lanes & !going, terrain.cell_at(from));
    let mut touch = Touch { lanes: are_void, distance: F32::splat(0.0), are_void, cell: nowhere };
    let (half, near_map) = (terrain.layout().cell_size() / 2.0, terrain.bounds().grown(1));
    let reach = radius + half / 8.0;
    // Most walls that are near lie clear to one side of the line.
    let widest = reach + (direction.x.abs() + direction.y.abs()) * half;

    let (mut gone, mut rounds) = (F32::splat(0.0), Rounds::default());
    while let Some(lanes) = rounds.next(going) {
        let here = from + direction * gone;
        let spare = terrain.cost_and_room(here, lanes).1 - radius;
        let end = (gone + (spare - half / 8.0).max(2.0 * half).max(gone * 1e-6)).min(length);
        let is_tight = lanes & spare.le(end - gone);
        if is_tight.any() {
            let there = from + direction * end;
            let low = terrain.cell_at(here.min(there) - F32x2::both(reach)).within(near_map);
            let high = terrain.cell_at(here.max(there) + F32x2::both(reach)).within(near_map);
            let (mut least, mut first) = (F32::splat(f32::INFINITY), nowhere);
            for (cell, lanes) in Walls::new(terrain, low, high, is_tight) {
                let center = terrain.center(cell) - from;
                let is_near = lanes & center.perp_dot(direction).abs().le(widest);
                if is_near.any() {
                    let distance = into_cell(center, half, direction, radius, is_near);
                    let is_first = is_near & distance.lt(least);
                    (least, first) = (is_first.select(distance, least), cell.or(is_first, first));
                }
            }
            let hits = least.le(end);
            (touch.distance, touch.cell) = (hits.select(least, touch.distance), first.or(hits, touch.cell));
            touch.lanes |= hits;
        }
        (going, gone) = (lanes & !touch.lanes & end.lt(length), end);
    }
    touch
}

/// How far a disc goes from the origin along `direction` until it touches a square. It is infinite for a miss.
#[inline(always)]
fn into_cell<L: Lanes>(center: F32x2<L>, half: f32, direction: F32x2<L>, radius: F32<L>, lanes: Mask<L>) -> F32<L> {
    let grown = radius + half;
    let into_bounds = into_box(center, direction, F32x2::both(grown));
    let offset = direction * into_bounds - center;
    let is_at_corner =
        lanes & into_bounds.lt(f32::INFINITY) & radius.gt(0.0) & offset.x.abs().min(offset.y.abs()).gt(half);
    if !is_at_corner.any() {
        return into_bounds;
    }
    // It enters the square's bounds at a corner, which is round.
    let corner = center + F32x2::new(F32::splat(half).copysign(offset.x), F32::splat(half).copysign(offset.y));
    let faces =
        into_box(center, direction, F32x2::new(grown, half)).min(into_box(center, direction, F32x2::new(half, grown)));
    is_at_corner.select(faces.min(into_disc(corner, direction, radius)), into_bounds)
}

/// The same for a point and a disc. The direction is of length one or zero.
#[inline(always)]
pub(crate) fn into_disc<L: Lanes>(center: F32x2<L>, direction: F32x2<L>, radius: F32<L>) -> F32<L> {
    let (along, aside) = (center.dot(direction), center.perp_dot(direction));
    let half_chord_squared = radius * radius - aside * aside;
    let meets = along.gt(0.0) & half_chord_squared.ge(0.0);
    let distance = meets.select(along - half_chord_squared.sqrt().min(along), f32::INFINITY);
    center.length_squared().le(radius * radius).select(0.0, distance)
}

/// The same for a point and a box that reaches `half` from its centre.
#[inline(always)]
fn into_box<L: Lanes>(center: F32x2<L>, direction: F32x2<L>, half: F32x2<L>) -> F32<L> {
    let (mut enters, mut leaves) = (F32::splat(0.0), F32::splat(f32::INFINITY));
    for (center, half, along) in [(center.x, half.x, direction.x), (center.y, half.y, direction.y)] {
        let (center, speed) = (F32::from_bits(center.to_bits() ^ along.to_bits() & i32::MIN), along.abs());
        let moves = speed.gt(0.0);
        enters = moves.select(((center - half) / speed).max(enters), enters);
        leaves = moves.select(leaves.min((center + half) / speed), center.abs().gt(half).select(-1.0, leaves));
    }
    enters.le(leaves).select(enters, f32::INFINITY)
}
