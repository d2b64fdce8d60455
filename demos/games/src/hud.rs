//! What lies over a game: its score, its controls, the buttons, and the word on a pause or an ending.

use macroquad::prelude::{self as mq, Color, KeyCode, MouseButton, Rect};

const SHADE: Color = Color::new(0.05, 0.06, 0.07, 0.85);
const MARGIN: f32 = 10.0;
const LINE: f32 = 20.0;
const FONT_SIZE: u16 = 18;

#[derive(Clone, Copy)]
pub(crate) enum Button {
    Pause,
    Restart,
}

impl Button {
    /// In the bottom right corner, and large enough for a finger.
    fn rect(self) -> Rect {
        let size = mq::vec2(120.0, 36.0);
        let left = mq::screen_width() - (size.x + MARGIN) * (2 - self as u8) as f32;
        Rect::new(left, mq::screen_height() - size.y - MARGIN, size.x, size.y)
    }

    pub(crate) fn is_clicked(self) -> bool {
        mq::is_mouse_button_pressed(MouseButton::Left) && self.rect().contains(mq::mouse_position().into())
    }

    pub(crate) fn is_chosen(self) -> bool {
        self.is_clicked()
            || mq::is_key_pressed(match self {
                Self::Pause => KeyCode::Escape,
                Self::Restart => KeyCode::R,
            })
    }
}

/// `banner` is a headline and what to do next.
pub(crate) fn draw(score: &str, controls: &[&str], banner: Option<[&str; 2]>) {
    let (width, height) = (mq::screen_width(), mq::screen_height());
    let room = width - 2.0 * MARGIN;
    let score = wrapped(score.split_inclusive(',').map(str::trim), " ", room);
    let controls = wrapped(controls.iter().copied(), "  ", room);
    mq::draw_rectangle(0.0, 0.0, width, LINE * (score.len() + controls.len()) as f32 + MARGIN, SHADE);
    let lines = score.iter().map(|line| (line, mq::WHITE)).chain(controls.iter().map(|line| (line, mq::LIGHTGRAY)));
    for (number, (line, color)) in (1_u8..).zip(lines) {
        mq::draw_text(line, MARGIN, LINE * f32::from(number), FONT_SIZE.into(), color);
    }
    for (button, label) in [(Button::Pause, "Pause (Esc)"), (Button::Restart, "Restart (R)")] {
        let rect = button.rect();
        mq::draw_rectangle(rect.x, rect.y, rect.w, rect.h, Color::from_hex(0x2c323c));
        centered(label, rect.center(), FONT_SIZE);
    }
    if let Some([headline, next]) = banner {
        mq::draw_rectangle(0.0, height / 2.0 - 50.0, width, 100.0, SHADE);
        centered(headline, mq::vec2(width / 2.0, height / 2.0 - 16.0), 44);
        centered(next, mq::vec2(width / 2.0, height / 2.0 + 24.0), FONT_SIZE);
    }
}

/// As many parts to a line as fit.
fn wrapped<'a>(parts: impl Iterator<Item = &'a str>, gap: &str, room: f32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for part in parts {
        let longer = lines.last().map(|line| [line, gap, part].concat());
        match (longer.filter(|line| mq::measure_text(line, None, FONT_SIZE, 1.0).width <= room), lines.last_mut()) {
            (Some(longer), Some(line)) => *line = longer,
            _ => lines.push(part.into()),
        }
    }
    lines
}

fn centered(text: &str, middle: mq::Vec2, size: u16) {
    let width = mq::measure_text(text, None, size, 1.0).width;
    mq::draw_text(
        text,
        (middle.x - width / 2.0).round(),
        (middle.y + f32::from(size) / 4.0).round(),
        size.into(),
        mq::WHITE,
    );
}
