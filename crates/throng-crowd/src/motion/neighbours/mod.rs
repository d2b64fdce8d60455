//! The neighbour index of a crowd: one spatial hash for each layer and size of agent.
//!
//! Agents affect each other up to a multiple of their two radii summed. With one grid, a single giant would set the
//! cell size for all. So radii are sorted into classes that double, each class has a grid of its own, and a search
//! asks each class that is near. Grids only decide how fast a search is, never what it finds, so they are planned from
//! the last step's population and are no part of the simulation's state.
//!
//! Floors that overlap lie apart on the grid, so steering needs no heights. A body near a seam is indexed on the other
//! sheet too, as a *ghost*.

mod gpu;
mod lanes;

use std::ops::{ControlFlow, Range};

use glam::Vec2;
use throng_nav::Terrain;
use throng_simd::{F32, F32x2, I32, Lanes, Mask, Prefetcher, Simd};
use throng_spatial::{Bounds, BroadPhase, Candidate, CellKey, Grid, Point, Search, SearchScratch, SpatialHash};

pub(crate) use self::gpu::{GpuCells, GpuNeighbours};
pub(crate) use self::lanes::{Class, Others};
use super::haste::Hastes;
use crate::agent::appearance::{Appearance, Neighbour};
use crate::agent::kind::KindsInUse;
use crate::base::tuning::PILE;
use crate::base::vectors::UNIT;
use crate::{Body, Layers, Steering};

/// Enough for every radius that a [`Body`] allows.
pub(crate) const CLASSES: usize = 16;
/// Class `c` holds radii below `2^c` times this. People, from 0.18 to 0.36 m, share one class.
const SMALLEST_CLASS: f32 = 0.36 / 32.0;
/// Rarer classes than one in this many do not widen the cells of the others.
const RARE: usize = 50;
/// How many reaches agents may stray outside their grid before keys are worked out again with a better one.
const STRAY: f32 = 8.0;
/// A crowd counts as no sparser than this many reaches from one agent to the next.
const SPARSEST: f32 = 2.5;

/// The size class of each radius.
#[inline(always)]
pub(crate) fn class_of<L: Lanes>(radius: F32<L>) -> I32<L> {
    let exponent = ((radius * (1.0 / SMALLEST_CLASS)).to_bits() >> 23) - 127;
    (exponent + 1).max(0).min(CLASSES as i32 - 1)
}

/// The agents of one size class that take part in a step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ClassPopulation {
    pub(crate) count: usize,
    pub(crate) bounds: Bounds,
    /// The largest.
    pub(crate) radius: f32,
    pub(crate) has_smaller: bool,
}

/// Who takes part in a step. Merging is exact, so it does not matter how rows were shared out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Population {
    /// [`CLASSES`] for each layer, up to the highest that is in use.
    pub(crate) classes: Vec<ClassPopulation>,
    pub(crate) asleep: usize,
    pub(crate) hastes: Hastes,
    /// The longest sight, in metres.
    pub(crate) sight: f32,
    /// They count in their classes too.
    pub(crate) ghosts: Vec<(CellKey, Point)>,
}

impl ClassPopulation {
    pub(crate) fn merge(&mut self, other: Self) {
        self.has_smaller |= other.has_smaller || (self.count > 0 && other.count > 0 && self.radius != other.radius);
        self.count += other.count;
        self.bounds = self.bounds.union(other.bounds);
        self.radius = self.radius.max(other.radius);
    }
}

impl Population {
    pub(crate) fn reset(&mut self, classes: usize) {
        self.classes.clear();
        self.ghosts.clear();
        self.classes.resize(classes, ClassPopulation::default());
        (self.asleep, self.hastes, self.sight) = (0, Hastes::default(), 0.0);
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.classes.iter_mut().zip(&other.classes).for_each(|(class, &other)| class.merge(other));
        self.asleep += other.asleep;
        self.ghosts.extend(&other.ghosts);
        self.hastes.merge(&other.hastes);
        self.sight = self.sight.max(other.sight);
    }

