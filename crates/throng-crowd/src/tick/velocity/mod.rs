//! The job that sets each agent's velocity: thoughts and plans for those who are due, then steps for those who need one.

mod askers;
mod courses;
mod due;
mod gpu;
mod lists;
mod pace;
mod plans;
mod rows;
mod steps;
mod strides;
mod thoughts;

use std::marker::PhantomData;

use throng_device::Device;
use throng_ecs::Query;
use throng_jobs::{Local, PerWorker, Res, ResMut};
use throng_nav::Navigator;
use throng_simd::{Prefetcher, Simd};

use self::due::{Due, FindDue, Turns};
use self::gpu::GpuLists;
use self::plans::{Desires, Plans};
use self::rows::{Rows, Terms};
use self::steps::Steps;
use self::thoughts::Thoughts;
use super::ground::GpuGround;
use crate::agent::components::IsAgent;
use crate::base::tuning::LEASH;
use crate::base::vectors::CACHED_ROWS;
use crate::motion::neighbours::Neighbours;
use crate::motion::plan::stored::ObstacleLists;
use crate::motion::steering::Pass;
use crate::motion::step::Walk;
use crate::motion::swarm::Swarm;
use crate::orders::party::Parties;
use crate::orders::squads::Squads;
use crate::think::destinations::Destinations;
use crate::think::reports::Reports;
use crate::think::targets::Targets;
use crate::think::thinker::Thinker;
use crate::think::walker::Surroundings;
use crate::world::congestion::Congestion;
use crate::world::traffic::{Traffic, has_queue};
use crate::{Body, Clock, CrowdSettings, Layers, LevelOfDetail, Position, Steering};

type Bodies<'w> = Query<'w, (&'static Position, &'static Body), IsAgent>;

#[derive(Default)]
pub(super) struct Scratch {
    list: Vec<u16>,
    desires: Desires,
    obstacles: ObstacleLists,
}

pub(super) fn run(
    mut agents: Query<Terms, IsAgent>,
    (nav, squads, neighbours, reports): (Res<Navigator>, Res<Squads>, Res<Neighbours>, Res<Reports>),
    (settings, detail, clock, simd): (Res<CrowdSettings>, Res<Option<LevelOfDetail>>, Res<Clock>, Res<Simd>),
    (bodies, targets, destinations): (Bodies, Res<Targets>, Res<Destinations>),
    (congestion, traffic, parties, scratch): (Res<Congestion>, Res<Traffic>, Res<Parties>, Local<PerWorker<Scratch>>),
    (device, mut ground, mut lists): (Res<Device>, ResMut<GpuGround>, Local<Option<GpuLists>>),
) {
    let (nav, settings, neighbours, clock) = (&*nav, &*settings, &*neighbours, &*clock);
    let around = Surroundings {
        nav,
        terrain: nav.terrain(),
        squads: &squads,
        everybody: neighbours,
        neighbours: neighbours.avoided_by(Layers::default()),
        layers: Layers::default(),
        has_links: nav.terrain().links().len() > 0,
        settings,
        destinations: &destinations,
        targets: &targets.0,
        congestion: &congestion,
        traffic: &traffic,
        has_queues: nav.terrain().links().any(|(_, link)| has_queue(link)),
        longest_line: traffic.longest_line(nav.terrain()),
        parties: &parties,
        seconds: clock.seconds(),
        body_of: &|agent| {
            bodies
                .get(agent)
                .map(|(at, body)| (traffic.whereabouts(agent, at.0), body.radius()))
                .filter(|body| body.0.length() < 1e9)
        },
        beat: clock.beat,
        seed: clock.seed(),
    };
    let detail = detail.as_ref().map(|detail| detail.on_each_sheet(nav.terrain()));
    let (leash, walks) = (LEASH * nav.terrain().cell_size(), settings.steering == Steering::Walk);
    let turns = Turns { clock, detail: detail.as_deref(), leash, walks };
    lists.take_if(|lists| Some(lists.gpu()) != device.gpu());
    if let Some((gpu, others)) = device.gpu().zip(neighbours.gpu.as_ref()) {
        let kept = (lists.get_or_insert_with(|| GpuLists::new(gpu)), ground.follow(gpu, nav.terrain()));
        return gpu::run(gpu, kept, &mut agents, (&around, &reports), (turns, others));
    }
    let (all, scratch) = (agents.flat_len(), &*scratch);
    agents.par_chunks(rows::chunking(all), (), |chunk, ((read, write, layers), own, journeys), ()| {
        let ((positions, headings, bodies, kinds), (velocities, statuses, clearances)) = (read, write);
        let (intents, gaits, notes, marks, progress) = layers;
        let rows = &mut Rows {
            entities: chunk.entity_words(),
            positions,
            headings,
            bodies,
            kinds,
            velocities,
            statuses,
            clearances,
            intents,
            gaits,
            notes,
            marks,
            progress,
        };
        let (due, is_cold) = (&mut Due::default(), all > CACHED_ROWS);
        simd.run(FindDue { chunk, rows, turns, due });
        if !due.is_active {
            return;
        }
        // Memory is otherwise idle while steering works, and steering while the next chunk comes in.
        let mut ahead = Prefetcher::default();
        if is_cold {
            neighbours.list_first_reached(chunk.range().end..chunk.range().end + chunk.len(), all, &mut ahead);
            rows.list_next_chunk(&mut ahead);
        }
        let pass = Pass { settings, clock, others: neighbours, kinds: neighbours.kinds, ahead: &ahead };
        reports.0.with(|outbox| {
            scratch.with(|Scratch { list, desires, obstacles }| {
                list.reserve(rows::MOST_ROWS - list.len());
                let (thinker, entities) = (Thinker::new(around, outbox), chunk.entities());
                simd.run(Thoughts { rows, entities, own, journeys, due, thinker, is_cold, pass, list, desires });
                if !desires.is_empty() {
                    simd.run(Plans { rows, desires, terrain: nav.terrain(), pass, lists: obstacles });
                }
                outbox.neighbour_checks += match settings.steering {
                    Steering::Walk => simd.run(Steps::<Walk> { chunk, rows, pass, due, list, model: PhantomData }),
                    Steering::Swarm => simd.run(Steps::<Swarm> { chunk, rows, pass, due, list, model: PhantomData }),
                };
            });
        });
    });
}
