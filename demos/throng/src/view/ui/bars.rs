//! The bars above and below the world.

use egui_macroquad::egui::{Label, Slider, Ui};
use throng_crowd::FormationShape;

use super::widgets::{chip, choose, faint};
use crate::view::engine::Command;
use crate::view::input::BRUSHES;
use crate::view::pointer::Tool;
use crate::view::state::State;
use crate::view::text::thousands;

const FORMATIONS: [(Option<FormationShape>, &str); 5] = [
    (None, "loose"),
    (Some(FormationShape::Line), "line"),
    (Some(FormationShape::Column), "column"),
    (Some(FormationShape::Box), "box"),
    (Some(FormationShape::Wedge), "wedge"),
];

pub(super) fn tools(ui: &mut Ui, state: &mut State, is_narrow: bool) {
    ui.horizontal_wrapped(|ui| {
        state.opens_controls ^= is_narrow && chip(ui, state, "view", "Menu", state.opens_controls).clicked();
        let tools = Tool::ALL.map(|(tool, _, name)| (tool, name));
        state.tool = choose(ui, state, "tool", Some(state.tool), tools).unwrap_or(state.tool);
        ui.add_space(14.0);
        state.camera.is_perspective ^=
            chip(ui, state, "view", "3D", state.camera.is_perspective).on_hover_text("V").clicked();
        if chip(ui, state, "view", "Fit", false).on_hover_text("Show the whole scene (F)").clicked() {
            state.show_whole_scene();
        }
        state.follows ^=
            chip(ui, state, "view", "Follow", state.follows).on_hover_text("Stay with the crowd").clicked();
        state.shows_help ^= chip(ui, state, "view", "Help", state.shows_help).on_hover_text("H").clicked();
    });
}

/// What the tool in hand can be told.
pub(super) fn tool_options(ui: &mut Ui, state: &mut State) {
    if state.tool.cost().is_some() {
        ui.label(faint("brush"));
        ui.add(Slider::new(&mut state.brush, BRUSHES.0..=BRUSHES.1).logarithmic(true).show_value(false));
        return;
    }
    ui.label(format!("{} selected", thousands(state.frame.selected)));
    let selected = state.frame.squads.iter().find(|squad| squad.is_selected);
    let current = selected.map_or(state.formation, |squad| squad.formation);
    if let Some(shape) = choose(ui, state, "formation", Some(current), FORMATIONS) {
        state.formation = shape;
        state.send(Command::Formation(shape));
    }
    ui.add_space(8.0);
    if chip(ui, state, "order", "Halt", false).clicked() {
        state.send(Command::Halt);
    }
}

pub(super) fn hint(ui: &mut Ui, state: &State) {
    let hint = match (state.tool, state.frame.selected) {
        (Tool::Target, 0) => "Click or drag to move the target.",
        (Tool::Target, _) => "Click or drag to send the selection. Esc lets it go.",
        (Tool::Select, 0) => "Drag a box round some agents.",
        (Tool::Select, _) => "Click to send them there as a squad. Esc lets them go.",
        (Tool::Wall, _) => "Drag to build walls.",
        (Tool::Mud, _) => "Drag to spread mud, which the crowd prefers to go round.",
        (Tool::Erase, _) => "Drag to clear walls and mud.",
    };
    let moving = if state.camera.is_perspective { "Right-drag turns, middle-drag pans" } else { "Right-drag pans" };
    ui.add(Label::new(faint(format!("{hint}   {moving}, the wheel zooms, H shows all keys."))).truncate());
}