    /// Adds the ghosts of a body of this class and radius.
    #[inline(always)]
    pub(crate) fn haunt<L: Lanes>(
        &mut self,
        terrain: &Terrain,
        point: Point,
        (class, plan): (usize, Option<Plan>),
        radius: f32,
    ) {
        for position in terrain.copies(point.position) {
            let bounds = Bounds { min: position, max: position };
            self.classes[class].merge(ClassPopulation { count: 1, bounds, radius, has_smaller: false });
            let key = match plan {
                Some(plan) => plan.grid.keys(F32x2::<L>::new(position.x, position.y)).reduce_max(),
                None => 0,
            };
            self.ghosts.push((CellKey(key as u32), Point { position, ..point }));
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.classes.iter().map(|class| class.count).sum()
    }

    /// The largest radius of the most numerous class.
    pub(crate) fn usual_radius(&self) -> f32 {
        self.classes.iter().max_by_key(|class| class.count).map_or(0.0, |class| class.radius)
    }
}

/// A grid, and whom it was planned for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub(crate) grid: Grid,
    reach: f32,
    planned_for: ClassPopulation,
}

/// Each agent's cell key and point, by flat row, and then those of the ghosts: the output of the cell index job.
#[derive(Debug, Default)]
pub(crate) struct CellIndex {
    pub(crate) plans: Vec<Option<Plan>>,
    pub(crate) kinds: KindsInUse,
    pub(crate) population: Population,
    pub(crate) rows: usize,
    pub(crate) keys: Vec<CellKey>,
    pub(crate) points: Vec<Point>,
    /// On a GPU it stands for those two.
    pub(crate) gpu: Option<GpuCells>,
}

impl CellIndex {
    pub(crate) fn fit(&mut self, rows: usize) {
        self.drop_ghosts();
        (self.rows, self.gpu) = (rows, None);
        if rows > self.keys.capacity() {
            let spare = rows / 16;
            self.keys.reserve_exact(rows + spare - self.keys.len());
            self.points.reserve_exact(rows + spare - self.points.len());
        }
        self.keys.resize(rows, CellKey::SKIP);
        self.points.resize(rows, Point::default());
    }

    pub(crate) fn leave_cpu(&mut self, rows: usize, classes: usize) {
        (self.rows, self.keys, self.points) = (rows, Vec::new(), Vec::new());
        self.population.reset(classes);
    }

    /// The classes that have somebody.
    fn found(&self) -> impl Iterator<Item = (usize, Plan, ClassPopulation)> {
        let classes =
            self.plans.iter().zip(&self.population.classes).enumerate().filter(|(_, (_, class))| class.count > 0);
        classes.map(|(number, (plan, &population))| (number, plan.expect("every class found has a plan"), population))
    }

    pub(crate) fn drop_ghosts(&mut self) {
        self.keys.truncate(self.rows);
        self.points.truncate(self.rows);
    }

    pub(crate) fn add_ghosts(&mut self) {
        self.keys.extend(self.population.ghosts.iter().map(|ghost| ghost.0));
        self.points.extend(self.population.ghosts.iter().map(|ghost| ghost.1));
    }

    /// Plans grids for the agents of the last population. `reach` is the search radius in contacts.
    pub(crate) fn plan(&mut self, reach: f32, classes: usize, steering: Steering) {
        self.plans.resize(classes, None);
        self.population.classes.resize(classes, ClassPopulation::default());
        let total = self.population.count();
        let common = self.population.classes.iter().filter(|class| class.count * RARE >= total);
        let searcher = common.map(|class| class.radius).fold(Body::MIN_RADIUS, f32::max);
        // The least height of a cell, in mean distances between agents. The broad phase makes light of those that are too far.
        let (new, spacings): (fn(_, _, _) -> Result<Grid, _>, f32) = match steering {
            Steering::Walk => (Grid::for_broad_phase, 1.4),
            Steering::Swarm => (Grid::new, 1.0),
        };
        let mut previous = None;
        for (plan, &class) in self.plans.iter_mut().zip(&self.population.classes) {
            *plan = (class.count > 0).then(|| {
                let reach = reach * Group::MARGIN * (class.radius + searcher);
                // Empty cells cost time too. The limit is for dense groups far apart.
                let sparse = ((class.bounds.max - class.bounds.min).element_product() / class.count as f32).sqrt();
                let reach = (sparse * spacings).clamp(reach, SPARSEST * spacings * reach);
                let grid = new(reach, class.bounds.grown(reach), class.count).unwrap_or_default();
                let grid = previous.map_or(grid, |previous| grid.after(&previous));
                previous = Some(grid);
                Plan { grid, reach, planned_for: class }
            });
        }
    }

    /// Whether the grids suit the agents that the population has now found.
    pub(crate) fn plans_hold(&self) -> bool {
        self.plans.iter().zip(&self.population.classes).filter(|(_, class)| class.count > 0).all(|(plan, class)| {
            plan.is_some_and(|Plan { reach, planned_for, .. }| {
                let allowed = planned_for.bounds.grown(STRAY * reach);
                allowed.contains(class.bounds.min)
                    && allowed.contains(class.bounds.max)
                    && class.radius <= planned_for.radius
                    && class.count <= 2 * planned_for.count + 64
            })
        })
    }
}

