//! What is drawn on the world besides the overlay: goals, links, the brush and the selection's rectangle.

use glam::Vec2;
use throng_nav::{Goal, Layout, Location, Shape};

use super::drawing::{Lines, Pen};
use super::palette::{self, Color, faded};
use super::state::State;

/// The radius of a point goal's ring, in points.
const RING: f32 = 8.0;

pub(super) fn of(state: &State) -> Lines {
    let (mut lines, scale, squads) = (Lines::default(), state.camera.scale(), &state.frame.squads);
    let (terrain, is_raised) = (&state.frame.terrain, state.frame.is_raised());
    let is_shared = squads.windows(2).all(|pair| pair[0].goals == pair[1].goals);
    for squad in squads.iter().take(if is_shared { 1 } else { squads.len() }) {
        let color = if is_shared || squad.is_selected { palette::TEXT } else { squad.color };
        let is_in_place = |goal: &&Goal| {
            !is_raised || !terrain.floors().iter().any(|floor| floor.contains(goal.center(terrain.layout())))
        };
        squad
            .goals
            .iter()
            .filter(is_in_place)
            .for_each(|goal| mark_goal(&mut lines, goal, terrain.layout(), scale, color));
    }
    for (_, link) in terrain.links().filter(|_| !is_raised) {
        let color = if link.is_open { palette::GOLD } else { palette::RED };
        [link.from, link.to].into_iter().for_each(|[a, b]| lines.line(a, b, Pen(4.0, faded(color, 0.8))));
        lines.line(link.from[0].midpoint(link.from[1]), link.to[0].midpoint(link.to[1]), Pen(1.0, faded(color, 0.35)));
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

/// A point or a disc gets a ring and a cross. Other areas can be large, and get only a faint outline.
fn mark_goal(lines: &mut Lines, goal: &Goal, layout: &Layout, scale: f32, color: Color) {
    let radius = match &goal.place {
        Location::Area(Shape::Circle { radius, .. }) => *radius,
        Location::Area(shape) => return lines.outline(shape, layout, Pen(1.2, faded(color, 0.55))),
        _ => RING * scale,
    };
    let (center, pen) = (goal.center(layout), Pen(1.6, faded(color, 0.9)));
    lines.circle(center, radius, pen);
    for arm in Vec2::AXES.map(|axis| axis * RING / 2.0 * scale) {
        lines.line(center - arm, center + arm, pen);
    }
}
