//! Between live and stored traffic and congestion.

use throng_ecs::Entity;
use throng_spatial::Bounds;

use super::people::{live_entries, stored_entries};
use super::{v3, v4};
use crate::base::error::MAX_COORDINATE;
use crate::world::bottleneck::{Bottleneck, Mouth};
use crate::world::congestion::Congestion;
use crate::world::congestion::jams::{Foremost, Jam, JamReport, Jams};
use crate::world::congestion::kind::CongestionKind;
use crate::world::congestion::obstructions::{Obstruction, Obstructions};
use crate::world::queue::Queue;
use crate::world::resting::RestingBody;
use crate::world::traffic::{Gate, LinkQueue, Ride, Traffic, queue_of};
use crate::{Body, CrowdError, Layers};

fn stored_ride(agent: u64, Ride { crossing, radius, entered_at, due_at, is_taken_over }: Ride) -> v3::Ride {
    v3::Ride { agent, crossing, radius, entered_at, due_at, is_taken_over }
}

const BAD_RIDE: CrowdError = CrowdError::BadSnapshot("a passage through a link is not valid");

fn live_ride(
    &v3::Ride { crossing, radius, entered_at, due_at, is_taken_over, .. }: &v3::Ride,
) -> Result<Ride, CrowdError> {
    let is_sound = crossing.entry.is_finite()
        && crossing.exit.is_finite()
        && (0.0..=due_at).contains(&entered_at)
        && Body::new(radius, 0.0).is_ok();
    is_sound.then_some(Ride { crossing, radius, entered_at, due_at, is_taken_over }).ok_or(BAD_RIDE)
}

impl From<Traffic> for v4::Traffic {
    fn from(Traffic { rides, gates, queues, full, waiting, bottlenecks }: Traffic) -> Self {
        let bottleneck = |Bottleneck { layer, cells, bounds, mouths, owner, is_draining, since, used_at, seen }| {
            let (cells, bounds, mouths) = (
                cells.into_iter().collect(),
                [bounds.min, bounds.max],
                mouths.map(|mouth| (mouth.place, mouth.inward)),
            );
            v4::Bottleneck {
                layer,
                cells,
                bounds,
                mouths,
                is_second_sides: owner == 1,
                is_draining,
                since,
                used_at,
                seen,
            }
        };
        Self {
            rides: rides.into_iter().map(|(agent, ride)| stored_ride(agent.to_bits(), ride)).collect(),
            gates: gates.into_iter().map(|(link, gate)| (link, gate.opens_at, gate.was_reversed)).collect(),
            queues,
            full: full.into_values().map(|(ride, kind)| (stored_ride(0, ride), kind.into())).collect(),
            waiting: waiting
                .into_iter()
                .map(|(key, all)| (key, [all.queue.coming, all.queue.waiting, all.called].map(stored_entries)))
                .collect(),
            bottlenecks: bottlenecks.into_iter().map(bottleneck).collect(),
        }
    }
}

impl TryFrom<v4::Traffic> for Traffic {
    type Error = CrowdError;

    fn try_from(
        v4::Traffic { rides, gates, queues, full, waiting, bottlenecks }: v4::Traffic,
    ) -> Result<Self, CrowdError> {
        let bottleneck = |v4::Bottleneck {
                              layer,
                              cells,
                              bounds: [min, max],
                              mouths,
                              is_second_sides,
                              is_draining,
                              since,
                              used_at,
                              seen,
                          }| {
            let mouths = mouths.map(|(place, inward)| Mouth { place, inward });
            if !mouths.iter().all(|mouth| mouth.place.is_finite() && mouth.inward.is_normalized()) {
                return Err(CrowdError::BadSnapshot("a bottleneck is not valid"));
            }
            let (cells, bounds, owner) = (cells.into_iter().collect(), Bounds { min, max }, is_second_sides.into());
            Ok(Bottleneck { layer, cells, bounds, mouths, owner, is_draining, since, used_at, seen })
        };
        let ride = |ride: &v3::Ride| Ok((Entity::from_bits(ride.agent).ok_or(BAD_RIDE)?, live_ride(ride)?));
        let full =
            full.iter().map(|(ride, kind)| Ok((queue_of(ride.crossing), (live_ride(ride)?, (*kind).try_into()?))));
        let waiting = waiting.into_iter().map(|(key, lists)| {
            let [coming, waiting, called] = lists.map(live_entries);
            Ok((key, LinkQueue { queue: Queue { coming: coming?, waiting: waiting? }, called: called? }))
        });
        Ok(Self {
            rides: rides.iter().map(ride).collect::<Result<_, CrowdError>>()?,
            gates: gates
                .into_iter()
                .map(|(link, opens_at, was_reversed)| (link, Gate { opens_at, was_reversed }))
                .collect(),
            queues,
            waiting: waiting.collect::<Result<_, CrowdError>>()?,
            full: full.collect::<Result<_, CrowdError>>()?,
            bottlenecks: bottlenecks.into_iter().map(bottleneck).collect::<Result<_, _>>()?,
        })
    }
}

