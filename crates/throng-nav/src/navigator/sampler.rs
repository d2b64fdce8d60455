//! Sampling through a handle: the best of its wavefronts, and the chase of goals that have moved.

use std::collections::BTreeMap;
use std::ops::Range;

use glam::Vec2;
use throng_jobs::par;

use super::demands::Demands;
use super::demands::Need;
use super::field::Field;
use super::handle::{Handle, Part};
use super::probe::{ARRIVAL_RANGE, Context, Spot};
use super::source::{Source, SourceId};
use super::{FieldId, Navigator, Sample, Status};
use crate::lanes::PlainField;
use crate::lazy::Growth;
use crate::link::EdgeKind;
use crate::wave::surface::Way;
use crate::{Cell, Crossing, FieldKind, Layout, Location, Terrain};

/// One field, with the look-ups that all its samples share done once. It is a view: free to copy and to share.
///
/// ```
/// use throng_nav::{Cost, CostGrid, FieldRequest, Layout, Navigator, Terrain, Vec2};
///
/// let mut navigator = Navigator::new(Terrain::new(&CostGrid::new(64, 64, Cost::OPEN)?, Layout::default()));
/// let field = navigator.request(&FieldRequest::to(Vec2::new(60.5, 10.5)))?;
/// navigator.finish_builds();
///
/// let sampler = navigator.sampler(field);
/// assert!((0..50).all(|x| sampler.sample(Vec2::new(x as f32, 10.5)).direction.x > 0.99));
/// # Ok::<(), throng_nav::NavError>(())
/// ```
#[derive(Clone, Copy)]
pub struct Sampler<'a> {
    layout: Layout,
    /// Set in the common case of one published wavefront that needs no work where it has a way.
    quick: Option<(&'a Source, &'a Field)>,
    is_stale: bool,
    navigator: &'a Navigator,
    handle: Option<&'a Handle>,
}

