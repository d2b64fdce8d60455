//! The part of the squads job that maps arrival areas and obstructions from the bodies at rest.
//!
//! A census marks the areas whose maps are outdated as *due*. Each step then draws as many as its budget allows, those
//! that have no map first. No others are marked until all are drawn, so each gets its turn.

use glam::Vec2;
use throng_jobs::{PerWorker, par};
use throng_nav::Terrain;
use throng_simd::Simd;
use throng_spatial::Bounds;

use super::records::Records;
use super::tally::{Tallies, is_at_rest};
use crate::base::error::MAX_COORDINATE;
use crate::base::vectors::CHUNKING;
use crate::think::arrival::area::ArrivalArea;
use crate::think::arrival::mapper::{Brief, Mapper};
use crate::think::destination::Destination;
use crate::world::congestion::obstructions::Obstructions;
use crate::world::index::Bodies;
use crate::world::resting::{RestingBodies, RestingBody, USUAL_BODIES};
use crate::{AgentStatus, Body, Layers};

/// A step may draw a node for so many of the navigator's `cells_per_tick`, or else one in so many of those that are due.
const CELLS_A_NODE: usize = 10;
const SHARES: usize = 64;
/// That share is kept between one node for so many agents and one for so many, as each step takes a pass over them all.
const AGENTS_A_NODE: (usize, usize) = (16, 3);

#[derive(Default)]
pub(super) struct Survey {
    found: PerWorker<Vec<RestingBody>>,
    resting: RestingBodies,
    mappers: PerWorker<Mapper>,
    /// For each area, as the tallies number them, whether it is drawn in this step.
    is_chosen: Vec<bool>,
}

/// What is known of those who go to each area.
#[derive(Clone, Copy)]
struct Briefs<'a> {
    tallies: &'a Tallies,
    terrain: &'a Terrain,
    arrival_distance: f32,
}

