//! Seeds: the cells from which a wavefront starts, found from its goals.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::Vec2;

use super::cut_off::CutOff;
use super::key::{self, Label, UNIT, UNREACHED, exit};
use crate::ground::Ground;
use crate::ground::edges::Edges;
use crate::ground::regions::{RegionId, RegionMap};
use crate::request::Spec;
use crate::sector::{AREA, Sector, local};
use crate::task::Meter;
use crate::{Cell, CellRect, Fallback, FieldKind, Location, Metric, Shape, Terrain};

/// Cells round a point goal that get their exact distance and aim straight at it, where nothing is in the way. A grid
/// resolves a front that tight poorly, and the error would be carried outward.
const AIM_RANGE: i32 = 8;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Seed {
    index: u16,
    pub key: u64,
}

impl Seed {
    /// Its cell within the sector.
    pub(crate) fn index(self) -> usize {
        self.index.into()
    }
}

/// Passable cells with their starting keys; each sector's are in order.
#[derive(Default, PartialEq)]
pub(crate) struct Seeds {
    by_sector: BTreeMap<Sector, Vec<Seed>>,
    /// The edges that are left without those into cut-off regions, whose seeds must not draw anybody from outside.
    pub(super) edges: Option<Arc<Edges>>,
    /// By region, whether it is cut off and has yet to be given its fallback. It is empty if there are no fallbacks.
    pub(super) unsearched: Vec<bool>,
}

impl Seeds {
    /// Without `regions`, it finds them if a fallback needs them. With `starts`, only those who set off from there get
    /// a fallback for being cut off.
    pub(crate) async fn find(
        spec: &Spec,
        ground: &Ground,
        regions: Option<&RegionMap>,
        starts: Option<&[Cell]>,
        meter: &Meter,
    ) -> Self {
        let has_regions = spec.style.kind != FieldKind::Lazy && ground.costs().pattern().is_none();
        let is_thorough = spec.style.fallback == Fallback::IfUnreachable && has_regions;
        let (mut seeds, mut last_resorts, mut substituted) = (Seedbeds::default(), Seedbeds::default(), Vec::new());
        for goal in 0..spec.goals.len() {
            let mut sower = Sower { seeds: &mut seeds, spec, ground, goal, sown: 0, tight: Vec::new() };
            match &spec.goals[goal].place {
                Location::Point(point) => sower.point(spec.layout.to_grid(*point)),
                Location::Area(shape) => sower.area(shape, meter).await,
            }
            if sower.sown == 0 {
                sower.beside_tight_cells();
            }
            let is_blocked = sower.sown == 0 && spec.style.fallback != Fallback::Never;
            if is_blocked {
                if is_thorough {
                    sower.seeds = &mut last_resorts;
                }
                sower.round_obstacle(meter).await;
            }
            if is_blocked || is_thorough {
                substituted.push(goal);
            }
            meter.spend(32 + sower.sown.min(AREA) as u64).await;
        }
        let mut seeds = seeds.harvest(meter).await;
        if has_regions && !substituted.is_empty() {
            let found = if regions.is_none() { Some(ground.regions(meter, true).await) } else { None };
            let regions = regions.or(found.as_deref()).expect("they were given or have been found");
            let cut_off = CutOff { spec, goals: &substituted, ground, regions, starts };
            cut_off.add_to(&mut seeds, &last_resorts.harvest(meter).await, meter).await;
        }
        seeds
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Sector, &[Seed])> {
        self.by_sector.iter().map(|(&sector, seeds)| (sector, &seeds[..]))
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = Cell> {
        self.iter().flat_map(|(sector, seeds)| seeds.iter().map(move |seed| sector.cell(seed.index())))
    }

    pub(crate) fn of(&self, sector: Sector) -> &[Seed] {
        self.by_sector.get(&sector).map_or(&[], |seeds| seeds)
    }

    /// The key of one cell; unreached if it is no seed.
    pub(crate) fn at(&self, sector: Sector, index: usize) -> u64 {
        let seeds = self.of(sector);
        seeds.binary_search_by_key(&index, |seed| seed.index()).map_or(UNREACHED, |found| seeds[found].key)
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.by_sector.values().map(|seeds| 64 + 16 * seeds.len() as u64).sum()
    }

    /// The edges that a wavefront from these seeds takes.
    pub(crate) fn edges<'a>(&'a self, ground: &'a Ground) -> &'a Arc<Edges> {
        self.edges.as_ref().unwrap_or_else(|| ground.edges())
    }

    /// Whether a start in this region would add seeds.
    pub(crate) fn is_unsearched(&self, region: RegionId) -> bool {
        self.unsearched.get(region.index()) == Some(&true)
    }

    /// Whether they depend on the starts.
    pub(crate) fn has_fallbacks(&self) -> bool {
        !self.unsearched.is_empty()
    }

    /// For each region, whether it holds a seed or links lead from it to one.
    pub(crate) fn regions_with_one(&self, ground: &Ground, regions: &RegionMap) -> Vec<bool> {
        self.regions_leading_to_one(ground, regions, true)
    }

    pub(crate) fn regions_leading_to_one(
        &self,
        ground: &Ground,
        regions: &RegionMap,
        by_shut_links: bool,
    ) -> Vec<bool> {
        let mut has_seed = vec![false; regions.sizes.len()];
        for (sector, seeds) in self.iter() {
            let patches = ground.patches(sector);
            // Most sectors are in one piece.
            let telling = if patches.sizes.len() == 1 { &seeds[..1] } else { seeds };
            telling.iter().for_each(|seed| has_seed[regions.of_patch(sector, patches.of(seed.index())).index()] = true);
        }
        regions.joins(ground).mark_sources(&mut has_seed, by_shut_links);
        has_seed
    }

    /// Adds a seed to a cell that has none.
    pub(super) fn add(&mut self, cell: Cell, key: u64) {
        let (seeds, seed) =
            (self.by_sector.entry(Sector::of(cell)).or_default(), Seed { index: local(cell) as u16, key });
        seeds.insert(seeds.partition_point(|other| *other < seed), seed);
    }
}

/// Seeds as they are sown. Each cell keeps only its best, so that no amount of goals makes a sector's work large.
#[derive(Default)]
struct Seedbeds {
    places: BTreeMap<Sector, usize>,
    beds: Vec<Seedbed>,
    latest: Option<(Sector, usize)>,
}

struct Seedbed {
    seeds: Vec<Seed>,
    /// For each cell, one more than its place in `seeds`, or zero.
    places: Box<[u16; AREA]>,
}

impl Seedbeds {
    fn add(&mut self, cell: Cell, key: u64) {
        let sector = Sector::of(cell);
        let bed = self
            .latest
            .filter(|latest| latest.0 == sector)
            .map_or_else(|| *self.places.entry(sector).or_insert(self.beds.len()), |(_, bed)| bed);
        if bed == self.beds.len() {
            self.beds.push(Seedbed { seeds: Vec::new(), places: Box::new([0; AREA]) });
        }
        self.latest = Some((sector, bed));
        let (Seedbed { seeds, places }, index) = (&mut self.beds[bed], local(cell));
        match usize::from(places[index]).checked_sub(1) {
            Some(place) => seeds[place].key = seeds[place].key.min(key),
            None => {
                seeds.push(Seed { index: index as u16, key });
                places[index] = seeds.len() as u16;
            }
        }
    }