impl From<Congestion> for v4::Congestion {
    fn from(
        Congestion { diameter, jams, obstructions, firm, firm_signature, published, is_outdated }: Congestion,
    ) -> Self {
        let jams = jams.into_iter().map(|(layer, all)| {
            let mut reports =
                Vec::from_iter(all.reports().map(|JamReport(tile, sum, foremost)| (tile, sum, foremost.0)));
            let mut jams = Vec::from_iter(all.jams().map(|jam| (jam.tile, jam.cover, jam.foremost.0)));
            // So that the bytes do not depend on the order in which threads reported.
            reports.sort_unstable();
            jams.sort_unstable_by_key(|&(tile, ..)| tile);
            v4::Jams { layer, reports, jams }
        });
        let obstructions = obstructions.into_iter().map(|(mask, Obstructions { squares, costs })| {
            let squares = squares.into_iter().map(|(square, found)| (square, found.cost, found.is_reported)).collect();
            v4::Obstructions { mask, squares, costs }
        });
        let body = |RestingBody { position, radius, priority, layers }| {
            (position, radius, priority, layers.layer(), layers.mask())
        };
        Self {
            diameter,
            jams: jams.collect(),
            obstructions: obstructions.collect(),
            firm: firm.into_iter().map(body).collect(),
            firm_signature,
            published: published.into_iter().map(|(kind, hash)| (kind.0, hash)).collect(),
            is_outdated,
        }
    }
}

impl TryFrom<v4::Congestion> for Congestion {
    type Error = CrowdError;

    fn try_from(stored: v4::Congestion) -> Result<Self, CrowdError> {
        let v4::Congestion { diameter, jams, obstructions, firm, firm_signature, published, is_outdated } = stored;
        let jams = jams.into_iter().map(|v4::Jams { layer, reports, jams }| {
            let reports = reports.into_iter().map(|(tile, sum, foremost)| JamReport(tile, sum, Foremost(foremost)));
            let jams =
                jams.into_iter().map(|(tile, cover, foremost)| Jam { tile, cover, foremost: Foremost(foremost) });
            (layer, Jams::restored(&Vec::from_iter(reports), jams))
        });
        let obstructions = obstructions.into_iter().map(|v4::Obstructions { mask, squares, costs }| {
            let squares = squares
                .into_iter()
                .map(|(square, cost, is_reported)| (square, Obstruction { cost, is_reported }))
                .collect();
            (mask, Obstructions { squares, costs })
        });
        let body = |(position, radius, priority, layer, mask)| {
            Ok(RestingBody { position, radius, priority, layers: Layers::on(layer)?.with_mask(mask) })
        };
        Ok(Self {
            diameter,
            jams: jams.collect(),
            obstructions: obstructions.collect(),
            firm: firm.into_iter().map(body).collect::<Result<_, CrowdError>>()?,
            firm_signature,
            published: published.into_iter().map(|(kind, hash)| (CongestionKind(kind), hash)).collect(),
            is_outdated,
        })
    }
}

impl Congestion {
    pub(crate) fn is_valid(&self) -> bool {
        let is_sound =
            |body: &RestingBody| body.position.length() <= MAX_COORDINATE && Body::new(body.radius, 0.0).is_ok();
        (Body::MIN_RADIUS..=4.0 * Body::MAX_RADIUS).contains(&self.diameter)
            && self.obstructions.values().all(Obstructions::is_valid)
            && self.firm.iter().all(is_sound)
            && self.published.is_sorted_by(|a, b| a.0 < b.0)
    }
}