impl Briefs<'_> {
    /// Calls `visit`, on all threads, with those areas of the destination at `place` that `pass`, and the bounds of their
    /// next maps. `pass` is told an area's number among all.
    fn for_each(
        self,
        (place, Destination { orders, who, areas, .. }): (usize, &mut Destination),
        pass: impl Fn(usize, &ArrivalArea) -> bool + Sync,
        visit: impl Fn(&mut ArrivalArea, Bounds, Brief<'_>) + Sync,
    ) {
        let first = self.tallies.first_areas[place];
        if (first..).zip(areas.iter()).any(|(index, area)| pass(index, area)) {
            let goals = who.ground(self.terrain).goals_at_home(&orders.goals);
            par::for_each(areas, |number, area| {
                if pass(first + number, area) {
                    match self.tallies.brief([place, number], (&goals, *who, area), self.terrain, self.arrival_distance)
                    {
                        Some(brief) => visit(area, next_bounds(area, brief), brief),
                        None => area.is_due = false,
                    }
                }
            });
        }
    }

    /// Calls `visit` in order with each area that passes, its number among all, and its brief. It stops at a false.
    fn in_turn(
        self,
        all: &[Destination],
        pass: impl Fn(usize, &ArrivalArea) -> bool,
        mut visit: impl FnMut(usize, &ArrivalArea, Option<Brief<'_>>) -> bool,
    ) {
        for (place, Destination { orders, who, areas, .. }) in all.iter().enumerate() {
            let (first, mut goals) = (self.tallies.first_areas[place], None);
            for (number, area) in areas.iter().enumerate().filter(|&(number, area)| pass(first + number, area)) {
                let goals = goals.get_or_insert_with(|| who.ground(self.terrain).goals_at_home(&orders.goals));
                let brief =
                    self.tallies.brief([place, number], (goals, *who, area), self.terrain, self.arrival_distance);
                if !visit(first + number, area, brief) {
                    return;
                }
            }
        }
    }

    /// The ground whose bodies the areas that pass need.
    fn ground(self, all: &[Destination], pass: impl Fn(usize, &ArrivalArea) -> bool) -> Bounds {
        let mut wanted = Bounds::EMPTY;
        self.in_turn(all, pass, |_, area, brief| {
            wanted = brief.map_or(wanted, |brief| wanted.union(next_bounds(area, brief).grown(4.0 * brief.radius)));
            true
        });
        wanted
    }
}

fn next_bounds(area: &ArrivalArea, brief: Brief<'_>) -> Bounds {
    area.bounds.unwrap_or_default().union(brief.core(area))
}

impl Survey {
    /// After a census: finds which maps are outdated, and draws the first of them.
    pub(super) fn begin(&mut self, bodies: &mut Bodies, tallies: &Tallies, records: &mut Records<'_>, simd: Simd) {
        let Records { destinations, nav, congestion, settings, .. } = records;
        let (terrain, areas) = (nav.terrain(), || destinations.all.iter().flat_map(|each| each.areas.iter()));
        let is_behind = areas().any(|area| area.is_due && area.bounds.is_some());
        let is_open = areas().any(|area| area.has_changed || area.is_due || area.bounds.is_none());
        let is_busy = tallies.total.visitors.iter().any(|visitors| visitors.walkers > 0);
        let have_moved = destinations.resting_signature != tallies.total.resting;
        if !is_behind {
            destinations.resting_signature = tallies.total.resting;
        }
        if !(have_moved || is_busy || is_open || congestion.obstructions.values().any(Obstructions::has_reports)) {
            return;
        }
        let (briefs, ruler) =
            (Briefs { tallies, terrain, arrival_distance: settings.arrival_distance }, congestion.ruler(terrain));
        let obstructed = congestion.obstructions.values().map(|each| each.bounds(ruler));
        let wanted = obstructed.fold(briefs.ground(&destinations.all, |_, _| true), Bounds::union);
        if !wanted.is_empty() {
            self.index_resting(bodies, wanted, terrain, simd);
            for (&mask, obstructions) in &mut congestion.obstructions {
                congestion.is_outdated |= obstructions.review(ruler, Layers::default().with_mask(mask), &self.resting);
            }
        }
        par::for_each(&mut destinations.all, |place, destination| {
            // A long round does not keep members waiting for its end.
            recall(destination, |area| !area.is_due);
            let is_reviewed = |_, area: &ArrivalArea| !area.is_due && (!is_behind || area.bounds.is_none());
            briefs.for_each((place, destination), is_reviewed, |area, bounds, brief| {
                review(area, bounds, brief, &self.resting)
            });
        });
        self.choose(&destinations.all, briefs, nav.settings().cells_per_tick);
        self.draw(&mut destinations.all, briefs);
    }

    /// In the steps after that, while any is due.
    pub(super) fn go_on(&mut self, bodies: &mut Bodies, tallies: &Tallies, records: &mut Records<'_>, simd: Simd) {
        let Records { destinations, nav, settings, .. } = records;
        let briefs = Briefs { tallies, terrain: nav.terrain(), arrival_distance: settings.arrival_distance };
        self.choose(&destinations.all, briefs, nav.settings().cells_per_tick);
        let wanted = briefs.ground(&destinations.all, |index, _| self.is_chosen[index]);
        self.index_resting(bodies, wanted, nav.terrain(), simd);
        self.draw(&mut destinations.all, briefs);
    }

    /// Takes those that are due until the budget is spent.
    fn choose(&mut self, all: &[Destination], briefs: Briefs<'_>, cells_per_tick: u32) {
        let total = &briefs.tallies.total;
        let agents: usize = total.users.iter().map(|users| users.members as usize).sum();
        let nodes = |area: &ArrivalArea, brief: Option<Brief<'_>>| {
            brief.map_or(1, |brief| brief.nodes(area, next_bounds(area, brief)))
        };
        let mut due = 0;
        briefs.in_turn(
            all,
            |_, area| area.is_due,
            |_, area, brief| {
                due += nodes(area, brief);
                due / SHARES < agents / AGENTS_A_NODE.1
            },
        );
        let share = (due / SHARES).clamp(agents / AGENTS_A_NODE.0, agents / AGENTS_A_NODE.1);
        // The least budget pays for the pass over the agents too.
        let least = (cells_per_tick as usize / CELLS_A_NODE).saturating_sub(agents / AGENTS_A_NODE.0);
        let mut budget = 1 + share.max(least);
        self.is_chosen.clear();
        self.is_chosen.reserve(total.visitors.capacity());
        self.is_chosen.resize(total.visitors.len(), false);
        for is_new in [true, false] {
            briefs.in_turn(
                all,
                |_, area| area.is_due && area.bounds.is_none() == is_new,
                |index, area, brief| {
                    self.is_chosen[index] = budget > 0;
                    budget = budget.saturating_sub(nodes(area, brief));
                    budget > 0
                },
            );
        }
    }

    fn draw(&self, all: &mut [Destination], briefs: Briefs<'_>) {
        par::for_each(all, |place, destination| {
            briefs.for_each(
                (place, destination),
                |index, _| self.is_chosen[index],
                |area, bounds, brief| {
                    self.mappers.with(|mapper| mapper.draw(area, bounds, brief, &self.resting));
                    area.is_due = false;
                },
            );
            let is_chosen = &self.is_chosen[briefs.tallies.first_areas[place]..];
            (0..destination.areas.len())
                .filter(|&number| is_chosen[number])
                .for_each(|number| destination.areas.list(number));
            if !destination.areas.iter().any(|area| area.is_due) {
                recall(destination, |_| true);
            }
        });
    }

    fn index_resting(&mut self, bodies: &mut Bodies, wanted: Bounds, terrain: &Terrain, simd: Simd) {
        let is_wanted = |at, body: Body, status| {
            is_at_rest(status, body) && terrain.twins(at).chain([at]).any(|at| wanted.grown(body.radius()).contains(at))
        };
        let with_twins = |body: RestingBody| {
            terrain.twins(body.position).map(move |position| RestingBody { position, ..body }).chain([body])
        };
        self.resting.rebuild(simd, gather(bodies, is_wanted, &mut self.found).flat_map(with_twins));
    }

    /// The bodies that pass `test`, in no fixed order.
    pub(super) fn gather(
        &mut self,
        bodies: &mut Bodies,
        test: impl Fn(Vec2, Body, AgentStatus) -> bool + Sync,
    ) -> impl Iterator<Item = RestingBody> {
        gather(bodies, test, &mut self.found)
    }
}

