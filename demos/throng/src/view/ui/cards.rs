//! What floats over the world: the tool's options, notices, the overlay's legend and the help.

use std::time::Duration;

use egui_macroquad::egui::{Align2, Area, Context, Frame, Id, Margin, Rect, RichText, Ui, Vec2};

use super::bars;
use super::controls::field_name;
use super::theme::color;
use super::widgets::{chip, faint, legend, place, scrolling};
use crate::view::engine::{Command, Notice};
use crate::view::overlay::{Legend, Overlay};
use crate::view::palette::{self, Color};
use crate::view::state::State;

const NOTICE_TIME: Duration = Duration::from_secs(8);
/// A long notice stays for this long a letter.
const LETTER_TIME: Duration = Duration::from_millis(70);
/// The least width of the world that cards can lie in, in points.
const LEAST_WIDTH: f32 = 240.0;
/// From the edge of the world, in points.
const GAP: f32 = 10.0;

const HELP: [(&str, &str); 19] = [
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
    ("PgDn PgUp", "cut a level's upper floors away"),
    ("F", "show the whole scene"),
    ("P", "hide the panels"),
    ("H", "this help"),
];

const TOUCH_HELP: [(&str, &str); 7] = [
    ("One finger", "use the tool, or scroll a panel"),
    ("Two fingers", "pan and zoom"),
    ("Target", "move the goal"),
    ("Select", "drag a box, then tap to send the squad"),
    ("Let go", "end the selection"),
    ("Wall, Mud, Erase", "paint the ground"),
    ("Fit", "show the whole scene"),
];

pub(super) fn show(context: &Context, world: Rect, state: &mut State) {
    // On a phone, an open panel leaves only a strip of the world.
    let is_strip = world.width() < LEAST_WIDTH;
    let room = if is_strip { Rect::from_x_y_ranges(context.screen_rect().x_range(), world.y_range()) } else { world };
    let card = |state: &mut State, name, corner: Align2, contents: fn(&mut Ui, &mut State)| {
        let room = room.shrink(GAP);
        // Cards that only tell something still keep clicks from the world under them.
        let area = Area::new(Id::new(name)).pivot(corner).fixed_pos(corner.pos_in_rect(&room)).constrain_to(room);
        let shown = area.fade_in(false).show(context, |ui| {
            ui.set_max_size(room.size().max(Vec2::splat(100.0)));
            let frame =
                Frame::new().fill(color(palette::PANEL)).corner_radius(6).inner_margin(Margin::symmetric(10, 7));
            frame.stroke((1.0, color(palette::CONTROL))).show(ui, |ui| contents(ui, state));
        });
        place(state, name, shown.response.rect);
        shown.response.rect
    };
    let mut top = room.top();
    if (state.tool.cost().is_some() || state.frame.selected > 0) && !is_strip {
        let options: fn(&mut Ui, &mut State) =
            |ui, state| drop(ui.horizontal_wrapped(|ui| bars::tool_options(ui, state)));
        top = card(state, "options", Align2::LEFT_TOP, options).bottom();
    }
    if state.frame.drawing.overlay != Overlay::None && !is_strip {
        card(state, "overlay", Align2::LEFT_BOTTOM, overlay);
    }
    let messages = messages(state, is_strip);
    if !messages.is_empty() {
        let area = Area::new(Id::new("messages")).pivot(Align2::CENTER_TOP).fixed_pos([room.center().x, top + GAP]);
        let area = area.interactable(false).fade_in(false);
        area.show(context, |ui| messages.iter().for_each(|(tint, text)| banner(ui, room, *tint, text)));
    }
    if state.shows_help {
        card(state, "help", Align2::CENTER_CENTER, |ui, state| scrolling(ui, state, "keys", help));
    }
}

fn banner(ui: &mut Ui, world: Rect, tint: Color, text: &str) {
    ui.set_max_width((world.width() - 4.0 * GAP).max(100.0));
    let frame = Frame::new().fill(color(palette::PANEL)).stroke((1.0, color(palette::faded(tint, 0.5))));
    frame.corner_radius(6).inner_margin(Margin::symmetric(10, 6)).show(ui, |ui| ui.colored_label(color(tint), text));
}

/// Those that stay would hide part of a panel for good, so over one there is only the notice.
fn messages(state: &mut State, are_over_panel: bool) -> Vec<(Color, String)> {
    let is_read = |notice: &Notice, shown: Duration| shown > NOTICE_TIME.max(LETTER_TIME * notice.text().len() as u32);
    state.notice.take_if(|(notice, since)| !matches!(notice, Notice::Busy(_)) && is_read(notice, since.elapsed()));
    let figures = &state.frame.figures;
    let notice = state.notice.as_ref().map(|(notice, _)| {
        let tint = match notice {
            Notice::Busy(_) => palette::TEXT,
            Notice::Done(_) => palette::TEAL,
            Notice::Warning(_) => palette::GOLD,
            Notice::Problem(_) => palette::CORAL,
        };
        (tint, notice.text().to_owned())
    });
    let slowed = figures
        .slowed_to
        .filter(|_| !state.pace.is_paused)
        .map(|speed| (palette::GOLD, format!("The simulation cannot keep up, and runs at {speed:.2}× real time.")));
    let has_emptied = figures.agents == 0 && figures.counts.respawning == 0 && figures.counts.left > 0;
    let emptied =
        has_emptied.then(|| (palette::TEXT, "Everyone has left. Reset (R) starts the scene again.".to_owned()));
    notice.into_iter().chain([slowed, emptied].into_iter().flatten().filter(|_| !are_over_panel)).collect()
}

fn overlay(ui: &mut Ui, state: &mut State) {
    let drawing = std::sync::Arc::clone(&state.frame.drawing);
    let of_a_field = !matches!(drawing.overlay, Overlay::Cost | Overlay::Hash | Overlay::Density);
    let squads = &state.frame.squads;
    let whose = squads.iter().find(|squad| of_a_field && squads.len() > 1 && Some(squad.id) == state.frame.shown_squad);
    ui.label(whose.map_or_else(|| drawing.caption.clone(), |squad| format!("{}: {}", squad.name, drawing.caption)));
    if drawing.wants.is_some() || !matches!(drawing.legend, Legend::None) {
        ui.horizontal_wrapped(|ui| {
            legend(ui, &drawing.legend);
            if let Some(kind) = drawing.wants
                && chip(ui, state, "overlay", &format!("Use {} fields", field_name(kind)), true).clicked()
            {
                state.send(Command::Field(kind));
            }
        });
    }
}

fn help(ui: &mut Ui, state: &mut State) {
    const WIDEST: f32 = 500.0;
    ui.set_max_width(ui.available_width().min(WIDEST));
    ui.label(RichText::new("Controls").size(17.0));
    let keys_width = 0.4 * ui.available_width();
    for &(keys, effect) in if state.fingers.are_in_use { &TOUCH_HELP[..] } else { &HELP } {
        ui.horizontal_top(|ui| {
            ui.vertical(|ui| {
                ui.set_width(keys_width);
                ui.colored_label(color(palette::TEAL), keys);
            });
            ui.vertical(|ui| ui.label(effect));
        });
    }
    ui.label(faint("Choose a squad among the figures to select it and to see its field."));
}
