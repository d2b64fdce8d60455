//! Between live and stored destinations, and the journeys to them.

use glam::Vec2;
use throng_nav::Leg;
use throng_spatial::Bounds;

use super::{v2, v4};
use crate::agent::packed::Packed;
use crate::think::arrival::area::{ArrivalArea, ArrivalMap, Node, Sides};
use crate::think::destination::{Destination, Routing, Travellers};
use crate::think::journey::{Journey, Ticket};
use crate::think::route::{Course, Route};
use crate::world::queue::Turn;
use crate::{Body, CrowdError};

impl From<Destination> for v4::Destination {
    fn from(destination: Destination) -> Self {
        let Destination {
            key,
            orders,
            edition,
            who,
            users,
            routing,
            field,
            stopgap,
            areas,
            recall,
            has_thinned,
            resting,
        } = destination;
        let (orders, Travellers { kind, radius, speed }) = (orders.into(), who);
        let (kind, routing) = (kind.into(), routing.map(|by| (by.kind, by.congestion, by.radius)));
        let areas = areas.iter().cloned().map(stored_area).collect();
        Self {
            key,
            orders,
            edition,
            kind,
            radius,
            speed,
            users,
            routing,
            field,
            stopgap,
            areas,
            recall,
            has_thinned,
            resting,
        }
    }
}

impl TryFrom<v4::Destination> for Destination {
    type Error = CrowdError;

    fn try_from(stored: v4::Destination) -> Result<Self, CrowdError> {
        let v4::Destination {
            key,
            orders,
            edition,
            kind,
            radius,
            speed,
            users,
            routing,
            field,
            stopgap,
            areas,
            recall,
            has_thinned,
            resting,
        } = stored;
        let (orders, who) = (orders.into(), Travellers { kind: kind.try_into()?, radius, speed });
        let routing = routing.map(|(kind, congestion, radius)| Routing { kind, congestion, radius });
        let areas = areas.into_iter().map(live_area).collect();
        Ok(Self { key, orders, edition, who, users, routing, field, stopgap, areas, recall, has_thinned, resting })
    }
}

fn stored_area(area: ArrivalArea) -> (v2::Site, Vec<bool>) {
    let sides = area.flags();
    let ArrivalArea { goal, substitute, entrances, bounds, signature, resting, has_changed, map, .. } = area;
    let (ArrivalMap { origin, pitch, size, nodes }, corners) = (map, |bounds: Bounds| [bounds.min, bounds.max]);
    let (nodes, in_group) =
        nodes.into_iter().map(|node| ((node.rank, node.gain, node.route.0), node.is_in_group())).unzip();
    let (entrances, bounds) = (corners(entrances), bounds.map(corners));
    (
        v2::Site {
            goal,
            substitute,
            entrances,
            sides,
            bounds,
            signature,
            resting,
            has_changed,
            origin,
            pitch,
            size,
            nodes,
        },
        in_group,
    )
}

fn live_area((stored, in_group): (v2::Site, Vec<bool>)) -> ArrivalArea {
    let v2::Site { goal, substitute, signature, resting, has_changed, origin, pitch, size, .. } = stored;
    let node = |((rank, gain, route), in_group): (_, bool)| Node {
        rank,
        gain,
        route: Packed(route),
        in_group: in_group.into(),
    };
    let map = ArrivalMap { origin, pitch, size, nodes: stored.nodes.into_iter().zip(in_group).map(node).collect() };
    let between = |[min, max]: [Vec2; 2]| Bounds { min, max };
    let (entrances, sides, bounds) =
        (between(stored.entrances), Sides(stored.sides & Sides::ALL.0), stored.bounds.map(between));
    let [is_due, has_room] = [4, 5].map(|bit| stored.sides >> bit & 1 == 1);
    ArrivalArea { goal, substitute, entrances, sides, bounds, signature, resting, has_changed, is_due, has_room, map }
}

impl From<Journey> for v4::Journey {
    fn from(Journey { shared, done, route, ticket, turn, detour, gives_up_at, party }: Journey) -> Self {
        let Route { course, signature, end, need, found_at, found_on } = route;
        let course = match course {
            Course::Unknown => v4::Course::Unknown,
            Course::Straight => v4::Course::Straight,
            Course::NoWay => v4::Course::NoWay,
            Course::Path(Leg { corners, rough, crossing, beyond, goal, fallback }) => {
                v4::Course::Path { corners, rough: rough as u32, crossing, beyond, goal, fallback }
            }
        };
        let ticket = ticket.map(|ticket| (ticket.crossing, ticket.is_against_guide));
        let turn = turn.map(|Turn { at, step, place, reach, facing }| (at, step, place, reach, facing));
        Self {
            shared,
            done: done.into(),
            turn,
            detour,
            gives_up_at,
            party,
            ticket,
            course,
            signature,
            end,
            need,
            found_at,
            found_on,
        }
    }
}

impl TryFrom<v4::Journey> for Journey {
    type Error = CrowdError;

    fn try_from(stored: v4::Journey) -> Result<Self, CrowdError> {
        let v4::Journey {
            shared,
            done,
            turn,
            detour,
            gives_up_at,
            party,
            ticket,
            course,
            signature,
            end,
            need,
            found_at,
            found_on,
        } = stored;
        let course = match course {
            v4::Course::Unknown => Course::Unknown,
            v4::Course::Straight => Course::Straight,
            v4::Course::NoWay => Course::NoWay,
            v4::Course::Path { corners, rough, crossing, beyond, goal, fallback } => {
                Course::Path(Leg { corners, rough: rough as usize, crossing, beyond, goal, fallback })
            }
        };
        let route = Route { course, signature, end, need, found_at, found_on };
        let crossings = ticket.map(|ticket| ticket.0).into_iter().chain(route.leg().and_then(|leg| leg.crossing));
        let corners = route.leg().into_iter().flat_map(|leg| leg.corners.iter().copied());
        let mut places = crossings
            .flat_map(|crossing| [crossing.entry, crossing.exit])
            .chain(corners)
            .chain([end])
            .chain(detour)
            .chain(turn.into_iter().flat_map(|turn| [turn.2, Vec2::splat(turn.3), turn.4]));
        if !(places.all(|place| place.length() < 1e10)
            && route.leg().is_none_or(|leg| leg.rough <= leg.corners.len() && leg.beyond.is_finite()))
        {
            return Err(CrowdError::BadSnapshot("an agent's path holds a number that is out of range"));
        }
        drop(places);
        Ok(Self {
            shared,
            done: done.into(),
            turn: turn.map(|(at, step, place, reach, facing)| Turn { at, step, place, reach, facing }),
            detour,
            gives_up_at,
            party,
            route,
            ticket: ticket.map(|(crossing, is_against_guide)| Ticket { crossing, is_against_guide }),
        })
    }
}

impl Destination {
    pub(crate) fn is_valid(&self) -> bool {
        let corners = |area: &ArrivalArea| {
            area.bounds.into_iter().chain([area.entrances]).flat_map(|bounds| [bounds.min, bounds.max])
        };
        let mut places = self.areas.iter().flat_map(|area| corners(area).chain(area.substitute));
        let is_whole = self.orders.waypoints.is_empty() && self.orders.is_sound();
        is_whole
            && (0.0..=Body::MAX_RADIUS).contains(&self.who.radius)
            && self.who.speed.is_finite()
            && places.all(|place| place.length() < 1e10)
    }
}
