//! The way of an agent whose destination has no field.
//!
//! It walks straight for as long as that is open. Otherwise it asks for a path, and heads for the farthest corner that it
//! can see. A path is found as far as its first link, and its cells are searched a stretch at a time.

use glam::Vec2;
use throng_nav::{Crossing, FieldRequest, Leg, Navigator, Terrain};
use throng_spatial::Bounds;

use super::aim::Aim;
use super::field_guide::{Lead, Way};
use crate::base::clock::BEATS_A_SECOND;
use crate::base::digest::Digest;
use crate::world::floors::Floors;

/// How many cells ahead a thought checks that a line is open: one that it walks to its end, and one that it only starts on.
pub(super) const CHECKED: (f32, f32) = (32.0, 8.0);
/// A path is found anew once its end has moved this many cells, and this share of the distance to it.
const MOVED: (f32, f32) = (2.0, 0.2);
/// Beats from a search to the next for the same place: if its line has closed, and if something else has changed.
const PAUSE: (u64, u64) = (20, BEATS_A_SECOND);

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Course {
    #[default]
    Unknown,
    Straight,
    Path(Leg),
    NoWay,
}

/// What an agent asks of the routes job, the most urgent first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Need {
    /// A path, as it has none or a wall may cut it.
    Path,
    /// The cells of its next stretch.
    Stretch,
    /// A better path, if there is one.
    Better,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Route {
    pub(crate) course: Course,
    /// The orders that it is for, and the place that they then meant.
    pub(crate) signature: u64,
    pub(crate) end: Vec2,
    /// What it has asked for, and the beat from which that is to be served.
    pub(crate) need: Option<(Need, u64)>,
    /// The beat of its last search, and the hashes of the terrain, the links and the congestion then.
    pub(crate) found_at: u64,
    pub(crate) found_on: [u64; 3],
}

/// What a route is followed over.
pub(crate) struct Wayside<'a> {
    pub(crate) nav: &'a Navigator,
    pub(crate) terrain: &'a Terrain,
    /// It has no goals.
    pub(crate) request: FieldRequest,
    pub(crate) beat: u64,
}

impl Wayside<'_> {
    pub(crate) fn hashes(&self) -> [u64; 3] {
        [self.terrain.content_hash(), self.terrain.links_hash(), self.nav.congestion_hash(self.request.congestion_map)]
    }

    /// Whether the first `cells` of a line are open.
    pub(crate) fn starts_open(&self, from: Vec2, to: Vec2, cells: f32) -> bool {
        self.nav.is_open(&self.request, from, from + (to - from).clamp_length_max(cells * self.terrain.cell_size()))
    }

    /// The same for the way to an aim. Bodies at its very end do not close it: they are the target, or its fellows.
    pub(crate) fn is_open_to(&self, from: Vec2, aim: &Aim<'_>, cells: f32) -> bool {
        let (stand, cell) = (aim.stand(from), self.terrain.cell_size());
        let clear = (from.distance(stand) - self.request.radius) / cell - 2.0;
        !(aim.is_walled || aim.is_apart)
            && (clear <= 0.0 || self.starts_open(from, stand, clear.min(cells)))
            && (clear > cells
                || self.terrain.is_walkable(from + aim.direction * (clear.max(0.0) * cell), stand, self.request.radius))
    }

    /// A path may run through cells whose middles a body that is wider than a cell cannot get to, and a step in the wall
    /// beside those catches it. This is where it fits a little further on.
    fn out_of_notch(&self, from: Vec2, to: Vec2) -> Option<Vec2> {
        let (cell, radius) = (self.terrain.cell_size(), self.request.radius);
        (2.0 * radius > cell).then(|| self.terrain.nearest_free(from.move_towards(to, radius + cell), radius))?
    }
}

impl Route {
    pub(crate) fn leg(&self) -> Option<&Leg> {
        if let Course::Path(leg) = &self.course { Some(leg) } else { None }
    }

    pub(crate) fn ask(&mut self, need: Need, beat: u64) {
        self.need = Some(self.need.map_or((need, beat), |known| known.min((need, beat))));
    }

