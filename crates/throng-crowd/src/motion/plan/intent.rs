//! Taking over a desired velocity from thinking.

use throng_simd::{F32, F32x2, Lanes};

use crate::agent::packed::Packed;
use crate::agent::walking::{IntentLanes, NotesLanes};
use crate::base::tuning::BENT;
use crate::motion::frame::{to_local, to_world};
use crate::motion::steering::normalize_or_zero;

/// Stores a desired velocity. Until the next plan, the planned one differs from it as it did from the last.
#[inline(always)]
pub(crate) fn desire<L: Lanes>(desired: F32x2<L>, intent: &mut IntentLanes<L>, notes: &mut NotesLanes<L>) {
    let (before, packed) = (Packed::unpack_lanes(intent.desired), Packed::pack_lanes(desired));
    let keeps_on = !intent.planned.equals(intent.desired) & before.dot(desired).gt(0.0);
    let change = to_local(Packed::unpack_lanes(intent.planned), before) * (F32::splat(1.0) / before.length_squared());
    let changed = Packed::pack_lanes(to_world(change.clamp_length_max(1.0), desired));
    *intent = IntentLanes { desired: packed, planned: keeps_on.select_i32(changed, packed) };
    // So does the way, which a plan may have kept wide of a bend.
    let keeps_way = keeps_on & before.dot(desired).ge(before.length() * BENT * desired.length());
    let mut turned = *notes;
    turned.set_way(normalize_or_zero(desired));
    notes.0 = keeps_way.select_i32(notes.0, turned.0);
}
