//! What is drawn on the world besides the overlay: goals, links, places, the brush and the selection's rectangle.

use glam::Vec2;
use throng_crowd::Place;
use throng_nav::{Goal, Layout, Location, Plane, Shape};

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
    for (_, link) in terrain.links() {
        [&link.queue, &link.queue_back].into_iter().for_each(|line| mark_queue(&mut lines, line, palette::GOLD));
    }
    let is_shown = |point: Vec2| !is_raised || !terrain.floors().iter().any(|floor| floor.contains(point));
    for place in state.frame.places.iter().filter(|place| is_shown(place.spots[0])) {
        mark_place(&mut lines, place);
    }
    for (_, area) in terrain.directed_areas() {
        let (min, max) = area.shape.bounds(terrain.layout());
        let (middle, direction) = (min.midpoint(max), area.direction.normalize());
        if is_shown(middle) {
            let half = direction * 0.4 * (max - min).dot(direction.abs());
            lines.arrow(middle, half.clamp_length_max(2.0), Pen(1.2, faded(palette::GREEN, 0.7)));
        }
    }

    let pen = Pen(1.4, faded(palette::WHITE, 0.8));
    let brush = state.pointer.over_world().filter(|_| state.tool.cost().is_some());
    if let Some(position) = brush.and_then(|point| state.position_at(point)) {
        lines.circle(position, super::input::brush_radius(state), pen);
    }
    let is_level = state.frame.scene.level.is_some();
    if is_level {
        lines = lines.on_floors(terrain);
    }
    let place = |position| if is_level { terrain.position_3d(position, Plane::XY) } else { position.extend(0.0) };
    for (_, link) in terrain.links().filter(|_| is_level || !is_raised) {
        let color = if link.is_open { palette::GOLD } else { palette::RED };
        [link.from, link.to].into_iter().for_each(|[a, b]| lines.span(place(a), place(b), Pen(4.0, faded(color, 0.8))));
        let [from, to] = [link.from, link.to].map(|[a, b]| place(a.midpoint(b)));
        lines.span(from, to, Pen(1.0, faded(color, 0.35)));
    }
    if let Some((from, to)) = state.pointer.selecting() {
        let height = state.camera.height.min(state.camera.cut);
        let corners = [from, Vec2::new(to.x, from.y), to, Vec2::new(from.x, to.y), from];
        let corners = corners.map(|corner| state.camera.place_at(corner, height).extend(height));
        corners.windows(2).for_each(|side| lines.span(side[0], side[1], pen));
    }
    lines
}

/// Each spot is a square of about a body's size.
fn mark_place(lines: &mut Lines, place: &Place) {
    const HALF_SIDE: f32 = 0.32;
    let color = if place.is_open { palette::GREEN } else { palette::RED };
    let corner = place.facing.map_or(Vec2::X, Vec2::normalize).rotate(Vec2::splat(HALF_SIDE));
    for &spot in &place.spots {
        let corners = [corner, corner.perp(), -corner, -corner.perp()].map(|corner| spot + corner);
        lines.polygon(&corners, Pen(1.2, faded(color, 0.9)));
    }
    mark_queue(lines, &place.queue, color);
}

fn mark_queue(lines: &mut Lines, line: &[Vec2], color: Color) {
    lines.path(line.iter().copied(), Pen(1.2, faded(color, 0.5)));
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
