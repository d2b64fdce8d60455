//! Walkers that touch: how far each moves out of the other, and when a resting group stops doing so.

use throng_simd::{F32, F32x2, Lanes, Mask};

use super::senses::{OPPOSING, Other};
use super::to_world;
use crate::steering::{Agents, Sum, UNIT};

/// The room that an agent leaves to one who outranks or opposes it. It stops counting in a real overlap, or differences
/// of rank along a queue would add up to a crush.
pub(super) const BERTH: f32 = 0.05;
/// The share of an overlap that each of two equal agents undoes in a step. Much more makes a packed crowd shiver.
const CORRECTION: f32 = 0.35;
/// Overlap beyond this counts twice.
const DEEP: f32 = 0.1;
/// The next tenth of overlap beyond this counts `STIFFNESS` times more again, for small bodies wedged between large.
const CRUSH: f32 = 0.15;
const STIFFNESS: f32 = 3.0;
/// The overlap that one who stands firm ignores. Those whom it presses together overlap by about twice as much.
const FIRM: f32 = 0.085;
/// The shove, in radii, that a resting agent ignores, so that a group comes to an exact stop.
const FRICTION: f32 = 0.005;
/// Friction adds up from the rim of a pile to its middle, so one who overlaps by more than this has only a fifth of it.
const PRESSED: f32 = 0.04;
/// The share of its move that a resting agent makes when pressed, and when pressed deep. With six such neighbours any
/// more would overshoot, and the group would shiver for ever.
const EASING: [f32; 2] = [0.85, 0.45];

/// What an agent feels of those that it touches, in its own frame.
pub(super) struct Contacts<L: Lanes> {
    shove: Sum<L>,
    /// The deepest overlap.
    pub(super) depth: F32<L>,
}

impl<L: Lanes> Contacts<L> {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self { shove: Sum::new(), depth: F32::splat(0.0) }
    }

    /// Moves out of an overlap, and returns its depth in diameters of the smaller body, of which a contact has
    /// `diameters`. Of two sizes, the smaller moves more, unless the larger is at rest and makes way.
    #[inline(always)]
    pub(super) fn part(&mut self, other: Other<L>, touching: Mask<L>, agents: &Agents<L>, diameters: F32<L>) -> F32<L> {
        let (own, distance) = (agents.badge, other.distance_squared.sqrt());
        let depth = (F32::splat(1.0) - distance) * diameters;
        self.depth = touching.select(depth.max(self.depth), self.depth);
        let defers = other.badge.rank().gt(own.rank()) | other.oncoming().gt(OPPOSING);
        let berth = defers.select((depth + BERTH).min(BERTH), 0.0);
        let felt = depth.max(berth).max(0.0) + (depth - DEEP).max(0.0) + (depth - CRUSH).clamp(0.0, 0.1) * STIFFNESS;
        // One who is hemmed in stands firm, so that those at rest give way however many stand behind them. Against much
        // smaller ones it has no need to, and would crush them.
        let outranks = other.badge.is_resting() & other.badge.rank().lt(own.rank());
        let stands_firm = agents.hemmed_in & outranks & own.radius().lt(other.badge.radius() * 1.5);
        let felt = stands_firm.select((depth - FIRM).max(0.0) * STIFFNESS, felt);
        let scale = own.radius() * diameters;
        let makes_way = own.is_resting() & other.badge.rank().gt(own.rank());
        let weight = makes_way.select(other.badge.radius().max(own.radius()), other.badge.radius());
        let push = (felt * weight * (2.0 * CORRECTION)).min(scale);
        self.shove.add(other.offset * touching.select(push * -UNIT / (scale * distance), 0.0));
        depth
    }

    /// The move out of overlaps that friction lets through, and the share of it to make.
    #[inline(always)]
    pub(super) fn way_out(&self, resting: Mask<L>, heading: F32x2<L>) -> (F32x2<L>, F32<L>) {
        let (shove, pressed) = (to_world(self.shove.total(), heading), resting & self.depth.gt(PRESSED));
        let friction = pressed.select(FRICTION / 5.0, FRICTION);
        let is_held = resting & shove.length_squared().lt(friction * friction);
        let easing = pressed.select(self.depth.gt(DEEP).select(EASING[1], EASING[0]), 1.0);
        (is_held.select_x2(F32x2::new(0.0, 0.0), shove), easing)
    }
}
