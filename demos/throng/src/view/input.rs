//! The mouse and the keys.
//!
//! Events are taken one by one in their order, so a click or a stroke that fits into one slow frame is not lost. A
//! gesture belongs to where it began: one that began on a panel never reaches the world.

use egui_macroquad::egui::{Context, Event, Key, Order, PointerButton, Pos2};
use glam::Vec2;
use macroquad::input::{self, KeyCode, MouseButton};
use throng_nav::Plane;
use throng_spatial::Bounds;

use super::engine::{Command, Stroke};
use super::options;
use super::pointer::{Pointer, Tool};
use super::state::State;
use crate::host::IS_WEB;

/// A press that moves fewer points than this is a click.
const CLICK_SLOP: f32 = 5.0;
const ZOOM_A_NOTCH: f32 = 1.2;
/// What egui is told for a notch of the wheel, which differs by system. A trackpad sends many small parts of one.
const NOTCH: f32 = match () {
    _ if IS_WEB => 100.0 / 30.0,
    _ if cfg!(windows) => 120.0 / 90.0,
    _ if cfg!(target_os = "macos") => 40.0 / 90.0,
    _ => 1.0 / 90.0,
};
/// A flung wheel zooms no further in one event.
const MOST_NOTCHES: f32 = 3.0;
/// How far a notch scrolls a panel.
const POINTS_A_NOTCH: f32 = 70.0;
const RADIANS_A_POINT: f32 = 0.006;
/// For the keys that move the view.
const POINTS_A_SECOND: f32 = 700.0;
pub(super) const SPEEDS: (f32, f32) = (0.125, 16.0);
pub(super) const BRUSHES: (f32, f32) = (2.0, 60.0);

/// In metres. Less than three quarters of a cell would leave gaps in a slanting wall.
pub(super) fn brush_radius(state: &State) -> f32 {
    (state.brush * state.camera.scale()).max(0.75 * state.frame.terrain.cell_size())
}

pub(super) fn set_scroll_speed(context: &Context) {
    context.options_mut(|options| options.line_scroll_speed = POINTS_A_NOTCH / NOTCH);
}

pub(super) fn handle(context: &Context, state: &mut State) {
    if state.fingers.use_no_tool {
        state.pointer = Pointer::default();
        return;
    }
    let is_typing = context.wants_keyboard_input();
    for event in context.input(|input| input.events.clone()) {
        match event {
            Event::PointerMoved(to) => move_pointer(context, state, to),
            // A finger's press is told twice, so a press must not end a gesture as a release does.
            Event::PointerButton { pos, button, pressed: true, .. } => {
                state.pointer.held = None;
                move_pointer(context, state, pos);
                press(state, button);
            }
            // A release that happened elsewhere is told late, at the place where the pointer came back.
            Event::PointerButton { pos, .. } => {
                release(state);
                move_pointer(context, state, pos);
            }
            Event::MouseWheel { delta, .. } if state.pointer.is_over_world => {
                let notches = (delta.y / NOTCH).clamp(-MOST_NOTCHES, MOST_NOTCHES);
                let toward = if state.follows { state.camera.middle() } else { state.pointer.at };
                state.camera.zoom(ZOOM_A_NOTCH.powf(notches), toward);
            }
            Event::Key { key, pressed: true, repeat, modifiers, .. } if !is_typing && !modifiers.command => {
                press_key(state, key, repeat);
            }
            Event::Text(text) if !is_typing => text.chars().for_each(|sign| type_sign(state, sign)),
            _ => {}
        }
    }
    if state.pointer.held.is_some_and(|(button, _)| !is_down(button)) {
        release(state);
    }
    if !is_typing {
        hold_keys(state);
    }
}

/// egui hears of no release once the pointer or the focus has left the window, but the window library counts that as one.
fn is_down(button: PointerButton) -> bool {
    crate::host::may_hold_a_button()
        && input::is_mouse_button_down(match button {
            PointerButton::Secondary => MouseButton::Right,
            PointerButton::Middle => MouseButton::Middle,
            _ => MouseButton::Left,
        })
}

fn move_pointer(context: &Context, state: &mut State, to: Pos2) {
    let is_covered = context.layer_id_at(to).is_some_and(|layer| layer.order != Order::Background);
    let to = Vec2::new(to.x, to.y);
    let from = std::mem::replace(&mut state.pointer.at, to);
    state.pointer.is_over_world = state.camera.screen().contains(to) && !is_covered;
    match state.pointer.held.filter(|_| from != to) {
        None => {}
        Some((PointerButton::Primary, start)) if state.tool == Tool::Select => {
            state.pointer.is_selecting |= start.distance(to) > CLICK_SLOP;
        }
        Some((PointerButton::Primary, start)) if state.pointer.is_undecided => {
            state.pointer.is_undecided = start.distance(to) <= CLICK_SLOP;
            if !state.pointer.is_undecided {
                use_tool(state, start, to);
            }
        }
        Some((PointerButton::Primary, _)) => use_tool(state, from, to),
        Some((PointerButton::Secondary, _)) if state.camera.is_perspective => {
            state.camera.orbit((to - from) * RADIANS_A_POINT);
        }
        Some(_) => pan(state, from, to),
    }
}

