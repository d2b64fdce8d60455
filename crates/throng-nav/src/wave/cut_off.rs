//! Seeds for the regions from which no goal can be reached: as near to one as they can get.

use glam::Vec2;

use super::key::{self, Label, exit};
use super::seeds::Seeds;
use crate::ground::Ground;
use crate::ground::regions::{Join, RegionMap};
use crate::link::Edge;
use crate::request::Spec;
use crate::sector::{AREA, SIDE, Sector, is_set};
use crate::task::Meter;
use crate::{Cell, Location};

/// No cell's centre is further than this from its sector's.
const SECTOR_RADIUS: f32 = SIDE as f32 * 0.71;
/// Cells within this many of the nearest count as equally near an area, so that people spread along a slanted wall too.
const AS_NEAR: f32 = 0.75;

pub(super) struct CutOff<'a> {
    pub spec: &'a Spec,
    /// Those to get near to.
    pub goals: &'a [usize],
    pub ground: &'a Ground,
    pub regions: &'a RegionMap,
    /// Only the regions that can be reached from these are searched. `None` for all.
    pub starts: Option<&'a [Cell]>,
}

impl CutOff<'_> {
    /// `beside_walls` are the seeds that stand in for goals in a wall. They serve only those who can reach no other.
    pub(super) async fn add_to(&self, seeds: &mut Seeds, beside_walls: &Seeds, meter: &Meter) {
        let Self { spec, ground, regions, .. } = *self;
        let (reaches_goal, joins) = (seeds.regions_with_one(ground, regions), regions.joins(ground));
        let mut is_searched = Vec::from_iter(reaches_goal.iter().map(|reaches| !reaches && self.starts.is_none()));
        for region in self.starts.into_iter().flatten().filter_map(|&start| regions.of_cell(ground, start)) {
            is_searched[region.index()] = !reaches_goal[region.index()];
        }
        joins.mark_reached(&mut is_searched);
        seeds.unsearched =
            reaches_goal.iter().zip(&is_searched).map(|(reaches, is_searched)| !reaches && !is_searched).collect();
        if !is_searched.contains(&true) {
            return;
        }
        for (sector, some) in beside_walls.iter() {
            let cells = some.iter().map(|seed| (sector.cell(seed.index()), seed.key));
            cells.filter(|&(cell, _)| is_searched[self.region(cell)]).for_each(|(cell, key)| seeds.add(cell, key));
        }
        let mut is_served = seeds.regions_with_one(ground, regions);
        is_served.iter_mut().zip(&is_searched).for_each(|(is_served, is_searched)| *is_served |= !is_searched);
        let nearest = self.nearest_cells(&is_served, meter).await;

        // How near each region's people can get, where less is nearer.
        let own = Vec::from_iter(nearest.iter().enumerate().map(|(region, cells)| match cells.first() {
            Some(&(distance, ..)) => distance,
            None if is_searched[region] => -2.0,
            None => -4.0,
        }));
        let (mut by_links, mut has_fallen) = (own.clone(), true);
        while std::mem::take(&mut has_fallen) {
            for &Join { from, to, .. } in joins.all.iter().filter(|join| is_searched[join.from]) {
                has_fallen |= by_links[to] < by_links[from];
                by_links[from] = by_links[from].min(by_links[to]);
            }
            meter.spend(joins.all.len() as u64).await;
        }
        // The seeds of a region must not draw anybody who can get nearer.
        let loses_nothing = |from: usize, to: usize| by_links[to] <= by_links[from];
        if !joins.all.iter().all(|join| loses_nothing(join.from, join.to)) {
            let is_kept = |edge: &Edge| loses_nothing(self.region(edge.entry), self.region(edge.exit));
            seeds.edges = Some(ground.edges().retaining(is_kept));
            meter.spend(ground.edges().all().len() as u64).await;
        }
        for (region, cells) in nearest.iter().enumerate().filter(|&(region, _)| own[region] <= by_links[region]) {
            let is_area = |goal: usize| spec.targets[goal].point.is_none();
            let as_near = cells.iter().enumerate().filter(|&(rank, &(distance, _, goal))| {
                rank == 0 || is_area(goal) && distance <= own[region] + AS_NEAR
            });
            for (_, &(_, cell, goal)) in as_near {
                seeds.add(cell, key::pack(spec.targets[goal].head_start, Label::new(goal, true), exit::GOAL));
                meter.spend(2).await;
            }
        }
    }

    fn region(&self, cell: Cell) -> usize {
        self.regions.of_cell(self.ground, cell).expect("seeds and edges lie on passable cells").index()
    }

    /// In cells, as seen from above.
    fn distance(&self, goal: usize, place: Vec2) -> f32 {
        let (layout, mut place) = (&self.spec.layout, place);
        if let Some(sheets) = &self.ground.costs().sheets {
            let (sheet, cell) = (sheets.sheet_of(layout.cell_at(self.spec.targets[goal].center)), Cell::at(place));
            place.x += (sheets.on(sheet, cell).x - cell.x) as f32;
        }
        let nearest = match &self.spec.goals[goal].place {
            Location::Point(point) => *point,
            Location::Area(shape) => shape.nearest_point(layout, layout.to_world(place)),
        };
        layout.to_grid(nearest).distance(place)
    }

    fn height_of(&self, goal: usize) -> f32 {
        let center = self.spec.layout.to_grid(self.spec.targets[goal].center);
        self.ground.costs().sheets.as_ref().map_or(0.0, |sheets| sheets.height_at(center))
    }

    /// The distance from a cell in the world, to a goal of this height. Nobody stands on a copy.
    fn distance_from(&self, (goal, height): (usize, f32), cell: Cell) -> Option<f32> {
        let (flat, layout) = (self.distance(goal, cell.center()), &self.spec.layout);
        let Some(sheets) = &self.ground.costs().sheets else { return Some(flat) };
        let rise = height - sheets.height_at(cell.center());
        (!sheets.is_copy(cell)).then(|| Vec2::new(flat, rise / layout.cell_size()).length())
    }

    /// For each region that is not served, its cells that are about nearest to a goal, the nearest first: each with its
    /// distance and that goal.
    async fn nearest_cells(&self, is_served: &[bool], meter: &Meter) -> Vec<Vec<(f32, Cell, usize)>> {
        let Self { goals, ground, regions, .. } = *self;
        let middle = |sector: Sector| sector.origin().center() + (SIDE as f32 - 1.0) / 2.0;
        let cut_off = |sector: Sector| {
            let patches = 0..ground.patches(sector).sizes.len() as u16;
            patches.map(move |patch| regions.of_patch(sector, patch).index()).filter(|&region| !is_served[region])
        };
        // The distances of whole sectors leave few whose cells have to be looked at.
        let (mut candidates, mut nearest_sector) = (Vec::new(), vec![f32::INFINITY; is_served.len()]);
        for sector in Sector::covering(ground.bounds()) {
            let mut work = 1;
            if cut_off(sector).next().is_some() {
                let nearest =
                    goals.iter().map(|&goal| self.distance(goal, middle(sector))).fold(f32::INFINITY, f32::min);
                cut_off(sector).for_each(|region| nearest_sector[region] = nearest_sector[region].min(nearest));
                candidates.push((sector, nearest));
                work += goals.len() as u64 / 4;
            }
            meter.spend(work).await;
        }
        let (mut found, mut least) = (vec![Vec::new(); is_served.len()], vec![f32::INFINITY; is_served.len()]);
        for (sector, nearest) in candidates {
            if cut_off(sector).all(|region| nearest > nearest_sector[region] + 2.0 * SECTOR_RADIUS) {
                continue;
            }
            let (passable, patches) = (ground.passable(sector), ground.patches(sector));
            let is_near = |goal: &usize| self.distance(*goal, middle(sector)) <= nearest + 2.0 * SECTOR_RADIUS;
            let near = Vec::from_iter(goals.iter().copied().filter(is_near).map(|goal| (goal, self.height_of(goal))));
            for index in (0..AREA).filter(|&index| is_set(&passable, index)) {
                let (region, cell) = (regions.of_patch(sector, patches.of(index)).index(), sector.cell(index));
                let ways = near
                    .iter()
                    .filter(|_| !is_served[region])
                    .filter_map(|&goal| Some((self.distance_from(goal, cell)?, cell, goal.0)));
                if let Some(way) =
                    ways.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|way| way.0 <= least[region] + AS_NEAR)
                {
                    least[region] = least[region].min(way.0);
                    found[region].push(way);
                }
            }
            meter.spend((near.len() * AREA / 4) as u64).await;
        }
        found.iter_mut().for_each(|cells| cells.sort_by(|a, b| a.0.total_cmp(&b.0)));
        found
    }
}
