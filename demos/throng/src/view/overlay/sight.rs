//! Where a goal is in plain sight. That is a matter of walls alone, so it is the same for every kind of field.
//!
//! Light spreads from a point goal, or from each cell on an area's rim, up and down the rows of the grid. A beam is a
//! range of slopes, and each row's walls cut it into narrower ones. A cell is in sight if a beam covers its centre.

use std::collections::BTreeMap;
use std::ops::Range;

use glam::{DVec2, IVec2, Vec2};
use throng_nav::{Cell, CellRect, Goal, Location, Terrain};

use super::{Drawing, Legend, MOST_TEXELS};
use crate::view::drawing::{Finish, Patch, cells_in};
use crate::view::engine::Look;
use crate::view::palette::{self, CLEAR, faded};
use crate::view::text::thousands;

/// How far from the middle of the view light is traced, in cells. Terrain can be endless.
const REACH: i32 = 1024;
/// A rim of more cells than this shines from so many, spread along it.
const MOST_LAMPS: usize = 512;

/// `ground` is the terrain as the goals' squad finds it.
pub(super) fn draw(ground: &Terrain, goals: &[Goal], look: &Look) -> Drawing {
    if goals.is_empty() {
        return Drawing::captioned("There is no goal to see.");
    }
    let (layout, seen) = (ground.layout(), cells_in(ground, look.area));
    let cells_of = |goal: &Goal| match &goal.place {
        Location::Area(shape) => <[Vec2; 2]>::from(shape.bounds(layout)),
        _ => [goal.center(layout); 2],
    };
    let corners = goals.iter().flat_map(cells_of).map(|corner| CellRect::of(ground.cell_at(corner)));
    let wanted = corners.fold(seen, CellRect::union);
    let wanted = ground.bounds().map_or(wanted, |map| wanted.intersection(map));
    let middle = (IVec2::from(seen.min) + IVec2::from(seen.max)) / 2;
    let region = wanted.intersection(CellRect::of(middle.into()).grown(REACH));

    let shown = seen.intersection(region);
    let stride = shown.width().max(shown.height()).div_ceil(2 * MOST_TEXELS).next_power_of_two() as i32;
    let mut light = Light::new(ground, region, Patch::with_stride(shown, stride));
    let lamps = Vec::from_iter(goals.iter().flat_map(|goal| light.lamps_of(ground, goal)));
    lamps.iter().step_by(lamps.len().div_ceil(MOST_LAMPS).max(1)).for_each(|&lamp| light.shine_from(lamp));

    let (lit, shaded) = (faded(palette::GOLD, 0.36), faded(palette::BLUE, 0.14));
    let texels = light.patch.samples().zip(&light.is_lit).map(|(cell, &is_lit)| match is_lit {
        _ if !region.contains(cell) || ground.cost(cell).is_blocked() => CLEAR,
        true => lit,
        false => shaded,
    });
    let caption = match region == wanted {
        true => "Where the goal is in plain sight.".into(),
        false => format!("Where the goal is in plain sight, within {} cells of here.", thousands(REACH as usize)),
    };
    Drawing {
        raster: Some(light.patch.raster(layout, texels.collect(), Finish::Crisp)),
        legend: Legend::Keys(vec![(palette::GOLD, "in sight"), (faded(palette::BLUE, 0.5), "hidden")]),
        ..Drawing::captioned(caption)
    }
}

/// All in cells.
struct Light {
    region: CellRect,
    /// The runs of columns between the walls, for each row of the region.
    open: Vec<Vec<Range<i32>>>,
    patch: Patch,
    /// For each of the patch's samples.
    is_lit: Vec<bool>,
}

impl Light {
    fn new(ground: &Terrain, region: CellRect, patch: Patch) -> Self {
        let runs_of = |y| {
            let mut runs: Vec<Range<i32>> = Vec::new();
            for x in (region.min.x..region.max.x).filter(|&x| !ground.cost(Cell::new(x, y)).is_blocked()) {
                match runs.last_mut().filter(|run| run.end == x) {
                    Some(run) => run.end += 1,
                    None => runs.push(x..x + 1),
                }
            }
            runs
        };
        let open = (region.min.y..region.max.y).map(runs_of).collect();
        Self { region, open, patch, is_lit: vec![false; patch.blocks.area() as usize] }
    }

