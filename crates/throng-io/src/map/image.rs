//! Images as cost maps: a pixel a cell, `cost = max(1, 255 − ⌊(R + G + B) / 3⌋)`.

use std::io::Cursor;

use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits};
use throng_nav::CostGrid;

use super::{Map, MapFormat};
use crate::IoError;
use crate::error::{Result, refuse};

/// The best that PNG can do: one bit a pixel, deflated 1,032 to 1. JPEG does worse.
const MOST_PIXELS_A_BYTE: u64 = 8 * 1032;

pub(super) fn parse(bytes: &[u8]) -> Result<Map> {
    let Ok(format @ (ImageFormat::Png | ImageFormat::Jpeg)) = image::guess_format(bytes) else {
        return Err(IoError::unsupported("it is neither a PNG nor a JPEG image"));
    };
    if format == ImageFormat::Jpeg && !reaches_its_end(bytes) {
        refuse!("the image is cut short or damaged: the JPEG data has no end mark");
    }
    let image = decode(bytes, format)?;
    let color = image.color();
    let (channels, depth) =
        (usize::from(color.channel_count()), usize::from(color.bytes_per_pixel() / color.channel_count()));
    let sample = |pixel: &[u8], channel: usize| match depth {
        1 => u32::from(pixel[channel]),
        _ => (u32::from(u16::from_ne_bytes([pixel[2 * channel], pixel[2 * channel + 1]])) + 128) / 257,
    };
    let grey = |pixel: &[u8]| match channels {
        1 | 2 => sample(pixel, 0),
        _ => (sample(pixel, 0) + sample(pixel, 1) + sample(pixel, 2)) / 3,
    };
    let pixels = image.as_bytes().chunks_exact(channels * depth);
    let costs = pixels.clone().map(|pixel| (255 - grey(pixel) as u8).max(1)).collect();
    let mut map = Map::new(CostGrid::from_bytes(image.width(), image.height(), costs)?, MapFormat::Image);

    let unseen =
        pixels.filter(|pixel| color.has_alpha() && sample(pixel, channels - 1) == 0 && grey(pixel) < 254).count();
    if unseen > 0 {
        map.warnings
            .push(format!("{unseen} transparent pixels are not open ground: alpha is ignored, and they are not white"));
    }
    if format == ImageFormat::Jpeg {
        map.warnings.push("JPEG blurs colours, so walls may read as costly ground: only pure black is blocked".into());
    }
    Ok(map)
}

fn decode(bytes: &[u8], format: ImageFormat) -> Result<DynamicImage> {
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
    if CostGrid::check_size(width.into(), height.into())? as u64 > bytes.len() as u64 * MOST_PIXELS_A_BYTE {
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
