//! Reading fields on lanes, wherever a way plainly leads on.
//!
//! That leaves out goals, links and seams, ways that fall short, and ground from which a tiled field sees its goal. There a
//! lane gets no answer, and [`Sampler::sample`](crate::Sampler::sample) has to. Where both answer, they give the same bits.

use std::sync::Arc;

use throng_simd::{F32, F32x2, I32, Lanes, MAX_WIDTH, Mask};

use super::terrain::{Cells, EachCell, TerrainLanes, for_each_lane};
use crate::navigator::field::Field;
use crate::request::Spec;
use crate::wave::key::UNIT;
use crate::wave::surface::{AGREEMENT, MOST_SPREAD, Node, ROUNDER, Surface};
use crate::{Cell, Metric};

/// The heading that lanes see of a cell whose way is not plain.
const UNKNOWN: [i16; 2] = [3, 0];

/// A published field whose ways lanes can read: see [`Sampler::plain`](crate::Sampler::plain).
#[derive(Clone, Copy)]
pub struct PlainField<'a> {
    pub(super) field: &'a Arc<Field>,
    pub(super) spec: &'a Arc<Spec>,
    pub(super) surface: &'a Surface,
    /// In cells: how far from a point goal the centre of a plain cell is.
    pub(super) margin: f32,
    /// All that it has reached is plain.
    pub(super) is_all_plain: bool,
    is_stale: bool,
}

impl<'a> PlainField<'a> {
    pub(crate) fn new(field: &'a Arc<Field>, spec: &'a Arc<Spec>, margin: f32, is_stale: bool) -> Option<Self> {
        let surface = &field.solved()?.surface;
        let is_simple = |target: &crate::request::Target| target.point.is_none() && target.head_start == 0;
        let is_all_plain = surface.is_usual() && is_simple(spec.targets.first()?);
        // A place is up to a diagonal from the centres that it is read from.
        Some(Self { field, spec, surface, margin: margin / spec.layout.cell_size() + 1.5, is_all_plain, is_stale })
    }

    /// Whether its ways are blended between cells.
    #[inline]
    pub fn is_smooth(&self) -> bool {
        self.spec.style.metric == Metric::AnyAngle
    }

    /// Whether the terrain has changed since it was built.
    #[inline]
    pub fn is_stale(&self) -> bool {
        self.is_stale
    }

    /// What lanes are to see of the node of this cell.
    #[inline(always)]
    pub(super) fn masked(&self, cell: Cell, node: Node) -> Node {
        if self.is_all_plain || self.is_plain(cell) { node } else { Node { heading: UNKNOWN, ..node } }
    }

    fn is_plain(&self, cell: Cell) -> bool {
        self.surface.read(cell).is_none_or(|reading| {
            let target = &self.spec.targets[reading.label.goal()];
            reading.cost >> 32 == 0
                && target.head_start == 0
                && !reading.label.is_fallback()
                && target.point.is_none_or(|point| point.distance_squared(cell.center()) > self.margin * self.margin)
                && !self.field.tiled().is_some_and(|tiled| tiled.sight.sees_goal(cell))
        })
    }
}

impl std::fmt::Debug for PlainField<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("PlainField").field("goals", &self.spec.goals).finish_non_exhaustive()
    }
}

/// The field that each lane follows. What is fetched outside `lanes` may be anything.
pub trait FieldLanes<L: Lanes>: Copy {
    /// The lanes whose field [is smooth](PlainField::is_smooth).
    fn are_smooth(self) -> Mask<L>;

    /// Those whose field [is stale](PlainField::is_stale).
    fn are_stale(self) -> Mask<L>;

    /// The heading of a cell, with x in the low half.
    fn heading(self, cells: Cells<L>, lanes: Mask<L>) -> I32<L>;

    /// The path cost and the heading of each of the four cells from `first` on, row by row.
    fn square(self, first: Cells<L>, lanes: Mask<L>) -> [[I32<L>; 2]; 4];
}

