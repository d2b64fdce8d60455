//! Decoding images, for the formats of map that are made of them.

use std::borrow::Cow;
use std::io::Cursor;

use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits};
use throng_nav::CostGrid;

use crate::error::{Result, refuse};
use crate::{IoError, input};

pub(super) struct Pixels {
    image: DynamicImage,
    pub(super) is_jpeg: bool,
}

/// A pixel of any colour type, in 8 bits a channel.
#[derive(Clone, Copy)]
pub(super) struct Pixel {
    /// R + G + B.
    pub(super) sum: u32,
    pub(super) alpha: u32,
}

impl Pixel {
    pub(super) fn grey(self) -> u8 {
        (self.sum / 3) as u8
    }

    /// Maps are often drawn on nothing, and meant to be seen on white.
    pub(super) fn grey_on_white(self) -> u8 {
        (255 - (255 - u32::from(self.grey())) * self.alpha / 255) as u8
    }
}

impl Pixels {
    pub(super) fn decode(bytes: &[u8]) -> Result<Self> {
        let bytes = plain_text_as_ascii(bytes)?;
        // The most pixels that a byte can hold. PNG has one a bit at best, deflated 1,032 to 1, and JPEG does worse.
        let (format, density) = match image::guess_format(&bytes) {
            Ok(format @ (ImageFormat::Png | ImageFormat::Jpeg)) => (format, 8 * 1032),
            // A run of 255 pixels takes two bytes.
            Ok(ImageFormat::Bmp) => (ImageFormat::Bmp, 128),
            Ok(ImageFormat::Pnm) => (ImageFormat::Pnm, 8),
            _ => return Err(IoError::unsupported("it is no PNG, JPEG, BMP or PGM image")),
        };
        if format == ImageFormat::Jpeg && !reaches_its_end(&bytes) {
            refuse!("the image is cut short or damaged: the JPEG data has no end mark");
        }
        Ok(Self { image: decode(&bytes, format, density)?, is_jpeg: format == ImageFormat::Jpeg })
    }

    /// Row by row, from the top.
    pub(super) fn iter(&self) -> impl Iterator<Item = Pixel> {
        let color = self.image.color();
        let channels = usize::from(color.channel_count());
        let depth = usize::from(color.bytes_per_pixel()) / channels;
        self.image.as_bytes().chunks_exact(channels * depth).map(move |pixel| {
            let sample = |channel: usize| match depth {
                1 => u32::from(pixel[channel]),
                _ => (u32::from(u16::from_ne_bytes([pixel[2 * channel], pixel[2 * channel + 1]])) + 128) / 257,
            };
            let sum = if channels < 3 { 3 * sample(0) } else { sample(0) + sample(1) + sample(2) };
            Pixel { sum, alpha: if color.has_alpha() { sample(channels - 1) } else { 255 } }
        })
    }

    pub(super) fn size(&self) -> [usize; 2] {
        [self.image.width() as usize, self.image.height() as usize]
    }

    /// A cell for each pixel.
    pub(super) fn to_grid(&self, cost_of: impl FnMut(Pixel) -> u8) -> Result<CostGrid> {
        Ok(CostGrid::from_bytes(self.image.width(), self.image.height(), self.iter().map(cost_of).collect())?)
    }
}

/// The plain forms of PBM, PGM and PPM are text, which editors save in their own ways.
fn plain_text_as_ascii(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    if !matches!(input::opening(bytes).as_bytes(), [b'P', b'1'..=b'3', ..]) {
        return Ok(bytes.into());
    }
    let text = input::decode(bytes)?;
    let lines = text.trim_start().lines().map(|line| line.split('#').next().unwrap_or_default());
    Ok(lines.flat_map(|line| line.bytes().chain([b'\n'])).collect())
}

fn decode(bytes: &[u8], format: ImageFormat, most_pixels_a_byte: u64) -> Result<DynamicImage> {
    let damaged = |error: ImageError| {
        IoError::invalid(format_args!("the image is cut short or damaged: {}", error.to_string().trim()))
    };
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut limits = Limits::no_limits();
    // The pixels are limited below. This bounds what the decoder takes beside them, such as a colour profile.
    limits.max_alloc = Some(1 << 30);
    reader.limits(limits);
    let mut decoder = reader.into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    if CostGrid::check_size(width.into(), height.into())? as u64 > bytes.len() as u64 * most_pixels_a_byte {
        refuse!("the image is cut short or damaged: {} bytes cannot hold {width} × {height} pixels", bytes.len());
    }
    // The map is what a viewer shows, and viewers heed this.
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let mut image = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    image.apply_orientation(orientation);
    Ok(image)
}

/// Whether JPEG data has its end mark. The decoder would fill in what is missing with grey.
fn reaches_its_end(mut bytes: &[u8]) -> bool {
    loop {
        bytes = match bytes {
            [0xFF, 0xD9, ..] => return true,
            // A segment with a length, which may hold a thumbnail with an end mark of its own.
            [0xFF, 0xC0..=0xCF | 0xDA..=0xFE, high, low, ..] => {
                bytes.get(2 + usize::from(u16::from_be_bytes([*high, *low]))..).unwrap_or_default()
            }
            [_, rest @ ..] => rest,
            [] => return false,
        }
    }
}
