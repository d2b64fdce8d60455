//! The job that keeps destinations up to date with who goes there, and moves the leaders of formations.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use throng_ecs::{Entity, IncludeDisabled, Query};
use throng_jobs::{Local, Res, ResMut};
use throng_nav::Navigator;
use throng_simd::Simd;

use super::census::Census;
use super::formations::{Formations, Marchers};
use super::records::Records;
use super::tally::Counted;
use crate::agent::components::IsAgent;
use crate::base::clock::THINK_PERIOD;
use crate::orders::party::Parties;
use crate::orders::squads::Squads;
use crate::think::destination::{Destination, Recall};
use crate::think::destinations::Destinations;
use crate::think::field_guide::FieldGuide;
use crate::world::congestion::Congestion;
use crate::world::index::Bodies;
use crate::world::respawn::Respawns;
use crate::world::sources::Sources;
use crate::{AgentStatus, Clock, CrowdSettings, OwnOrders, SquadId};

/// Beats from one turn of a destination to be [tended](Destination::tend) to the next.
const TENDING: u64 = 4;

type Statuses<'w> = Query<'w, (Entity, &'static AgentStatus), IncludeDisabled>;

pub(super) fn run(
    (mut bodies, mut travellers, own): (Bodies, Counted, Query<&'static OwnOrders>),
    (mut squads, mut destinations, mut nav): (ResMut<Squads>, ResMut<Destinations>, ResMut<Navigator>),
    (mut congestion, settings, clock, simd): (ResMut<Congestion>, Res<CrowdSettings>, Res<Clock>, Res<Simd>),
    (statuses, present): (Statuses, Query<(), IsAgent>),
    (respawns, sources, parties): (Res<Respawns>, Res<Sources>, Res<Parties>),
    (mut census, mut formations): (Local<Census>, Local<Formations>),
) {
    let (squads, destinations, nav) = (&mut *squads, &mut *destinations, &mut *nav);
    destinations.forget_lost_fields(nav);
    for (place, destination) in (0..).zip(&mut destinations.all) {
        destination.tend(clock.strikes(TENDING, place), nav);
        if clock.strikes(THINK_PERIOD.into(), place) && has_opened(destination, nav) {
            destination.areas.clear();
            destination.recall = Recall::SetOff;
        }
    }
    let absent = OnceCell::new();
    let has_absent = |squad: SquadId| {
        let list = || {
            let waiting = respawns.queue.iter().chain(parties.all.iter().flat_map(|party| &party.returning));
            let to_come = waiting.map(|one| one.squad).chain(sources.all.iter().map(|source| source.squad));
            let switched_off =
                statuses.iter().filter(|&(agent, _)| !present.contains(agent)).map(|(_, status)| status.squad_index());
            BTreeSet::from_iter(to_come.map(SquadId::index).chain(switched_off))
        };
        absent.get_or_init(list).contains(&squad.index())
    };
    let records = Records {
        squads,
        destinations,
        nav,
        congestion: &mut congestion,
        settings: &settings,
        has_absent: &has_absent,
    };
    census.run((&mut travellers, &mut bodies), records, &clock, *simd);
    formations.run(Marchers { bodies, own }, (squads, destinations, nav), &clock);
}

/// Whether those who settled for the nearest place could now reach the goal itself.
fn has_opened(destination: &Destination, nav: &Navigator) -> bool {
    let terrain = destination.who.ground(nav.terrain());
    destination.areas.iter().any(|area| {
        area.substitute.is_some_and(|place| match FieldGuide::of(destination, nav) {
            Some(field) => field.read(place).0.way().is_some_and(|way| !way.fallback),
            // An area has changed when an edit has touched it, and then its users find their paths anew.
            None => {
                area.has_changed
                    && destination
                        .orders
                        .goals
                        .get(area.goal as usize)
                        .is_some_and(|goal| terrain.is_free(goal.center(terrain.layout())))
            }
        })
    })
}