impl Navigator {
    /// A view of one field for many samples.
    #[inline]
    pub fn sampler(&self, id: FieldId) -> Sampler<'_> {
        let (layout, handle) = (*self.terrain.layout(), self.handle(id));
        let mut sampler = Sampler { layout, quick: None, is_stale: false, navigator: self, handle };
        if let Some(handle) = handle
            && let [part] = &handle.served.parts[..]
            && (handle.style.kind == FieldKind::Dense || handle.next.is_none())
        {
            let source = &self.sources[part.source];
            sampler.quick = source.field.as_deref().filter(|_| !source.is_discarded).map(|field| (source, field));
            sampler.is_stale = source.is_stale(&self.terrain);
        }
        sampler
    }

    /// What a field says of `position`, in metres. It leaves no trace, so it serves previews as well as agents.
    #[inline]
    pub fn sample(&self, id: FieldId, position: Vec2) -> Sample {
        self.sampler(id).sample(position)
    }

    /// Blends the directions of several fields by weight; a negative weight leads away from a goal.
    ///
    /// All else in the sample is that of the heaviest field that has a way here. So is the direction where the blend
    /// would be zero or point at a wall beside the position. `wanted` is set if any of the fields wants work.
    pub fn sample_blend(&self, fields: &[(FieldId, f32)], position: Vec2) -> Sample {
        let (mut sum, mut wanted) = (Vec2::ZERO, false);
        let (mut heaviest, mut terrain) =
            ((Sample::without_way(Status::Unreachable), f32::NEG_INFINITY), &self.terrain);
        for &(id, weight) in fields.iter().filter(|(_, weight)| weight.is_finite()) {
            let sample = self.sample(id, position);
            (sum, wanted) = (sum + sample.direction * weight, wanted || sample.wanted);
            if (sample.has_way(), weight) > (heaviest.0.has_way(), heaviest.1) {
                heaviest = (sample, weight);
                terrain = self.handle(id).map_or(terrain, |handle| self.terrain.view(handle.style.movement));
            }
        }
        let place = self.layout().to_grid(position);
        let is_clear = |direction: &Vec2| is_line_clear(terrain, place, place + *direction * 0.5, u8::MAX - 1);
        let blend = Some(sum).filter(|sum| sum.length() > 1e-3 * heaviest.1.abs()).and_then(Vec2::try_normalize);
        Sample { direction: blend.filter(is_clear).unwrap_or(heaviest.0.direction), wanted, ..heaviest.0 }
    }

    /// Asks for the work that a sample at `position` wants: a tiled field's route and sectors, a lazy field's growth.
    /// The next update starts on it. Neither the order of demands within a tick nor their repetition matters, and one
    /// that is not wanted does nothing. Growth for a detour takes several rounds, so ask for as long as it is wanted.
    pub fn demand(&mut self, id: FieldId, position: Vec2) {
        self.demand_at(id, Spot::at(self.layout().to_grid(position)));
    }

    /// [`demand`](Self::demand) for each entry. Inside a job or [`Workers::install`](throng_jobs::Workers::install), a
    /// long list is shared among the threads.
    pub fn demand_all(&mut self, places: &[(FieldId, Vec2)]) {
        const BLOCK: usize = 512;
        let wanted = |block: Range<usize>| {
            let mut wanted = BTreeMap::<SourceId, Demands>::new();
            for &(id, position) in &places[block] {
                let (Some(handle), spot) = (self.handle(id), Spot::at(self.layout().to_grid(position))) else {
                    continue;
                };
                for (source, need) in (0..handle.parts().count()).filter_map(|index| self.need(handle, index, spot)) {
                    wanted.entry(source).or_default().add(&self.sources[source].world.ground, need);
                }
            }
            wanted
        };
        let both = |mut all: BTreeMap<SourceId, Demands>, more: BTreeMap<SourceId, Demands>| {
            more.into_iter().for_each(|(source, demands)| all.entry(source).or_default().merge(demands));
            all
        };
        for (source, demands) in par::reduce(places.len(), BLOCK, wanted, both).unwrap_or_default() {
            self.sources[source].demands.merge(demands);
            self.is_restless = true;
        }
    }

    pub(super) fn demand_at(&mut self, id: FieldId, spot: Spot) {
        for index in 0..self.handle(id).map_or(0, |handle| handle.parts().count()) {
            if let Some((source, need)) = self.handle(id).and_then(|handle| self.need(handle, index, spot)) {
                let Source { demands, world, .. } = &mut self.sources[source];
                demands.add(&world.ground, need);
                self.is_restless = true;
            }
        }
    }

    /// The work that one of a handle's [`parts`](Handle::parts) wants at `spot`.
    fn need(&self, handle: &Handle, index: usize, spot: Spot) -> Option<(SourceId, Need)> {
        let (source, served) = (handle.parts().nth(index)?.source, &handle.served.parts);
        let replaced = index.checked_sub(served.len()).and_then(|index| served.get(index));
        let predecessor = replaced.and_then(|part| self.sources[part.source].field.as_ref()?.lazy());
        Some((source, self.sources[source].need(spot, Context { predecessor, ..self.context() })?))
    }

    pub(super) fn layout(&self) -> &Layout {
        self.terrain.layout()
    }

    fn context(&self) -> Context<'_> {
        Context {
            terrain: &self.terrain,
            growth: Growth::new(&self.settings, self.terrain.is_sized()),
            predecessor: None,
        }
    }
}

