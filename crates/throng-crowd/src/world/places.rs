//! The table of places, with who waits at each and who uses it.
//!
//! All places of one name are the goals of one destination, each with its wait as an offset. So from afar the choice among
//! them is a field's or a path's, like any among goals. Near one, an agent applies, and the places job chooses exactly.

use std::collections::BTreeMap;

use glam::Vec2;
use throng_ecs::Entity;
use throng_nav::{Goal, Terrain};

use crate::base::digest::Digest;
use crate::world::line::Line;
use crate::world::queue::{Entry, PITCH, Queue, Venue};
use crate::world::spots::SpotSearch;
use crate::{Body, CrowdError, Place, PlaceId};

/// The seconds that a use is expected to take which only the game ends, until some have been seen.
const FIRST_GUESS: f32 = 10.0;
/// Waits and tails are rounded to this many diameters for a field, or it would never be up to date.
const ROUNDING: f32 = 8.0;

/// One who is on a spot, or on the way to it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Use {
    pub(crate) agent: Entity,
    /// Of its party, or itself. Those with one leader finish together.
    pub(crate) leader: Entity,
    /// `None` once the place has moved from under it.
    pub(crate) spot: Option<u32>,
    pub(crate) called_at: f64,
    /// `None` until it has started, and infinite until the game releases it.
    pub(crate) ends_at: Option<f64>,
}

/// What the user has done to a place since the last step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Change {
    #[default]
    None,
    /// It is new, has opened or shut, or takes another time.
    Terms,
    Moved,
    Removed,
}

#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub(crate) place: Place,
    pub(crate) queue: Queue,
    pub(crate) uses: Vec<Use>,
    /// The seconds from one user of a spot to the next, as they have lately been.
    pub(crate) turnover: f32,
    pub(crate) change: Change,
}

/// What it takes to sift the places of a name.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Listed {
    pub(crate) id: PlaceId,
    pub(crate) first_spot: Vec2,
    is_open: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Places {
    pub(crate) all: BTreeMap<PlaceId, Site>,
    /// Without those that are being removed.
    by_name: BTreeMap<String, Vec<Listed>>,
    pub(crate) issued: u64,
    /// Since the last step.
    pub(crate) have_changed: bool,
}

impl Site {
    pub(crate) fn new(place: Place) -> Self {
        let turnover = Self::first_turnover(&place);
        Self { place, queue: Queue::default(), uses: Vec::new(), turnover, change: Change::Terms }
    }

    /// The time from user to user that it expects before it has seen any.
    pub(crate) fn first_turnover(place: &Place) -> f32 {
        const STEPPING_UP: f32 = 1.5;
        Self::seconds_of(place) + STEPPING_UP
    }

    /// The mean time of use.
    pub(crate) fn seconds_of(place: &Place) -> f32 {
        place.seconds.as_ref().map_or(FIRST_GUESS, |seconds| seconds.start().midpoint(*seconds.end()))
    }

    pub(crate) fn venue(&self, id: PlaceId) -> Venue {
        Venue::Place(id, Digest::default().text(&self.place.name).finish())
    }

    /// With room for all who wait or come.
    pub(crate) fn line<'a>(&'a self, terrain: &'a Terrain) -> Option<Line<'a>> {
        line_for(&self.place.queue, &self.queue, terrain)
    }

    /// Where a newcomer of this radius goes if the line is `back` metres long.
    pub(crate) fn entrance(&self, back: f32, radius: f32, terrain: &Terrain) -> Vec2 {
        let place = self.line(terrain).map_or(self.place.spots[0], |line| line.at(back).0);
        standing_near(place, radius, terrain)
    }

    /// How many spots a party of this size takes.
    pub(crate) fn spots_for(&self, size: u32) -> usize {
        self.place.spots.len().min(size as usize)
    }

    pub(crate) fn free_spots(&self) -> usize {
        self.place.spots.len().saturating_sub(self.uses.iter().filter(|each| each.spot.is_some()).count())
    }

    /// The seconds until a party of this size would be called, behind those `ahead`.
    pub(crate) fn wait<'a>(&self, ahead: impl Iterator<Item = &'a Entry>, size: u32, now: f64) -> f32 {
        let (free, spots) = (self.free_spots(), self.place.spots.len());
        let number = ahead.map(|entry| self.spots_for(entry.size)).sum::<usize>() + self.spots_for(size) - 1;
        let rounds = (number / spots) as f32 * self.turnover;
        let Some(rank) = (number % spots).checked_sub(free).filter(|_| self.place.is_open) else {
            return if self.place.is_open { rounds } else { f32::INFINITY };
        };
        let left = |each: &Use| match each.ends_at.filter(|end| end.is_finite()) {
            Some(end) => (end - now) as f32,
            None => (self.turnover - (now - each.called_at) as f32).max(self.turnover / 2.0),
        };
        let mut left = Vec::from_iter(self.uses.iter().filter(|each| each.spot.is_some()).map(left));
        rounds + left.select_nth_unstable_by(rank, f32::total_cmp).1.max(0.0)
    }

    fn digest(&self, digest: &mut Digest) {
        self.place.digest(digest.floats([self.turnover]).add(self.change as u64));
        self.queue.digest(digest);
        for Use { agent, leader, spot, called_at, ends_at } in &self.uses {
            digest.add(*agent).add(*leader).add(spot.unwrap_or(u32::MAX)).add(called_at.to_bits());
            digest.add(ends_at.map_or(0, f64::to_bits));
        }
    }
}

