//! The job that sets each agent's velocity: looks and plans for those who are due, then steps for those who need one.

mod looks;
mod pace;
mod rows;
mod steps;
mod strides;

use std::marker::PhantomData;

use throng_ecs::Query;
use throng_jobs::{Local, PerWorker, Res};
use throng_nav::Navigator;
use throng_simd::Simd;

use self::looks::{LEASH_CELLS, Looks};
use self::rows::Rows;
use self::steps::{Pass, Steps};
use super::orders::Quarries;
use crate::agent::{Clearance, Gait, Intent, IsAgent, Mark, Notes};
use crate::congestion::Congestion;
use crate::neighbours::Neighbours;
use crate::reports::Reports;
use crate::rows::CHUNKING;
use crate::squad::Squads;
use crate::swarm::Swarm;
use crate::walk::look::Lookout;
use crate::walk::step::Walk;
use crate::walk::walker::Surroundings;
use crate::{
    AgentStatus, Body, Clock, CrowdSettings, Heading, Layers, LevelOfDetail, OwnOrders, Position, Steering, Velocity,
};

type Terms = (
    (&'static Position, &'static Heading, &'static Body),
    (&'static mut Velocity, &'static mut AgentStatus, &'static mut Clearance),
    (&'static mut Intent, &'static mut Gait, &'static mut Notes, &'static mut Mark),
    Option<&'static mut OwnOrders>,
);

type Targets<'w> = Query<'w, (&'static Position, &'static Body), IsAgent>;

#[derive(Default)]
pub(super) struct Scratch(looks::Scratch);

pub(super) fn run(
    mut agents: Query<Terms, IsAgent>,
    (nav, squads, neighbours, reports): (Res<Navigator>, Res<Squads>, Res<Neighbours>, Res<Reports>),
    (settings, detail, clock, simd): (Res<CrowdSettings>, Res<Option<LevelOfDetail>>, Res<Clock>, Res<Simd>),
    (targets, quarries, congestion): (Targets, Res<Quarries>, Res<Congestion>),
    scratch: Local<PerWorker<Scratch>>,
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
        quarries: &quarries.0,
        obstructions: &congestion.obstructions,
        body_of: &|agent| {
            targets.get(agent).map(|(at, body)| (at.0, body.radius())).filter(|body| body.0.length() < 1e9)
        },
        beat: clock.beat,
        seed: clock.seed(),
    };
    let pass = Pass { settings, detail: detail.as_ref(), clock, neighbours };
    let (leash, scratch) = (LEASH_CELLS * nav.terrain().cell_size(), &*scratch);
    agents.par_chunks(CHUNKING, (), |chunk, (read, write, layers, own), ()| {
        let ((positions, headings, bodies), (velocities, statuses, clearances)) = (read, write);
        let (intents, gaits, notes, marks) = layers;
        let rows = &mut Rows {
            chunk,
            positions,
            headings,
            bodies,
            velocities,
            statuses,
            clearances,
            intents,
            gaits,
            notes,
            marks,
        };
        reports.0.with(|outbox| {
            let is_stirred = scratch.with(|Scratch(scratch)| {
                let lookout = Lookout::new(around, outbox);
                simd.run(Looks {
                    rows,
                    own,
                    clock,
                    leash,
                    walks: settings.steering == Steering::Walk,
                    lookout,
                    scratch,
                })
            });
            if is_stirred {
                outbox.neighbour_checks += match settings.steering {
                    Steering::Walk => simd.run(Steps::<Walk> { rows, pass, model: PhantomData }),
                    Steering::Swarm => simd.run(Steps::<Swarm> { rows, pass, model: PhantomData }),
                };
            }
        });
    });
}
