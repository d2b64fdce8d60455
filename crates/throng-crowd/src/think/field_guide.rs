//! Reading a squad's field.

use glam::Vec2;
use throng_nav::{Crossing, FieldId, FieldKind, Metric, Navigator, Sampler, Status, Terrain};
use throng_simd::Lanes;

use crate::base::vectors::prefetch_one;
use crate::orders::squad::Squad;
use crate::world::walls;

/// What the field says at one place.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Lead {
    /// The direction is zero in a goal area. `remaining` is the path cost in metres to the goal with this index.
    Toward {
        direction: Vec2,
        remaining: f32,
        goal: u32,
        fallback: bool,
    },
    /// The field is not ready here, or the place is in a wall, which the agent is about to be moved out of.
    Waiting,
    Unreachable,
}

impl Lead {
    pub(crate) fn straight(direction: Vec2, remaining: f32) -> Self {
        Self::Toward { direction, remaining, goal: 0, fallback: false }
    }
}

/// A lead, and the field that the navigator should be asked to build at its place.
pub(crate) type Reading = (Lead, Option<FieldId>);

/// The fields of [`Lead::Toward`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Way {
    pub(crate) direction: Vec2,
    pub(crate) remaining: f32,
    pub(crate) goal: u32,
    pub(crate) fallback: bool,
}

/// A squad's field, ready to be read.
pub(crate) struct FieldGuide<'a> {
    sampler: Sampler<'a>,
    nav: &'a Navigator,
    ground: &'a Terrain,
    field: FieldId,
    stopgap: Option<FieldId>,
    is_smooth: bool,
}

impl<'a> FieldGuide<'a> {
    /// `None` for a squad with no goals.
    #[inline]
    pub(crate) fn of(squad: &Squad, nav: &'a Navigator) -> Option<Self> {
        let is_smooth = squad.orders.metric == Metric::AnyAngle && squad.orders.field != FieldKind::Lazy;
        Some(Self {
            is_smooth,
            stopgap: squad.stopgap,
            ..Self::of_field(squad.field?, nav, squad.ground(nav.terrain()))
        })
    }

    #[inline]
    pub(crate) fn of_field(field: FieldId, nav: &'a Navigator, ground: &'a Terrain) -> Self {
        Self { sampler: nav.sampler(field), nav, ground, field, stopgap: None, is_smooth: false }
    }

    /// Starts to load what a look at `place` will read.
    #[inline(always)]
    pub(crate) fn touch<L: Lanes>(&self, place: Vec2) {
        self.sampler.touch(place, prefetch_one::<L, _>);
        self.ground.touch(place, prefetch_one::<L, _>);
    }

    /// The direction of the way at a place, if there is one.
    pub(crate) fn direction_at(&self, place: Vec2) -> Option<Vec2> {
        if let Lead::Toward { direction, .. } = self.read(place).0 { Some(direction) } else { None }
    }

    /// The same to within a few degrees, for less.
    #[inline]
    pub(crate) fn rough_direction_at(&self, place: Vec2) -> Option<Vec2> {
        let in_full = || if walls::is_free(self.ground, place) { self.direction_at(place) } else { None };
        self.sampler.cell_direction(place).or_else(in_full)
    }

    /// The link that the way takes within `distance`, if it takes one.
    pub(crate) fn crossing(&self, place: Vec2, distance: f32) -> Option<Crossing> {
        let by_stopgap = || self.nav.sampler(self.stopgap?).crossing(place, distance);
        self.sampler.crossing(place, distance).or_else(by_stopgap)
    }

    #[inline]
    pub(crate) fn has_stopgap(&self) -> bool {
        self.stopgap.is_some()
    }

    /// Whether its ways are straight between corners.
    #[inline]
    pub(crate) fn is_smooth(&self) -> bool {
        self.is_smooth
    }

    pub(crate) fn read(&self, position: Vec2) -> Reading {
        self.read_in_line(position)
    }

    /// The same, for the one loop that makes most reads.
    #[inline(always)]
    pub(crate) fn read_in_line(&self, position: Vec2) -> Reading {
        let sample = self.sampler.sample(position);
        let lead = match sample.status {
            Status::Direction | Status::AtGoal | Status::AtLink => Lead::Toward {
                direction: sample.direction,
                remaining: sample.remaining,
                goal: sample.goal,
                fallback: sample.fallback,
            },
            Status::Unreachable | Status::PastLimit if walls::is_free(self.ground, position) => Lead::Unreachable,
            _ => return self.read_stopgap(position).unwrap_or((Lead::Waiting, sample.wanted.then_some(self.field))),
        };
        (lead, sample.wanted.then_some(self.field))
    }

    #[cold]
    fn read_stopgap(&self, position: Vec2) -> Option<Reading> {
        Some(Self::of_field(self.stopgap?, self.nav, self.ground).read(position))
    }
}