/// The sorted agents of one layer and size class.
#[derive(Debug)]
pub(crate) struct Group {
    hash: SpatialHash,
    population: ClassPopulation,
    layer: u8,
}

impl Group {
    /// Searches reach this much too far, to cover rounding.
    const MARGIN: f32 = 1.003;

    /// The agents in `area`, among others.
    #[inline(always)]
    fn runs(&self, area: Bounds) -> impl Iterator<Item = &[Point]> {
        self.hash.runs(Bounds {
            min: area.min.max(self.population.bounds.min),
            max: area.max.min(self.population.bounds.max),
        })
    }

    /// Those of the `active` lanes that have some of this group's ground within `range`, along each axis.
    #[inline(always)]
    fn near<L: Lanes>(&self, center: F32x2<L>, range: F32<L>, active: Mask<L>) -> Mask<L> {
        let (Bounds { min: low, max: high }, range) = (self.population.bounds, F32x2::new(range, range));
        let (min, max) = (center - range, center + range);
        active & max.x.ge(low.x) & max.y.ge(low.y) & min.x.le(high.x) & min.y.le(high.y)
    }
}

impl<L: Lanes> Class<L> for &Group {
    #[inline(always)]
    fn layer(self) -> [I32<L>; 2] {
        [I32::splat(self.layer.into()), I32::splat(1 << self.layer)]
    }

    #[inline(always)]
    fn largest_radius(self) -> F32<L> {
        self.population.radius.into()
    }

    #[inline(always)]
    fn common_radius(self) -> Option<F32<L>> {
        if self.population.has_smaller {
            None
        } else {
            Some(Appearance::sized(F32::splat(self.population.radius)).radius())
        }
    }

    #[inline(always)]
    fn search<'s>(
        &'s self,
        center: F32x2<L>,
        range: F32<L>,
        lanes: Mask<L>,
        scratch: &'s mut SearchScratch<L>,
    ) -> Option<impl Iterator<Item = Candidate<L>>> {
        let range = range * Group::MARGIN;
        let (near, range) = (self.near(center, range, lanes), F32x2::both(range));
        if near.any() { Some(self.hash.candidates(center - range, center + range, near, scratch)) } else { None }
    }

    #[inline(always)]
    fn nearby<'s>(
        &'s self,
        center: F32x2<L>,
        range: F32<L>,
        lanes: Mask<L>,
        broad_phase: &'s mut BroadPhase<L>,
    ) -> impl Search<L> {
        let range = range * Group::MARGIN;
        self.hash.nearby(center, range, self.near(center, range, lanes), broad_phase)
    }
}

impl<'a, L: Lanes> Others<L> for &'a Neighbours {
    type Class = &'a Group;

    #[inline(always)]
    fn classes(self) -> impl Iterator<Item = &'a Group> {
        debug_assert!(self.gpu.is_none(), "kernels run where the index is");
        self.groups[..self.used].iter()
    }
}

/// The output of the spatial hash job.
#[derive(Debug, Default)]
pub(crate) struct Neighbours {
    /// The first `used` are current. The rest keep their memory for later.
    groups: Vec<Group>,
    used: usize,
    pub(crate) kinds: KindsInUse,
    /// On a GPU it stands for the groups.
    pub(crate) gpu: Option<GpuNeighbours>,
}

impl Neighbours {
    pub(crate) fn rebuild(&mut self, simd: Simd, index: &CellIndex) {
        self.used = 0;
        self.kinds = index.kinds;
        self.gpu.take_if(|own| index.gpu.as_ref().is_none_or(|cells| cells.points.gpu() != own.hash.gpu()));
        if let Some(cells) = &index.gpu {
            self.groups.clear();
            return self.gpu.get_or_insert_with(|| GpuNeighbours::new(cells.points.gpu())).rebuild(index, cells);
        }
        for (number, plan, population) in index.found() {
            if self.groups.len() == self.used {
                self.groups.push(Group { hash: SpatialHash::for_broad_phase(), population, layer: 0 });
            }
            let group = &mut self.groups[self.used];
            (group.population, group.layer) = (population, (number / CLASSES) as u8);
            group.hash.sort(simd, plan.grid, &index.keys, &index.points);
            self.used += 1;
        }
    }

