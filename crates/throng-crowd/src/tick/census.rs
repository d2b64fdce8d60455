//! The part of the squads job that, twice a second, counts who goes where and maps the arrival areas.
//!
//! Destinations keep no running tallies. All that they know of their users comes from this pass over the world, so
//! despawning an agent or writing its body has the same effect whichever way it is done.

use glam::Vec2;
use throng_jobs::{PerWorker, par};
use throng_nav::Navigator;
use throng_simd::Simd;
use throng_spatial::Bounds;

use super::tally::{Counted, Tallies, is_at_rest};
use crate::base::error::MAX_COORDINATE;
use crate::base::vectors::CHUNKING;
use crate::orders::squads::Squads;
use crate::think::arrival::area::ArrivalArea;
use crate::think::arrival::mapper::{Brief, Mapper};
use crate::think::destination::{Destination, DestinationKey};
use crate::think::destinations::Destinations;
use crate::world::congestion::Congestion;
use crate::world::congestion::obstructions::Obstructions;
use crate::world::index::Bodies;
use crate::world::resting::{RestingBodies, RestingBody, USUAL_BODIES};
use crate::{AgentState, AgentStatus, Body, Clock, CrowdSettings, Layers, SquadId};

/// Beats from one census to the next, and at most from a new arrival area to its first map.
const PERIOD: u64 = 32;
const SOONER: u64 = 8;
/// Keeps the census off the beats on which congestion is published.
const PHASE: u64 = 5;
/// A destination is fitted to smaller or slower users only once they are below this share, so that its field lasts.
const SHRUNK: f32 = 0.9;

#[derive(Default)]
pub(super) struct Census {
    tallies: Tallies,
    order: Vec<usize>,
    found: PerWorker<Vec<RestingBody>>,
    resting: RestingBodies,
    mappers: PerWorker<Mapper>,
}

/// The resources that a census works on.
pub(super) struct Records<'a> {
    pub(super) squads: &'a mut Squads,
    pub(super) destinations: &'a mut Destinations,
    pub(super) nav: &'a mut Navigator,
    pub(super) congestion: &'a mut Congestion,
    pub(super) settings: &'a CrowdSettings,
    /// Whether a squad has members that are switched off or yet to come.
    pub(super) has_absent: &'a dyn Fn(SquadId) -> bool,
}

impl Census {
    pub(super) fn run(
        &mut self,
        (agents, bodies): (&mut Counted, &mut Bodies),
        mut records: Records<'_>,
        clock: &Clock,
        simd: Simd,
    ) {
        let has_new_area =
            || records.destinations.all.iter().flat_map(|each| &each.areas).any(|area| area.bounds.is_none());
        if !(clock.strikes(PERIOD, PHASE) || clock.strikes(SOONER, PHASE) && has_new_area()) {
            return;
        }
        self.tallies.count(agents, records.squads, records.destinations, records.nav.terrain());
        self.refit(&mut records);
        if std::mem::replace(&mut records.congestion.firm_signature, self.tallies.total.firm) != self.tallies.total.firm
        {
            gather(bodies, |_, body, status| body.is_firm() && status.state() != AgentState::Linking, &self.found);
            records.congestion.set_firm(self.found.iter_mut().flat_map(|found| found.drain(..)));
        }
        self.map_areas(bodies, &mut records, simd);
        self.regroup(records);
    }

    /// Tells each destination who its users are.
    fn refit(&self, Records { destinations, congestion, .. }: &mut Records<'_>) {
        let refit = |old: f32, new: f32| if new > old || new > 0.0 && new < SHRUNK * old { new } else { old };
        for (destination, users) in destinations.all.iter_mut().zip(&self.tallies.total.users) {
            destination.has_thinned |= users.count < std::mem::replace(&mut destination.users, users.count);
            let who = &mut destination.who;
            (who.radius, who.speed) = (refit(who.radius, users.largest), refit(who.speed, users.fastest));
            // Sleepers do not notice by themselves that their bodies have changed.
            let (count, radii) = std::mem::replace(&mut destination.resting, (users.resting, users.resting_radii));
            if users.resting <= count && users.resting_radii != radii {
                destination.call_to_think();
            }
        }
        let commonest =
            self.tallies.total.users.iter().filter(|users| users.members > 0).max_by_key(|users| users.members);
        commonest.into_iter().for_each(|users| congestion.measure_by(users.largest));
    }

    /// Strikes off waypoints, drops the destinations that nobody uses, adds those that new sizes need, and routes all.
    fn regroup(&mut self, Records { squads, destinations, nav, congestion, has_absent, .. }: Records<'_>) {
        let total = &mut self.tallies.total;
        for (id, squad) in squads.iter_mut() {
            // Those who respawn or have yet to come start from the first waypoint.
            if (1..u32::MAX).contains(&total.passed[id.index()])
                && !squad.orders.on_arrival.respawns()
                && !has_absent(id)
            {
                squad.strike_off(total.passed[id.index()] as usize);
            }
        }
        let mut counts = total.users.iter();
        destinations.retain(nav, |destination| {
            let users = counts.next().expect("all have been counted");
            match destination.key {
                DestinationKey::Squad { index, .. } => {
                    users.members > 0
                        || !total.has_members[usize::from(index)]
                        || destination.orders.on_arrival.respawns()
                        || has_absent(squads.id_at(index.into()))
                }
                DestinationKey::Shared(_) => users.count > 0,
            }
        });
        total
            .strays
            .sort_unstable_by_key(|&(who, speed)| (who.squad, who.kind.ways(), who.radius.to_bits(), speed.to_bits()));
        for (who, speed) in total.strays.drain(..) {
            total.has_members[who.squad] = true;
            squads.at(who.squad).into_iter().for_each(|squad| destinations.enlist((who, squad), speed, 1, nav));
        }
        let selections = squads.iter().filter(|(id, squad)| squad.is_selection && !total.has_members[id.index()]);
        for id in Vec::from_iter(selections.map(|(id, _)| id).filter(|&id| !has_absent(id))) {
            destinations.forget_squad(id.index(), nav);
            _ = squads.remove(id);
        }
        destinations.route_all(&mut self.order, congestion.has_barriers(), nav);
    }