fn press(state: &mut State, button: PointerButton) {
    if let Some(at) = state.pointer.over_world() {
        (state.pointer.held, state.pointer.is_selecting) = (Some((button, at)), false);
        state.pointer.is_undecided = state.fingers.are_down && state.tool != Tool::Select;
        if button == PointerButton::Primary && state.tool != Tool::Select && !state.pointer.is_undecided {
            use_tool(state, at, at);
        }
    }
}

/// Ends the gesture, if there is one.
fn release(state: &mut State) {
    let Some((button, start)) = state.pointer.held.take() else { return };
    if state.pointer.is_undecided {
        use_tool(state, start, start);
    } else if state.pointer.is_selecting && state.frame.scene.level.is_some() {
        let (min, max) = (start.min(state.pointer.at), start.max(state.pointer.at));
        state.send(Command::SelectSeen(state.camera, Bounds { min, max }));
    } else if state.pointer.is_selecting {
        state.send(Command::SelectArea(state.camera.ground_under(start, state.pointer.at)));
    } else if button == PointerButton::Primary && state.tool == Tool::Select && state.frame.selected > 0 {
        state.position_at(start).into_iter().for_each(|place| state.send(Command::Target(place)));
    }
}

fn use_tool(state: &State, from: Vec2, to: Vec2) {
    let Some(to) = state.position_at(to) else { return };
    // Two floors that meet on the screen may lie far apart on the grid, with others between them.
    let offset = |position: Vec2| state.frame.terrain.position_3d(position, Plane::XY).truncate() - position;
    let is_on_one_floor = |from: &Vec2| {
        state.frame.scene.level.is_none() || offset(*from).distance(offset(to)) < state.frame.terrain.cell_size()
    };
    let from = state.position_at(from).filter(is_on_one_floor).unwrap_or(to);
    state.send(match state.tool.cost() {
        Some(cost) => Command::Paint(Stroke { from, to, radius: brush_radius(state), cost }),
        None => Command::Target(to),
    });
}

fn pan(state: &mut State, from: Vec2, to: Vec2) {
    state.camera.drag(from, to);
    state.follows = false;
}

fn press_key(state: &mut State, key: Key, is_repeat: bool) {
    match key {
        Key::N => state.step(),
        Key::PageDown | Key::PageUp => {
            if let Some(level) = &state.frame.scene.level {
                state.camera.cut = level.moved_cut(state.camera.cut, if key == Key::PageUp { 1.0 } else { -1.0 });
            }
        }
        _ if is_repeat => {}
        Key::Space => state.pace.is_paused ^= true,
        Key::R => state.send(Command::Reset),
        Key::O => state.overlay = options::next(state.overlay),
        Key::C => state.coloring = options::next(state.coloring),
        Key::V => state.camera.is_perspective ^= true,
        Key::F => state.show_whole_scene(),
        Key::P => state.shows_panels ^= true,
        Key::H => state.shows_help ^= true,
        Key::Escape if state.shows_help => state.shows_help = false,
        Key::Escape => state.send(Command::SelectSquad(None)),
        _ => state.tool = Tool::ALL.iter().find(|tool| tool.1 == key).map_or(state.tool, |tool| tool.0),
    }
}

/// Signs are taken as they are typed, because their keys differ between keyboards.
fn type_sign(state: &mut State, sign: char) {
    match sign {
        '+' | '=' => state.pace.speed = (state.pace.speed * 2.0).min(SPEEDS.1),
        '-' => state.pace.speed = (state.pace.speed / 2.0).max(SPEEDS.0),
        ']' => state.brush = (state.brush * 1.3).min(BRUSHES.1),
        '[' => state.brush = (state.brush / 1.3).max(BRUSHES.0),
        '?' => state.shows_help ^= true,
        _ => {}
    }
}

fn hold_keys(state: &mut State) {
    let held = |keys: &[KeyCode]| f32::from(keys.iter().any(|&key| input::is_key_down(key)));
    let right = held(&[KeyCode::D, KeyCode::Right]) - held(&[KeyCode::A, KeyCode::Left]);
    let down = held(&[KeyCode::S, KeyCode::Down]) - held(&[KeyCode::W, KeyCode::Up]);
    let (seconds, middle) = (state.times.frame.as_secs_f32().min(0.1), state.camera.middle());
    if (right, down) != (0.0, 0.0) {
        pan(state, middle + Vec2::new(right, down) * POINTS_A_SECOND * seconds, middle);
    }
    state.camera.zoom((2.0 * seconds * (held(&[KeyCode::E]) - held(&[KeyCode::Q]))).exp2(), middle);
}