    /// Lights an area's own cells, too. Whoever sees into it sees some of its rim.
    fn lamps_of(&mut self, ground: &Terrain, goal: &Goal) -> Vec<DVec2> {
        let mut rows: BTreeMap<i32, Vec<Range<i32>>> = BTreeMap::new();
        if let Location::Area(shape) = &goal.place {
            // The crowd has taken the shape, so it is a valid one.
            let _ = shape.for_each_run(ground.layout(), self.region, |y, run| rows.entry(y).or_default().push(run));
        }
        if rows.is_empty() {
            return vec![ground.layout().to_grid(goal.center(ground.layout())).as_dvec2()];
        }
        let mut lamps = Vec::new();
        for (&y, run) in rows.iter().flat_map(|(y, runs)| runs.iter().map(move |run| (y, run))) {
            self.mark(y, run.clone());
            let inner = [y - 1, y + 1].into_iter().fold(run.start + 1..run.end - 1, |inner, y| {
                let shared = |other: &Range<i32>| inner.start.max(other.start)..inner.end.min(other.end);
                rows.get(&y).into_iter().flatten().map(shared).find(|it| !it.is_empty()).unwrap_or(run.end..run.end)
            });
            let rim = (run.start..inner.start).chain(inner.end..run.end);
            let rim = rim.filter(|&x| !ground.cost(Cell::new(x, y)).is_blocked());
            lamps.extend(rim.map(|x| IVec2::new(x, y).as_dvec2() + 0.5));
        }
        lamps
    }

    /// Those of row `y` that reach into the span from `left` to `right`.
    fn open_runs(&self, y: i32, left: f64, right: f64) -> &[Range<i32>] {
        let row = usize::try_from(y - self.region.min.y).ok().and_then(|row| self.open.get(row));
        let runs = row.map_or(&[][..], Vec::as_slice);
        let runs = &runs[runs.partition_point(|run| f64::from(run.end) <= left)..];
        &runs[..runs.partition_point(|run| f64::from(run.start) < right)]
    }

    fn shine_from(&mut self, lamp: DVec2) {
        // Off the cell's edges, so that no slope is infinite.
        let (cell, within) = (lamp.floor(), (lamp - lamp.floor()).clamp(DVec2::splat(0.001), DVec2::splat(0.999)));
        let (x, row) = (cell.x + within.x, cell.y as i32);
        let Some(home) = self.open_runs(row, x, x).first().cloned() else { return };
        self.mark(row, home.clone());
        // The slopes that are inside a run at this distance from the lamp's row.
        let through = |run: &Range<i32>, distance: f64| [run.start, run.end].map(|at| (f64::from(at) - x) / distance);
        let cut = |[a, b]: [f64; 2], [c, d]: [f64; 2]| Some([a.max(c), b.min(d)]).filter(|[left, right]| left < right);
        for (step, mut near) in [(1, 1.0 - within.y), (-1, within.y)] {
            let (mut beams, mut y) = (vec![through(&home, near)], row);
            let (mut passed, mut lit) = (Vec::new(), Vec::new());
            while !beams.is_empty() {
                y += step;
                for beam in beams.drain(..) {
                    for run in self.open_runs(y, x + beam[0] * near, x + beam[1] * near) {
                        let Some(entered) = cut(beam, through(run, near)) else { continue };
                        let [left, right] = entered.map(|slope| x + slope * (near + 0.5) - 0.5);
                        lit.push(run.start.max(left.ceil() as i32)..run.end.min((right.floor() + 1.0) as i32));
                        passed.extend(cut(entered, through(run, near + 1.0)));
                    }
                }
                lit.drain(..).for_each(|columns| self.mark(y, columns));
                std::mem::swap(&mut beams, &mut passed);
                near += 1.0;
            }
        }
    }