    #[inline(always)]
    fn groups(&self) -> &[Group] {
        self.gpu.as_ref().map_or(&self.groups[..self.used], GpuNeighbours::on_cpu)
    }

    /// Rows come in about the order of the index. This lists the part of it that `rows`, of `all`, are the first to reach.
    #[inline]
    pub(crate) fn list_first_reached(&self, rows: Range<usize>, all: usize, ahead: &mut Prefetcher) {
        /// How far neighbours are looked for, in radii, with something to spare for rows that are out of order.
        const RADII: f32 = 32.0;
        if let Some(group) = self.groups().iter().find(|group| group.population.count > all / 2) {
            let ClassPopulation { count, bounds, radius, .. } = group.population;
            let lead = (count as f32 * (RADII * radius / (bounds.max.y - bounds.min.y)).min(1.0)) as usize;
            let slot = |row: usize| (row as u64 * count as u64 / all as u64) as usize + lead;
            group.hash.list_slots(slot(rows.start)..slot(rows.end), ahead);
        }
    }

    /// The velocity of the agent whose centre is exactly here, if it takes part in the step. A swarm shows none.
    pub(crate) fn velocity_at(&self, position: Vec2, steering: Steering) -> Option<Vec2> {
        let near =
            self.groups().iter().flat_map(|group| group.runs(Bounds::around(position, group.population.radius / 16.0)));
        let here = near.flatten().filter(|point| point.position == position && steering == Steering::Walk);
        // Of two in one place, the order must not choose.
        here.max_by_key(|point| point.data).map(|&point| Neighbour(point).velocity())
    }

    #[inline]
    pub(crate) fn avoided_by(&self, layers: Layers) -> Avoided<'_> {
        Avoided { all: self, layers }
    }
}

/// The neighbours that those of one kind avoid.
#[derive(Clone, Copy)]
pub(crate) struct Avoided<'a> {
    all: &'a Neighbours,
    layers: Layers,
}

impl Avoided<'_> {
    #[inline(always)]
    fn groups(&self) -> impl Iterator<Item = &Group> {
        self.all.groups().iter().filter(|group| self.layers.avoids(group.layer))
    }

    /// Visits those within range of `center`, in no fixed order, until `visit` breaks. The range grows with their radius.
    #[inline(always)]
    fn search(
        &self,
        (center, range): (Vec2, &impl Fn(f32) -> f32),
        share_of_range: f32,
        mut visit: impl FnMut(Neighbour) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        for group in self.groups() {
            for run in group.runs(Bounds::around(center, range(group.population.radius) * share_of_range)) {
                for other in run.iter().copied().map(Neighbour) {
                    let range = range(other.radius());
                    if other.position().distance_squared(center) <= range * range {
                        visit(other)?;
                    }
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// Whether the `weight`s of those within range add up to more than `most`.
    #[inline(always)]
    fn weigh_more(&self, disc: (Vec2, &impl Fn(f32) -> f32), most: u32, weight: impl Fn(Neighbour) -> u32) -> bool {
        // In a pile, the place's own cell answers long before the others do.
        [0.0, Group::MARGIN].into_iter().any(|share_of_range| {
            let mut left = Some(most);
            let spend = |other| {
                left = left.and_then(|left| left.checked_sub(weight(other)));
                if left.is_some() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            };
            self.search(disc, share_of_range, spend).is_break()
        })
    }

    /// Visits the agents within range, in no fixed order. If they are a [`PILE`] it visits none, and returns false.
    #[inline(never)]
    pub(crate) fn for_each_near(
        &self,
        center: Vec2,
        range: &dyn Fn(f32) -> f32,
        visit: &mut dyn FnMut(Neighbour),
    ) -> bool {
        // A body that is much larger than the range has most of itself outside.
        let cover = |other: Neighbour| {
            let share = (other.radius() / range(other.radius())).min(0.5);
            (share * share * UNIT) as u32
        };
        if self.weigh_more((center, &range), (PILE * UNIT) as u32, cover) {
            return false;
        }
        let visit_all = |other| {
            visit(other);
            ControlFlow::Continue(())
        };
        self.search((center, &range), Group::MARGIN, visit_all).is_continue()
    }

    /// Whether a body here would be `spacing` contacts or more from every indexed agent but the one at `own_place`.
    pub(crate) fn is_vacant(&self, position: Vec2, radius: f32, spacing: f32, own_place: Option<Vec2>) -> bool {
        let range = |other: f32| (radius + other) * spacing;
        !self.weigh_more((position, &range), 0, |other| u32::from(Some(other.position()) != own_place))
    }
}
