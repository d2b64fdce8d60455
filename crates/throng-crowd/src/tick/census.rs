//! The part of the squads job that, twice a second, counts who is where and surveys the sites.
//!
//! Squads keep no running tallies. All that they know of their members comes from this pass over the world, so
//! despawning an agent or writing its body has the same effect whichever way it is done.

use glam::Vec2;
use throng_jobs::PerWorker;
use throng_jobs::par::Batch;
use throng_nav::{MovementId, Navigator, Terrain};
use throng_simd::Simd;
use throng_spatial::Bounds;

use crate::base::error::MAX_COORDINATE;
use crate::base::vectors::CHUNKING;
use crate::orders::squad::Squad;
use crate::orders::squads::Squads;
use crate::think::arrival::area::ArrivalArea;
use crate::think::arrival::mapper::{Brief, Mapper};
use crate::world::congestion::obstructions::Obstructions;
use crate::world::index::Bodies;
use crate::world::resting::{RestingBodies, RestingBody, USUAL_BODIES};
use crate::{AgentState, AgentStatus, Body, Clock, CrowdSettings, Layers, Orders, SquadId};

/// Beats from one census to the next, and at most from a new site to its first survey.
const PERIOD: u64 = 32;
const SOONER: u64 = 8;
/// Keeps censuss off the beats on which congestion is published.
const PHASE: u64 = 5;

/// A squad's members. Merging is exact, so it does not matter how rows were shared out.
#[derive(Clone, Copy, Default)]
struct Members {
    count: u32,
    largest: f32,
    /// The highest.
    priority: u8,
    resting: u32,
    /// The sum of the bits of their radii.
    resting_radii: u64,
}

/// A squad's members within one of its sites.
#[derive(Clone, Copy, Default)]
struct Visitors {
    walkers: u32,
    arrived: Bounds,
}

#[derive(Default)]
struct Tally {
    squads: Vec<Members>,
    sites: Vec<Visitors>,
    /// Of all bodies at rest.
    signature: u64,
    /// Of all that are anchored.
    anchored: u64,
}

#[derive(Default)]
pub(super) struct Census {
    total: Tally,
    tallies: PerWorker<Tally>,
    /// Each squad's first entry in [`Tally::sites`].
    first_sites: Vec<usize>,
    found: PerWorker<Vec<RestingBody>>,
    resting: RestingBodies,
    mappers: PerWorker<Mapper>,
}

/// The resources that a census works on.
pub(super) struct Records<'a> {
    pub(super) squads: &'a mut Squads,
    pub(super) nav: &'a mut Navigator,
    pub(super) obstructions: &'a mut Obstructions,
    pub(super) settings: &'a CrowdSettings,
}

/// What a census has counted.
#[derive(Clone, Copy)]
struct Counted<'a> {
    total: &'a Tally,
    first_sites: &'a [usize],
    terrain: &'a Terrain,
    arrival_distance: f32,
}

impl<'a> Counted<'a> {
    /// For the site with this number of a squad whose field is for bodies of `radius`.
    fn brief(
        self,
        squad: SquadId,
        orders: &'a Orders,
        (radius, movement, layers): (f32, MovementId, Layers),
        number: usize,
        site: &ArrivalArea,
    ) -> Option<Brief<'a>> {
        let Self { total, first_sites, terrain, arrival_distance } = self;
        let Visitors { walkers, arrived } = total.sites[first_sites[squad.index()] + number];
        let (goal, Members { count: members, priority, .. }) =
            (orders.goals.get(site.goal as usize)?, total.squads[squad.index()]);
        Some(Brief {
            terrain: terrain.for_movement(movement).unwrap_or(terrain),
            layers,
            goal,
            radius: radius.max(Body::MIN_RADIUS),
            priority,
            arrival_distance,
            members,
            walkers,
            arrived,
        })
    }
}

/// One that is stuck is as much in the way as one that has stopped.
fn is_at_rest(status: AgentStatus, body: Body) -> bool {
    match status.state() {
        AgentState::Linking => false,
        AgentState::Moving => body.speed() == 0.0 || body.is_anchored(),
        _ => true,
    }
}