    fn map_areas(
        &mut self,
        bodies: &mut Bodies,
        Records { destinations, nav, congestion, settings, .. }: &mut Records<'_>,
        simd: Simd,
    ) {
        let (tallies, terrain) = (&self.tallies, nav.terrain());
        let have_moved =
            std::mem::replace(&mut destinations.resting_signature, tallies.total.resting) != tallies.total.resting;
        let is_busy = tallies.total.visitors.iter().any(|visitors| visitors.walkers > 0);
        let is_open =
            destinations.all.iter().flat_map(|each| &each.areas).any(|area| area.has_changed || area.bounds.is_none());
        if !(have_moved || is_busy || is_open || congestion.obstructions.values().any(Obstructions::has_reports)) {
            return;
        }
        let (ruler, arrival_distance) = (congestion.ruler(terrain), settings.arrival_distance);
        let bounds_of = |area: &ArrivalArea, brief: Brief| area.bounds.unwrap_or_default().union(brief.core(area));
        let mut wanted =
            congestion.obstructions.values().map(|each| each.bounds(ruler)).fold(Bounds::EMPTY, Bounds::union);
        for (place, Destination { orders, who, areas, .. }) in destinations.all.iter().enumerate() {
            let goals = who.ground(terrain).goals_at_home(if areas.is_empty() { &[] } else { &orders.goals });
            for (number, area) in areas.iter().enumerate() {
                let brief = tallies.brief([place, number], (&goals, *who, area), terrain, arrival_distance);
                wanted = brief.map_or(wanted, |brief| wanted.union(bounds_of(area, brief).grown(4.0 * who.radius)));
            }
        }
        if wanted.is_empty() {
            return;
        }
        let is_wanted = |at, body: Body, status| {
            is_at_rest(status, body) && terrain.twins(at).chain([at]).any(|at| wanted.grown(body.radius()).contains(at))
        };
        gather(bodies, is_wanted, &self.found);
        let with_twins = |body: RestingBody| {
            terrain.twins(body.position).map(move |position| RestingBody { position, ..body }).chain([body])
        };
        self.resting.rebuild(simd, self.found.iter_mut().flat_map(|found| found.drain(..)).flat_map(with_twins));
        for (&mask, obstructions) in &mut congestion.obstructions {
            congestion.is_outdated |= obstructions.review(ruler, Layers::default().with_mask(mask), &self.resting);
        }
        par::for_each_task(&mut destinations.all, |place, destination| {
            let (Destination { orders, who, areas, .. }, mut has_room) = (&mut *destination, false);
            let goals = who.ground(terrain).goals_at_home(if areas.is_empty() { &[] } else { &orders.goals });
            for (number, area) in areas.iter_mut().enumerate() {
                if let Some(brief) = tallies.brief([place, number], (&goals, *who, area), terrain, arrival_distance) {
                    let bounds = bounds_of(area, brief);
                    has_room |= self.mappers.with(|mapper| review(area, bounds, brief, &self.resting, mapper));
                }
            }
            if has_room {
                destination.call_to_think();
            }
        });
    }
}

/// Lists the bodies that pass `test`.
fn gather(
    agents: &mut Bodies,
    test: impl Fn(Vec2, Body, AgentStatus) -> bool + Sync,
    found: &PerWorker<Vec<RestingBody>>,
) {
    agents.par_chunks(CHUNKING, (), |chunk, (_, positions, bodies, statuses, kinds), ()| {
        let rows = chunk.enabled_rows().filter(|&row| test(positions[row].0, bodies[row], statuses[row]));
        let passed = rows.map(|row| RestingBody::new(positions[row].0, bodies[row], kinds[row].layers()));
        found.with(|found| {
            found.reserve(USUAL_BODIES.saturating_sub(found.len()));
            found.extend(passed.filter(|body| body.position.length() <= MAX_COORDINATE));
        });
    });
}

/// Maps an area if that can tell anything new, and returns whether members should check for room to move up.
fn review(
    area: &mut ArrivalArea,
    bounds: Bounds,
    brief: Brief<'_>,
    resting: &RestingBodies,
    mapper: &mut Mapper,
) -> bool {
    let add = |(count, sum): (u32, u64), body: RestingBody| (count + 1, sum.wrapping_add(body.signature()));
    let (count, signature) = resting.avoided_by(brief.layers, bounds).fold((0, 0), add);
    let have_moved = std::mem::replace(&mut area.signature, signature) != signature;
    let is_growing = count > std::mem::replace(&mut area.resting, count);
    if have_moved || brief.walkers > 0 || area.bounds != Some(bounds) {
        mapper.draw(area, bounds, brief, resting);
    }
    // Newcomers find their own places, so waking the whole group can wait until they have stopped coming.
    let has_changed = area.has_changed || have_moved;
    area.has_changed = has_changed && is_growing;
    has_changed && !is_growing
}
