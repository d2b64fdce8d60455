//! The job that sends each visitor to a place, keeps the queues, and gives out spots.

use std::collections::BTreeSet;

use glam::Vec2;
use throng_ecs::Query;
use throng_jobs::{Local, Res, ResMut};
use throng_nav::{Navigator, PathFinder};

use crate::base::random;
use crate::base::tuning::AFAR;
use crate::orders::party::Parties;
use crate::orders::squads::Squads;
use crate::think::destination::Who;
use crate::think::destinations::Destinations;
use crate::think::queueing::Application;
use crate::think::reports::Reports;
use crate::tick::queuers::{REVIEW_PERIOD, RiderQueries, Riders, Usher, Ushers};
use crate::world::floors::Floors;
use crate::world::places::{Change, Listed, Places, Site, Use, line_for, standing_near};
use crate::world::queue::{Entry, Queue, Queuers, Step, Turn, Venue};
use crate::{Clock, EventKind, OwnOrders, PlaceId, Position};

/// Only so many ways round walls are looked for in a step. Other visitors choose among the places in plain reach.
const SEARCHES_A_STEP: u32 = 8;
/// A visitor weighs so many places of a name: the one that its guide leads to, and the nearest.
const OPTIONS: usize = 32;
/// The work of hearing applicants in a step, and that of one besides sifting the places of its name, in places sifted.
/// Those who are left apply again.
const WORK: (usize, usize) = (1 << 16, 512);
/// The share of the way to the latest time from user to user that a place's estimate goes.
const LEARNING: f32 = 0.25;

struct Visits<'a, 'u, 'w> {
    usher: &'a mut Usher<'u, 'w>,
    nav: &'a Navigator,
    destinations: &'a Destinations,
    now: f64,
    searches: u32,
}

pub(super) fn run<'w>(
    (agents, own): (RiderQueries<'w>, Query<'w, &'static OwnOrders>),
    (mut places, mut parties, mut reports): (ResMut<Places>, ResMut<Parties>, ResMut<Reports>),
    (nav, squads, destinations, clock): (Res<Navigator>, Res<Squads>, Res<Destinations>, Res<Clock>),
    (mut applications, mut ushers): (Local<Vec<Application>>, Local<Ushers>),
) {
    reports.0.iter_mut().for_each(|outbox| applications.append(&mut outbox.applications));
    let (mut agents, nav, destinations, now) = (Riders::new(agents), &*nav, &*destinations, clock.seconds());
    if places.have_changed || !applications.is_empty() {
        applications.sort_unstable_by_key(|one| (one.remaining.to_bits(), one.agent));
        ushers.attend(&mut [&mut *places], (&mut agents, &mut parties), (&squads, &reports), |usher, places| {
            let mut visits = Visits { usher, nav, destinations, now, searches: SEARCHES_A_STEP };
            if std::mem::take(&mut places.have_changed) {
                visits.heed_changes(places);
            }
            visits.hear(&applications, places, (&squads, &own));
        });
        applications.clear();
    }

    let is_due = |(id, site): &(&PlaceId, &mut Site)| {
        let is_over = |each: &Use| each.ends_at.is_some_and(|end| end <= now);
        clock.strikes(REVIEW_PERIOD, id.index()) && !(site.uses.is_empty() && site.queue.is_empty())
            || site.uses.iter().any(is_over)
    };
    let mut due = Vec::from_iter(places.all.iter_mut().filter(is_due));
    ushers.attend(&mut due, (&mut agents, &mut parties), (&squads, &reports), |usher, (id, site)| {
        Visits { usher, nav, destinations, now, searches: 0 }.review(**id, site);
    });
}

