//! The way of an agent with a target of its own.
//!
//! It walks straight for as long as that is open. Otherwise it asks for a list of corners, and heads for the farthest
//! that it can see. Where it sees none, it asks for the cells between. A way through links is found as far as the
//! first, and anew from its exit.

use glam::Vec2;
use throng_nav::{Cell, Crossing, Terrain, Wayfinder};

use super::field_guide::Lead;
use crate::base::digest::Digest;
use crate::world::congestion::obstructions::Obstructions;
use crate::world::walls;

/// How many cells ahead each look checks that the way is still open.
const CHECKED: f32 = 32.0;
/// A corner is cut only for one that is within this many cells.
const CUT: f32 = 64.0;
/// A way is found anew once its end has moved this many cells, and this share of the distance to it.
const MOVED: (f32, f32) = (2.0, 0.2);
/// Bodies this many cells from either end of a line do not close it: they are the agent's fellows, or its target.
const BESIDE: f32 = 2.0;

/// What closes a straight way.
#[derive(Clone, Copy)]
pub(crate) struct Ground<'a> {
    pub(crate) terrain: &'a Terrain,
    /// `None` for a body that passes through them.
    pub(crate) obstructions: Option<&'a Obstructions>,
    pub(crate) radius: f32,
}

impl Ground<'_> {
    pub(crate) fn is_anchored(self, cell: Cell) -> bool {
        self.obstructions.is_some_and(|all| all.is_anchored(cell))
    }

    /// Whether the body can walk the line, past no anchored bodies and over nothing dearer than its ends.
    pub(crate) fn is_open(self, from: Vec2, to: Vec2) -> bool {
        let (terrain, cells) = (self.terrain, from.distance(to) / self.terrain.cell_size());
        let (dearest, steps) =
            ([from, to].map(|end| terrain.cost(terrain.cell_at(end)).get()), cells.min(4096.0).ceil());
        let is_fair = |step: u32| {
            let cell = terrain.cell_at(from + (to - from) * (step as f32 / steps));
            let is_beside = step as f32 <= BESIDE || step as f32 >= steps - BESIDE;
            terrain.cost(cell).get() <= dearest[0].max(dearest[1]) && (is_beside || !self.is_anchored(cell))
        };
        (1..steps as u32).all(is_fair) && walls::is_clear(terrain, from, to, self.radius)
    }

    /// The same for the first `cells` of the line.
    pub(crate) fn starts_open(self, from: Vec2, to: Vec2, cells: f32) -> bool {
        self.is_open(from, from + (to - from).clamp_length_max(cells * self.terrain.cell_size()))
    }

    /// Appends those of `corners` that a walk from `from` cannot cut. Both lists have their first corner last.
    pub(crate) fn pull_taut(self, mut from: Vec2, corners: &[Vec2], end: Vec2, onto: &mut Vec<Vec2>) {
        let known = onto.len();
        for (index, &corner) in corners.iter().enumerate().rev() {
            if !self.is_open(from, index.checked_sub(1).map_or(end, |next| corners[next])) {
                onto.push(corner);
                from = corner;
            }
        }
        onto[known..].reverse();
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Route {
    /// The next is the last.
    pub(crate) corners: Vec<Vec2>,
    /// The place that they lead to.
    pub(crate) destination: Option<Vec2>,
    /// The beat since which it waits for a search, and the first on which it may ask for another.
    pub(crate) asked_at: Option<u64>,
    pub(crate) retry_at: u64,
    /// The revision of the terrain on which there was no way.
    pub(crate) failed_on: Option<u64>,
    /// The link that the corners lead to, on the way to the destination.
    pub(crate) crossing: Option<Crossing>,
    /// The version of the links that it set out by, and whether a search has yet to weigh them.
    pub(crate) links: u64,
    pub(crate) weighs_links: bool,
}

impl Route {
    /// The way from `from` to `to`. A straight walk need only get as far as `stand`.
    pub(crate) fn lead(&mut self, [from, stand, to]: [Vec2; 3], ground: Ground<'_>, beat: u64) -> Lead {
        let (cell, revision) = (ground.terrain.cell_size(), ground.terrain.revision());
        let has_moved = |old: Vec2| old.distance(to) > (MOVED.0 * cell).max(MOVED.1 * from.distance(to));
        let links = Wayfinder::links_version(ground.terrain);
        let is_outdated = self.destination.is_none_or(has_moved)
            || self.links != links
            || self.failed_on.is_some_and(|old| old != revision);
        if is_outdated {
            self.corners.clear();
            (self.destination, self.failed_on, self.crossing, self.links) = (Some(to), None, None, links);
            let asks =
                !ground.is_open(from, stand) || links != 0 && Wayfinder::may_gain_by_link(ground.terrain, from, stand);
            (self.asked_at, self.weighs_links) = (asks.then(|| self.asked_at.unwrap_or(beat)), links != 0);
        }
        let [stand, end] = self.crossing.map_or([stand, to], |crossing| [crossing.entry; 2]);
        if self.failed_on.is_some() {
            if !ground.is_open(from, stand) {
                return Lead::Unreachable;
            }
        } else if !is_outdated
            && !self.cut_corner(from, stand, ground)
            && self.asked_at.is_none()
            && beat >= self.retry_at
            && !ground.starts_open(from, self.corners.last().copied().unwrap_or(stand), CHECKED)
        {
            (self.asked_at, self.destination) = (Some(beat), Some(to));
        }
        if self.asked_at.is_some() && self.corners.is_empty() {
            return Lead::Waiting;
        }
        let next = self.corners.last().copied().unwrap_or(end);
        Lead::straight((next - from).normalize_or_zero(), from.distance(next) + next.distance(to))
    }

    /// Where the corners end.
    pub(crate) fn end(&self) -> Option<Vec2> {
        self.crossing.map(|crossing| crossing.entry).or(self.destination)
    }

    /// The direction of the way at a place on it, as far as just beyond the next corner.
    pub(crate) fn direction_at(&self, place: Vec2, direction: Vec2) -> Vec2 {
        let mut corners = self.corners.iter().rev().copied().chain(self.end());
        match corners.next().zip(corners.next()) {
            Some((next, after)) if (next - place).dot(direction) <= 0.0 => (after - next).normalize_or(direction),
            _ => direction,
        }
    }

    /// Drops the next corner if it has been reached, or the one after it is in sight. Returns whether that is so.
    fn cut_corner(&mut self, from: Vec2, stand: Vec2, ground: Ground<'_>) -> bool {
        let (mut corners, cell) = (self.corners.iter().rev(), ground.terrain.cell_size());
        let (Some(next), after) = (corners.next(), corners.next().copied().unwrap_or(stand)) else { return false };
        let sees_after = from.distance(after) < CUT * cell && ground.is_open(from, after);
        if sees_after || from.distance(*next) < ground.radius.max(0.3 * cell) {
            self.corners.pop();
        }
        sees_after
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        self.corners.iter().chain(&self.destination).fold(&mut *digest, |digest, &place| digest.vector(place));
        digest.add(self.asked_at.unwrap_or(u64::MAX)).add(self.retry_at).add(self.failed_on.unwrap_or(u64::MAX));
        self.crossing.into_iter().fold(digest.add(self.links).add(self.weighs_links), Digest::crossing);
    }
}
