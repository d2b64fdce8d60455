//! The window as a PNG.

use anyhow::Result;
use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use throng_io::OutputFile;

/// Saves what has been drawn in this frame.
pub(super) fn save(file: OutputFile) -> Result<()> {
    let screen = macroquad::texture::get_screen_data();
    // OpenGL's rows run upward, and its opacity means nothing on a screen.
    let rows = screen.bytes.chunks_exact(4 * screen.width().max(1)).rev();
    let pixels: Vec<u8> = rows.flat_map(|row| row.chunks_exact(4)).flat_map(|pixel| &pixel[..3]).copied().collect();
    let mut png = Vec::new();
    PngEncoder::new(&mut png).write_image(
        &pixels,
        screen.width.into(),
        screen.height.into(),
        ExtendedColorType::Rgb8,
    )?;
    Ok(file.finish_with(&png)?)
}
