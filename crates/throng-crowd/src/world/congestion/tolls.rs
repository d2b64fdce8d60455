//! What links cost beyond their own price: the time of the ride at the rider's own speed, and that of the wait.

use glam::Vec2;
use throng_nav::{Link, Terrain, Toll};

use super::kind::CongestionKind;
use crate::world::resting::RestingBody;
use crate::world::traffic::Traffic;

/// The toll of a link that cannot be used just now, in cells. It is still taken where there is no other way.
const BARRED: f32 = 4096.0;

/// `firm` are the bodies that will not make way, sorted by x. `strength` is the setting for congestion.
pub(super) fn list(
    kind: CongestionKind,
    terrain: &Terrain,
    (traffic, firm): (&Traffic, &[RestingBody]),
    strength: f32,
    tolls: &mut Vec<Toll>,
) {
    let (speed, radius) = (kind.speed(), kind.radius(terrain));
    let reach = firm.iter().map(|body| body.radius + radius).fold(0.0, f32::max);
    let is_covered = |end: [Vec2; 2]| {
        let covers = |body: &RestingBody| end.iter().all(|&point| point.distance(body.position) < body.radius + radius);
        let rest = firm[firm.partition_point(|body| body.position.x < end[0].x - reach)..].iter();
        rest.take_while(|body| body.position.x <= end[0].x + reach)
            .any(|body| kind.layers().avoids(body.layers.layer()) && covers(body))
    };
    tolls.clear();
    for (id, link) in terrain.links().filter(|(_, link)| link.is_open) {
        let ride = if link.cost.is_none() { link.seconds * (speed - Link::WALKING_SPEED) } else { 0.0 };
        let is_barred = is_covered(link.from) || is_covered(link.to);
        // The ends take turns, so each waits for as many of the other's as there are of its own.
        let lengths = [false, true].map(|is_reversed| traffic.queue_length((id, is_reversed)));
        for is_reversed in [false, true].into_iter().take(if link.one_way { 1 } else { 2 }) {
            let own = lengths[usize::from(is_reversed)];
            let ahead = (own + own.min(lengths[usize::from(!is_reversed)])).saturating_sub(1);
            let wait = link.throughput().filter(|_| kind.heeds_jams()).map_or(0.0, |rate| ahead as f32 / rate);
            let bar = if is_barred || traffic.full.contains_key(&(id, is_reversed)) {
                BARRED * terrain.cell_size()
            } else {
                0.0
            };
            let metres = ride + wait * speed * strength.min(1.0) + bar;
            tolls.extend((metres != 0.0).then_some(Toll { link: id, is_reversed, metres }));
        }
    }
}
