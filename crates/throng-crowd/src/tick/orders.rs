//! The job that tells agents of their own new orders and of lost targets, and has sleepers check on theirs.

use throng_ecs::{Entity, Query, With};
use throng_jobs::{PerWorker, Res, ResMut};
use throng_nav::Navigator;

use crate::agent::components::IsAgent;
use crate::base::clock::THINK_PERIOD;
use crate::base::vectors::CHUNKING;
use crate::orders::squads::Squads;
use crate::think::destinations::Destinations;
use crate::think::journey::Journey;
use crate::think::reports::Reports;
use crate::think::targets::Hunted;
use crate::{AgentState, AgentStatus, Clock, Event, EventKind, Orders, OwnOrders, Position, Target};

/// One that is switched off is as good as dead.
type Alive<'w> = Query<'w, &'static Position, IsAgent>;

fn is_lost(orders: &Orders, mut is_alive: impl FnMut(Entity) -> bool) -> bool {
    matches!(orders.target, Some(Target::Agent(target)) if !is_alive(target))
}

/// Whether one who sleeps has to see for itself that its target has moved, or that a place in range has come free.
fn needs_watching(orders: &Orders) -> bool {
    orders.is_for_ring() && !matches!(orders.target, Some(Target::Velocity(_)))
}

type Agents<'w> = Query<
    'w,
    (Entity, &'static mut AgentStatus, Option<&'static mut OwnOrders>, Option<&'static mut Journey>),
    IsAgent,
>;

pub(super) fn run(
    (mut agents, with_own): (Agents<'_>, Query<(), (IsAgent, With<OwnOrders>)>),
    (alive, mut nav, mut squads, mut destinations): (
        Alive<'_>,
        ResMut<Navigator>,
        ResMut<Squads>,
        ResMut<Destinations>,
    ),
    (reports, hunted, clock): (Res<Reports>, Res<PerWorker<Hunted>>, Res<Clock>),
) {
    let mut bereft = Vec::new();
    for (id, squad) in squads.iter_mut().filter(|(_, squad)| is_lost(&squad.orders, alive.membership())) {
        let orders = Orders { target: None, waypoints: Vec::new(), ..squad.orders.clone() };
        destinations.command(id.index(), squad, orders, &mut nav);
        bereft.push(id.index());
    }
    let (terrain, squads) = (nav.terrain(), &*squads);
    let concerns_squads = !bereft.is_empty() || squads.iter().any(|(_, squad)| needs_watching(&squad.course));
    if with_own.is_empty() && !concerns_squads {
        return;
    }
    agents.par_chunks(CHUNKING, (), |chunk, (entities, statuses, mut all_own, mut journeys), ()| {
        if all_own.is_none() && !concerns_squads {
            return;
        }
        let mut is_alive = alive.membership();
        hunted.with(|hunted| {
            for row in chunk.enabled_rows() {
                let (status, mut own) = (&mut statuses[row], all_own.as_mut().map(|own| &mut own[row]));
                let mut has_lost = own.as_ref().is_none_or(|own| own.orders.is_none())
                    && bereft.binary_search(&status.squad_index()).is_ok();
                if let Some(own) = &mut own {
                    if own.orders.as_ref().is_some_and(|orders| is_lost(orders, &mut is_alive)) {
                        own.set(None);
                        has_lost = true;
                    }
                    if !std::mem::replace(&mut own.is_told, true) {
                        own.is_refused = own.orders.as_ref().is_some_and(|orders| orders.validate(terrain).is_err());
                        status.alert();
                        if let Some(journeys) = &mut journeys {
                            journeys[row].leave_link_queue();
                            journeys[row].renew_delay(clock.seconds());
                        }
                    }
                    own.orders.iter().for_each(|orders| hunted.note_orders(orders));
                }
                if has_lost {
                    let event = Event::new(EventKind::TargetLost, entities[row], squads.id_at(status.squad_index()));
                    reports.0.with(|outbox| outbox.events.push(event));
                }
                if !status.has(AgentStatus::AWAKE) && clock.strikes(THINK_PERIOD.into(), entities[row].index().into()) {
                    let orders = own
                        .and_then(|own| own.orders.as_ref())
                        .or(squads.at(status.squad_index()).map(|squad| &squad.course));
                    if orders.is_some_and(needs_watching) && status.state() != AgentState::Linking {
                        status.set(AgentStatus::AWAKE | AgentStatus::DUE, true);
                    }
                }
            }
        });
    });
}
