//! The job that turns what walkers met into costs for fields and paths, and into turns at bottlenecks.

use throng_jobs::{Local, PerWorker, Res, ResMut};
use throng_nav::{Navigator, Terrain};

use super::events::USUAL_REPORTS;
use crate::base::clock::{BEATS_A_SECOND, THINK_PERIOD, THOUGHTS_A_SECOND};
use crate::base::random;
use crate::think::destinations::Destinations;
use crate::think::reports::Reports;
use crate::world::bottleneck::{Bottleneck, Standoff};
use crate::world::congestion::jams::JamReport;
use crate::world::congestion::kind::CongestionKind;
use crate::world::congestion::{Congestion, Publisher, lines};
use crate::world::places::Places;
use crate::world::traffic::Traffic;
use crate::{Clock, CrowdSettings, Layers};

/// Of the standoffs of one step, this many are examined. Those who are left report again.
const STANDOFFS_A_STEP: usize = 4;

#[derive(Default)]
pub(super) struct Scratch {
    jams: Vec<JamReport>,
    standoffs: Vec<Standoff>,
    kinds: PerWorker<Vec<CongestionKind>>,
    publisher: Publisher,
}

pub(super) fn run(
    (mut reports, mut congestion, mut traffic, mut nav): (
        ResMut<Reports>,
        ResMut<Congestion>,
        ResMut<Traffic>,
        ResMut<Navigator>,
    ),
    (places, destinations, clock, settings): (Res<Places>, Res<Destinations>, Res<Clock>, Res<CrowdSettings>),
    scratch: Local<Scratch>,
) {
    let (Scratch { jams, standoffs, kinds, publisher }, ruler) =
        (scratch.into_inner(), congestion.ruler(nav.terrain()));
    for layer in 0..Layers::COUNT {
        jams.clear();
        for reported in reports.0.iter_mut().map(|outbox| &mut outbox.jams[usize::from(layer)]) {
            jams.reserve(reported.capacity());
            jams.append(reported);
            reported.reserve(if layer == 0 { USUAL_REPORTS } else { 0 });
        }
        if !jams.is_empty() {
            congestion.jams.entry(layer).or_default().add(jams);
        }
    }
    for outbox in reports.0.iter_mut() {
        for (place, way, layers) in outbox.obstructions.drain(..) {
            congestion.obstructions.entry(layers.mask()).or_default().report(ruler, place, way);
        }
        for (number, side, is_inside) in outbox.approaches.drain(..) {
            traffic
                .bottlenecks
                .get_mut(number)
                .into_iter()
                .for_each(|bottleneck| bottleneck.seen[side][usize::from(is_inside)] = true);
        }
        standoffs.reserve(USUAL_REPORTS);
        standoffs.append(&mut outbox.standoffs);
        outbox.standoffs.reserve(USUAL_REPORTS);
    }
    give_turns(&mut traffic.bottlenecks, standoffs, nav.terrain(), &clock);

    let ends_second = clock.strikes(BEATS_A_SECOND, 0);
    if ends_second {
        congestion.jams.values_mut().for_each(|jams| jams.end_second(THOUGHTS_A_SECOND));
    }
    destinations.list_congestion(nav.terrain(), kinds, &mut publisher.kinds);
    if ends_second
        || congestion.is_outdated
        || !publisher.kinds.iter().eq(congestion.published.iter().map(|(kind, _)| kind))
    {
        lines::list(&places, &traffic, nav.terrain(), &mut publisher.lines);
        congestion.publish(&mut nav, &traffic, settings.congestion, publisher);
    }
}

fn give_turns(bottlenecks: &mut Vec<Bottleneck>, standoffs: &mut Vec<Standoff>, terrain: &Terrain, clock: &Clock) {
    // Within two regular thoughts, everybody near has reported.
    if clock.strikes(2 * u64::from(THINK_PERIOD), 0) {
        bottlenecks.retain_mut(|bottleneck| bottleneck.review(clock.beat));
    }
    standoffs.sort_unstable_by_key(|standoff| (random::mix(standoff.agent.to_bits() ^ clock.seed()), standoff.agent));
    for standoff in standoffs.drain(..).take(STANDOFFS_A_STEP) {
        let (ground, layers) = (standoff.kind.ground(terrain), standoff.kind.layers());
        let known = || bottlenecks.iter().filter(|known| known.layer == layers.layer());
        if !known().any(|known| known.cells.contains_key(&ground.cell_at(standoff.position)))
            && let Some(new) = Bottleneck::find(standoff, layers.layer(), ground, clock.beat)
            && !known().any(|known| new.cells.keys().any(|cell| known.cells.contains_key(cell)))
        {
            bottlenecks.push(new);
        }
    }
}
