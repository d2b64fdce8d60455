//! Finding paths for many agents, a leg at a time.

use std::sync::Arc;

use glam::Vec2;

use super::cells;
use super::line::is_open;
use super::portals::{self, Manner, SWEEP_WORK, Tree};
use crate::ground::Ground;
use crate::link::EdgeKind;
use crate::navigator::World;
use crate::request::{Spec, Style, validate_goals};
use crate::sector::Sector;
use crate::task::{Meter, run_whole};
use crate::wave::Problem;
use crate::wave::key::{self, UNIT};
use crate::wave::seeds::{Seed, Seeds};
use crate::{Cell, CellRect, Crossing, Fallback, FieldKind, FieldRequest, Goal, Metric, NavError, Navigator, Terrain};

/// That makes ways in a city about 1% longer.
const HASTE: f32 = 1.3;
/// On unbounded terrain, how many cells a search looks beyond its ends, and how far a leg goes at most.
const DETOUR: i32 = 512;
const LONGEST_LEG: f32 = 1024.0;

/// A path as far as its first link, or its end.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Leg {
    /// The places to pass, in metres. The next is the last, and the first is the end. They may lie on several
    /// [sheets](Terrain::sheets): [`Terrain::beside`] tells the way to each.
    pub corners: Vec<Vec2>,
    /// How many of them, from the first, are *rough*: walls may lie on the line to them, until they are
    /// [refined](PathFinder::refine).
    pub rough: usize,
    /// The link at whose entry it ends.
    pub crossing: Option<Crossing>,
    /// The path cost from its end to the goal, in metres. With no link, it is above zero only where a far goal on
    /// unbounded terrain takes another search.
    pub beyond: f32,
    /// The index of the goal.
    pub goal: u32,
    /// Whether it leads to the nearest place that can be reached instead.
    pub fallback: bool,
}

/// The working memory of searches. They follow from their arguments alone, so it is no state.
///
/// A request's kind and metric play no part: a path is at any angle.
#[derive(Debug, Default)]
pub struct PathFinder {
    cells: cells::Search,
    work: u64,
}

/// The legs of a whole path, and what its goal costs.
#[derive(Clone)]
pub(super) struct Found {
    pub legs: Vec<Leg>,
    /// In metres.
    pub cost: f64,
}

impl PathFinder {
    /// The work done since the last call, in the cells of [`NavSettings`](crate::NavSettings)' budgets.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }

    /// About the work of [`first_legs`](Self::first_legs), known beforehand: for `starts` that are up to `cells` from a goal.
    pub fn expected_work(starts: usize, cells: f32) -> u64 {
        /// For each cell of the way.
        const SEARCH_WORK: f32 = 6.0;
        (2 * starts as u64 + 1) * SWEEP_WORK + (SEARCH_WORK * cells.min(LONGEST_LEG)) as u64
    }

    /// The first leg from each of `starts`, by one search, with its first stretch refined. It is `None` where there is no way.
    ///
    /// # Errors
    /// If there is no goal, a goal is off the map or not valid, or the radius or the movement is not.
    pub fn first_legs(
        &mut self,
        navigator: &Navigator,
        request: &FieldRequest,
        starts: &[Vec2],
    ) -> Result<Vec<Option<Leg>>, NavError> {
        let found = self.search(navigator, request, starts, 1)?;
        let mut legs = Vec::from_iter(found.into_iter().map(|found| found?.legs.into_iter().next()));
        for (leg, &from) in legs.iter_mut().zip(starts).filter_map(|(leg, from)| Some((leg.as_mut()?, from))) {
            self.refine(navigator, request, from, leg);
        }
        Ok(legs)
    }