/// A line with room for all who wait or come.
pub(crate) fn line_for<'a>(corners: &'a [Vec2], queue: &Queue, terrain: &'a Terrain) -> Option<Line<'a>> {
    let all = || queue.waiting.iter().chain(&queue.coming).take(if corners.is_empty() { 0 } else { usize::MAX });
    let wanted = all().map(|entry| (entry.size + 1) as f32 * PITCH * entry.diameter).sum();
    Line::new(corners, wanted, all().map(|entry| entry.diameter / 2.0).fold(0.0, f32::max), terrain)
}

/// The place itself if a body fits there, and otherwise the nearest where it does.
pub(crate) fn standing_near(place: Vec2, radius: f32, terrain: &Terrain) -> Vec2 {
    SpotSearch::new(terrain, place, radius).map_or(place, |search| search.center)
}

impl Places {
    pub(crate) fn insert(&mut self, id: PlaceId, site: Site) {
        self.unlist(id);
        if site.change != Change::Removed {
            let named = self.by_name.entry(site.place.name.clone()).or_default();
            let listed = Listed {
                id,
                first_spot: site.place.spots.first().copied().unwrap_or_default(),
                is_open: site.place.is_open,
            };
            named.insert(named.partition_point(|other| other.id < id), listed);
        }
        self.have_changed |= site.change != Change::None;
        self.all.insert(id, site);
    }

    fn unlist(&mut self, id: PlaceId) {
        let Some(name) = self.all.get(&id).map(|site| &site.place.name) else { return };
        if self
            .by_name
            .get_mut(name)
            .is_some_and(|named| named.extract_if(.., |other| other.id == id).count() > 0 && named.is_empty())
        {
            self.by_name.remove(name);
        }
    }

    pub(crate) fn get(&self, id: PlaceId) -> Result<&Site, CrowdError> {
        self.all.get(&id).filter(|site| site.change != Change::Removed).ok_or(CrowdError::NoSuchPlace(id))
    }

    /// Those of a name that people go to: the open ones, if there are any.
    pub(crate) fn listed(&self, name: &str) -> impl Iterator<Item = Listed> + Clone {
        let all = self.by_name.get(name).map_or(&[][..], Vec::as_slice).iter().copied();
        let any_is_open = all.clone().any(|listed| listed.is_open);
        all.filter(move |listed| listed.is_open == any_is_open)
    }

    /// The same with their sites.
    pub(crate) fn named(&self, name: &str) -> impl Iterator<Item = (PlaceId, &Site)> + Clone {
        self.listed(name).map(|listed| (listed.id, &self.all[&listed.id]))
    }

    /// With those that are shut.
    pub(crate) fn count_named(&self, name: &str) -> usize {
        self.by_name.get(name).map_or(0, Vec::len)
    }

    /// A goal for each of those that people of this radius and speed go to, and a hash of which they are and where.
    pub(crate) fn goals(&self, name: &str, [radius, speed]: [f32; 2], terrain: &Terrain) -> (Vec<Goal>, u64) {
        let (mut edition, is_alone) = (Digest::default(), self.named(name).nth(1).is_none());
        let step = ROUNDING * 2.0 * radius.max(Body::MIN_RADIUS);
        let goal = |(id, site): (PlaceId, &Site)| {
            edition.add(id.index()).vector(site.place.spots[0]).vectors(&site.place.queue);
            let taken = site.queue.waiting.iter().chain(&site.queue.coming).map(|entry| site.spots_for(entry.size));
            let rounds = (taken.sum::<usize>() + site.uses.len()) as f32 / site.place.spots.len() as f32;
            let seconds = (rounds.floor() * site.turnover + Site::seconds_of(&site.place)) * f32::from(!is_alone);
            let place = site.entrance((site.queue.length() / step).floor() * step, radius, terrain);
            Goal::point(place).with_offset(((seconds * speed / step).round() * step).min(1e9))
        };
        (self.named(name).map(goal).collect(), edition.finish())
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.add(self.issued).add(self.have_changed);
        self.all.iter().for_each(|(id, site)| site.digest(digest.add(id.index())));
    }
}
