//! The job that tells agents of their own new orders, notices lost targets, and keeps track of those who are hunted.

use throng_ecs::{Chunking, Entity, Query};
use throng_jobs::{Local, PerWorker, Res, ResMut};
use throng_nav::Navigator;
use throng_simd::Simd;

use crate::agent::components::IsAgent;
use crate::base::vectors::CHUNKING;
use crate::orders::squads::Squads;
use crate::think::moving::Quarry;
use crate::think::reports::Reports;
use crate::think::route::Route;
use crate::world::index::Bodies;
use crate::{AgentIndex, AgentStatus, Clock, Event, EventKind, Orders, OwnOrders, Position, Target};

/// The members of the squads that somebody chases or flees.
#[derive(Debug, Default)]
pub(crate) struct Targets(pub(crate) AgentIndex);

/// Whether each squad is chased or fled, by index.
#[derive(Default)]
pub(super) struct Hunted(Vec<bool>);

impl Hunted {
    fn note(&mut self, index: usize) {
        self.0.resize(self.0.len().max(index + 1), false);
        self.0[index] = true;
    }

    fn note_orders(&mut self, orders: &Orders) {
        if let Some(Target::Chase(squad) | Target::Flee(squad)) = orders.target {
            self.note(squad.index());
        }
    }
}

/// One that is switched off is as good as dead.
type Alive<'w> = Query<'w, &'static Position, IsAgent>;

fn is_lost(orders: &Orders, mut is_alive: impl FnMut(Entity) -> bool) -> bool {
    matches!(orders.target, Some(Target::Agent(target)) if !is_alive(target))
}

pub(super) fn tell(
    mut agents: Query<(Entity, &'static mut AgentStatus, Option<&'static mut OwnOrders>), IsAgent>,
    (alive, mut nav, mut squads): (Alive<'_>, ResMut<Navigator>, ResMut<Squads>),
    (reports, hunted): (Res<Reports>, Res<PerWorker<Hunted>>),
) {
    let mut bereft = Vec::new();
    for (id, squad) in squads.iter_mut() {
        hunted.with(|hunted| hunted.note_orders(&squad.orders));
        if is_lost(squad.given(), alive.membership()) {
            let orders = Orders { target: None, waypoints: Vec::new(), ..squad.given().clone() };
            bereft.extend(squad.command(orders, squad.radius, &mut nav).ok().map(|()| id));
        }
    }
    let (terrain, squads) = (nav.terrain(), &*squads);
    let report_loss = |agent: Entity, status: AgentStatus| {
        let squad = squads.id_at(status.squad_index());
        let event = Event::new(EventKind::TargetLost, agent, squad);
        reports.0.with(|outbox| outbox.events.push(event));
    };
    if !bereft.is_empty() {
        let follows_squad = |own: &Option<&OwnOrders>| own.is_none_or(|own| own.orders.is_none());
        let members = agents.iter().filter(|(_, status, _)| bereft.contains(&squads.id_at(status.squad_index())));
        members.filter(|(_, _, own)| follows_squad(own)).for_each(|(agent, &status, _)| report_loss(agent, status));
    }
    if !agents.chunks(Chunking::rows(Chunking::MAX_ROWS)).any(|(_, (_, _, own))| own.is_some()) {
        return;
    }
    agents.par_chunks(CHUNKING, (), |chunk, (entities, statuses, all_own), ()| {
        let Some(all_own) = all_own else { return };
        let mut is_alive = alive.membership();
        hunted.with(|hunted| {
            for row in chunk.enabled_rows() {
                let (own, status) = (&mut all_own[row], &mut statuses[row]);
                if own.orders.as_ref().is_some_and(|orders| is_lost(orders, &mut is_alive)) {
                    own.set(None);
                    report_loss(entities[row], *status);
                }
                if !std::mem::replace(&mut own.is_told, true) {
                    own.is_refused = own.orders.as_ref().is_some_and(|orders| orders.validate(terrain).is_err());
                    own.trip = Route::default();
                    status.alert();
                }
                own.orders.iter().for_each(|orders| hunted.note_orders(orders));
            }
        });
    });
}

pub(super) fn track(
    (agents, mut quarries, mut hunted): (Bodies<'_>, ResMut<Targets>, ResMut<PerWorker<Hunted>>),
    (mut nav, mut squads, clock, simd): (ResMut<Navigator>, ResMut<Squads>, Res<Clock>, Res<Simd>),
    mut all: Local<Hunted>,
) {
    all.0.clear();
    for Hunted(found) in hunted.iter_mut() {
        found.drain(..).enumerate().filter(|&(_, is_hunted)| is_hunted).for_each(|(index, _)| all.note(index));
    }
    for key in squads.lures.0.keys() {
        if let Quarry::Squad(squad) | Quarry::Threat(squad, _) = key.quarry {
            all.note(squad.index());
        }
    }
    if !all.0.is_empty() {
        quarries.0.fill(&agents, &squads, *simd, |found| all.0.get(found.squad.index()) == Some(&true));
    }
    squads.lures.renew(&mut nav, &clock, &quarries.0, |agent| Some(agents.get(agent)?.1.0));
}