    /// Lights the samples that are among these cells.
    fn mark(&mut self, y: i32, columns: Range<i32>) {
        let Patch { blocks, stride } = self.patch;
        // The first block whose sample is at `at` or past it.
        let block_from = |at: i32| (at - stride / 2 + stride - 1).div_euclid(stride);
        let row = block_from(y);
        let [first, end] = [columns.start, columns.end].map(|x| block_from(x).clamp(blocks.min.x, blocks.max.x));
        if row * stride + stride / 2 == y && (blocks.min.y..blocks.max.y).contains(&row) && first < end {
            let start = (row - blocks.min.y) as usize * blocks.width() as usize + (first - blocks.min.x) as usize;
            self.is_lit[start..][..(end - first) as usize].fill(true);
        }
    }
}

#[cfg(test)]
mod tests {
    use throng_crowd::Crowd;
    use throng_io::Scene;
    use throng_nav::{Cost, CostGrid, Layout, Shape};
    use throng_spatial::Bounds;

    use super::*;
    use crate::view::options::Coloring;
    use crate::view::overlay::Overlay;

    /// The middle of each texel that is no wall, and whether it is lit.
    fn shown(terrain: &Terrain, goal: Goal) -> Vec<(Vec2, bool)> {
        let area = Bounds::around(Vec2::ZERO, 2000.0);
        let look = Look { area, scale: 1.0, coloring: Coloring::Squad, overlay: Overlay::Sight, is_perspective: false };
        let raster = draw(terrain, &[goal], &look).raster.unwrap();
        let patch = Patch::covering(terrain, raster.area.grown(-0.01), raster.size.max_element());
        assert_eq!(patch.blocks.area() as usize, raster.texels.len());
        let texels = patch.samples().zip(raster.texels).filter(|&(_, color)| color != CLEAR);
        texels.map(|(cell, color)| (terrain.center(cell), color == faded(palette::GOLD, 0.36))).collect()
    }

    #[test]
    fn a_point_is_shown_in_sight_exactly_where_a_ray_gets_to_it() {
        let mut wide = Terrain::new(&CostGrid::new(900, 60, Cost::OPEN).unwrap(), Layout::default());
        (1..20).for_each(|n| wide.paint(&Shape::circle(Vec2::splat(3.0) * n as f32, 1.5), Cost::BLOCKED).unwrap());
        let scenes = [Scene::Stress, Scene::Towers].map(|scene| scene.scenario(10).unwrap().map.terrain().unwrap());
        for terrain in scenes.into_iter().chain([wide]) {
            let (goal, crowd) = (Vec2::new(99.317, 43.771), Crowd::new(terrain.clone()));
            let texels = shown(&terrain, Goal::point(goal));
            let wrong = texels.iter().filter(|&&(place, is_lit)| is_lit != crowd.finder().sees(goal, place));
            // A ray that grazes a corner may go either way.
            assert!(wrong.clone().count() <= 2, "{:?}", Vec::from_iter(wrong));
            assert!([true, false].iter().all(|&kind| texels.iter().filter(|texel| texel.1 == kind).count() > 300));
        }
    }

    #[test]
    fn an_area_is_shown_in_sight_where_a_ray_gets_to_any_of_it() {
        let terrain = Scene::Stress.scenario(10).unwrap().map.terrain().unwrap();
        let (area, crowd) = (Shape::circle(Vec2::splat(100.0), 10.0), Crowd::new(terrain.clone()));
        let cells = terrain.bounds().unwrap().cells().map(|cell| terrain.center(cell));
        let parts = Vec::from_iter(cells.filter(|&place| area.contains(terrain.layout(), place)));
        let texels = shown(&terrain, Goal::area(area));
        let sees = |place| parts.iter().any(|&part| crowd.finder().sees(part, place));
        // Lines between the centres of cells graze many corners.
        let wrong = texels.iter().filter(|&&(place, is_lit)| is_lit != sees(place)).count();
        assert!(wrong * 100 < texels.len(), "{wrong} of {}", texels.len());
        assert!([true, false].iter().all(|&kind| texels.iter().filter(|texel| texel.1 == kind).count() > 1000));
    }
}