/// For a CPU: a field for each lane that has one.
#[derive(Clone, Copy, Debug)]
pub struct PlainFields<'a> {
    fields: &'a [Option<&'a PlainField<'a>>; MAX_WIDTH],
    are_smooth: u32,
    are_stale: u32,
}

pub(super) fn heading_word(node: Node) -> i32 {
    i32::from(node.heading[1]) << 16 | i32::from(node.heading[0] as u16)
}

impl<'a> PlainFields<'a> {
    /// These, by lane.
    #[inline]
    pub fn new(fields: &'a [Option<&'a PlainField<'a>>; MAX_WIDTH], lanes: u32) -> Self {
        let (mut are_smooth, mut are_stale) = (0, 0);
        for_each_lane(lanes, |lane| {
            are_smooth |= u32::from(fields[lane].is_some_and(PlainField::is_smooth)) << lane;
            are_stale |= u32::from(fields[lane].is_some_and(PlainField::is_stale)) << lane;
        });
        Self { fields, are_smooth, are_stale }
    }

    #[inline(never)]
    fn each_heading(self, cells: &EachCell, lanes: u32) -> [i32; MAX_WIDTH] {
        let mut words = [0; MAX_WIDTH];
        for_each_lane(lanes, |lane| {
            words[lane] = self.fields[lane].map_or(0, |field| heading_word(field.surface.node(cells.get(lane))))
        });
        words
    }

    #[inline(never)]
    fn each_square(self, first: &EachCell, lanes: u32) -> [[[i32; MAX_WIDTH]; 2]; 4] {
        let mut words = [[[0; MAX_WIDTH]; 2]; 4];
        for_each_lane(lanes, |lane| {
            let (Some(field), first) = (self.fields[lane], first.get(lane)) else { return };
            for (corner, ([lows, headings], node)) in (0..).zip(words.iter_mut().zip(field.surface.square(first))) {
                let node = field.masked(first.offset(corner & 1, corner >> 1), node);
                (lows[lane], headings[lane]) = (node.low as i32, heading_word(node));
            }
        });
        words
    }
}

impl<L: Lanes> FieldLanes<L> for PlainFields<'_> {
    #[inline(always)]
    fn are_smooth(self) -> Mask<L> {
        Mask::from_bits(self.are_smooth)
    }

    #[inline(always)]
    fn are_stale(self) -> Mask<L> {
        Mask::from_bits(self.are_stale)
    }

    #[inline(always)]
    fn heading(self, cells: Cells<L>, lanes: Mask<L>) -> I32<L> {
        I32::load(&self.each_heading(&cells.each(), lanes.to_bits()))
    }

    #[inline(always)]
    fn square(self, first: Cells<L>, lanes: Mask<L>) -> [[I32<L>; 2]; 4] {
        let (words, mut nodes) = (self.each_square(&first.each(), lanes.to_bits()), [[I32::splat(0); 2]; 4]);
        for (lanes, words) in nodes.as_flattened_mut().iter_mut().zip(words.as_flattened()) {
            *lanes = I32::load(words);
        }
        nodes
    }
}

#[inline(always)]
fn vector<L: Lanes>(heading: I32<L>) -> F32x2<L> {
    F32x2::new((heading << 16 >> 16).to_f32(), (heading >> 16).to_f32())
}

/// The lanes whose heading is a direction, and no mark.
#[inline(always)]
fn leads_on<L: Lanes>(heading: I32<L>) -> Mask<L> {
    !(heading & !3).equals(0)
}

/// What fields say of a vector of positions.
#[derive(Clone, Copy)]
pub struct Ways<L: Lanes> {
    /// The lanes that have an answer.
    pub lanes: Mask<L>,
    /// As [`Sample::direction`](crate::Sample::direction).
    pub direction: F32x2<L>,
    /// As [`Sample::remaining`](crate::Sample::remaining).
    pub remaining: F32<L>,
}

