//! The part of the squads job that, twice a second, counts who goes where.
//!
//! Destinations keep no running tallies. All that they know of their users comes from this pass over the world, so
//! despawning an agent or writing its body has the same effect whichever way it is done.

use throng_simd::Simd;

use super::records::Records;
use super::survey::Survey;
use super::tally::{Counted, Tallies};
use crate::think::destination::DestinationKey;
use crate::world::index::Bodies;
use crate::{AgentState, Clock};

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
    survey: Survey,
}

impl Census {
    pub(super) fn run(
        &mut self,
        (agents, bodies): (&mut Counted, &mut Bodies),
        mut records: Records<'_>,
        clock: &Clock,
        simd: Simd,
    ) {
        let areas = || records.destinations.all.iter().flat_map(|each| each.areas.iter());
        let has_new_area = || areas().any(|area| area.bounds.is_none() && !area.is_due);
        let is_census = clock.strikes(PERIOD, PHASE) || clock.strikes(SOONER, PHASE) && has_new_area();
        if !(is_census || areas().any(|area| area.is_due)) {
            return;
        }
        self.tallies.count(agents, records.squads, records.destinations, records.nav.terrain());
        if !is_census {
            return self.survey.go_on(bodies, &self.tallies, &mut records, simd);
        }
        self.refit(&mut records);
        if std::mem::replace(&mut records.congestion.firm_signature, self.tallies.total.firm) != self.tallies.total.firm
        {
            let firm =
                self.survey.gather(bodies, |_, body, status| body.is_firm() && status.state() != AgentState::Linking);
            records.congestion.set_firm(firm);
        }
        self.survey.begin(bodies, &self.tallies, &mut records, simd);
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
}
