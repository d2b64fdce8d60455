//! The job that keeps track of those who are chased or fled and of the places that are visited, and moves the goals of fields after them.

use throng_jobs::{Local, PerWorker, Res, ResMut};
use throng_nav::Navigator;
use throng_simd::Simd;

use crate::base::clock::{BEATS_A_SECOND, THINK_PERIOD};
use crate::orders::squads::Squads;
use crate::think::destinations::Destinations;
use crate::think::targets::{Hunted, Targets};
use crate::world::index::Bodies;
use crate::world::places::Places;
use crate::world::traffic::Traffic;
use crate::{Clock, Found};

pub(super) fn run(
    (agents, mut targets, mut hunted): (Bodies<'_>, ResMut<Targets>, ResMut<PerWorker<Hunted>>),
    (mut nav, mut destinations, squads): (ResMut<Navigator>, ResMut<Destinations>, Res<Squads>),
    (places, traffic): (Res<Places>, Res<Traffic>),
    (clock, simd, mut all): (Res<Clock>, Res<Simd>, Local<Hunted>),
) {
    all.clear();
    hunted.iter_mut().for_each(|found| all.take_from(found));
    destinations.all.iter().for_each(|destination| all.note_orders(&destination.orders));
    if !all.is_empty() {
        let ahead = |found: Found| Found { position: traffic.whereabouts(found.agent, found.position), ..found };
        targets.0.fill(&agents, &squads, *simd, |found| all.includes(&found).then(|| ahead(found)));
    }
    for (place, destination) in (0..).zip(&mut destinations.all) {
        if !destination.orders.visits.is_empty()
            && (places.have_changed || clock.strikes(2 * BEATS_A_SECOND, 7 * place))
        {
            destination.follow_places(&places, &mut nav);
        }
        let is_due = destination.field.is_none() || clock.strikes(THINK_PERIOD.into(), place);
        if destination.routing.is_some() && destination.orders.target.is_some() && is_due {
            let goals = targets
                .goals(destination, nav.terrain(), |agent| Some(traffic.whereabouts(agent, agents.get(agent)?.1.0)));
            let mut moves = |field| nav.goals(field) == Some(&goals) || nav.set_goals(field, &goals).is_ok();
            if destination.field.is_none() || !destination.fields().all(&mut moves) {
                destination.replace_field(goals, &mut nav);
            }
        }
    }
}
