//! How the panels look.

use egui_macroquad::egui::{Color32, Context, CornerRadius, FontId, Stroke, TextStyle, Theme, style, vec2};

use crate::view::palette::{self, Color};

pub(super) fn color([red, green, blue, opacity]: Color) -> Color32 {
    Color32::from_rgba_premultiplied(red, green, blue, opacity)
}

pub(in crate::view) fn set_theme(context: &Context) {
    context.set_theme(Theme::Dark);
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.style_mut(|style| {
        style.text_styles.extend([
            (TextStyle::Heading, FontId::proportional(21.0)),
            (TextStyle::Body, FontId::proportional(13.5)),
            (TextStyle::Button, FontId::proportional(13.0)),
            (TextStyle::Small, FontId::proportional(12.0)),
            (TextStyle::Monospace, FontId::monospace(12.0)),
        ]);
        style.animation_time = 0.0;
        style.interaction.selectable_labels = false;
        style.spacing.item_spacing = vec2(4.0, 4.0);
        style.spacing.button_padding = vec2(5.5, 3.0);
        style.spacing.interact_size = vec2(46.0, 20.0);
        style.spacing.slider_width = 104.0;
        style.spacing.scroll = style::ScrollStyle { dormant_handle_opacity: 0.5, ..style::ScrollStyle::thin() };
        style.spacing.slider_rail_height = 4.0;

        let visuals = &mut style.visuals;
        visuals.window_fill = color(palette::PANEL);
        visuals.extreme_bg_color = color(palette::BACKDROP);
        visuals.selection.bg_fill = color(palette::CHOSEN);
        visuals.selection.stroke = Stroke::new(1.0_f32, Color32::WHITE);
        visuals.slider_trailing_fill = true;
        visuals.handle_shape = style::HandleShape::Rect { aspect_ratio: 0.5 };
        visuals.indent_has_left_vline = false;
        let widgets = &mut visuals.widgets;
        for (widget, fill) in [
            (&mut widgets.noninteractive, palette::PANEL),
            (&mut widgets.inactive, palette::CONTROL),
            (&mut widgets.hovered, palette::CONTROL_LIT),
            (&mut widgets.active, palette::CHOSEN),
            (&mut widgets.open, palette::CONTROL),
        ] {
            (widget.bg_fill, widget.weak_bg_fill) = (color(palette::CONTROL_LIT), color(fill));
            (widget.fg_stroke, widget.bg_stroke) = (Stroke::new(1.0_f32, color(palette::TEXT)), Stroke::NONE);
            (widget.corner_radius, widget.expansion) = (CornerRadius::same(4), 0.0);
        }
        widgets.noninteractive.bg_stroke = Stroke::new(1.0_f32, color(palette::CONTROL));
    });
}
