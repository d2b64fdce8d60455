//! Reading a destination's field.

use glam::Vec2;
use throng_nav::{Crossing, FieldId, FieldKind, Metric, Navigator, Sampler, Status, Terrain};
use throng_simd::Lanes;

use super::destination::Destination;
use crate::base::vectors::prefetch_one;

/// What a guide says at one place.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Lead {
    Toward(Way),
    /// Its field or path is not ready, or the place is in a wall, which the agent is about to be moved out of.
    Waiting,
    Unreachable,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Way {
    /// It is zero in a goal area.
    pub(crate) direction: Vec2,
    /// The path cost in metres to the goal with this index.
    pub(crate) remaining: f32,
    pub(crate) goal: u32,
    /// It leads to the nearest place instead.
    pub(crate) fallback: bool,
}

impl Lead {
    pub(crate) fn way(self) -> Option<Way> {
        if let Self::Toward(way) = self { Some(way) } else { None }
    }
}

/// A lead, and the field that the navigator should be asked to build at its place.
pub(crate) type Reading = (Lead, Option<FieldId>);

/// A field, ready to be read.
pub(crate) struct FieldGuide<'a> {
    sampler: Sampler<'a>,
    nav: &'a Navigator,
    ground: &'a Terrain,
    field: FieldId,
    stopgap: Option<FieldId>,
    is_smooth: bool,
}

impl<'a> FieldGuide<'a> {
    /// `None` if the destination has no field.
    #[inline]
    pub(crate) fn of(destination: &Destination, nav: &'a Navigator) -> Option<Self> {
        let is_lazy = destination.routing.is_some_and(|routing| routing.kind == FieldKind::Lazy);
        Some(Self {
            is_smooth: destination.orders.metric == Metric::AnyAngle && !is_lazy,
            stopgap: destination.stopgap,
            ..Self::of_field(destination.field?, nav, destination.who.ground(nav.terrain()))
        })
    }

    /// What its field adds to the cost of the goal with this index.
    pub(crate) fn offset_of(&self, goal: u32) -> f32 {
        self.nav.goals(self.field).and_then(|goals| goals.get(goal as usize)).map_or(0.0, |goal| goal.offset)
    }

    #[inline]
    pub(crate) fn of_field(field: FieldId, nav: &'a Navigator, ground: &'a Terrain) -> Self {
        Self { sampler: nav.sampler(field), nav, ground, field, stopgap: None, is_smooth: false }
    }

    /// Starts to load what a thought at `place` will read.
    #[inline(always)]
    pub(crate) fn touch<L: Lanes>(&self, place: Vec2) {
        self.sampler.touch(place, prefetch_one::<L, _>);
        self.ground.touch(place, prefetch_one::<L, _>);
    }

    /// The direction of the way at a place, if there is one.
    pub(crate) fn direction_at(&self, place: Vec2) -> Option<Vec2> {
        self.read(place).0.way().map(|way| way.direction)
    }

    /// The same to within a few degrees, for less.
    #[inline]
    pub(crate) fn rough_direction_at(&self, place: Vec2) -> Option<Vec2> {
        let in_full = || if self.ground.is_free(place) { self.direction_at(place) } else { None };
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
            Status::Direction | Status::AtGoal | Status::AtLink => Lead::Toward(Way {
                direction: sample.direction,
                remaining: sample.remaining,
                goal: sample.goal,
                fallback: sample.fallback,
            }),
            Status::Unreachable | Status::PastLimit if self.ground.is_free(position) => Lead::Unreachable,
            _ => return self.read_stopgap(position).unwrap_or((Lead::Waiting, sample.wanted.then_some(self.field))),
        };
        (lead, sample.wanted.then_some(self.field))
    }

    #[cold]
    fn read_stopgap(&self, position: Vec2) -> Option<Reading> {
        Some(Self::of_field(self.stopgap?, self.nav, self.ground).read(position))
    }
}
