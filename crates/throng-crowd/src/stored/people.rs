//! Between live and stored places, queues, parties and sources.

use std::ops::RangeInclusive;

use glam::Vec2;
use throng_nav::Terrain;

use super::{v1, v4};
use crate::api::agents::{check_count, heading_along};
use crate::orders::party::{Fellow, Leading, Parties, Party};
use crate::think::journey::Done;
use crate::world::places::{Places, Site, Use};
use crate::world::queue::{Entry, Queue};
use crate::world::respawn::{Origin, Waiting};
use crate::world::sources::{Source, Sources};
use crate::{AgentStatus, Body, CrowdError, Orders, Place, Scatter, Variety};

fn ends(range: RangeInclusive<f32>) -> [f32; 2] {
    range.into_inner().into()
}

fn range([start, end]: [f32; 2]) -> RangeInclusive<f32> {
    start..=end
}

fn require(holds: bool, fault: &'static str) -> Result<(), CrowdError> {
    holds.then_some(()).ok_or(CrowdError::BadSnapshot(fault))
}

fn are_near(points: impl IntoIterator<Item = Vec2>) -> bool {
    points.into_iter().all(|point| point.length() < 1e10)
}

impl From<Place> for v4::Place {
    fn from(Place { name, spots, facing, queue, seconds, is_open }: Place) -> Self {
        Self { name, spots, facing, queue, seconds: seconds.map(ends), is_open }
    }
}

impl From<v4::Place> for Place {
    fn from(v4::Place { name, spots, facing, queue, seconds, is_open }: v4::Place) -> Self {
        Self { name, spots, facing, queue, seconds: seconds.map(range), is_open }
    }
}

pub(super) fn stored_entries(entries: Vec<Entry>) -> Vec<v4::Entry> {
    entries.into_iter().map(|Entry { agent, size, diameter, back }| (agent, size, diameter, back)).collect()
}

pub(super) fn live_entries(entries: Vec<v4::Entry>) -> Result<Vec<Entry>, CrowdError> {
    let entry = |(agent, size, diameter, back): v4::Entry| {
        let is_sound =
            (1..=Party::MOST as u32).contains(&size) && Body::new(diameter / 2.0, 0.0).is_ok() && back.is_finite();
        require(is_sound, "a queue is not valid").map(|()| Entry { agent, size, diameter, back })
    };
    entries.into_iter().map(entry).collect()
}

impl From<Waiting> for v4::Waiting {
    fn from(Waiting { squad, body, kind, home, party, origin }: Waiting) -> Self {
        Self { base: v1::Waiting { squad: squad.into(), body: body.into(), home }, kind: kind.into(), party, origin }
    }
}

impl TryFrom<v4::Waiting> for Waiting {
    type Error = CrowdError;

    fn try_from(
        v4::Waiting { base: v1::Waiting { squad, body, home }, kind, party, origin }: v4::Waiting,
    ) -> Result<Self, CrowdError> {
        if let Origin::Source(Some(facing)) = origin {
            heading_along(facing)?;
        }
        Ok(Self { squad: squad.into(), body: body.try_into()?, kind: kind.try_into()?, home, party, origin })
    }
}

impl From<Done> for v4::Done {
    fn from(Done { sets_off_at, visits, next_waypoint }: Done) -> Self {
        (sets_off_at, visits, next_waypoint)
    }
}

impl From<v4::Done> for Done {
    fn from((sets_off_at, visits, next_waypoint): v4::Done) -> Self {
        Self { sets_off_at, visits, next_waypoint }
    }
}

pub(super) fn store(places: Places, parties: Parties, sources: Sources) -> v4::People {
    let site = |(id, Site { place, queue, uses, turnover, change })| {
        let uses = uses
            .into_iter()
            .map(|each| (each.agent, each.leader, each.spot, each.called_at, each.ends_at.map(f64::to_bits)));
        let queue = [queue.coming, queue.waiting].map(stored_entries);
        v4::Site { id, place: place.into(), queue, uses: uses.collect(), turnover, change }
    };
    let party = |Party { id, members, returning, expected, led_by, orders, done, lead }| {
        let Leading { at, position, velocity, facing, rests, is_in_line, speed } = lead;
        let members = members.into_iter().map(|fellow| (fellow.agent, fellow.place, fellow.crossing)).collect();
        let rests = rests.map(|state| {
            let mut status = AgentStatus(0);
            status.set_state(state);
            status.0
        });
        let (returning, orders, done) =
            (returning.into_iter().map(Into::into).collect(), orders.map(Into::into), done.into());
        v4::Party {
            id,
            members,
            returning,
            expected,
            led_by,
            orders,
            done,
            at,
            lead: [position, velocity, facing],
            rests,
            is_in_line,
            speed,
        }
    };
    let source = |Source { id, squad, scatter, homes, per_second, next_at }| {
        let Scatter { count, body, variety, facing, parties, seed, .. } = scatter;
        let variety = [variety.radius.map(ends), variety.speed.map(ends), variety.normal_speed];
        let (squad, count, body, parties) = (squad.into(), count as u64, body.into(), parties.into_inner().into());
        v4::Source { id, squad, count, body, variety, facing, parties, seed, homes, per_second, next_at }
    };
    v4::People {
        issued: [places.issued, parties.issued, sources.issued],
        places: places.all.into_iter().map(site).collect(),
        parties: parties.all.into_iter().map(party).collect(),
        sources: sources.all.into_iter().map(source).collect(),
    }
}

