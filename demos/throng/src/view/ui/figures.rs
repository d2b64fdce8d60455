//! The right panel: what is going on, and what it costs.

use std::time::Duration;

use egui_macroquad::egui::{Align2, Button, FontId, Rect, RichText, Sense, Shape, Ui, pos2, vec2};
use throng_crowd::AgentState;

use super::lanes;
use super::theme::color;
use super::widgets::{faint, figure, legend, title};
use crate::view::engine::{Command, Figures};
use crate::view::options::Coloring;
use crate::view::overlay::{Density, Legend};
use crate::view::palette::{self, Color};
use crate::view::state::{State, Times};
use crate::view::text::{milliseconds, thousands};

/// For the frame, the tick and drawing.
const TIME_COLORS: [Color; 3] = [palette::FAINT_TEXT, palette::TEAL, palette::GOLD];

pub(super) fn show(ui: &mut Ui, state: &State) {
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.spacing_mut().interact_size.y = 14.0;
    let (frame, figures) = (&state.frame, &state.frame.figures);
    ui.heading(format!("{} agents", thousands(figures.agents)));
    ui.label(faint(frame.scene.built_in.map_or(frame.scene.name.as_str(), |scene| scene.description())));
    ui.add_space(4.0);
    counts(ui, figures, state.coloring == Coloring::State, state.frame.terrain.links().len() > 0);
    coloring(ui, state);

    title(ui, "Time");
    let rate = 1.0 / state.times.frame.as_secs_f32();
    let name = if rate.is_finite() { format!("frame, {rate:.0} a second") } else { "frame".into() };
    figure(ui, Some(TIME_COLORS[0]), &name, milliseconds(state.times.frame));
    figure(ui, Some(TIME_COLORS[1]), "simulation tick", milliseconds(figures.tick_time));
    figure(ui, Some(TIME_COLORS[2]), "draw", milliseconds(state.times.draw))
        .on_hover_text("The CPU's time to lay out a frame and hand it to the driver.");
    ui.add_space(3.0);
    graph(ui, &state.times);

    title(ui, "Jobs of a tick");
    lanes::show(ui, &figures.trace);
    jobs(ui, &figures.jobs);

    title(ui, "Drawing");
    figure(ui, None, "agents drawn", thousands(state.submitted.agents));
    figure(ui, None, "draw calls, agents", state.submitted.agent_calls.to_string());
    figure(ui, None, "draw calls, world", state.submitted.calls.to_string());

    title(ui, "State");
    figure(ui, None, "time", format!("{:.1} s", frame.seconds));
    figure(
        ui,
        None,
        "fields",
        format!("{}, {:.1} MB", figures.navigation.fields, figures.navigation.bytes as f64 / 1e6),
    );
    figure(ui, None, "hash", format!("{:016x}", figures.hash))
        .on_hover_text("The same on every machine, whatever the threads, the SIMD back end and the device.");
    figure(ui, None, "at tick", thousands(figures.hash_tick as usize));
}

fn counts(ui: &mut Ui, Figures { counts, .. }: &Figures, with_keys: bool, has_links: bool) {
    for (state, count) in [
        (AgentState::Moving, counts.moving),
        (AgentState::Arrived, counts.arrived),
        (AgentState::Idle, counts.idle),
        (AgentState::Stuck, counts.stuck),
        (AgentState::Unreachable, counts.unreachable),
    ]
    .into_iter()
    .chain(has_links.then_some((AgentState::Linking, counts.linking)))
    .chain(
        [(AgentState::Queueing, counts.queueing), (AgentState::Using, counts.using)]
            .into_iter()
            .filter(|row| row.1 > 0),
    ) {
        figure(ui, with_keys.then(|| palette::of_state(state)), state.name(), thousands(count));
    }
    figure(ui, with_keys.then_some(palette::CLEAR), "left or respawned", thousands(counts.left as usize));
}

/// What the agents' colours mean. The squads are also buttons that select them.
fn coloring(ui: &mut Ui, state: &State) {
    const MOST_SQUADS: usize = 24;
    let scale = match state.coloring {
        Coloring::Speed => Some(Legend::Ramp(palette::SPEED, "still".into(), "full speed".into())),
        Coloring::Density => Some(Density::legend()),
        Coloring::Heading => {
            let turning = if state.camera.is_y_up { "anticlockwise" } else { "clockwise" };
            Some(Legend::Ramp(palette::HEADING, "east".into(), turning.into()))
        }
        Coloring::Squad | Coloring::State => None,
    };
    if let Some(scale) = scale {
        ui.add_space(4.0);
        ui.horizontal(|ui| legend(ui, &scale));
    }
    let squads = &state.frame.squads;
    if squads.len() > 1 {
        title(ui, "Squads");
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().button_padding = vec2(5.0, 1.0);
            ui.spacing_mut().item_spacing = vec2(3.0, 3.0);
            for squad in squads.iter().take(MOST_SQUADS) {
                let name = RichText::new(&squad.name).small().color(color(squad.color));
                if ui.add(Button::new(name).selected(squad.is_selected)).clicked() {
                    state.send(Command::SelectSquad((!squad.is_selected).then_some(squad.id)));
                }
            }
            if squads.len() > MOST_SQUADS {
                ui.label(faint(format!("and {} more", thousands(squads.len() - MOST_SQUADS))));
            }
        });
    }
}

fn graph(ui: &mut Ui, times: &Times) {
    const SIXTY_HERTZ: f32 = 1.0 / 60.0;
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), 56.0), Sense::hover());
    let painter = ui.painter_at(rect);
    painter.rect_filled(rect, 4, color(palette::BACKDROP));
    let longest = times.history.iter().flatten().max().map_or(0.0, Duration::as_secs_f32);
    // The scale moves in steps, so that the curves keep still.
    let top = SIXTY_HERTZ * 1.5 * (longest / (SIXTY_HERTZ * 1.5)).max(1.0).log2().ceil().exp2();
    let y_of = |seconds: f32| rect.max.y - 1.5 - (rect.height() - 3.0) * seconds / top;
    painter.hline(rect.x_range(), y_of(SIXTY_HERTZ), (1.0, color(palette::CONTROL_LIT)));
    for (series, tint) in TIME_COLORS.into_iter().enumerate() {
        let points = times.history.iter().rev().enumerate().map(|(age, sample)| {
            pos2(
                rect.max.x - rect.width() * age as f32 / (Times::HISTORY - 1) as f32,
                y_of(sample[series].as_secs_f32()),
            )
        });
        painter.add(Shape::line(points.collect(), (1.2, color(tint))));
    }
    let (label, font) = (format!("{:.0} ms", top * 1e3), FontId::proportional(10.5));
    painter.text(rect.min + vec2(4.0, 2.0), Align2::LEFT_TOP, label, font, color(palette::FAINT_TEXT));
}

fn jobs(ui: &mut Ui, jobs: &[(String, Duration)]) {
    let longest = jobs.iter().map(|job| job.1).max().unwrap_or_default().as_secs_f32().max(1e-9);
    for (index, (name, time)) in jobs.iter().enumerate() {
        let bar = ui.painter().add(Shape::Noop);
        let row = figure(ui, Some(palette::of_job(index)), name, milliseconds(*time)).rect;
        let filled = Rect::from_min_size(row.min, vec2(row.width() * time.as_secs_f32() / longest, row.height()));
        ui.painter().set(bar, Shape::rect_filled(filled, 2, color(palette::faded(palette::CHOSEN, 0.6))));
    }
    if jobs.is_empty() {
        ui.label(faint("There has been no tick yet."));
    }
}
