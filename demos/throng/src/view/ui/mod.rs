//! The panels round the world: controls on the left, figures on the right, tools above and a hint below.

mod bars;
mod cards;
mod controls;
mod figures;
mod lanes;
mod theme;
mod widgets;

use egui_macroquad::egui::{Context, Frame, Margin, SidePanel, TopBottomPanel};
use glam::Vec2;
use throng_spatial::Bounds;

pub(super) use controls::field_name;
pub(super) use theme::set_theme;

use self::widgets::scrolling;
use super::palette;
use super::state::State;

const CONTROLS_WIDTH: f32 = 288.0;
const FIGURES_WIDTH: f32 = 224.0;
/// In a window too narrow to leave the world this many points, the figures give way, and then the controls.
const LEAST_WORLD: f32 = 420.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Panel {
    Controls,
    Figures,
}

/// Lays the panels out, and gives the camera what is left.
pub(super) fn show(context: &Context, state: &mut State) {
    context.set_pixels_per_point(macroquad::miniquad::window::dpi_scale());
    state.buttons.clear();
    state.panels.clear();
    if state.shows_panels {
        let spare = context.screen_rect().width() - LEAST_WORLD;
        let folded: &[Panel] = match spare {
            _ if spare < CONTROLS_WIDTH / 2.0 => &[Panel::Controls, Panel::Figures],
            _ if spare < CONTROLS_WIDTH + FIGURES_WIDTH => &[Panel::Figures],
            _ => &[],
        };
        state.opened.take_if(|panel| !folded.contains(panel));
        // Where a panel may leave the world next to nothing, the bars keep the whole width.
        if folded.contains(&Panel::Controls) {
            show_bars(context, state, folded);
            show_sides(context, state, folded);
        } else {
            show_sides(context, state, folded);
            show_bars(context, state, folded);
        }
    }
    let world = context.available_rect();
    state
        .camera
        .set_screen(Bounds { min: Vec2::new(world.min.x, world.min.y), max: Vec2::new(world.max.x, world.max.y) });
    cards::show(context, world, state);
}

fn show_bars(context: &Context, state: &mut State, folded: &[Panel]) {
    TopBottomPanel::top("tools").frame(frame(10, 8)).show(context, |ui| bars::tools(ui, state, folded));
    TopBottomPanel::bottom("hint").frame(frame(10, 5)).show(context, |ui| bars::hint(ui, state));
}

/// A `folded` panel is shown only when it is asked for, and then alone.
fn show_sides(context: &Context, state: &mut State, folded: &[Panel]) {
    let opened = state.opened;
    let is_shown = |panel| opened.map_or(!folded.contains(&panel), |opened| opened == panel);
    if is_shown(Panel::Controls) {
        let controls = SidePanel::left("controls").exact_width(CONTROLS_WIDTH).resizable(false).frame(frame(12, 10));
        controls.show(context, |ui| {
            let save = TopBottomPanel::bottom("save").frame(frame(0, 0)).show_separator_line(false);
            if !crate::host::IS_WEB {
                save.show_inside(ui, |ui| controls::save(ui, state));
            }
            scrolling(ui, state, "controls", controls::show);
        });
    }
    if is_shown(Panel::Figures) {
        let figures = SidePanel::right("figures").exact_width(FIGURES_WIDTH).resizable(false).frame(frame(12, 10));
        figures.show(context, |ui| scrolling(ui, state, "figures", |ui, state| figures::show(ui, state)));
    }
}

fn frame(x: i8, y: i8) -> Frame {
    Frame::new().fill(theme::color(palette::PANEL)).inner_margin(Margin::symmetric(x, y))
}
