//! What floats over the world: the tool's options, notices, the overlay's legend and the help.

use std::time::Duration;

use egui_macroquad::egui::{Align2, Area, Context, Frame, Grid, Id, Margin, Rect, RichText, Ui, Vec2, vec2};

use super::bars;
use super::controls::field_name;
use super::theme::color;
use super::widgets::{chip, faint, legend};
use crate::view::engine::{Command, Notice};
use crate::view::overlay::{Legend, Overlay};
use crate::view::palette::{self, Color};
use crate::view::state::State;

const NOTICE_TIME: Duration = Duration::from_secs(8);
/// From the edge of the world, in points.
const GAP: f32 = 10.0;

const HELP: [(&str, &str); 18] = [
    ("Left button", "use the tool"),
    ("Right button", "pan; in 3D, turn"),
    ("Middle button, W A S D, arrows", "pan"),
    ("Wheel, Q E", "zoom"),
    ("1", "Target: move the goal"),
    ("2", "Select: drag a box, then click to send the squad"),
    ("3  4  5", "Wall, Mud, Erase"),
    ("[  ]", "a smaller or larger brush"),
    ("Esc", "let the selection go"),
    ("Space", "pause"),
    ("N", "one tick"),
    ("-  +", "slower, faster"),
    ("R", "reset"),
    ("O  C", "the next overlay, the next colouring"),
    ("V", "3D or flat"),
    ("F", "show the whole scene"),
    ("P", "hide the panels"),
    ("H", "this help"),
];

pub(super) fn show(context: &Context, world: Rect, state: &mut State) {
    let card = |name: &str, corner: Align2, contents: &mut dyn FnMut(&mut Ui)| {
        let place = corner.pos_in_rect(&world.shrink(GAP));
        // Cards that only tell something still keep clicks from the world under them.
        Area::new(Id::new(name)).pivot(corner).fixed_pos(place).fade_in(false).show(context, |ui| {
            ui.set_max_width((world.width() - 2.0 * GAP).max(100.0));
            let frame = Frame::new().fill(color(palette::PANEL)).corner_radius(6);
            frame.stroke((1.0, color(palette::CONTROL))).inner_margin(Margin::symmetric(10, 7)).show(ui, contents);
        });
    };
    let has_options = state.tool.cost().is_some() || state.frame.selected > 0;
    if has_options {
        card("options", Align2::LEFT_TOP, &mut |ui| drop(ui.horizontal(|ui| bars::tool_options(ui, state))));
    }
    if state.frame.drawing.overlay != Overlay::None {
        card("overlay", Align2::LEFT_BOTTOM, &mut |ui| overlay(ui, state));
    }
    let messages = messages(state);
    if !messages.is_empty() {
        let below_options = Vec2::DOWN * if has_options { 44.0 } else { 0.0 };
        let place = world.shrink(GAP).center_top() + below_options;
        let area = Area::new(Id::new("messages")).pivot(Align2::CENTER_TOP).fixed_pos(place).interactable(false);
        area.fade_in(false).show(context, |ui| messages.iter().for_each(|(tint, text)| banner(ui, world, *tint, text)));
    }
    if state.shows_help {
        card("help", Align2::CENTER_CENTER, &mut help);
    }
}

fn banner(ui: &mut Ui, world: Rect, tint: Color, text: &str) {
    ui.set_max_width((world.width() - 4.0 * GAP).max(100.0));
    let frame = Frame::new().fill(color(palette::PANEL)).stroke((1.0, color(palette::faded(tint, 0.5))));
    frame.corner_radius(6).inner_margin(Margin::symmetric(10, 6)).show(ui, |ui| ui.colored_label(color(tint), text));
}

fn messages(state: &mut State) -> Vec<(Color, String)> {
    state.notice.take_if(|(notice, since)| !matches!(notice, Notice::Busy(_)) && since.elapsed() > NOTICE_TIME);
    let figures = &state.frame.figures;
    let notice = state.notice.as_ref().map(|(notice, _)| match notice {
        Notice::Busy(text) => (palette::TEXT, text.clone()),
        Notice::Done(text) => (palette::TEAL, text.clone()),
        Notice::Problem(text) => (palette::CORAL, text.clone()),
    });
    let slowed = figures
        .slowed_to
        .filter(|_| !state.pace.is_paused)
        .map(|speed| (palette::GOLD, format!("The simulation cannot keep up, and runs at {speed:.2}× real time.")));
    let has_emptied = figures.agents == 0 && figures.counts.respawning == 0 && figures.counts.left > 0;
    let emptied = has_emptied.then(|| (palette::TEXT, "Everyone has left. R starts the scene again.".to_owned()));
    [notice, slowed, emptied].into_iter().flatten().collect()
}

fn overlay(ui: &mut Ui, state: &mut State) {
    let drawing = std::sync::Arc::clone(&state.frame.drawing);
    let of_a_field = !matches!(drawing.overlay, Overlay::Cost | Overlay::Hash | Overlay::Density);
    let squads = &state.frame.squads;
    let whose = squads.iter().find(|squad| of_a_field && squads.len() > 1 && Some(squad.id) == state.frame.shown_squad);
    ui.label(whose.map_or_else(|| drawing.caption.clone(), |squad| format!("{}: {}", squad.name, drawing.caption)));
    if drawing.wants.is_some() || !matches!(drawing.legend, Legend::None) {
        ui.horizontal(|ui| {
            legend(ui, &drawing.legend);
            if let Some(kind) = drawing.wants
                && chip(ui, state, "overlay", &format!("Use {} fields", field_name(kind)), true).clicked()
            {
                state.send(Command::Field(kind));
            }
        });
    }
}

fn help(ui: &mut Ui) {
    ui.label(RichText::new("Controls").size(17.0));
    Grid::new("keys").spacing(vec2(18.0, 0.0)).show(ui, |ui| {
        for (keys, effect) in HELP {
            ui.colored_label(color(palette::TEAL), keys);
            ui.label(effect);
            ui.end_row();
        }
    });
    ui.label(faint("Click a squad in the right panel to select it and to see its field."));
}