    async fn harvest(self, meter: &Meter) -> Seeds {
        let (mut beds, mut by_sector) = (Vec::from_iter(self.beds.into_iter().map(Some)), BTreeMap::new());
        for (sector, bed) in self.places {
            let Seedbed { seeds, places } = beds[bed].take().expect("each bed has one sector");
            let mut sorted = Vec::with_capacity(seeds.len());
            sorted.extend(places.iter().filter(|&&place| place > 0).map(|&place| seeds[usize::from(place) - 1]));
            by_sector.insert(sector, sorted);
            meter.spend(seeds.len() as u64 / 4).await;
        }
        Seeds { by_sector, ..Seeds::default() }
    }
}

/// Finds the seeds of one goal.
struct Sower<'a> {
    seeds: &'a mut Seedbeds,
    spec: &'a Spec,
    ground: &'a Ground,
    goal: usize,
    sown: usize,
    /// The goal's cells that are free but too tight for the body.
    tight: Vec<Cell>,
}

impl Sower<'_> {
    /// `cells` is the path cost from the cell's centre to the goal.
    fn sow(&mut self, cell: Cell, cells: f32, is_fallback: bool, exit: u64) {
        let cost = self.spec.targets[self.goal].head_start + (cells * UNIT as f32) as u64;
        let key = key::pack(cost, Label::new(self.goal, is_fallback), exit);
        self.seeds.add(cell, key);
        // One who steps on a copy goes on at its home, and must find the goal there too. A point is at its home already.
        let is_point = self.spec.targets[self.goal].point.is_some() && !is_fallback;
        if let Some(sheets) = self.ground.costs().sheets.as_ref().filter(|_| !is_point) {
            sheets.twins(cell).filter(|&twin| self.ground.is_passable(twin)).for_each(|twin| self.seeds.add(twin, key));
        }
        self.sown += 1;
    }

    fn cover(&mut self, cell: Cell) {
        if self.ground.is_passable(cell) {
            self.sow(cell, 0.0, false, exit::GOAL);
        } else if !self.ground.is_wall(cell) {
            self.tight.push(cell);
        }
    }

    fn center(&self) -> Vec2 {
        self.spec.layout.to_grid(self.spec.targets[self.goal].center)
    }

    fn point(&mut self, point: Vec2) {
        let (home, ground) = (Cell::at(point), self.ground);
        if self.spec.style.metric != Metric::AnyAngle || !ground.is_passable(home) {
            return self.cover(home);
        }
        let cost = ground.costs().get(home);
        let is_alike = |cell: Cell| ground.costs().get(cell) == cost && ground.is_passable(cell);
        // A cell aims if the whole box between it and the goal is alike, so any line within the box is clear.
        for (sign_x, sign_y) in [(1, 1), (-1, 1), (1, -1), (-1, -1)] {
            let mut width = AIM_RANGE + 1;
            for dy in 0..=AIM_RANGE {
                width = (0..width).take_while(|dx| is_alike(home.offset(dx * sign_x, dy * sign_y))).count() as i32;
                for cell in (0..width).map(|dx| home.offset(dx * sign_x, dy * sign_y)) {
                    // A shade less, so that the front's rounding never beats an exact seed.
                    let cells = cell.center().distance(point) * f32::from(cost) * 0.999;
                    self.sow(cell, cells, false, if cell == home { exit::GOAL } else { exit::AIM });
                }
            }
        }
    }

    async fn area(&mut self, shape: &Shape, meter: &Meter) {
        let span = shape.cell_bounds(&self.spec.layout).intersection(self.ground.bounds());
        let mut covers_any = false;
        for sector in Sector::covering(span) {
            let before = self.sown;
            let clip = sector.rect().intersection(span);
            let covering = shape.for_each_run(&{ self.spec.layout }, clip, |y, columns| {
                covers_any = true;
                columns.for_each(|x| self.cover(Cell::new(x, y)));
            });
            covering.expect("goals are checked when they are given");
            meter.spend(32 + (self.sown - before) as u64).await;
        }
        if !covers_any {
            self.cover(span.nearest(Cell::at(self.center())));
        }
    }

    /// A goal by a wall is reached, for a large body, from the nearest cells that it can pass.
    fn beside_tight_cells(&mut self) {
        for (cell, _) in self.ground.nearest_passable(&self.tight, self.ground.body().reach() + 2) {
            let is_point = self.spec.targets[self.goal].point.is_some();
            self.sow(cell, if is_point { cell.center().distance(self.center()) } else { 0.0 }, false, exit::GOAL);
        }
    }

    /// A goal in a wall is stood in for by the nearest cell on each side, unless that side is much further from it than
    /// the nearest. The path cost then chooses, so agents keep to their own side.
    async fn round_obstacle(&mut self, meter: &Meter) {
        /// How many cells of walking it is worth to end one cell nearer to the goal.
        const WORTH: f32 = 3.0;
        let (ground, bounds): (_, CellRect) = (self.ground, self.ground.bounds());
        let is_sized = ground.costs().pattern().is_none();
        let rings = if is_sized { bounds.width().max(bounds.height()) } else { Terrain::UNBOUNDED_SEARCH_CELLS };
        let center = self.center().clamp(bounds.min.center() - 0.5, bounds.max.center() - 0.5);
        let distance = |cell: Cell| cell.center().distance(center);
        let is_nearest_here = |cell: Cell| {
            let is_open = |dx, dy| ground.is_passable(cell.offset(dx, dy));
            let is_step = |&(dx, dy): &(i32, i32)| is_open(dx, dy) && is_open(dx, 0) && is_open(0, dy);
            let steps = (0..9).map(|at| (at % 3 - 1, at / 3 - 1)).filter(is_step);
            steps.map(|(dx, dy)| distance(cell.offset(dx, dy))).all(|other| other >= distance(cell))
        };
        let (mut least, mut found) = (f32::MAX, Vec::new());
        let limit = |least: f32| 1.5 * least + 2.0;
        for ring in 0..=rings as i32 {
            if limit(least) < ring as f32 - 0.5 {
                break;
            }
            for cell in
                Cell::at(center).ring(ring, bounds).filter(|&cell| ground.is_passable(cell) && is_nearest_here(cell))
            {
                least = least.min(distance(cell));
                found.push(cell);
            }
            meter.spend(1 + 2 * ring as u64).await;
        }
        for cell in found.into_iter().filter(|&cell| distance(cell) <= limit(least)) {
            self.sow(cell, WORTH * (distance(cell) - least), true, exit::GOAL);
        }
    }
}