impl Census {
    pub(super) fn run(&mut self, agents: &mut Bodies, records: Records<'_>, clock: &Clock, simd: Simd) {
        let Records { squads, nav, obstructions, settings } = records;
        let has_new_site = |(_, squad): (_, &Squad)| squad.sites.iter().any(|site| site.bounds.is_none());
        if !(clock.strikes(PERIOD, PHASE) || clock.strikes(SOONER, PHASE) && squads.iter().any(has_new_site)) {
            return;
        }
        self.count(agents, squads);
        for (id, squad) in squads.iter_mut() {
            let members = self.total.squads[id.index()];
            squad.has_thinned |= members.count < std::mem::replace(&mut squad.members, members.count);
            squad.widen_for(members.largest, nav);
            // Sleepers do not notice by themselves that their bodies have changed.
            let (count, radii) = std::mem::replace(&mut squad.resting, (members.resting, members.resting_radii));
            squad.recalling |= members.resting <= count && members.resting_radii != radii;
        }

        if std::mem::replace(&mut obstructions.anchored_signature, self.total.anchored) != self.total.anchored {
            gather(agents, squads, |_, body, _| body.is_anchored(), &self.found);
            let anchored = self.found.iter_mut().flat_map(|found| found.drain(..));
            obstructions.set_anchored(nav.terrain(), anchored.filter(|body| body.layers.cause_congestion()));
        }

        let have_moved = std::mem::replace(&mut squads.resting_signature, self.total.signature) != self.total.signature;
        let is_busy = self.total.sites.iter().any(|visitors| visitors.walkers > 0);
        let is_open =
            |(_, squad): (_, &Squad)| squad.sites.iter().any(|site| site.has_changed || site.bounds.is_none());
        if !(have_moved || is_busy || obstructions.has_reports() || squads.iter().any(is_open)) {
            return;
        }
        let (total, first_sites, terrain) = (&self.total, &self.first_sites, nav.terrain());
        let counted = Counted { total, first_sites, terrain, arrival_distance: settings.arrival_distance };
        let bounds_of = |site: &ArrivalArea, brief: Brief| site.bounds.unwrap_or_default().union(brief.core(site));
        let mut wanted = obstructions.bounds(terrain);
        for (id, squad) in squads.iter() {
            for (number, site) in squad.sites.iter().enumerate() {
                let brief =
                    counted.brief(id, &squad.orders, (squad.radius, squad.movement, squad.layers), number, site);
                wanted = brief.map_or(wanted, |brief| wanted.union(bounds_of(site, brief).grown(4.0 * squad.radius)));
            }
        }
        if wanted.is_empty() {
            return;
        }
        let is_wanted = |at, body: Body, status| is_at_rest(status, body) && wanted.grown(body.radius()).contains(at);
        gather(agents, squads, is_wanted, &self.found);
        self.resting.rebuild(simd, self.found.iter_mut().flat_map(|found| found.drain(..)));
        obstructions.review(terrain, &self.resting);

        let (resting, mappers) = (&self.resting, &self.mappers);
        squads.par_for_each(Batch::exactly(1), &mut vec![(); squads.id_limit()], |id, squad, ()| {
            for (number, site) in squad.sites.iter_mut().enumerate() {
                if let Some(brief) =
                    counted.brief(id, &squad.orders, (squad.radius, squad.movement, squad.layers), number, site)
                {
                    let bounds = bounds_of(site, brief);
                    squad.recalling |= mappers.with(|mapper| review(site, bounds, brief, resting, mapper));
                }
            }
        });
    }

    fn count(&mut self, agents: &mut Bodies, squads: &Squads) {
        let mut sites = 0;
        self.first_sites.clear();
        for index in 0..squads.id_limit() {
            self.first_sites.push(sites);
            sites += squads.at(index).map_or(0, |squad| squad.sites.len());
        }
        let fit = |tally: &mut Tally| {
            tally.squads.resize(squads.id_limit(), Members::default());
            tally.sites.reserve(squads.id_limit().saturating_sub(tally.sites.len()));
            tally.sites.resize(sites, Visitors::default());
        };
        agents.par_chunks(CHUNKING, (), |chunk, (_, positions, bodies, statuses), ()| {
            self.tallies.with(|tally| {
                fit(tally);
                for row in chunk.enabled_rows() {
                    let index = statuses[row].squad_index();
                    if let Some(squad) = squads.at(index) {
                        tally.add(squad, self.first_sites[index], positions[row].0, bodies[row], statuses[row]);
                    }
                }
            });
        });
        self.total.clear();
        fit(&mut self.total);
        for tally in self.tallies.iter_mut() {
            self.total.merge(tally);
            tally.clear();
            fit(tally);
        }
    }
}