    fn ask_again(&mut self, need: Need, beat: u64) {
        self.ask(need, beat.max(self.found_at.saturating_add(PAUSE.1)));
    }

    /// The way from `from`. `is_held_up` has it look for a way round a queue.
    pub(crate) fn lead(
        &mut self,
        from: Vec2,
        (aim, signature): (&Aim<'_>, u64),
        is_held_up: bool,
        wayside: &Wayside<'_>,
    ) -> Lead {
        let (cell, beat, now) = (wayside.terrain.cell_size(), wayside.beat, wayside.hashes());
        let has_moved = || {
            wayside.terrain.beside(from, self.end).distance(aim.point)
                > (MOVED.0 * cell).max(MOVED.1 * from.distance(aim.point))
        };
        let is_outdated = if aim.is_only_point { has_moved() } else { self.signature != signature };
        let is_closed = self.course == Course::Straight
            && (now[1] != self.found_on[1] || !wayside.is_open_to(from, aim, CHECKED.0));
        if is_outdated || is_closed || self.course == Course::Unknown && self.need.is_none() {
            let is_open = wayside.is_open_to(from, aim, f32::INFINITY);
            let may_gain = || {
                wayside.terrain.cost(wayside.terrain.cell_at(from)).get() > 1
                    || wayside.terrain.may_beat_line(from, aim.point)
            };
            let need = (!is_open || aim.has_rivals || may_gain())
                .then(|| (Need::Path, self.need.map_or(beat, |need| need.1.min(beat))));
            let course = if is_open { Course::Straight } else { Course::Unknown };
            *self = Self { course, signature, end: aim.point, need, found_at: beat, found_on: now };
        }
        if self.course != Course::Unknown && self.course != Course::Straight && self.need.is_none() {
            let has_no_way = self.leg().is_none_or(|leg| leg.fallback);
            let takes_link = self.leg().is_some_and(|leg| leg.crossing.is_some());
            if now[1] != self.found_on[1] && takes_link || now[0] != self.found_on[0] && has_no_way {
                self.ask_again(Need::Path, beat);
            } else if now[0] != self.found_on[0] || is_held_up && now[2] != self.found_on[2] {
                self.ask_again(Need::Better, beat);
            }
        }
        match self.course {
            Course::Unknown => Lead::Waiting,
            Course::Straight => Lead::Toward(aim.straight(from)),
            Course::NoWay => Lead::Unreachable,
            Course::Path(_) => self.follow(from, aim, is_held_up, wayside),
        }
    }

    fn follow(&mut self, from: Vec2, aim: &Aim<'_>, is_held_up: bool, wayside: &Wayside<'_>) -> Lead {
        let Course::Path(leg) = &mut self.course else { return Lead::Waiting };
        let (cell, beat) = (wayside.terrain.cell_size(), wayside.beat);
        let ends_here = leg.crossing.is_none() && leg.beyond == 0.0;
        let is_last_stretch = ends_here && leg.corners.len() == 1 && !leg.fallback && leg.goal == aim.goal;
        if aim.point == from && !aim.is_apart || is_last_stretch && wayside.is_open_to(from, aim, CHECKED.0) {
            return Lead::Toward(aim.straight(from));
        }
        let reach = wayside.request.radius.max(0.3 * cell);
        let (mut is_in_sight, terrain) = (false, wayside.terrain);
        if let [.., after, next] = leg.corners[..] {
            let next = terrain.beside(from, next);
            is_in_sight = leg.corners.len() - 1 > leg.rough
                && terrain
                    .on_sheet_of(from, after)
                    .is_some_and(|after| wayside.starts_open(from, after, f32::INFINITY));
            leg.corners.truncate(leg.corners.len() - usize::from(is_in_sight || from.distance(next) < reach));
            leg.rough = leg.rough.min(leg.corners.len());
        }
        let Some(next) = leg.corners.last().map(|&next| terrain.beside(from, next)) else { return Lead::Waiting };
        let (distance, fine) = (from.distance(next), leg.corners.len() - leg.rough);
        let is_open = is_in_sight || distance < reach || wayside.starts_open(from, next, CHECKED.1);
        let runs_out = distance < CHECKED.1 * cell && fine == 1;
        let length = leg
            .corners
            .windows(2)
            .map(|pair| pair[0].distance(terrain.beside(pair[0], pair[1])))
            .fold(distance, |sum, part| sum + part);
        // As in a field, the cell of an area or of a stand-in is reached anywhere.
        let is_there =
            ends_here && leg.corners.len() == 1 && (leg.fallback || aim.shape.is_some()) && distance < cell / 2.0;
        let next = (is_held_up && !is_open).then(|| wayside.out_of_notch(from, next)).flatten().unwrap_or(next);
        let (direction, remaining) =
            if is_there { (Vec2::ZERO, 0.0) } else { ((next - from).normalize_or_zero(), length + leg.beyond) };
        let way = Way { direction, remaining, goal: leg.goal, fallback: leg.fallback };
        if fine == 0 || runs_out && leg.rough > 0 || !is_open {
            self.ask(Need::Stretch, beat.max(self.found_at.saturating_add(PAUSE.0)));
        } else if runs_out && leg.crossing.is_none() && !ends_here {
            self.ask(Need::Path, beat);
        }
        if fine == 0 && !is_open { Lead::Waiting } else { Lead::Toward(way) }
    }

    /// The link that it takes within `distance`, if it takes one.
    pub(crate) fn crossing(&self, from: Vec2, distance: f32, terrain: &Terrain) -> Option<Crossing> {
        self.leg()
            .filter(|leg| leg.corners.len() <= 2)?
            .crossing
            .filter(|crossing| terrain.between(from, crossing.entry) <= distance)
    }

    /// The direction of the way at a place on it or beside it, for one who now goes along `direction`.
    pub(crate) fn direction_at(&self, place: Vec2, mut direction: Vec2, terrain: &Terrain) -> Vec2 {
        let corners = self.leg().map_or(&[][..], |leg| &leg.corners);
        let corner_at = |index: usize| terrain.beside(place, corners[index]);
        for (index, corner) in (0..corners.len()).rev().map(|index| (index, corner_at(index))) {
            if (corner - place).dot(direction) > 0.0 {
                return (corner - place).normalize();
            }
            direction =
                index.checked_sub(1).map_or(direction, |next| (corner_at(next) - corner).normalize_or(direction));
        }
        direction
    }

    /// Has it find its way anew if walls have changed on it, within one of `edits`.
    pub(crate) fn note_edits(&mut self, from: Vec2, edits: &[Bounds], margin: f32, beat: u64) {
        let is_cut = |a: Vec2, b: Vec2| {
            edits.iter().any(|edit| {
                let (min, max) = ((edit.min - margin).max(a.min(b)), (edit.max + margin).min(a.max(b)));
                let (along, middle) = (b - a, min.midpoint(max));
                min.cmple(max).all()
                    && along.perp_dot(middle - a).abs()
                        <= along.perp().abs().dot(max - middle) + margin * along.length()
            })
        };
        match &self.course {
            Course::Straight if is_cut(from, self.end) => *self = Self::default(),
            Course::Path(leg)
                if leg.corners.iter().zip(leg.corners.iter().skip(1).chain([&from])).any(|(&a, &b)| is_cut(a, b)) =>
            {
                self.ask_again(Need::Path, beat);
            }
            _ => {}
        }
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.add(self.signature).vector(self.end).add(self.found_at);
        self.found_on.iter().for_each(|&hash| _ = digest.add(hash));
        self.need.iter().for_each(|&(need, beat)| _ = digest.add(need as u64 + 1).add(beat));
        match &self.course {
            Course::Unknown => digest.add(0u8),
            Course::Straight => digest.add(1u8),
            Course::NoWay => digest.add(2u8),
            Course::Path(Leg { corners, rough, crossing, beyond, goal, fallback }) => {
                corners.iter().fold(&mut *digest, |digest, &corner| digest.vector(corner));
                crossing.iter().for_each(|&crossing| _ = digest.crossing(crossing));
                digest.add(*rough as u64).floats([*beyond]).add(*goal).add(*fallback)
            }
        };
    }
}
