//! What is drawn on the world besides the overlay: goals, the brush and the selection's rectangle.

use glam::Vec2;
use throng_nav::Place;

use super::drawing::{Lines, Pen};
use super::palette::{self, faded};
use super::state::State;

/// The radius of a point goal's ring, in points.
const RING: f32 = 8.0;

pub(super) fn of(state: &State) -> Lines {
    let (mut lines, scale, squads) = (Lines::default(), state.camera.scale(), &state.frame.squads);
    let is_shared = squads.windows(2).all(|pair| pair[0].goals == pair[1].goals);
    for squad in squads.iter().take(if is_shared { 1 } else { squads.len() }) {
        let pen = Pen(1.8, if is_shared || squad.is_selected { palette::TEXT } else { faded(squad.color, 0.85) });
        for goal in &squad.goals {
            let layout = state.frame.terrain.layout();
            let center = goal.center(layout);
            match &goal.place {
                Place::Area(shape) => lines.outline(shape, layout, pen),
                _ => lines.circle(center, RING * scale, pen),
            }
            if !matches!(&goal.place, Place::Area(shape) if !matches!(shape, throng_nav::Shape::Circle { .. })) {
                Vec2::AXES
                    .map(|axis| axis * RING / 2.0 * scale)
                    .into_iter()
                    .for_each(|arm| lines.line(center - arm, center + arm, pen));
            }
        }
    }

    let pen = Pen(1.4, faded(palette::WHITE, 0.8));
    if let Some((from, to)) = state.pointer.selecting() {
        lines.polygon(&state.camera.ground_under(from, to), pen);
    }
    if let Some(point) = state.pointer.over_world().filter(|_| state.tool.cost().is_some()) {
        lines.circle(state.camera.ground_at(point), super::input::brush_radius(state), pen);
    }
    lines
}
