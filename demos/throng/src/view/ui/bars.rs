//! The bars above and below the world.

use egui_macroquad::egui::{Label, Slider, Ui};
use throng_crowd::FormationShape;

use super::Panel;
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

pub(super) fn tools(ui: &mut Ui, state: &mut State, folded: &[Panel]) {
    ui.horizontal_wrapped(|ui| {
        for &panel in folded {
            let (name, is_open) =
                (if panel == Panel::Controls { "Menu" } else { "Figures" }, state.opened == Some(panel));
            if chip(ui, state, "view", name, is_open).clicked() {
                (state.opened, state.shows_help) = ((!is_open).then_some(panel), false);
            }
        }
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
    if chip(ui, state, "order", "Let go", false).on_hover_text("Esc").clicked() {
        state.send(Command::SelectSquad(None));
    }
}

pub(super) fn hint(ui: &mut Ui, state: &State) {
    let click = if state.fingers.are_in_use { "Tap" } else { "Click" };
    let hint = match (state.tool, state.frame.selected) {
        (Tool::Target, 0) => format!("{click} or drag to move the target."),
        (Tool::Target, _) => format!("{click} or drag to send the selection."),
        (Tool::Select, 0) => "Drag a box round some agents.".into(),
        (Tool::Select, _) => format!("{click} to send them there as a squad."),
        (Tool::Wall, _) => "Drag to build walls.".into(),
        (Tool::Mud, _) => "Drag to spread mud, which the crowd prefers to go round.".into(),
        (Tool::Erase, _) => "Drag to clear walls and mud.".into(),
    };
    let moving = match (state.fingers.are_in_use, state.camera.is_perspective) {
        (true, _) => "Two fingers pan and zoom.",
        (false, true) => "Right-drag turns, middle-drag pans, the wheel zooms, H shows all keys.",
        (false, false) => "Right-drag pans, the wheel zooms, H shows all keys.",
    };
    ui.add(Label::new(faint(format!("{hint}   {moving}"))).truncate());
}