/// Samples each lane's field. `cost` is that of the ground at its position.
#[inline(always)]
pub fn ways<L: Lanes>(
    (terrain, fields): (impl TerrainLanes<L>, impl FieldLanes<L>),
    position: F32x2<L>,
    cost: I32<L>,
    lanes: Mask<L>,
) -> Ways<L> {
    let place = terrain.to_grid(position);
    let rounded = (place - F32x2::both(1.0)) + F32x2::both(ROUNDER);
    let zero = ROUNDER.to_bits() as i32;
    let (first, cell) = (Cells { x: rounded.x.to_bits() - zero, y: rounded.y.to_bits() - zero }, Cells::at(place));
    let (column, row) = (cell.x - first.x, cell.y - first.y);
    let mut lanes = lanes & ((column | row) & !1).equals(0);
    let [a, b, c, d] = fields.square(first, lanes);
    for [low, heading] in [a, b, c, d] {
        lanes &= !heading.equals(i32::from(UNKNOWN[0])) & !low.lt(0);
    }

    let (left, right) = ([vector(a[1]), vector(c[1])], [vector(b[1]), vector(d[1])]);
    let (sums, falls) = ([left[0] + left[1], right[0] + right[1]], [left[1] - left[0], right[1] - right[0]]);
    let spread = (sums[1].x - sums[0].x) + (falls[0].y + falls[1].y);
    let agree = (sums[0] + sums[1]).length_squared().ge(AGREEMENT * AGREEMENT) & spread.le(MOST_SPREAD);
    let blends = fields.are_smooth() & agree;
    let t = (place - F32x2::both(0.5)) - (rounded - F32x2::both(ROUNDER));
    let (near, far) = (left[0] + falls[0] * t.y, right[0] + falls[1] * t.y);
    let blend = near + (far - near) * t.x;
    let (along_top, along_bottom) = ((b[0] - a[0]).to_f32(), (d[0] - c[0]).to_f32());
    let slack = (c[0] - a[0]).to_f32() * t.y + (along_top + (along_bottom - along_top) * t.y) * t.x;
    let (mut direction, mut low, mut extra) = (blend / blend.length(), a[0], slack * (1.0 / UNIT as f32));

    if (lanes & !blends).any() {
        let (is_right, is_below) = (column.gt(0), row.gt(0));
        let mut own = a;
        for (part, own) in own.iter_mut().enumerate() {
            *own = is_below.select_i32(is_right.select_i32(d[part], c[part]), is_right.select_i32(b[part], a[part]));
        }
        let heading = vector(own[1]) * (1.0 / Node::LENGTH);
        // A stale field counts the costs that it was built for.
        lanes &= blends | leads_on(own[1]) & !fields.are_stale();
        (direction, low) = (blends.select_x2(direction, heading), blends.select_i32(low, own[0]));
        extra = blends.select(extra, -(place - cell.center()).dot(heading) * cost.to_f32());
    }
    let cells = low.to_f32() * (1.0 / UNIT as f32) + extra;
    Ways { lanes, direction, remaining: cells.gt(0.0).select(cells * terrain.layout().cell_size(), 0.0) }
}

/// The directions of whole cells.
#[derive(Clone, Copy)]
pub struct Directions<L: Lanes> {
    /// The lanes whose cell has one of its own, and those whose cell is a wall. The others need a full sample.
    pub lanes: Mask<L>,
    /// See `lanes`.
    pub walls: Mask<L>,
    /// As by [`Sampler::cell_direction`](crate::Sampler::cell_direction).
    pub direction: F32x2<L>,
}

/// The direction of the cell at each position. It is a fraction of a sample's work.
#[inline(always)]
pub fn cell_directions<L: Lanes>(
    (terrain, fields): (impl TerrainLanes<L>, impl FieldLanes<L>),
    position: F32x2<L>,
    lanes: Mask<L>,
) -> Directions<L> {
    let cell = terrain.cell_at(position);
    let heading = fields.heading(cell, lanes);
    let unmarked = lanes & heading.equals(0);
    let walls = unmarked & !terrain.are_free(cell, unmarked);
    Directions { lanes: lanes & leads_on(heading), walls, direction: vector(heading) * (1.0 / Node::LENGTH) }
}
