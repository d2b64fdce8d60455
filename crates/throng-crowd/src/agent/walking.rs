//! What the layers of walking keep from one step to the next. Velocities are shares of the body's speed.

use bytemuck::{Pod, Zeroable};
use glam::Vec2;
use throng_simd::{F32, F32x2, I32, Lanes, Mask};

use super::packed::Packed;

/// What an agent learned of the walls at its last thought, and where it stood then.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Clearance {
    pub(crate) anchor: Vec2,
    /// No wall is nearer to the anchor than this, so a body inside that disc needs no wall test.
    pub(crate) room: f32,
    /// The direction away from a wall that is close; otherwise zero.
    pub(crate) wall: Packed,
}

impl Clearance {
    pub(crate) fn forget_walls(&mut self) {
        (self.room, self.wall) = (0.0, Packed::ZERO);
    }
}

/// The output of the intent layer, and that of the plan layer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Intent {
    pub(crate) desired: Packed,
    pub(crate) planned: Packed,
}

/// That of one agent a lane, still packed.
#[derive(Clone, Copy)]
pub(crate) struct IntentLanes<L: Lanes> {
    pub(crate) desired: I32<L>,
    pub(crate) planned: I32<L>,
}

/// The output of the step layer. The velocity follows it in every sub-step, also in those without a step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Gait {
    /// The direction in which it walks, or would if there were room.
    pub(crate) course: Packed,
    /// The velocity to reach.
    pub(crate) target: Packed,
    /// The direction to face; zero to keep the heading.
    pub(crate) turn: Packed,
    /// The move out of overlaps, in radii. It is kept apart from the velocity so that it leaves no momentum.
    pub(crate) shove: Packed,
}

/// The place of an agent at rest. For one that walks, a place where it has lately been.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Mark(pub(crate) Vec2);

/// Small facts that the scalar layers write. Those that neighbours see lie at the bits where they are shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Notes(pub(crate) u32);

impl Notes {
    /// The claim to the right of way: the conflict level, and below it a lot that breaks ties.
    pub(crate) const CLAIM_BITS: u32 = 6;
    const LOT: u32 = 7;
    pub(crate) const CONFLICT: u32 = 7 << 3;
    /// It waits behind a walker that is not stuck, or beside one that gets on.
    pub(crate) const QUEUED: u32 = 1 << 6;
    /// Its last plan found it in a stream that is dense enough to keep wide round bends.
    pub(crate) const IN_CROWD: u32 = 1 << 7;
    /// It has lately made less than half the headway that it wants.
    pub(crate) const HELD_UP: u32 = 1 << 12;
    /// It is at rest, but away from its place.
    pub(crate) const RETURNING: u32 = 1 << 13;
    pub(crate) const SHOWN: u32 = Self::LOT | Self::CONFLICT | Self::HELD_UP | Self::RETURNING;
    const SIGHT_SHIFT: u32 = 14;
    const SIGHT: u32 = 63 << Self::SIGHT_SHIFT;
    /// The direction in which it wants to go, as two signed numbers of six bits.
    pub(crate) const WAY: u32 = !0 << 20;
    pub(crate) const WAY_STEPS: f32 = 31.0;
    /// The range of [`NotesLanes::sight`].
    pub(crate) const SIGHTS: (f32, f32) = (2.0, 480.0);

    #[inline]
    pub(crate) fn has(self, flag: u32) -> bool {
        self.0 & flag != 0
    }

    #[inline]
    pub(crate) fn set(&mut self, flag: u32, on: bool) {
        self.put(flag, if on { flag } else { 0 });
    }

    #[inline]
    fn put(&mut self, mask: u32, bits: u32) {
        self.0 = self.0 & !mask | bits & mask;
    }

    /// About of length one, or zero.
    #[inline(always)]
    pub(crate) fn way(self) -> Vec2 {
        let word = self.0 as i32;
        Vec2::new((word >> 26) as f32, (word << 6 >> 26) as f32) * (1.0 / Self::WAY_STEPS)
    }

    #[inline]
    pub(crate) fn set_way(&mut self, direction: Vec2) {
        let steps = |part: f32| ((part * Self::WAY_STEPS + 32.5) as u32).wrapping_sub(32) & 63;
        self.put(Self::WAY, steps(direction.x) << 26 | steps(direction.y) << 20);
    }

    #[inline]
    pub(crate) fn end_conflict(&mut self) {
        self.put(Self::CONFLICT, 0);
    }
}

/// The notes of one agent a lane.
#[derive(Clone, Copy)]
pub(crate) struct NotesLanes<L: Lanes>(pub(crate) I32<L>);

impl<L: Lanes> NotesLanes<L> {
    #[inline(always)]
    pub(crate) fn has(self, flag: u32) -> Mask<L> {
        (self.0 & flag as i32).gt(0)
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, flag: u32, on: Mask<L>) {
        self.put(flag, on.select_i32(flag as i32, 0));
    }

    #[inline(always)]
    fn put(&mut self, mask: u32, bits: I32<L>) {
        self.0 = self.0 & !mask as i32 | bits & mask as i32;
    }

    #[inline(always)]
    pub(crate) fn way(self) -> F32x2<L> {
        way_in(self.0)
    }

    #[inline(always)]
    pub(crate) fn set_way(&mut self, direction: F32x2<L>) {
        let steps = direction * Notes::WAY_STEPS + F32x2::new(32.5, 32.5);
        self.put(Notes::WAY, (steps.x.truncate() - 32) << 26 | ((steps.y.truncate() - 32) & 63) << 20);
    }

    #[inline(always)]
    pub(crate) fn set_conflict(&mut self, level: I32<L>) {
        self.put(Notes::CONFLICT, level.min(7) << 3);
    }

    #[inline(always)]
    pub(crate) fn lot(self) -> I32<L> {
        self.0 & Notes::LOT as i32
    }

    #[inline(always)]
    pub(crate) fn set_lot(&mut self, draw: I32<L>, lanes: Mask<L>) {
        self.put(Notes::LOT, lanes.select_i32(draw, self.0));
    }

    #[inline(always)]
    pub(crate) fn conflict(self) -> I32<L> {
        (self.0 & Notes::CONFLICT as i32) >> 3
    }

    /// The radius of the ground that the plan looks at, in the body's own diameters.
    #[inline(always)]
    pub(crate) fn sight(self) -> F32<L> {
        let above = (self.0 & Notes::SIGHT as i32) << (20 - Notes::SIGHT_SHIFT);
        F32::from_bits(above + Notes::SIGHTS.0.to_bits() as i32)
    }

    /// Keeps it to the nearest sixteenth or so.
    #[inline(always)]
    pub(crate) fn set_sight(&mut self, diameters: F32<L>) {
        let above = diameters.clamp(Notes::SIGHTS.0, Notes::SIGHTS.1).to_bits() - Notes::SIGHTS.0.to_bits() as i32;
        self.put(Notes::SIGHT, (above + (1 << 19)) >> 20 << Notes::SIGHT_SHIFT);
    }
}

/// The way in a neighbour's motion word or in [`Notes`]: about of length one, or zero.
#[inline(always)]
pub(crate) fn way_in<L: Lanes>(word: I32<L>) -> F32x2<L> {
    F32x2::new((word >> 26).to_f32(), ((word << 6) >> 26).to_f32()) * (1.0 / Notes::WAY_STEPS)
}
