//! The parts that the panels are made of.

use std::ops::RangeInclusive;

use egui_macroquad::egui::{
    Align, Button, CollapsingHeader, Layout, Rect, Response, RichText, ScrollArea, Sense, Slider, SliderClamping, Ui,
    pos2, vec2,
};
use glam::Vec2;

use super::theme::color;
use crate::view::overlay::Legend;
use crate::view::palette::{self, Color};
use crate::view::state::State;

pub(super) fn faint(text: impl Into<String>) -> RichText {
    RichText::new(text).small().color(color(palette::FAINT_TEXT))
}

fn title_text(text: &str) -> RichText {
    RichText::new(text.to_uppercase()).size(11.0).extra_letter_spacing(1.0).color(color(palette::FAINT_TEXT))
}

pub(super) fn title(ui: &mut Ui, text: &str) {
    ui.add_space(7.0);
    ui.label(title_text(text));
}

/// A section that can be folded away.
pub(super) fn section(ui: &mut Ui, text: &str, is_open: bool, contents: impl FnOnce(&mut Ui)) {
    ui.add_space(2.0);
    CollapsingHeader::new(title_text(text)).default_open(is_open).show_unindented(ui, contents);
}

/// Makes a widget's place known to scripts.
pub(super) fn register(state: &mut State, name: String, response: &Response) {
    let middle = response.rect.center();
    state.buttons.insert(name, Vec2::new(middle.x, middle.y));
}

/// Contents that scroll. Scripts know the place of all of them, seen or not, as `name`.
pub(super) fn scrolling(
    ui: &mut Ui,
    state: &mut State,
    name: &'static str,
    contents: impl FnOnce(&mut Ui, &mut State),
) {
    // If a mouse's drag scrolled too, moving on quickly from a click would fling the panel.
    ScrollArea::vertical().drag_to_scroll(state.fingers.are_in_use).show(ui, |ui| {
        contents(ui, state);
        place(state, name, ui.min_rect());
    });
}

/// Makes the place of a panel or a card known to scripts.
pub(super) fn place(state: &mut State, name: &'static str, Rect { min, max }: Rect) {
    state.panels.insert(name, [min.x, min.y, max.x, max.y]);
}

/// A button that is lit while `is_on`. Scripts know it as `group.label`.
pub(super) fn chip(ui: &mut Ui, state: &mut State, group: &str, label: &str, is_on: bool) -> Response {
    let response = ui.add(Button::new(label).fill(color(if is_on { palette::CHOSEN } else { palette::CONTROL })));
    if response.hovered() {
        ui.painter().rect_filled(response.rect, 4, color(palette::faded(palette::WHITE, 0.08)));
    }
    register(state, format!("{group}.{}", label.to_lowercase()), &response);
    response
}

/// A chip for each option. Gives the one that was clicked.
pub(super) fn choose<T: Copy + PartialEq>(
    ui: &mut Ui,
    state: &mut State,
    group: &str,
    current: Option<T>,
    options: impl IntoIterator<Item = (T, impl AsRef<str>)>,
) -> Option<T> {
    let mut chosen = None;
    for (option, label) in options {
        if chip(ui, state, group, label.as_ref(), current == Some(option)).clicked() {
            chosen = Some(option);
        }
    }
    chosen
}

/// A line with a name at its start.
pub(super) fn named<T>(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui) -> T) -> T {
    const NAME_WIDTH: f32 = 66.0;
    let line = ui.horizontal(|ui| {
        let width = ui.label(faint(name)).rect.width();
        ui.add_space((NAME_WIDTH - width).max(0.0));
        ui.horizontal_wrapped(contents).inner
    });
    line.inner
}

/// A slider that leaves a value outside its range alone until it is moved.
pub(super) fn slider(ui: &mut Ui, name: &str, value: &mut f32, range: RangeInclusive<f32>, help: &str) {
    let slider =
        Slider::new(value, range).clamping(SliderClamping::Edits).custom_formatter(|value, _| format!("{value:.2}"));
    named(ui, name, |ui| ui.add(slider).on_hover_text(help));
}

pub(super) fn swatch(ui: &mut Ui, fill: Color) {
    let (rect, _) = ui.allocate_exact_size(vec2(8.0, 8.0), Sense::hover());
    ui.painter().circle_filled(rect.center(), 4.0, color(fill));
}

/// A name on the left and a figure on the right.
pub(super) fn figure(ui: &mut Ui, key: Option<Color>, name: &str, value: impl Into<String>) -> Response {
    let line = ui.horizontal(|ui| {
        key.into_iter().for_each(|key| swatch(ui, key));
        ui.label(faint(name));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.monospace(value.into()));
    });
    line.response
}

pub(super) fn legend(ui: &mut Ui, legend: &Legend) {
    match legend {
        Legend::None => {}
        Legend::Keys(keys) => {
            for &(key, name) in keys {
                swatch(ui, key);
                ui.label(faint(name));
            }
        }
        Legend::Ramp(stops, low, high) => {
            const STEPS: u8 = 45;
            ui.label(faint(low));
            let (bar, _) = ui.allocate_exact_size(vec2(2.0 * f32::from(STEPS), 8.0), Sense::hover());
            for step in (0..STEPS).map(f32::from) {
                let part = Rect::from_min_max(pos2(bar.min.x + 2.0 * step, bar.min.y), bar.max);
                ui.painter().rect_filled(part, 0, color(palette::ramp(stops, step / f32::from(STEPS - 1))));
            }
            ui.label(faint(high));
        }
    }
}