impl<'a> Sampler<'a> {
    /// The field as [lanes](crate::lanes) read it, if it is dense or tiled, is one wavefront, and has not fallen behind its
    /// goals. They get no answer within `margin` metres of a point goal.
    #[inline]
    pub fn plain(&self, margin: f32) -> Option<PlainField<'a>> {
        let (source, _) = self.quick.filter(|_| self.handle.is_some_and(|handle| !handle.is_behind))?;
        PlainField::new(source.field.as_ref()?, &source.spec, margin, self.is_stale)
    }

    /// What the field says of `position`, in metres.
    #[inline(always)]
    pub fn sample(&self, position: Vec2) -> Sample {
        let place = self.layout.to_grid(position);
        if let (Some((source, field)), Some(handle)) = (self.quick, self.handle)
            && let Some(lead) = source.covered(field, place, || Cell::at(place))
        {
            // Made once in each arm, so that the common one writes the sample straight to the caller.
            if handle.is_behind {
                return self.chase(handle, source.spec.sample(lead, true), place);
            }
            return source.spec.sample(lead, self.is_stale);
        }
        self.sample_at(Spot::at(place))
    }

    /// Shows `hint`, which is to prefetch them, the words that a sample at `position` will read.
    #[inline(always)]
    pub fn touch(&self, position: Vec2, hint: impl Fn(&u32)) {
        if let Some(solved) = self.quick.and_then(|(_, field)| field.solved()) {
            solved.surface.touch(Cell::at(self.layout.to_grid(position) - 0.5), hint);
        }
    }

    /// The direction of the whole cell at `position`, if that has one of its own. It is a fraction of a sample's work.
    #[inline(always)]
    pub fn cell_direction(&self, position: Vec2) -> Option<Vec2> {
        match self.quick?.1.solved()?.surface.way_of(self.layout.cell_at(position))? {
            Way::Along(direction) => Some(direction),
            Way::Goal | Way::Aim => None,
        }
    }

    /// The link that the way from `position` takes within the next `distance` metres, if it takes one. Far from links
    /// this costs less than a sample.
    #[inline]
    pub fn crossing(&self, position: Vec2, distance: f32) -> Option<Crossing> {
        let handle = self.handle.filter(|_| self.navigator.terrain.links.issued > 0)?;
        self.crossing_ahead(handle, Spot::at(self.layout.to_grid(position)), distance / self.layout.cell_size())
    }

    #[inline(never)]
    fn crossing_ahead(&self, handle: &Handle, mut spot: Spot, cells: f32) -> Option<Crossing> {
        /// In cells. A longer step could pass over the corner of a link's cell.
        const STEP: f32 = 0.25;
        /// A way of more cells than this is followed a cell at a time.
        const FAR: f32 = 3.0;
        let fields = || {
            handle
                .served
                .parts
                .iter()
                .filter_map(|part| Some((part, self.navigator.sources[part.source].field.as_ref()?.solved()?)))
        };
        let terrain = self.navigator.terrain.view(handle.style.movement);
        let around = |cell| {
            crate::CellRect::of(cell)
                .grown((cells as i32).max(0).saturating_add(1))
                .intersection(terrain.costs.bounds())
        };
        let (near, sheets) = (around(spot.cell), terrain.several());
        let elsewhere =
            sheets.into_iter().flat_map(|sheets| (0..sheets.count).map(|sheet| around(sheets.on(sheet, spot.cell))));
        if !elsewhere.chain([near]).any(|near| fields().any(|(_, field)| field.problem.edges().has_link_in(near))) {
            return None;
        }
        let rough = self.quick.filter(|_| cells > FAR && !handle.is_behind).and_then(|(_, field)| field.solved());
        let mut left = cells.min(near.area() as f32);
        while left >= 0.0 {
            if let Some(Way::Along(direction)) = rough.and_then(|field| field.surface.way_of(spot.cell)) {
                // To just past the cell's edge, so that no cell is left out.
                let ahead = (spot.cell.center() - spot.place) * direction.signum() + 0.5;
                let step = (ahead / direction.abs().max(Vec2::splat(1e-3))).min_element().clamp(0.0, 1.5) + STEP / 4.0;
                (spot, left) =
                    (Spot::at(spot.place + direction * step).at_home(terrain), left - step.max(left * f32::EPSILON));
                continue;
            }
            left -= STEP.max(left * f32::EPSILON);
            let sample = self.sample_at(spot);
            match sample.status {
                Status::Direction => spot = Spot::at(spot.place + sample.direction * STEP).at_home(terrain),
                Status::AtLink => {
                    let edges = fields().filter_map(|(part, field)| {
                        let edge = field.edge_from(spot.cell).filter(|edge| edge.kind != EdgeKind::Seam)?;
                        Some((part.goals.contains(&sample.goal), edge))
                    });
                    return edges
                        .max_by_key(|&(is_chosen, _)| is_chosen)
                        .map(|(_, edge)| edge.crossing_on(&self.layout));
                }
                _ => break,
            }
        }
        None
    }

    #[inline(never)]
    pub(super) fn sample_at(&self, spot: Spot) -> Sample {
        let Some(handle) = self.handle else { return Sample::without_way(Status::Released) };
        let (sources, context) = (&self.navigator.sources, self.navigator.context());
        let mut sample = match &handle.served.parts[..] {
            [part] => sources[part.source].probe(spot, context).0,
            parts => self.best_of(handle, parts, spot),
        };
        if handle.next.is_some() && handle.style.kind != FieldKind::Dense {
            let mut next = handle.served.parts.len()..handle.parts().count();
            sample.wanted |= next.any(|index| self.navigator.need(handle, index, spot).is_some());
        }
        if handle.is_behind { self.chase(handle, sample, spot.place) } else { sample }
    }

    /// The way with the least offset plus scale times cost. Until every wavefront has answered, none is known to be it.
    fn best_of(&self, handle: &Handle, parts: &[Part], spot: Spot) -> Sample {
        let rank = |sample: &Sample| {
            let goal = &handle.served.goals[sample.goal as usize];
            let class = match sample.status {
                Status::Building => 0,
                Status::Direction | Status::AtGoal | Status::AtLink => 1 + u8::from(sample.fallback),
                Status::PastLimit => 3,
                _ => 4,
            };
            (class, f64::from(goal.offset) + f64::from(goal.scale) * f64::from(sample.remaining))
        };
        let mut best = Sample::without_way(Status::Unreachable);
        for part in parts {
            let mut sample = self.navigator.sources[part.source].probe(spot, self.navigator.context()).0;
            sample.goal = if sample.has_way() { part.goals[sample.goal as usize] } else { 0 };
            let (wanted, stale) = (best.wanted || sample.wanted, best.stale || sample.stale);
            best = Sample { wanted, stale, ..if rank(&sample) < rank(&best) { sample } else { best } };
        }
        best
    }

    /// Corrects a sample for goals that have moved since the field was built.
    #[inline(always)]
    fn chase(&self, handle: &Handle, sample: Sample, place: Vec2) -> Sample {
        /// Within this many cells of a moved point, agents that see it walk straight at it.
        const RANGE: f32 = 12.0;
        let index = (sample.goal as usize).min(handle.goals.len() - 1);
        let (goal, served) = (&handle.goals[index], &handle.served.goals);
        let sample = Sample { stale: true, goal: index as u32, ..sample };
        let has_stayed = handle.goals.len() > 1 && served.len() == handle.goals.len() && served[index] == *goal;
        if has_stayed || !sample.has_way() {
            return sample;
        }
        let (center, terrain) = (goal.center(&self.layout), &self.navigator.terrain);
        if matches!(goal.place, Location::Point(_))
            && let Some(near) = terrain.on_sheet_of(self.layout.to_world(place), center)
            && self.layout.to_grid(near).distance_squared(place) <= RANGE * RANGE
            && let Some((status, direction, remaining)) = self.walk_straight(handle, place, near)
        {
            return Sample { status, direction, remaining, destination: center, fallback: false, ..sample };
        }
        if let Location::Area(shape) = &goal.place
            && shape.contains(&self.layout, self.layout.center(Cell::at(place)))
        {
            let (status, direction, remaining) = (Status::AtGoal, Vec2::ZERO, 0.0);
            return Sample { status, direction, remaining, destination: center, fallback: false, ..sample };
        }
        if sample.status == Status::AtGoal {
            return Sample { wanted: sample.wanted, stale: true, ..Sample::without_way(Status::Building) };
        }
        let moved = center.distance(terrain.beside(center, sample.destination));
        Sample { remaining: sample.remaining + moved, destination: center, ..sample }
    }

    /// The status, direction and remaining cost of a straight walk to `point`, if nothing dearer lies in the way.
    #[inline(never)]
    fn walk_straight(&self, handle: &Handle, place: Vec2, point: Vec2) -> Option<(Status, Vec2, f32)> {
        let (terrain, target) = (self.navigator.terrain.view(handle.style.movement), self.layout.to_grid(point));
        let cost = terrain.cost(Cell::at(place)).get().min(u8::MAX - 1);
        let dearest = if handle.style.kind == FieldKind::Lazy { u8::MAX - 1 } else { cost };
        let has_arrived = Cell::at(place) == Cell::at(target) || place.distance(target) < ARRIVAL_RANGE;
        let status = if has_arrived { Status::AtGoal } else { Status::Direction };
        let remaining = target.distance(place) * self.layout.cell_size() * f32::from(cost);
        is_line_clear(terrain, place, target, dearest)
            .then(|| (status, (target - place).normalize_or_zero(), remaining))
    }
}

/// Whether no cell that the short line between two places touches costs more than `dearest`.
fn is_line_clear(terrain: &Terrain, from: Vec2, to: Vec2, dearest: u8) -> bool {
    Cell::on_line(from, to).all(|cell| terrain.cost(cell).get() <= dearest)
}

impl std::fmt::Debug for Sampler<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Sampler").field("goals", &self.handle.map(|handle| &handle.goals)).finish_non_exhaustive()
    }
}