fn gather(
    agents: &mut Bodies,
    test: impl Fn(Vec2, Body, AgentStatus) -> bool + Sync,
    found: &mut PerWorker<Vec<RestingBody>>,
) -> impl Iterator<Item = RestingBody> {
    agents.par_chunks(CHUNKING, (), |chunk, (_, positions, bodies, statuses, kinds), ()| {
        let rows = chunk.enabled_rows().filter(|&row| test(positions[row].0, bodies[row], statuses[row]));
        let passed = rows.map(|row| RestingBody::new(positions[row].0, bodies[row], kinds[row].layers()));
        found.with(|found| {
            found.reserve(USUAL_BODIES.saturating_sub(found.len()));
            found.extend(passed.filter(|body| body.position.length() <= MAX_COORDINATE));
        });
    });
    found.iter_mut().flat_map(|found| found.drain(..))
}

/// Marks an area as due if a map can tell anything new, and notes whether members should check for room to move up.
fn review(area: &mut ArrivalArea, bounds: Bounds, brief: Brief<'_>, resting: &RestingBodies) {
    let add = |(count, sum): (u32, u64), body: RestingBody| (count + 1, sum.wrapping_add(body.signature()));
    let (count, signature) = resting.avoided_by(brief.layers, bounds).fold((0, 0), add);
    let have_moved = std::mem::replace(&mut area.signature, signature) != signature;
    let is_growing = count > std::mem::replace(&mut area.resting, count);
    area.is_due = have_moved || brief.walkers > 0 || area.bounds != Some(bounds);
    // Newcomers find their own places, so waking the whole group can wait until they have stopped coming.
    let has_changed = area.has_changed || have_moved;
    area.has_changed = has_changed && is_growing;
    area.has_room |= has_changed && !is_growing;
}

/// Has the members think if one of the areas that pass has room.
fn recall(destination: &mut Destination, pass: impl Fn(&ArrivalArea) -> bool) {
    let passed = destination.areas.iter_mut().filter(|area| pass(area));
    if passed.fold(false, |has_room, area| has_room | std::mem::take(&mut area.has_room)) {
        destination.call_to_think();
    }
}
