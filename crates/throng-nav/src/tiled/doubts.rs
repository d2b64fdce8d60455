//! Which routes of a tiled field have to be searched anew after a change.
//!
//! The wavefront finds the best way within the corridor. So a route is in doubt only if a change in the corridor has made
//! it dearer, or if something has opened so near that a way through it could be cheaper.

use std::collections::BTreeSet;

use super::Routes;
use crate::ground::estimate::Estimate;
use crate::ground::regions::RegionMap;
use crate::link::{Edge, EdgeKind};
use crate::request::Spec;
use crate::sector::Sector;
use crate::task::Meter;
use crate::wave::key::UNIT;
use crate::wave::{Problem, Solved};
use crate::{Cell, CellRect, Link};

/// A way counts as cheaper below this share of the cost.
const GAIN: f32 = 0.98;

/// Something that has become cheaper: where it is entered, and a bound on the cost from there to a goal.
struct Opening {
    entry: CellRect,
    onward: f32,
}

/// The starts of the routes that are in doubt, but for those that are `fresh`.
pub(super) async fn starts(
    (spec, regions): (&Spec, &RegionMap),
    (routes, fresh): (&Routes, &[Cell]),
    [old, new]: [&Solved; 2],
    meter: &Meter,
) -> Vec<Cell> {
    let (before, now) = (&old.problem, &new.problem);
    let version = |problem: &Problem| (problem.ground.costs().hash, problem.congestion.tolls.hash);
    if version(before) == version(now) {
        return Vec::new();
    }
    let is_changed = |&sector: &Sector| {
        now.ground.differs_in(&before.ground, sector) || now.relinked_in(before, sector).next().is_some()
    };
    let is_touched = now.corridor.iter().flat_map(|corridor| corridor.iter()).any(is_changed)
        || !now.seeds.iter().eq(before.seeds.iter());
    let cost_at = |solved: &Solved, start| solved.surface.read(start).map_or(u64::MAX, |reading| reading.cost);
    let fresh = BTreeSet::from_iter(fresh);
    let (mut doubtful, others): (Vec<Cell>, Vec<Cell>) = routes
        .keys()
        .filter(|start| !fresh.contains(start))
        .partition(|&&start| is_touched && cost_at(new, start).saturating_sub(cost_at(old, start)) > UNIT);

    let has_open_way = now.seeds.regions_leading_to_one(&now.ground, regions, false);
    let estimate = now.estimate(spec.style.metric);
    let to_beat = |start: Cell| {
        // Where every way takes a shut link, its price is no reason to look far for another.
        let must_wait = regions.of_cell(&now.ground, start).is_some_and(|region| !has_open_way[region.index()]);
        let cost = cost_at(new, start).saturating_sub(if must_wait { Link::SHUT.into() } else { 0 });
        (start, estimate.flat(CellRect::of(start)), GAIN * (cost / UNIT) as f32)
    };
    let others = Vec::from_iter(others.into_iter().map(to_beat));
    let all = others.iter().fold((CellRect::default(), 0f32), |all, one| (all.0.union(one.1), all.1.max(one.2)));
    let openings =
        if others.is_empty() { Vec::new() } else { openings(spec, [before, now], &estimate, all, meter).await };
    for (start, from, cost) in others {
        if openings.iter().any(|opening| estimate.between(from, opening.entry) + opening.onward < cost) {
            doubtful.push(start);
        }
        meter.spend(2 + openings.len() as u64 / 4).await;
    }
    doubtful
}

/// Those through which a way from `starts` could cost less than `most`.
async fn openings(
    spec: &Spec,
    [old, new]: [&Problem; 2],
    estimate: &Estimate,
    (starts, most): (CellRect, f32),
    meter: &Meter,
) -> Vec<Opening> {
    let goals =
        spec.targets.iter().map(|target| estimate.flat(target.cells)).fold(CellRect::default(), CellRect::union);
    let (mut found, [old_costs, new_costs]) = (Vec::new(), [old, new].map(|problem| problem.ground.costs()));
    let margin = new.ground.body().reach() + 1;
    for sector in new_costs.unshared(old_costs) {
        let near = estimate.flat(sector.rect()).grown(margin);
        if estimate.between(starts, near) + estimate.between(near, goals) < most {
            let edit = new_costs.differences_in(old_costs, sector);
            if edit.cells().any(|cell| new_costs.get(cell) < old_costs.get(cell)) {
                let entry = estimate.flat(edit).grown(margin);
                found.push(Opening { entry, onward: estimate.between(entry, goals) });
            }
            meter.spend(edit.area() / 4).await;
        }
    }
    let is_near = |sector: &Sector| estimate.between(starts, estimate.flat(sector.rect())) < most;
    let mut work = new.edges().sectors().len() / 4;
    for edges in new.edges().sectors().filter(is_near).map(|sector| new.edges().leaving_sector(sector)) {
        let is_cheaper = |edge: &&Edge| match old.edges().leaving(edge.entry).contains(edge) {
            // The wavefront has weighed a toll within the corridor.
            true => {
                new.cost_of(edge) < old.cost_of(edge)
                    && ![edge.entry, edge.exit].iter().all(|&end| new.includes(Sector::of(end)))
            }
            false => {
                let was_open = |other: &Edge| other.crossing == edge.crossing && other.kind == EdgeKind::Open;
                !(edge.kind == EdgeKind::Shut && old.edges().leaving(edge.entry).iter().any(was_open))
            }
        };
        found.extend(edges.iter().filter(is_cheaper).map(|edge| {
            let [entry, exit] = [edge.entry, edge.exit].map(|end| estimate.flat(CellRect::of(end)));
            Opening {
                entry,
                onward: (new.cost_of(edge) % Link::SHUT) as f32 / UNIT as f32 + estimate.between(exit, goals),
            }
        }));
        work += edges.len();
    }
    meter.spend(work as u64).await;
    found
}