impl Tally {
    #[inline]
    fn add(&mut self, squad: &Squad, first_site: usize, position: Vec2, body: Body, status: AgentStatus) {
        let (members, rests) = (&mut self.squads[status.squad_index()], is_at_rest(status, body));
        members.count += 1;
        members.priority = members.priority.max(body.priority());
        if body.radius() > members.largest {
            members.largest = body.radius();
        }
        if body.is_anchored() {
            self.anchored = self.anchored.wrapping_add(RestingBody::new(position, body, squad.layers).signature());
        }
        if rests {
            members.resting += 1;
            members.resting_radii += u64::from(body.radius().to_bits());
            self.signature = self.signature.wrapping_add(RestingBody::new(position, body, squad.layers).signature());
        }
        for (site, visitors) in squad.sites.iter().zip(&mut self.sites[first_site..]) {
            if site.bounds.is_some_and(|bounds| bounds.contains(position)) {
                visitors.walkers += u32::from(matches!(status.state(), AgentState::Moving | AgentState::Stuck));
                if status.state() == AgentState::Arrived {
                    visitors.arrived = visitors.arrived.union(Bounds::around(position, body.radius()));
                }
            }
        }
    }

    fn merge(&mut self, other: &Self) {
        for (members, more) in self.squads.iter_mut().zip(&other.squads) {
            (members.count, members.largest) = (members.count + more.count, members.largest.max(more.largest));
            members.priority = members.priority.max(more.priority);
            members.resting += more.resting;
            members.resting_radii += more.resting_radii;
        }
        for (visitors, more) in self.sites.iter_mut().zip(&other.sites) {
            *visitors =
                Visitors { walkers: visitors.walkers + more.walkers, arrived: visitors.arrived.union(more.arrived) };
        }
        self.signature = self.signature.wrapping_add(other.signature);
        self.anchored = self.anchored.wrapping_add(other.anchored);
    }

    fn clear(&mut self) {
        self.squads.clear();
        self.sites.clear();
        (self.signature, self.anchored) = (0, 0);
    }
}

/// Lists the bodies that pass `test`.
fn gather(
    agents: &mut Bodies,
    squads: &Squads,
    test: impl Fn(Vec2, Body, AgentStatus) -> bool + Sync,
    found: &PerWorker<Vec<RestingBody>>,
) {
    agents.par_chunks(CHUNKING, (), |chunk, (_, positions, bodies, statuses), ()| {
        let rows = chunk.enabled_rows().filter(|&row| test(positions[row].0, bodies[row], statuses[row]));
        let passed = rows.filter_map(|row| {
            Some(RestingBody::new(positions[row].0, bodies[row], squads.at(statuses[row].squad_index())?.layers))
        });
        found.with(|found| {
            found.reserve(USUAL_BODIES.saturating_sub(found.len()));
            found.extend(passed.filter(|body| body.position.length() <= MAX_COORDINATE));
        });
    });
}

/// Surveys a site if that can tell anything new, and returns whether members should check for room to move up.
fn review(
    site: &mut ArrivalArea,
    bounds: Bounds,
    brief: Brief<'_>,
    resting: &RestingBodies,
    mapper: &mut Mapper,
) -> bool {
    let add = |(count, sum): (u32, u64), body: RestingBody| (count + 1, sum.wrapping_add(body.signature()));
    let (count, signature) = resting.avoided_by(brief.layers, bounds).fold((0, 0), add);
    let have_moved = std::mem::replace(&mut site.signature, signature) != signature;
    let is_growing = count > std::mem::replace(&mut site.resting, count);
    if have_moved || brief.walkers > 0 || site.bounds != Some(bounds) {
        mapper.survey(site, bounds, brief, resting);
    }
    // Newcomers find their own places, so waking the whole group can wait until they have stopped coming.
    let has_changed = site.has_changed || have_moved;
    site.has_changed = has_changed && is_growing;
    has_changed && !is_growing
}
