//! Sampling through a handle: the best of its wavefronts, and the chase of goals that have moved.

use glam::Vec2;

use super::handle::{Handle, Layer};
use super::probe::{Context, Spot};
use super::{FieldId, Navigator, Sample, Status};
use crate::lazy::Growth;
use crate::request::Spec;
use crate::wave::surface::Surface;
use crate::{Cell, FieldKind, Layout, Metric, Place, Terrain};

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
    /// Set in the common case of one dense any-angle wavefront.
    quick: Option<(&'a Surface, &'a Spec)>,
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
            && let [layer] = &handle.served.layers[..]
            && (handle.style.kind, handle.style.metric) == (FieldKind::Dense, Metric::AnyAngle)
        {
            let source = &self.sources[layer.source];
            sampler.quick = source.field.as_ref().and_then(|field| Some((&field.solved()?.surface, &*source.spec)));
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
        let mut heaviest = (Sample::without_way(Status::Unreachable), f32::NEG_INFINITY);
        for &(id, weight) in fields.iter().filter(|(_, weight)| weight.is_finite()) {
            let sample = self.sample(id, position);
            (sum, wanted) = (sum + sample.direction * weight, wanted || sample.wanted);
            if (sample.has_way(), weight) > (heaviest.0.has_way(), heaviest.1) {
                heaviest = (sample, weight);
            }
        }
        let place = self.layout().to_grid(position);
        let is_clear = |direction: &Vec2| is_line_clear(&self.terrain, place, place + *direction * 0.5, u8::MAX - 1);
        let blend = Some(sum).filter(|sum| sum.length() > 1e-3 * heaviest.1.abs()).and_then(Vec2::try_normalize);
        Sample { direction: blend.filter(is_clear).unwrap_or(heaviest.0.direction), wanted, ..heaviest.0 }
    }

    /// Asks for the work that a sample at `position` wants: a tiled field's route and sectors, a lazy field's growth.
    /// The next update starts on it. Neither the order of demands within a tick nor their repetition matters, and one
    /// that is not wanted does nothing. Growth for a detour takes several rounds, so ask for as long as it is wanted.
    pub fn demand(&mut self, id: FieldId, position: Vec2) {
        self.demand_at(id, Spot::at(self.layout().to_grid(position)));
    }

    pub(super) fn demand_at(&mut self, id: FieldId, spot: Spot) {
        for index in 0.. {
            let Some(source) = self.handle(id).and_then(|handle| Some(handle.layers().nth(index)?.source)) else {
                break;
            };
            if let Some(need) = self.sources[source].need(spot, self.context()) {
                self.sources[source].ask_for(need);
                self.is_restless = true;
            }
        }
    }

    pub(super) fn layout(&self) -> &Layout {
        self.terrain.layout()
    }

    fn context(&self) -> Context<'_> {
        Context { terrain: &self.terrain, growth: Growth::new(&self.settings, self.terrain.is_sized()) }
    }
}