    /// Searches the cells from `from` to a near corner of `leg`, in place of the corners before that. It returns false if
    /// that takes a new search. The request's goals play no part.
    pub fn refine(&mut self, navigator: &Navigator, request: &FieldRequest, from: Vec2, leg: &mut Leg) -> bool {
        let Ok(style) = Style::as_asked(request, navigator.terrain()) else { return false };
        let (world, terrain) = (navigator.world(style), navigator.terrain().view(style.movement));
        let span = (cells::SPAN / 2 + 8) as f32 * terrain.cell_size();
        // The search stays on one sheet: that of the next corner if it can. It ends at the first corner of another.
        let from = leg.corners.last().and_then(|&next| terrain.on_sheet_of(next, from)).unwrap_or(from);
        let mut is_past_seam = false;
        let is_near = |corner: &&Vec2| {
            let is_elsewhere = terrain.sheet_at(**corner) != terrain.sheet_at(from);
            !std::mem::replace(&mut is_past_seam, is_elsewhere)
                && terrain.on_sheet_of(from, **corner).is_some_and(|corner| (corner - from).abs().max_element() <= span)
        };
        // As far as the window allows, as a portal's middle is seldom on the best way.
        let near = leg.corners.iter().rev().take_while(is_near).count().min(leg.corners.len() - leg.rough + 4).max(1);
        let Some(kept) = leg.corners.len().checked_sub(near) else { return false };
        let Some(to) = terrain.on_sheet_of(from, leg.corners[kept]) else { return false };
        let is_open = |a, b| is_open(terrain, &world.congestion, request.radius, a, b);
        let mut corners = vec![leg.corners[kept]];
        let is_even = || terrain.cost(terrain.cell_at(from)) == crate::Cost::OPEN;
        if !(is_even() && is_open(from, to)) {
            let ends = [from, to].map(|end| passable_cell(terrain, &world.ground, end));
            let [Some(start), Some(end)] = ends else { return false };
            let Some(turns) = self.cells.run((&world.ground, &world.congestion), start, end, &mut self.work) else {
                return false;
            };
            // Only the turns that a walk cannot cut are kept.
            let mut behind = from;
            let turns = Vec::from_iter(turns.iter().rev().map(|&cell| terrain.center(cell)).chain([to]));
            let needed = turns.windows(2).filter(|pair| {
                let is_needed = !is_open(behind, pair[1]);
                behind = if is_needed { pair[0] } else { behind };
                is_needed
            });
            corners.extend(Vec::from_iter(needed.map(|pair| pair[0])).into_iter().rev());
        }
        leg.rough = leg.rough.min(kept);
        leg.corners.splice(kept.., corners);
        true
    }

    /// The best way from each start, with up to so many legs.
    pub(super) fn search(
        &mut self,
        navigator: &Navigator,
        request: &FieldRequest,
        starts: &[Vec2],
        legs: usize,
    ) -> Result<Vec<Option<Found>>, NavError> {
        // A seed on the goal's own cell is all that a path needs.
        let style =
            Style { kind: FieldKind::Tiled, metric: Metric::Octile, ..Style::as_asked(request, navigator.terrain())? };
        validate_goals(&request.goals, navigator.terrain())?;
        let (world, terrain) = (navigator.world(style), navigator.terrain().view(style.movement));
        let cells =
            Vec::from_iter(starts.iter().map(|&start| passable_cell(terrain, &world.ground, terrain.home(start))));
        let mut best = vec![None::<((bool, f64), Found)>; starts.len()];
        let Some(&first) = cells.iter().flatten().next() else { return Ok(vec![None; starts.len()]) };
        let (goals, further) = within_reach(&terrain.goals_at_home(&request.goals), terrain, terrain.center(first));
        let style = if further.iter().any(|&metres| metres > 0.0) {
            Style { fallback: Fallback::IfBlocked, ..style }
        } else {
            style
        };
        // The places that stand in for a goal are dear to find, and seldom needed.
        let quick = Style { fallback: Fallback::Never, ..style };
        for style in [quick].into_iter().chain((style != quick).then_some(style)) {
            let open = Vec::from_iter(
                (0..starts.len()).filter_map(|start| Some((start, cells[start].filter(|_| best[start].is_none())?))),
            );
            let specs = if open.is_empty() { Vec::new() } else { Spec::split(style, &goals, *terrain.layout()) };
            for (spec, numbers) in specs {
                for (start, mut found) in self.search_one(&spec, &world, terrain, &open, legs) {
                    let number = numbers[found.legs[0].goal as usize];
                    let (goal, further) = (&goals[number as usize], further[number as usize]);
                    for leg in &mut found.legs {
                        (leg.goal, leg.beyond, leg.fallback) =
                            (number, leg.beyond + further, leg.fallback && further == 0.0);
                    }
                    let rank = (
                        found.legs[0].fallback,
                        f64::from(goal.offset) + f64::from(goal.scale) * (found.cost + f64::from(further)),
                    );
                    if best[start].as_ref().is_none_or(|(least, _)| rank < *least) {
                        best[start] = Some((rank, found));
                    }
                }
            }
        }
        Ok(best.into_iter().map(|best| best.map(|(_, found)| found)).collect())
    }

