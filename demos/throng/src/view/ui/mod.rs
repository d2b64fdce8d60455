//! The panels round the world: controls on the left, figures on the right, tools above and a hint below.

mod bars;
mod cards;
mod controls;
mod figures;
mod lanes;
mod theme;
mod widgets;

use egui_macroquad::egui::{Context, Frame, Margin, ScrollArea, SidePanel, TopBottomPanel};
use glam::Vec2;
use throng_spatial::Bounds;

pub(super) use controls::field_name;
pub(super) use theme::set_theme;

use super::palette;
use super::state::State;

const CONTROLS_WIDTH: f32 = 288.0;
const FIGURES_WIDTH: f32 = 224.0;
/// In a window too narrow to leave the world this many points, the figures give way, and then the controls.
const LEAST_WORLD: f32 = 420.0;

/// Lays the panels out, and gives the camera what is left.
pub(super) fn show(context: &Context, state: &mut State) {
    context.set_pixels_per_point(macroquad::miniquad::window::dpi_scale());
    state.buttons.clear();
    let panel = |x, y| Frame::new().fill(theme::color(palette::PANEL)).inner_margin(Margin::symmetric(x, y));
    let spare = context.screen_rect().width() - LEAST_WORLD;
    if state.shows_panels {
        let is_narrow = spare < CONTROLS_WIDTH / 2.0;
        if !is_narrow || state.opens_controls {
            let controls =
                SidePanel::left("controls").exact_width(CONTROLS_WIDTH).resizable(false).frame(panel(12, 10));
            controls.show(context, |ui| {
                let save = TopBottomPanel::bottom("save").frame(panel(0, 0)).show_separator_line(false);
                if !crate::host::IS_WEB {
                    save.show_inside(ui, |ui| controls::save(ui, state));
                }
                scrolling().show(ui, |ui| controls::show(ui, state));
            });
        }
        if spare >= CONTROLS_WIDTH + FIGURES_WIDTH {
            let figures = SidePanel::right("figures").exact_width(FIGURES_WIDTH).resizable(false).frame(panel(12, 10));
            figures.show(context, |ui| scrolling().show(ui, |ui| figures::show(ui, state)));
        }
        TopBottomPanel::top("tools").frame(panel(10, 8)).show(context, |ui| bars::tools(ui, state, is_narrow));
        TopBottomPanel::bottom("hint").frame(panel(10, 5)).show(context, |ui| bars::hint(ui, state));
    }
    let world = context.available_rect();
    state
        .camera
        .set_screen(Bounds { min: Vec2::new(world.min.x, world.min.y), max: Vec2::new(world.max.x, world.max.y) });
    cards::show(context, world, state);
}

/// By wheel and bar only. If a drag scrolled too, moving on quickly from a click would fling the panel.
fn scrolling() -> ScrollArea {
    ScrollArea::vertical().drag_to_scroll(false)
}
