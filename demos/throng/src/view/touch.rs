//! Two fingers pan and zoom. One acts as the left button does.

use glam::Vec2;

use super::pointer::Fingers;
use super::state::State;

pub(super) fn handle(state: &mut State) {
    let points = macroquad::miniquad::window::dpi_scale();
    let places =
        Vec::from_iter(macroquad::input::touches().iter().map(|it| Vec2::from(it.position.to_array()) / points));
    let pinch = if let [a, b] = places[..] { Some((a.midpoint(b), a.distance(b).max(1.0))) } else { None };
    if let (Some((from, before)), Some((to, now))) = (state.fingers.pinch, pinch) {
        state.camera.drag(from, to);
        state.camera.zoom(now / before, to);
        state.follows = false;
    }
    let are_down = !places.is_empty();
    state.fingers =
        Fingers { pinch, are_down, have_pinched: are_down && (state.fingers.have_pinched || places.len() > 1) };
}
