//! A colour scale with its numbers, under a picture.

use super::Picture;
use super::palette::{self, Color};

const HEIGHT: usize = 40;
const NARROWEST: usize = 560;
const BAR_WIDTH: usize = 200;
const MARGIN: usize = 12;
/// The side of a glyph's dot, in pixels.
const DOT: usize = 3;

/// Five rows of three dots, a row an octal digit, for just the characters that legends use.
fn glyph(character: char) -> u16 {
    const DIGITS: [u16; 10] =
        [0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717];
    match character {
        '0'..='9' => DIGITS[character as usize - '0' as usize],
        '.' => 0o00002,
        '/' => 0o11244,
        '²' => 0o62300,
        'A' => 0o25755,
        'C' => 0o34443,
        'E' => 0o74647,
        'G' => 0o34553,
        'H' => 0o55755,
        'M' => 0o57755,
        'N' => 0o65555,
        'O' => 0o25552,
        'P' => 0o65644,
        'S' => 0o34216,
        'T' => 0o72222,
        _ => 0,
    }
}

impl Picture {
    /// Adds a strip that shows `stops` running from 0 to `top`, which ends in its unit.
    pub(super) fn with_legend(self, stops: &[Color], top: &str) -> Self {
        let (width, first_row) = (self.width.max(NARROWEST), self.height() as usize + MARGIN);
        let mut framed = Self { width, pixels: vec![palette::WHITE; width * (self.height() as usize + HEIGHT)] };
        for (row, source) in framed.pixels.chunks_mut(width).zip(self.pixels.chunks(self.width)) {
            row[..self.width].copy_from_slice(source);
        }
        let bar = 2 * MARGIN + 3 * DOT;
        framed.write(MARGIN, first_row, "0");
        for x in 0..BAR_WIDTH {
            framed.fill(bar + x, first_row, 1, 5 * DOT, palette::ramp(stops, x as f32 / (BAR_WIDTH - 1) as f32));
        }
        framed.write(bar + BAR_WIDTH + MARGIN, first_row, top);
        framed
    }

    fn write(&mut self, x: usize, y: usize, text: &str) {
        for (left, character) in (x..).step_by(4 * DOT).zip(text.chars()) {
            for dot in (0..15).filter(|dot| glyph(character) >> (14 - dot) & 1 == 1) {
                self.fill(left + dot % 3 * DOT, y + dot / 3 * DOT, DOT, DOT, palette::WALL);
            }
        }
    }

    fn fill(&mut self, x: usize, y: usize, width: usize, height: usize, color: Color) {
        for row in self.pixels.chunks_mut(self.width).skip(y).take(height) {
            row.iter_mut().skip(x).take(width).for_each(|pixel| *pixel = color);
        }
    }
}
