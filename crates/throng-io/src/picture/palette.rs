//! The colours of pictures.

use throng_nav::Cost;

pub(super) type Color = [u8; 3];

pub(super) const GROUND: Color = [246, 244, 238];
pub(super) const WALL: Color = [52, 58, 70];
pub(super) const GOAL: Color = [38, 166, 91];
pub(super) const ROUTE: Color = [214, 40, 57];
pub(super) const WHITE: Color = [255, 255, 255];
const MUD: Color = [140, 106, 66];

/// For density, from none to the most.
pub(super) const HEAT: [Color; 5] = [GROUND, [252, 217, 128], [244, 140, 60], [200, 44, 60], [84, 12, 84]];
/// For path cost, from the goal outward.
pub(super) const DISTANCE: [Color; 4] = [[253, 240, 160], [140, 208, 170], [76, 156, 196], [96, 104, 186]];

pub(super) fn of_squad(index: usize) -> Color {
    const SQUADS: [Color; 8] = [
        [31, 110, 190],
        [222, 84, 46],
        [130, 84, 180],
        [214, 158, 22],
        [20, 150, 160],
        [200, 70, 140],
        [110, 130, 40],
        [120, 84, 60],
    ];
    SQUADS[index % SQUADS.len()]
}

pub(super) fn of_cost(cost: Cost) -> Color {
    if cost.is_blocked() {
        return WALL;
    }
    // Most maps use low costs, so those get most of the range.
    blend(GROUND, MUD, (f32::from(cost.get() - 1) / 253.0).sqrt().sqrt())
}

pub(super) fn blend(under: Color, over: Color, share: f32) -> Color {
    let share = share.clamp(0.0, 1.0);
    std::array::from_fn(|i| (f32::from(under[i]) + (f32::from(over[i]) - f32::from(under[i])) * share + 0.5) as u8)
}

/// The colour at `share`, from 0 to 1, of the way along `stops`.
pub(super) fn ramp(stops: &[Color], share: f32) -> Color {
    let place = share.clamp(0.0, 1.0) * (stops.len() - 1) as f32;
    let index = (place as usize).min(stops.len() - 2);
    blend(stops[index], stops[index + 1], place - index as f32)
}