    /// For the goals of one wavefront. Each start comes with a number, which its way keeps.
    fn search_one(
        &mut self,
        spec: &Spec,
        world: &World,
        terrain: &Terrain,
        starts: &[(usize, Cell)],
        legs: usize,
    ) -> Vec<(usize, Found)> {
        run_whole(async |meter: &Meter| {
            let ground = &world.ground;
            let regions = if terrain.is_sized() { Some(ground.regions(meter, false).await) } else { None };
            let cells = Vec::from_iter(starts.iter().map(|start| start.1));
            let seeds = Seeds::find(spec, ground, regions.as_deref(), Some(&cells), meter).await;
            let leads_on = regions.as_deref().map(|regions| (regions, seeds.regions_with_one(ground, regions)));
            let has_way = |&&(_, cell): &&(usize, Cell)| {
                leads_on
                    .as_ref()
                    .is_none_or(|(regions, marks)| regions.of_cell(ground, cell).is_some_and(|own| marks[own.index()]))
            };
            let (numbers, cells): (Vec<usize>, Vec<Cell>) = starts.iter().filter(has_way).copied().unzip();
            let window = terrain.bounds().unwrap_or_else(|| {
                let ends = cells.iter().copied().chain(seeds.cells()).map(CellRect::of);
                ends.fold(CellRect::default(), CellRect::union).grown(DETOUR).intersection(ground.bounds())
            });
            let (problem, mut found) =
                (Problem::new(ground.clone(), world.congestion.clone(), Arc::new(seeds)), Vec::new());
            if !cells.is_empty() {
                let manner = Manner { metric: Metric::AnyAngle, haste: HASTE, window, regions: regions.as_deref() };
                let tree = portals::search(&problem, manner, &cells, meter).await;
                let trace = |(start, number)| Some((number, trace(&tree, spec, (start, cells[start]), legs)?));
                found.extend(numbers.into_iter().enumerate().filter_map(trace));
            }
            self.work += meter.spent();
            found
        })
    }
}

/// The first `most` legs of a start's way.
fn trace(tree: &Tree, spec: &Spec, (start, cell): (usize, Cell), most: usize) -> Option<Found> {
    let (way, layout) = (tree.ways[start], &spec.layout);
    let (sector, seeds) = tree.ends.get(way.end as usize).filter(|_| way.cost.is_finite())?;
    let stops = || {
        std::iter::successors(way.next, |&node| tree.nodes[node as usize].way.next)
            .map(|node| &tree.nodes[node as usize])
    };
    let last = stops().last().map_or(cell, |node| node.cell);
    let cost_by = |seed: &&Seed| key::cost(seed.key) + (last.straight(sector.cell(seed.index())) * UNIT as f32) as u64;
    let seed = seeds.iter().min_by_key(cost_by)?;
    let (label, end) = (key::label(seed.key), sector.cell(seed.index()));
    let target = &spec.targets[label.goal()];
    let metres = |cost: f64| (cost - target.head_start as f64 / UNIT as f64).max(0.0) * f64::from(layout.cell_size());
    let empty = Leg { goal: label.goal() as u32, fallback: label.is_fallback(), ..Leg::default() };
    let finish = |mut leg: Leg, end: Vec2| {
        leg.corners.push(end);
        leg.corners.reverse();
        Leg { rough: leg.corners.len(), ..leg }
    };
    let (mut found, mut leg, mut behind) = (Found { legs: Vec::new(), cost: metres(way.cost) }, empty.clone(), cell);
    for node in stops() {
        if let Some(edge) = tree.edge_from(node).filter(|edge| matches!(edge.kind, EdgeKind::Walked | EdgeKind::Seam)) {
            leg.corners.push(layout.center(edge.exit));
            behind = edge.exit;
        } else if let Some(edge) = tree.edge_from(node) {
            let (crossing, beyond) = (edge.crossing_on(layout), metres(node.way.cost) as f32);
            found.legs.push(finish(
                Leg { crossing: Some(crossing), beyond, ..std::mem::replace(&mut leg, empty.clone()) },
                crossing.entry,
            ));
            if found.legs.len() == most {
                return Some(found);
            }
            behind = edge.exit;
        } else if Sector::of(std::mem::replace(&mut behind, node.cell)) != Sector::of(node.cell) {
            leg.corners.push(layout.center(node.cell));
        }
    }
    let is_exact = target.point.is_some_and(|point| Cell::at(point) == end);
    found.legs.push(finish(leg, if is_exact { target.center } else { layout.center(end) }));
    Some(found)
}

/// The goals, with each that is too far for one search on unbounded terrain moved nearer, and by how many metres.
fn within_reach(goals: &[Goal], terrain: &Terrain, from: Vec2) -> (Vec<Goal>, Vec<f32>) {
    let reach = if terrain.is_sized() { f32::INFINITY } else { LONGEST_LEG * terrain.cell_size() };
    let near = |goal: &Goal| {
        let (min, max) = goal.bounds(terrain.layout());
        let offset = from.clamp(min, max) - from;
        match offset.length() > reach {
            true => (
                Goal { place: Goal::point(from + offset.clamp_length_max(reach / 2.0)).place, ..goal.clone() },
                offset.length() - reach / 2.0,
            ),
            false => (goal.clone(), 0.0),
        }
    };
    goals.iter().map(near).unzip()
}

/// The cell of a place, or the nearest that the body can pass.
fn passable_cell(terrain: &Terrain, ground: &Ground, place: Vec2) -> Option<Cell> {
    let cell = Some(terrain.cell_at(place)).filter(|&cell| !ground.is_wall(cell))?;
    if ground.is_passable(cell) { Some(cell) } else { Some(ground.way_out(cell, terrain.layout().to_grid(place))?.0) }
}
