//! Pictures of runs and routes, drawn without a window.

mod canvas;
mod heat_map;
mod legend;
mod palette;
mod route;
mod trails;

use std::fmt;
use std::path::Path;

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder};

pub use heat_map::HeatMap;
pub use trails::Trails;

use crate::OutputFile;
use crate::error::Result;

/// An image in 8-bit RGB, from [`Trails`], a [`HeatMap`] or [`Picture::of_route`].
#[derive(Clone, PartialEq, Eq)]
pub struct Picture {
    width: usize,
    pixels: Vec<[u8; 3]>,
}

impl Picture {
    /// Its width in pixels.
    pub fn width(&self) -> u32 {
        self.width as u32
    }

    /// Its height in pixels.
    pub fn height(&self) -> u32 {
        (self.pixels.len() / self.width) as u32
    }

    /// Its pixels, row by row from the top.
    pub fn pixels(&self) -> &[[u8; 3]] {
        &self.pixels
    }

    /// The bytes of a PNG file.
    pub fn to_png(&self) -> Vec<u8> {
        let mut png = Vec::new();
        PngEncoder::new_with_quality(&mut png, CompressionType::Default, FilterType::Adaptive)
            .write_image(self.pixels.as_flattened(), self.width(), self.height(), ExtendedColorType::Rgb8)
            .expect("a picture has pixels, and memory takes all bytes");
        png
    }

    /// Writes a PNG file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        OutputFile::create(path)?.finish_with(&self.to_png())
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Picture").field("width", &self.width()).field("height", &self.height()).finish_non_exhaustive()
    }
}
