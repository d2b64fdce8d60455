//! Who takes part in a step, and what the index holds of each.

use throng_simd::{F32, F32x2, I32, Lanes, Mask};

use crate::agent::appearance::{Appearance, motion_word};
use crate::agent::body::BodyLanes;
use crate::agent::kind::KindsInUse;
use crate::agent::packed::Packed;
use crate::agent::status::StatusLanes;
use crate::agent::walking::{Clearance, Notes, NotesLanes};
use crate::base::at::{At, Storage};
use crate::base::vectors::is_sane;
use crate::motion::neighbours::{CLASSES, class_of};
use crate::motion::sleep::WakeMap;
use crate::{AgentKind, AgentStatus, Body, Heading, Position, Steering, Velocity};

pub(super) type Terms = (
    &'static Position,
    &'static Velocity,
    &'static Heading,
    &'static Body,
    &'static Clearance,
    &'static Notes,
    &'static AgentKind,
    &'static mut AgentStatus,
);

/// The columns that the index is made of.
pub(super) struct Indexed<'a, S: Storage> {
    pub(super) positions: &'a S::Column<Position>,
    pub(super) velocities: &'a S::Column<Velocity>,
    pub(super) headings: &'a S::Column<Heading>,
    pub(super) bodies: &'a S::Column<Body>,
    pub(super) clearances: &'a S::Column<Clearance>,
    pub(super) notes: &'a S::Column<Notes>,
    pub(super) kinds: &'a S::Column<AgentKind>,
    pub(super) statuses: &'a mut S::Column<AgentStatus>,
}

pub(super) struct Entry<L: Lanes> {
    pub(super) point: [F32<L>; 4],
    /// Among those of all layers.
    pub(super) class: I32<L>,
    pub(super) radius: F32<L>,
    pub(super) haste: F32<L>,
    /// Half of it, in metres.
    pub(super) sight: F32<L>,
}

impl<S: Storage> Indexed<'_, S> {
    /// Wakes the sleepers that somebody has moved or pushed, and makes those active who are awake. It returns those of
    /// them that have a place, and those who sleep on.
    #[inline(always)]
    pub(super) fn wake<L: Lanes>(
        &mut self,
        at: impl At<L, S>,
        (before, position): (StatusLanes<L>, F32x2<L>),
        all: Mask<L>,
    ) -> (Mask<L>, Mask<L>) {
        let enabled = all & !before.is_linking();
        let mut asleep = enabled & !before.has(AgentStatus::AWAKE);
        for () in asleep.if_any() {
            let [x, y, _, _] = at.fields(self.clearances);
            asleep &=
                ((position - F32x2 { x, y }).length_squared() + at.vector(self.velocities).length_squared()).le(0.0);
        }
        let mut status = before;
        status.set(AgentStatus::AWAKE | AgentStatus::ACTIVE, enabled & !asleep);
        at.change_word(self.statuses, [before.0, status.0], all);
        (enabled & !asleep & is_sane(position), asleep)
    }

    /// Makes the sleepers active who lie on such `marks`, and returns those who are seen.
    #[inline(always)]
    pub(super) fn stir<L: Lanes>(
        &mut self,
        at: impl At<L, S>,
        before: StatusLanes<L>,
        (wake_map, marks): (&WakeMap, I32<L>),
        enabled: Mask<L>,
    ) -> Mask<L> {
        let asleep = enabled & !before.is_linking() & !before.has(AgentStatus::AWAKE);
        let ([seen, active], mut status) =
            (wake_map.reaches(marks, BodyLanes::new(at.fields(self.bodies)).radius), before);
        status.set(AgentStatus::ACTIVE, active);
        at.change_word(self.statuses, [before.0, status.0], asleep & seen);
        asleep & seen
    }

    #[inline(always)]
    pub(super) fn entry<L: Lanes>(
        &self,
        at: impl At<L, S>,
        (status, position): (StatusLanes<L>, F32x2<L>),
        steering: Steering,
        in_use: KindsInUse,
    ) -> Entry<L> {
        let (body, notes, kind) =
            (BodyLanes::new(at.fields(self.bodies)), at.word(self.notes), in_use.lanes(at, self.kinds));
        let motion = match steering {
            Steering::Walk => motion_word(at.vector(self.velocities), notes),
            Steering::Swarm => Packed::pack_lanes(at.vector(self.headings)),
        };
        let appearance = Appearance::new(body, status, notes, kind.team).0;
        Entry {
            point: [position.x, position.y, F32::from_bits(motion), F32::from_bits(appearance)],
            class: class_of(body.radius) + (kind.layer << CLASSES.ilog2()),
            radius: body.radius,
            haste: body.speed / body.radius,
            sight: NotesLanes(notes).sight() * body.radius,
        }
    }
}
