//! Two fingers pan and zoom. One acts as the left button does.

use egui_macroquad::egui::Context;
use glam::Vec2;
use macroquad::input::{self, MouseButton, TouchPhase};

use super::pointer::Fingers;
use super::state::State;

/// Call it before the panels are laid out.
pub(super) fn handle(state: &mut State) {
    let (points, touches, before) = (macroquad::miniquad::window::dpi_scale(), input::touches(), state.fingers);
    let places = Vec::from_iter(touches.iter().map(|it| Vec2::from(it.position.to_array()) / points));
    let pinch = if let [a, b] = places[..] { Some((a.midpoint(b), a.distance(b).max(1.0))) } else { None };
    if let (Some((from, before)), Some((to, now))) = (before.pinch, pinch) {
        state.camera.drag(from, to);
        state.camera.zoom(now / before, to);
        state.follows = false;
    }
    let are_down = !places.is_empty();
    let is_cancelled = touches.iter().any(|touch| touch.phase == TouchPhase::Cancelled);
    state.fingers = Fingers {
        pinch,
        are_down,
        are_in_use: are_down || before.are_in_use && !input::is_mouse_button_pressed(MouseButton::Left),
        use_no_tool: are_down && (before.use_no_tool || places.len() > 1 || is_cancelled),
    };
}

/// egui takes a finger for a mouse. Left where it was lifted, it would hover, and the next touch would be a jump.
pub(super) fn forget_lifted(context: &Context) {
    let touches = input::touches();
    if !touches.is_empty() && touches.iter().all(|it| matches!(it.phase, TouchPhase::Ended | TouchPhase::Cancelled)) {
        context.input_mut(|input| input.pointer = Default::default());
    }
}