impl Visits<'_, '_, '_> {
    /// Sends applicants to the places where they are done soonest.
    fn hear(
        &mut self,
        applications: &[Application],
        places: &mut Places,
        (squads, own): (&Squads, &Query<&'static OwnOrders>),
    ) {
        let mut work = 0;
        for &Application { agent, goal, remaining } in applications {
            let Riders { bodies, statuses, .. } = self.usher.agents;
            let Some(((_, body, _, Some(journey)), status)) = bodies.get(agent).zip(statuses.get(agent)) else {
                continue;
            };
            let visit = squads
                .at(status.squad_index())
                .and_then(|squad| journey.visit(own.get(agent).and_then(OwnOrders::get), squad));
            let Some(visit) = visit.filter(|_| self.usher.turn(agent, journey).is_none()) else { continue };
            let size = self.usher.party(agent).map_or(1, |party| party.members.len() as u32);
            let entry = Entry { agent, size, diameter: 2.0 * body.radius(), back: remaining };
            let by_guide = places.listed(visit.name()).nth(goal as usize).map(|listed| listed.id);
            if let Some((id, entry)) = self.choose(places, visit.name(), entry, by_guide, f32::INFINITY) {
                self.send(id, places.all.get_mut(&id).expect("it has just been chosen"), entry);
            }
            work += WORK.1 + places.count_named(visit.name());
            if work >= WORK.0 {
                break;
            }
        }
    }

    /// The place where an agent is done soonest, if that is within `seconds`, and its entry there. The way to `by_guide`
    /// is known to be the entry's `back`.
    fn choose(
        &mut self,
        places: &Places,
        name: &str,
        entry: Entry,
        by_guide: Option<PlaceId>,
        mut seconds: f32,
    ) -> Option<(PlaceId, Entry)> {
        let Riders { bodies, statuses, kinds, .. } = self.usher.agents;
        let ((&Position(from), body, ..), status, &kind) =
            (bodies.get(entry.agent)?, statuses.get(entry.agent)?, kinds.get(entry.agent)?);
        let (terrain, radius, speed) =
            (kind.ground(self.nav.terrain()), body.radius(), body.speed().max(f32::MIN_POSITIVE));
        let who = self.destinations.home(Who { squad: status.squad_index(), kind, radius }, terrain)?.who;
        let request = who.request(who.congestion(false, self.nav.terrain())).with_radius(radius).with_shut_links(false);
        let done_at = |site: &Site, way: f32| {
            let ahead = site.queue.waiting.iter().chain(site.queue.coming.iter().filter(|other| other.back <= way));
            let wait = site.wait(ahead.filter(|other| other.agent != entry.agent), entry.size, self.now);
            // Among shut places, the shortest queue is best.
            let wait = if wait.is_finite() { wait } else { site.queue.people() as f32 * site.turnover };
            let along = if site.place.queue.is_empty() { 0.0 } else { site.queue.length() };
            wait.max((way + along) / speed) + Site::seconds_of(&site.place)
        };
        let away = |Listed { id, first_spot, .. }| {
            (if by_guide == Some(id) { 0 } else { terrain.between(from, first_spot).to_bits() }, id)
        };
        let mut near = Vec::from_iter(places.listed(name).map(away));
        if near.len() > OPTIONS {
            near.select_nth_unstable(OPTIONS);
            near.truncate(OPTIONS);
            near.sort_unstable_by_key(|&(_, id)| id);
        }
        let mut options = Vec::from_iter(near.into_iter().map(|(_, id)| {
            let site = &places.all[&id];
            let entrance = site.entrance(site.queue.length(), radius, terrain);
            (done_at(site, terrain.between(from, entrance)), id, site, entrance)
        }));
        options.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut best = None;
        for (at_least, id, site, entrance) in options {
            if at_least >= seconds {
                break;
            }
            let way = if self.nav.is_open(&request, from, entrance) {
                Some(terrain.between(from, entrance))
            } else if by_guide == Some(id) {
                Some(entry.back.max(terrain.between(from, entrance)))
            } else {
                self.searches.checked_sub(1).and_then(|left| {
                    self.searches = left;
                    let mut request = request.clone();
                    request.goals = vec![entrance.into()];
                    let leg = PathFinder::default().first_legs(self.nav, &request, &[from]).ok()?.remove(0)?;
                    let corners = leg.corners.iter().zip(leg.corners.iter().skip(1).chain([&from]));
                    Some(corners.map(|(a, b)| a.distance(terrain.beside(*a, *b))).sum::<f32>() + leg.beyond)
                })
            };
            if let Some((way, done)) = way.map(|way| (way, done_at(site, way))).filter(|&(_, done)| done < seconds) {
                (seconds, best) = (done, Some((id, Entry { back: way, ..entry })));
            }
        }
        best
    }

    /// Sends an agent to the tail of a queue, or to a spot if there is no line and nobody is before it.
    fn send(&mut self, id: PlaceId, site: &mut Site, entry: Entry) {
        let entrance = site.entrance(site.queue.length(), entry.diameter / 2.0, self.nav.terrain());
        self.usher.set_turn(entry.agent, Some(Turn::new(site.venue(id), Step::Coming, entrance)));
        let is_near = entry.back <= AFAR * entry.diameter;
        if is_near && site.place.queue.is_empty() && site.queue.is_empty() && self.call(id, site, entry) {
            self.usher.has_joined(entry.agent, site.venue(id));
        } else {
            site.queue.coming.push(entry);
        }
    }

    /// Gives an agent and its party the nearest free spots, if there are enough.
    fn call(&mut self, id: PlaceId, site: &mut Site, entry: Entry) -> bool {
        let (at, count) = (site.venue(id), site.spots_for(entry.size));
        let Some((&Position(mut near), ..)) = self.usher.agents.bodies.get(entry.agent) else { return false };
        if !site.place.is_open || site.free_spots() < count {
            return false;
        }
        let followers = self.usher.party(entry.agent).into_iter().flat_map(|party| party.members.iter().skip(1));
        let users = Vec::from_iter([entry.agent].into_iter().chain(followers.map(|fellow| fellow.agent)).take(count));
        let mut is_taken = vec![false; site.place.spots.len()];
        site.uses.iter().filter_map(|each| each.spot).for_each(|spot| is_taken[spot as usize] = true);
        for agent in users {
            let free = site.place.spots.iter().enumerate().filter(|&(spot, _)| !is_taken[spot]);
            let Some((spot, &place)) =
                free.min_by_key(|(_, place)| self.nav.terrain().between(near, **place).to_bits())
            else {
                break;
            };
            let Some(((_, body, ..), kind)) =
                self.usher.agents.bodies.get(agent).zip(self.usher.agents.kinds.get(agent))
            else {
                continue;
            };
            (is_taken[spot], near) = (true, if agent == entry.agent { place } else { near });
            let place = standing_near(place, body.radius(), kind.ground(self.nav.terrain()));
            let facing = site.place.facing.map_or(Vec2::ZERO, Vec2::normalize);
            self.usher.set_turn(agent, Some(Turn { facing, ..Turn::new(at, Step::Called, place) }));
            site.uses.push(Use {
                agent,
                leader: entry.agent,
                spot: Some(spot as u32),
                called_at: self.now,
                ends_at: None,
            });
        }
        true
    }

    fn review(&mut self, id: PlaceId, site: &mut Site) {
        let (at, terrain) = (site.venue(id), self.nav.terrain());
        self.review_uses(at, site);
        match line_for(&site.place.queue, &site.queue, terrain) {
            Some(line) => site.queue.review_line(at, line, self.usher),
            None => site.queue.review_loose(at, 0, (self.usher, terrain), |_, _| false),
        }
        while let Some(&first) = site.queue.waiting.first()
            && self.call(id, site, first)
        {
            site.queue.waiting.remove(0);
        }
    }

    /// Starts the time of those who have reached their spots, and lets those go whose time is over.
    fn review_uses(&mut self, at: Venue, Site { place, uses, turnover, change, .. }: &mut Site) {
        let (usher, now) = (&mut *self.usher, self.now);
        let turn_of = |usher: &mut Usher<'_, '_>, agent| {
            Some(usher.find(at, &mut Entry { agent, size: 1, diameter: 0.0, back: 0.0 })?.turn)
        };
        uses.retain_mut(|each| {
            let step = turn_of(usher, each.agent).map(|turn| turn.step);
            if step == Some(Step::Using) && each.ends_at.is_none() {
                let seconds = place
                    .seconds
                    .as_ref()
                    .map(|range| random::within(range, each.leader.to_bits(), each.called_at.to_bits()));
                each.ends_at = Some(seconds.map_or(f64::INFINITY, |seconds| now + f64::from(seconds)));
                usher.tell(EventKind::StartedUsing, each.agent, at);
            }
            let stays = matches!(step, Some(Step::Called | Step::Using));
            if !stays && each.ends_at.is_some() {
                usher.tell(EventKind::FinishedUsing, each.agent, at);
            }
            stays
        });
        let is_over = |each: &Use| *change == Change::Removed || each.ends_at.is_some_and(|end| end <= now);
        let parties = uses.chunk_by(|a, b| a.leader == b.leader).filter(|party| party.iter().all(is_over));
        let done = Vec::from_iter(parties.map(|party| party[0].leader));
        for each in uses.extract_if(.., |each| done.contains(&each.leader)) {
            let turn = each.ends_at.and(turn_of(usher, each.agent));
            usher.set_turn(each.agent, turn.map(|turn| Turn { step: Step::Done, ..turn }));
            if each.ends_at.is_some() {
                usher.tell(EventKind::FinishedUsing, each.agent, at);
                *turnover += LEARNING * ((now - each.called_at) as f32 - *turnover);
            }
        }
    }

    /// Lets go all who were at a place that has moved or gone, and has those who wait at others of a name choose again.
    fn heed_changes(&mut self, places: &mut Places) {
        let mut names = BTreeSet::new();
        for (&id, site) in places.all.iter_mut().filter(|(_, site)| site.change != Change::None) {
            if site.change >= Change::Moved {
                let (Queue { coming, waiting }, uses) = (std::mem::take(&mut site.queue), &mut site.uses);
                let called = uses.extract_if(.., |each| each.ends_at.is_none()).map(|each| each.agent);
                for agent in coming.iter().chain(&waiting).map(|entry| entry.agent).chain(called) {
                    let is_here = |turn: Turn| matches!(turn.at, Venue::Place(place, _) if place == id);
                    if self
                        .usher
                        .journey(agent)
                        .and_then(|journey| self.usher.turn(agent, journey))
                        .is_some_and(is_here)
                    {
                        self.usher.set_turn(agent, None);
                    }
                }
                self.review_uses(site.venue(id), site);
            }
            names.insert(site.place.name.clone());
        }
        places.all.retain(|_, site| std::mem::take(&mut site.change) != Change::Removed);
        let concerned = places.all.iter().filter(|(_, site)| names.contains(&site.place.name));
        for id in Vec::from_iter(concerned.map(|(&id, _)| id)) {
            self.choose_again(places, id);
        }
    }

    /// From the head, so that those who have waited longest are first elsewhere too.
    fn choose_again(&mut self, places: &mut Places, id: PlaceId) {
        let site = places.all.get_mut(&id).expect("it has just been listed");
        let (Queue { coming, waiting }, at, name) =
            (std::mem::take(&mut site.queue), site.venue(id), site.place.name.clone());
        let is_left = !places.named(&name).any(|(other, _)| other == id);
        for (mut entry, waits) in
            waiting.into_iter().map(|entry| (entry, true)).chain(coming.into_iter().map(|entry| (entry, false)))
        {
            if self.usher.find(at, &mut entry).is_none() {
                continue;
            }
            let site = &places.all[&id];
            let here = site.wait(site.queue.waiting.iter(), entry.size, self.now) + Site::seconds_of(&site.place);
            // It has to gain half a turn, or it would go to and fro.
            let other = waits.then(|| self.choose(places, &name, entry, None, here - site.turnover / 2.0)).flatten();
            match other.filter(|&(other, _)| other != id && places.all[&other].place.is_open) {
                Some((other, entry)) => {
                    self.send(other, places.all.get_mut(&other).expect("it has just been chosen"), entry)
                }
                None if is_left || !waits => self.usher.set_turn(entry.agent, None),
                None => places.all.get_mut(&id).expect("it has just been listed").queue.waiting.push(entry),
            }
        }
    }
}
