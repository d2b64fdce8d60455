//! Lazy fields: a 4-way breadth-first search within a Manhattan radius of the goal, resumed as the radius grows.
//!
//! An edit that could have changed the search discards the field. So a live field is always what its list of radii
//! would give on today's terrain, and that list is all that a snapshot has to hold.

mod search;

use std::sync::Arc;

use glam::Vec2;
use rustc_hash::FxHashMap;

pub(crate) use self::search::grow;
use crate::cell::AXES;
use crate::ground::{Body, Ground};
use crate::request::Spec;
use crate::sector::{AREA, SIDE, Sector, local, runs};
use crate::task::run_whole;
use crate::wave::key::{Label, UNIT};
use crate::wave::seeds::Seeds;
use crate::wave::surface::{Reading, Way};
use crate::{Cell, CellRect, NavSettings, Status};

/// A covered cell's steps to the goal times four, plus its direction as an index into [`AXES`].
type Node = u32;
/// Nodes from here up are not covered.
const UNCOVERED: Node = Node::MAX - 2;

#[derive(Clone)]
pub(crate) struct LazyField {
    /// The goal's cells; the radius counts from this box.
    pub center: CellRect,
    /// The radius after each growth.
    pub radii: Vec<u32>,
    /// The cells just outside the radius at which the search stopped, nearest to the goal first.
    pub frontier: Vec<(Cell, Node)>,
    /// Boxed, so that a finished sector is shared without being copied.
    #[expect(clippy::redundant_allocation)]
    sectors: FxHashMap<Sector, Arc<Box<[Node; AREA]>>>,
    seeds: Arc<Seeds>,
    label: Label,
}

/// What an edit means for a field.
pub(crate) enum Verdict {
    Keep,
    /// Cells of the stored frontier have become blocked; this is the field without them.
    Trim(LazyField),
    Discard,
}

/// The Manhattan distance from `cell` to `center`.
#[inline]
fn distance(center: CellRect, cell: Cell) -> u32 {
    center.nearest(cell).manhattan(cell)
}

impl LazyField {
    pub(crate) fn radius(&self) -> u32 {
        self.radii.last().copied().unwrap_or(0)
    }

    /// Of two equally short steps, takes the one that keeps the bearing. The search's own choice would send a whole
    /// group down the same few rows.
    #[inline]
    pub(crate) fn read(&self, cell: Cell) -> Option<Reading> {
        let nodes = self.sectors.get(&Sector::of(cell))?;
        let node = Some(nodes[local(cell)]).filter(|&node| node < UNCOVERED)?;
        let (dx, dy) = self.step_on_bearing(cell);
        let ahead = cell.offset(dx, dy);
        let nodes =
            if Sector::of(ahead) == Sector::of(cell) { Some(nodes) } else { self.sectors.get(&Sector::of(ahead)) };
        let is_as_short = nodes.is_some_and(|nodes| nodes[local(ahead)] / 4 + 1 == node / 4);
        let (dx, dy) = if is_as_short { (dx, dy) } else { AXES[node as usize % 4] };
        let way = if node < 4 { Way::Goal } else { Way::Along(Vec2::new(dx as f32, dy as f32)) };
        Some(Reading { way, cost: u64::from(node / 4) * UNIT, label: self.label })
    }

    /// A step towards the goal, along x as often as x has a share in the distance. Multiples of the golden ratio spread
    /// those steps evenly, and cells at one distance draw the same number, so neighbours seldom step into each other.
    #[inline]
    fn step_on_bearing(&self, cell: Cell) -> (i32, i32) {
        let goal = self.center.nearest(cell);
        let distance = goal.manhattan(cell);
        let draw = (u64::from(distance.wrapping_mul(0x9E37_79B9)) * u64::from(distance)) >> 32;
        if draw < goal.x.abs_diff(cell.x).into() {
            ((goal.x - cell.x).signum(), 0)
        } else {
            (0, (goal.y - cell.y).signum())
        }
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.sectors.len() as u64 * (4 * AREA as u64 + 80) + 12 * self.frontier.len() as u64 + self.seeds.bytes()
    }

