//! The job that keeps track of those who are chased or fled, and moves the goals of fields after them.

use throng_jobs::{Local, PerWorker, Res, ResMut};
use throng_nav::Navigator;
use throng_simd::Simd;

use crate::Clock;
use crate::base::clock::THINK_PERIOD;
use crate::orders::squads::Squads;
use crate::think::destinations::Destinations;
use crate::think::targets::{Hunted, Targets};
use crate::world::index::Bodies;

pub(super) fn run(
    (agents, mut targets, mut hunted): (Bodies<'_>, ResMut<Targets>, ResMut<PerWorker<Hunted>>),
    (mut nav, mut destinations, squads): (ResMut<Navigator>, ResMut<Destinations>, Res<Squads>),
    (clock, simd, mut all): (Res<Clock>, Res<Simd>, Local<Hunted>),
) {
    all.0.clear();
    for Hunted(found) in hunted.iter_mut() {
        found.drain(..).enumerate().filter(|&(_, is_hunted)| is_hunted).for_each(|(index, _)| all.note(index));
    }
    destinations.all.iter().for_each(|destination| all.note_orders(&destination.orders));
    if !all.0.is_empty() {
        targets.0.fill(&agents, &squads, *simd, |found| all.0.get(found.squad.index()) == Some(&true));
    }
    for (place, destination) in (0..).zip(&mut destinations.all) {
        let is_due = destination.field.is_none() || clock.strikes(THINK_PERIOD.into(), place);
        if destination.routing.is_some() && destination.orders.target.is_some() && is_due {
            let goals = targets.goals(destination, nav.terrain(), |agent| Some(agents.get(agent)?.1.0));
            let mut moves = |field| nav.goals(field) == Some(&goals) || nav.set_goals(field, &goals).is_ok();
            if destination.field.is_none() || !destination.fields().all(&mut moves) {
                destination.replace_field(goals, &mut nav);
            }
        }
    }
}
