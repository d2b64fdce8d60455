//! The left panel: all that can be chosen.

use std::path::Path;

use clap::ValueEnum;
use egui_macroquad::egui::{Slider, SliderClamping, TextEdit, Ui};
use throng_crowd::Steering;
use throng_io::Scene;
use throng_nav::FieldKind;
use throng_simd::Simd;

use super::widgets::{chip, choose, faint, named, register, section, slider, title};
use crate::args::DeviceArg;
use crate::host::IS_WEB;
use crate::view::engine::{Command, Tuning};
use crate::view::input::SPEEDS;
use crate::view::options::Coloring;
use crate::view::overlay::Overlay;
use crate::view::page;
use crate::view::state::State;
use crate::view::text::thousands;

const COUNTS: [(usize, &str); 5] =
    [(5000, "5k"), (10_000, "10k"), (20_000, "20k"), (100_000, "100k"), (1_000_000, "1M")];
const MOST_AGENTS: usize = if IS_WEB { page::MOST_AGENTS } else { 1_000_000 };
const FIELDS: [FieldKind; 4] = [FieldKind::Auto, FieldKind::Dense, FieldKind::Tiled, FieldKind::Lazy];

pub(in crate::view) fn field_name(kind: FieldKind) -> &'static str {
    match kind {
        FieldKind::Tiled => "tiled",
        FieldKind::Lazy => "lazy",
        FieldKind::Dense => "dense",
        _ => "auto",
    }
}

pub(super) fn show(ui: &mut Ui, state: &mut State) {
    ui.heading("Throng");
    scenes(ui, state);
    playback(ui, state);
    title(ui, "Agents");
    count(ui, state);
    title(ui, "Colour");
    let colorings = Coloring::value_variants().iter().map(|&coloring| (coloring, coloring.name()));
    let chosen = ui.horizontal_wrapped(|ui| choose(ui, state, "color", Some(state.coloring), colorings));
    state.coloring = chosen.inner.unwrap_or(state.coloring);
    title(ui, "Overlay");
    let overlays = Overlay::value_variants().iter().map(|&overlay| (overlay, overlay.name()));
    let chosen = ui.horizontal_wrapped(|ui| choose(ui, state, "overlay", Some(state.overlay), overlays));
    state.overlay = chosen.inner.unwrap_or(state.overlay);
    ui.add_space(4.0);
    section(ui, "Engine", true, |ui| engine(ui, state));
    section(ui, "Steering", true, |ui| steering(ui, state));
}

fn scenes(ui: &mut Ui, state: &mut State) {
    let current = state.frame.scene.built_in;
    let file = state.has_file.then_some((None, "your file"));
    let scenes = Scene::all().map(|scene| (Some(scene), scene.name())).chain(file);
    if let Some(scene) = ui.horizontal_wrapped(|ui| choose(ui, state, "scene", Some(current), scenes)).inner {
        state.send(Command::Load(scene));
    }
}

fn playback(ui: &mut Ui, state: &mut State) {
    title(ui, "Time");
    ui.horizontal(|ui| {
        state.pace.is_paused ^= chip(ui, state, "time", "Pause", state.pace.is_paused).on_hover_text("Space").clicked();
        if chip(ui, state, "time", "Step", false).on_hover_text("One tick (N)").clicked() {
            state.step();
        }
        if chip(ui, state, "time", "Reset", false).on_hover_text("Start again with these settings (R)").clicked() {
            state.send(Command::Reset);
        }
    });
    let speed = Slider::new(&mut state.pace.speed, SPEEDS.0..=SPEEDS.1).logarithmic(true);
    named(ui, "speed", |ui| ui.add(speed.custom_formatter(|speed, _| format!("{speed:.2}")).suffix("×")));
}

fn count(ui: &mut Ui, state: &mut State) {
    let wanted = state.frame.figures.wanted;
    let mut chosen = ui
        .horizontal(|ui| {
            choose(ui, state, "count", Some(wanted), COUNTS.into_iter().filter(|count| count.0 <= MOST_AGENTS))
        })
        .inner;
    let mut count = state.dragged_count.unwrap_or(wanted);
    ui.scope(|ui| {
        ui.spacing_mut().slider_width = 162.0;
        let slider = Slider::new(&mut count, 100..=MOST_AGENTS).logarithmic(true).clamping(SliderClamping::Edits);
        let slider = slider.custom_formatter(|count, _| thousands(count as usize));
        let response = ui.add(slider.custom_parser(|text| text.replace([',', ' ', '_'], "").parse().ok()));
        register(state, "count.slider".into(), &response);
        // A count can mean a new map, so it is sent only once the slider is let go or the number is typed.
        state.dragged_count = response.changed().then_some(count).or(state.dragged_count);
        if !response.is_pointer_button_down_on() && !response.has_focus() {
            chosen = chosen.or(state.dragged_count.take());
        }
    });
    chosen.into_iter().for_each(|count| state.send(Command::Count(count)));
}