impl Sampler<'_> {
    /// What the field says of `position`, in metres.
    #[inline]
    pub fn sample(&self, position: Vec2) -> Sample {
        let place = self.layout.to_grid(position);
        if let (Some((surface, spec)), Some(handle)) = (self.quick, self.handle)
            && let Some(blend) = surface.blend(place)
        {
            let sample = Sample { stale: self.is_stale, ..spec.sample_of_blend(blend) };
            return if handle.is_behind { self.chase(handle, sample, place) } else { sample };
        }
        self.sample_at(Spot::at(place))
    }

    #[inline(never)]
    pub(super) fn sample_at(&self, spot: Spot) -> Sample {
        let Some(handle) = self.handle else { return Sample::without_way(Status::Released) };
        let (sources, context) = (&self.navigator.sources, self.navigator.context());
        let mut sample = match &handle.served.layers[..] {
            [layer] => sources[layer.source].probe(spot, context).0,
            layers => self.best_of(handle, layers, spot),
        };
        if let Some(next) = handle.next.as_ref().filter(|_| handle.style.kind != FieldKind::Dense) {
            sample.wanted |= next.layers.iter().any(|layer| sources[layer.source].need(spot, context).is_some());
        }
        if handle.is_behind { self.chase(handle, sample, spot.place) } else { sample }
    }

    /// The way with the least offset plus scale times cost. Until every wavefront has answered, none is known to be it.
    fn best_of(&self, handle: &Handle, layers: &[Layer], spot: Spot) -> Sample {
        let rank = |sample: &Sample| {
            let goal = &handle.served.goals[sample.goal as usize];
            let class = match sample.status {
                Status::Building => 0,
                Status::Direction | Status::AtGoal => 1 + u8::from(sample.fallback),
                Status::PastLimit => 3,
                _ => 4,
            };
            (class, f64::from(goal.offset) + f64::from(goal.scale) * f64::from(sample.remaining))
        };
        let mut best = Sample::without_way(Status::Unreachable);
        for layer in layers {
            let mut sample = self.navigator.sources[layer.source].probe(spot, self.navigator.context()).0;
            sample.goal = if sample.has_way() { layer.goals[sample.goal as usize] } else { 0 };
            let (wanted, stale) = (best.wanted || sample.wanted, best.stale || sample.stale);
            best = Sample { wanted, stale, ..if rank(&sample) < rank(&best) { sample } else { best } };
        }
        best
    }

    /// Corrects a sample for goals that have moved since the field was built.
    #[inline]
    fn chase(&self, handle: &Handle, mut sample: Sample, place: Vec2) -> Sample {
        /// Within this many cells of a moved point, agents that see it walk straight at it.
        const RANGE: f32 = 12.0;
        sample.stale = true;
        sample.goal = sample.goal.min(handle.goals.len() as u32 - 1);
        let (goal, served) = (&handle.goals[sample.goal as usize], &handle.served.goals);
        if handle.goals.len() > 1 && served.len() == handle.goals.len() && served[sample.goal as usize] == *goal {
            return sample;
        }
        if !sample.has_way() {
            return sample;
        }
        let center = goal.center(&self.layout);
        if matches!(goal.place, Place::Point(_)) && self.layout.to_grid(center).distance_squared(place) <= RANGE * RANGE
        {
            if let Some(sample) = self.walk_straight(handle, sample, place, center) {
                return sample;
            }
        }
        if sample.status == Status::AtGoal {
            return Sample { wanted: sample.wanted, stale: true, ..Sample::without_way(Status::Building) };
        }
        Sample { remaining: sample.remaining + center.distance(sample.destination), destination: center, ..sample }
    }

    #[inline(never)]
    fn walk_straight(&self, handle: &Handle, sample: Sample, place: Vec2, point: Vec2) -> Option<Sample> {
        let (terrain, target) = (&self.navigator.terrain, self.layout.to_grid(point));
        let cost = terrain.cost(Cell::at(place)).get().min(u8::MAX - 1);
        let dearest = if handle.style.kind == FieldKind::Lazy { u8::MAX - 1 } else { cost };
        is_line_clear(terrain, place, target, dearest).then(|| Sample {
            status: if Cell::at(place) == Cell::at(target) { Status::AtGoal } else { Status::Direction },
            direction: (target - place).normalize_or_zero(),
            remaining: target.distance(place) * self.layout.cell_size() * f32::from(cost),
            destination: point,
            fallback: false,
            ..sample
        })
    }
}

/// Whether no cell that the short line between two places touches costs more than `dearest`.
fn is_line_clear(terrain: &Terrain, from: Vec2, to: Vec2, dearest: u8) -> bool {
    let (mut cell, last, line) = (Cell::at(from), Cell::at(to), to - from);
    let (dx, dy) = (if last.x < cell.x { -1 } else { 1 }, if last.y < cell.y { -1 } else { 1 });
    while cell != last {
        // The line leaves the cell through the side whose edge it reaches first.
        let to_corner = (cell.center() + Vec2::new(dx as f32, dy as f32) * 0.5 - from).abs();
        let is_across =
            cell.y == last.y || (cell.x != last.x && to_corner.x * line.y.abs() < to_corner.y * line.x.abs());
        cell = if is_across { cell.offset(dx, 0) } else { cell.offset(0, dy) };
        if terrain.cost(cell).get() > dearest {
            return false;
        }
    }
    true
}

impl std::fmt::Debug for Sampler<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Sampler").field("goals", &self.handle.map(|handle| &handle.goals)).finish_non_exhaustive()
    }
}