    /// Judges the edits between the ground that the field is right for and a `new` one.
    pub(crate) fn judge(&self, spec: &Spec, old: &Ground, new: &Ground) -> Verdict {
        let edge = self.radius().saturating_add(1);
        let (mut touches_frontier, mut nears_goal) = (false, false);
        for &sector in new.changed_sectors(old).iter() {
            let nearest = distance(self.center, sector.rect().nearest(self.center.nearest(sector.origin())));
            nears_goal |= nearest <= 2 * new.body().reach() as u32 + 4;
            if nearest > edge {
                continue;
            }
            let (before, now) = (old.passable(sector), new.passable(sector));
            let cells = |flags: fn(u32, u32) -> u32| {
                (0..SIDE)
                    .flat_map(move |y| runs(flags(before[y], now[y])).flatten().map(move |x| sector.cell(y * SIDE + x)))
            };
            let (mut opened, closed) = (cells(|before, now| now & !before), cells(|before, now| before & !now));
            if opened.any(|cell| distance(self.center, cell) <= edge) {
                return Verdict::Discard;
            }
            for cell in closed {
                if self.read(cell).is_some() {
                    return Verdict::Discard;
                }
                touches_frontier |= distance(self.center, cell) == edge;
            }
        }
        // A large body's seeds also depend on walls among cells that it cannot pass anyway, and a fallback's on cells
        // that the search has not reached.
        let seeds_now = || run_whole(async |meter| Seeds::find(spec, new, None, None, meter).await);
        if (self.label.is_fallback() || nears_goal && new.body() != Body::POINT) && seeds_now() != *self.seeds {
            return Verdict::Discard;
        }
        if !touches_frontier {
            return Verdict::Keep;
        }
        let mut trimmed = self.clone();
        trimmed.frontier.retain(|&(cell, _)| new.is_passable(cell));
        Verdict::Trim(trimmed)
    }
}

/// The rules by which a lazy field grows.
#[derive(Clone, Copy)]
pub(crate) struct Growth {
    buffer: u32,
    detour: u32,
    largest: u32,
}

impl Growth {
    pub(crate) fn new(settings: &NavSettings, is_sized: bool) -> Self {
        let (detour, largest) = if is_sized { (u32::MAX, u32::MAX - 1) } else { (512, settings.lazy_max_radius) };
        Self { buffer: settings.lazy_buffer, detour: settings.lazy_detour_limit.unwrap_or(detour), largest }
    }

    /// The radius to build to for a start at `cell`, or the reason why no radius will do. `field` is the latest one,
    /// which does not cover the cell or has been discarded or replaced.
    pub(crate) fn radius_for(
        self,
        cell: Cell,
        spec: &Spec,
        field: Option<&LazyField>,
        is_discarded: bool,
    ) -> Result<u32, Status> {
        let distance = distance(spec.targets[0].cells, cell);
        let first = distance.saturating_add(self.buffer).min(self.largest);
        let last = first.saturating_add(self.detour).min(self.largest);
        if field.is_some_and(|field| field.frontier.is_empty()) && !is_discarded {
            return Err(Status::Unreachable);
        }
        if distance > self.largest {
            return Err(Status::PastLimit);
        }
        let Some(field) = field else { return Ok(first) };
        let radius = field.radius();
        if let Some(reading) = field.read(cell) {
            // Its old way lay within this radius. Starting there spares a rebuild the steps of growth.
            let old_way = (((reading.cost / UNIT) as u32 + distance) / 2).min(radius);
            return Ok(first.max(old_way).min(last));
        }
        if distance > radius {
            Ok(first)
        } else if radius < last || is_discarded {
            // The way, if there is one, leads outside the radius. Growing by half keeps the steps few.
            let step = if field.frontier.is_empty() { 0 } else { self.buffer.max(radius / 2) };
            Ok(radius.saturating_add(step).clamp(first, last))
        } else {
            Err(Status::PastLimit)
        }
    }
}