fn engine(ui: &mut Ui, state: &mut State) {
    let current = state.frame.squads.first().map(|squad| squad.field);
    let is_sized = state.frame.terrain.bounds().is_some();
    let kinds = FIELDS
        .into_iter()
        .filter(|&kind| is_sized || matches!(kind, FieldKind::Auto | FieldKind::Lazy))
        .map(|kind| (kind, field_name(kind)));
    if let Some(kind) = named(ui, "field", |ui| choose(ui, state, "field", current, kinds)) {
        state.send(Command::Field(kind));
    }
    let budget = Slider::new(&mut state.tuning.cells_per_tick, 16..=262_144).logarithmic(true);
    let help = "The work on fields in one tick. Lower it to watch them being built.";
    named(ui, "cells a tick", |ui| ui.add(budget.clamping(SliderClamping::Edits)).on_hover_text(help));

    let (threads, cores) = (state.frame.figures.threads, std::thread::available_parallelism().map_or(1, usize::from));
    let mut choices: Vec<usize> = (0..=cores.ilog2()).map(|power| 1 << power).chain([cores, threads]).collect();
    choices.sort_unstable();
    choices.dedup();
    let choices = choices.into_iter().map(|threads| (threads, threads.to_string()));
    if !IS_WEB && let Some(threads) = named(ui, "threads", |ui| choose(ui, state, "threads", Some(threads), choices)) {
        state.send(Command::Threads(threads));
    }
    let (simd, back_ends) = (state.frame.figures.simd, Simd::available().map(|simd| (simd, simd.name())));
    if let Some(simd) = named(ui, "SIMD", |ui| choose(ui, state, "simd", Some(simd), back_ends)) {
        state.send(Command::Simd(simd));
    }
    let (gpu, devices) = (state.frame.figures.gpu.clone(), [(DeviceArg::Cpu, "cpu"), (DeviceArg::Gpu, "gpu")]);
    let device = if gpu.is_some() { DeviceArg::Gpu } else { DeviceArg::Cpu };
    if !IS_WEB && let Some(device) = named(ui, "device", |ui| choose(ui, state, "device", Some(device), devices)) {
        state.send(Command::Device(device));
    }
    if let Some(name) = gpu {
        ui.label(faint(name));
    }
}

fn steering(ui: &mut Ui, state: &mut State) {
    let (current, kinds) = (state.tuning.crowd.steering, [(Steering::Walk, "walk"), (Steering::Swarm, "swarm")]);
    let chosen = named(ui, "kind", |ui| choose(ui, state, "steering", Some(current), kinds));
    let Tuning { crowd, weights, .. } = &mut state.tuning;
    crowd.steering = chosen.unwrap_or(current);
    if crowd.steering == Steering::Walk {
        slider(ui, "headway", &mut crowd.headway, 0.2..=3.0, "The gap ahead below which an agent slows down.");
        slider(ui, "repulsion", &mut crowd.repulsion, 0.0..=4.0, "How strongly close neighbours bend its heading.");
        slider(ui, "sidestep", &mut crowd.sidestep, 0.0..=4.0, "How strongly it steps aside for oncoming agents.");
    } else {
        slider(ui, "range", &mut crowd.swarm_range, 1.0..=20.0, "How far agents affect each other, in diameters.");
        slider(ui, "smoothing", &mut crowd.swarm_smoothing, 0.0..=2.0, "The seconds that a change of mind takes.");
        slider(ui, "flow", &mut weights.flow, 0.0..=6.0, "The urge to follow the field.");
        slider(ui, "separation", &mut weights.separation, 0.0..=6.0, "The urge to keep clear of neighbours.");
        slider(ui, "alignment", &mut weights.alignment, 0.0..=6.0, "The urge to head the way that neighbours do.");
        slider(ui, "cohesion", &mut weights.cohesion, 0.0..=6.0, "The urge to stay among neighbours.");
    }
    slider(ui, "avoid jams", &mut crowd.congestion, 0.0..=4.0, "How much a jam adds to the cost of its ground.");
    slider(ui, "mud slows", &mut crowd.terrain_slowdown, 0.0..=1.0, "How much costly ground slows agents down.");
}

pub(super) fn save(ui: &mut Ui, state: &mut State) {
    title(ui, "Save as a scenario");
    let path = Path::new(state.save_path.trim()).to_owned();
    ui.horizontal(|ui| {
        ui.add(TextEdit::singleline(&mut state.save_path).desired_width(172.0).hint_text(faint("a file name")));
        if chip(ui, state, "file", if path.is_file() { "Replace" } else { "Save" }, false).clicked() {
            state.send(Command::Save(path));
        }
    });
}