pub(super) fn restore(stored: v4::People) -> Result<(Places, Parties, Sources), CrowdError> {
    let is_numbered = |ids: Vec<u64>, which: usize| {
        ids.into_iter().chain([stored.issued[which], u64::MAX / 2]).is_sorted_by(|a, b| a < b)
    };
    let are_numbered = is_numbered(stored.places.iter().map(|each| each.id.0).collect(), 0)
        && is_numbered(stored.parties.iter().map(|each| each.id.0).collect(), 1)
        && is_numbered(stored.sources.iter().map(|each| each.id.0).collect(), 2);
    require(are_numbered, "its places, parties or sources are out of order")?;
    let mut places = Places::default();
    places.issued = stored.issued[0];
    for v4::Site { id, place, queue: [coming, waiting], uses, turnover, change } in stored.places {
        let (place, queue) =
            (Place::from(place), Queue { coming: live_entries(coming)?, waiting: live_entries(waiting)? });
        // The map may have been replaced since it was valid.
        place.validate(&Terrain::unbounded(Default::default()))?;
        let is_on_spot = |spot: Option<u32>| spot.is_none_or(|spot| (spot as usize) < place.spots.len());
        require(
            turnover.is_finite() && uses.iter().all(|each| is_on_spot(each.2) && each.3.is_finite()),
            "a place is not valid",
        )?;
        let each = |(agent, leader, spot, called_at, end): (_, _, _, _, Option<u64>)| Use {
            agent,
            leader,
            spot,
            called_at,
            ends_at: end.map(f64::from_bits),
        };
        places.insert(id, Site { place, queue, uses: uses.into_iter().map(each).collect(), turnover, change });
    }
    let parties = stored.parties.into_iter().map(live_party).collect::<Result<_, _>>()?;
    let sources = stored.sources.into_iter().map(live_source).collect::<Result<_, _>>()?;
    Ok((places, Parties { all: parties, issued: stored.issued[1] }, Sources { all: sources, issued: stored.issued[2] }))
}

fn live_party(stored: v4::Party) -> Result<Party, CrowdError> {
    let v4::Party { id, members, returning, expected, led_by, orders, done, at, lead, rests, is_in_line, speed } =
        stored;
    let crossings = members.iter().filter_map(|member| member.2).flat_map(|crossing| [crossing.entry, crossing.exit]);
    let (orders, size) = (orders.map(Orders::from), members.len() + returning.len() + expected as usize);
    let are_sound =
        are_near(members.iter().map(|member| member.1).chain(crossings).chain(lead)) && at.is_finite() && speed >= 0.0;
    require(are_sound && size <= Party::MOST && orders.as_ref().is_none_or(Orders::is_sound), "a party is not valid")?;
    let ([position, velocity, facing], rests) = (lead, rests.map(|word| AgentStatus(word).state()));
    let members = members.into_iter().map(|(agent, place, crossing)| Fellow { agent, place, crossing }).collect();
    let returning = returning.into_iter().map(TryInto::try_into).collect::<Result<_, _>>()?;
    let lead = Leading { at, position, velocity, facing, rests, is_in_line, speed };
    Ok(Party { id, members, returning, expected, led_by, orders, done: done.into(), lead })
}

fn live_source(stored: v4::Source) -> Result<Source, CrowdError> {
    let v4::Source {
        id,
        squad,
        count,
        body,
        variety: [radius, speed, normal_speed],
        facing,
        parties,
        seed,
        homes,
        per_second,
        next_at,
    } = stored;
    let (body, variety) =
        (body.try_into()?, Variety { radius: radius.map(range), speed: speed.map(range), normal_speed });
    let scatter =
        Scatter { body, variety, facing, parties: parties[0]..=parties[1], seed, ..Scatter::new(count as usize) };
    scatter.largest().and(check_count(scatter.count)).and(facing.map(heading_along).transpose())?;
    let is_sound =
        !homes.is_empty() && are_near(homes.iter().copied()) && (1e-6..=1e6).contains(&per_second) && next_at >= 0.0;
    require(is_sound, "a source is not valid").map(|()| Source {
        id,
        squad: squad.into(),
        scatter,
        homes,
        per_second,
        next_at,
    })
}
