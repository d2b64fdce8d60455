use std::io::Cursor;

use image::{DynamicImage, GrayImage, ImageFormat, RgbImage};
use throng_io::{Map, MapFormat};

use crate::{assert_refused, rows};

pub(crate) fn encoded(image: &DynamicImage, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

pub(crate) fn greys() -> DynamicImage {
    GrayImage::from_raw(3, 2, vec![255, 254, 253, 128, 1, 0]).unwrap().into()
}

/// A PNG from its header's fields and the chunks between that and the end.
fn png(width: u32, height: u32, depth: u8, color: u8, chunks: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    let header = [&width.to_be_bytes()[..], &height.to_be_bytes(), &[depth, color, 0, 0, 0]].concat();
    let mut bytes = b"\x89PNG\r\n\x1a\n".to_vec();
    for (kind, data) in [&[(b"IHDR", &header[..])], chunks, &[(b"IEND", &[])]].concat() {
        let named = [kind, data].concat();
        bytes.extend([&(data.len() as u32).to_be_bytes()[..], &named, &crc32fast::hash(&named).to_be_bytes()].concat());
    }
    bytes
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    std::io::copy(&mut flate2::bufread::ZlibEncoder::new(bytes, Default::default()), &mut packed).unwrap();
    packed
}

#[test]
fn every_colour_type_gives_the_same_costs() {
    let grey = greys();
    let forms: [DynamicImage; 7] = [
        grey.to_luma_alpha8().into(),
        grey.to_rgb8().into(),
        grey.to_rgba8().into(),
        grey.to_luma16().into(),
        grey.to_luma_alpha16().into(),
        grey.to_rgb16().into(),
        grey.to_rgba16().into(),
    ];
    let palette = [255, 254, 253, 128, 1, 0].map(|value| [value; 3]);
    let indexed =
        png(3, 2, 4, 3, &[(b"PLTE", palette.as_flattened()), (b"IDAT", &deflated(&[0, 0x01, 0x20, 0, 0x34, 0x50]))]);
    for bytes in forms.iter().chain([&grey]).map(|image| encoded(image, ImageFormat::Png)).chain([indexed]) {
        assert_eq!(rows(&Map::from_bytes(&bytes, MapFormat::Image).unwrap()), [[1, 1, 2], [127, 254, 255]]);
    }
}

#[test]
fn colours_count_by_their_plain_mean_and_alpha_only_warns() {
    let mut image = DynamicImage::from(RgbImage::from_raw(2, 1, vec![255, 0, 1, 0, 0, 2]).unwrap()).to_rgba8();
    image.get_pixel_mut(1, 0)[3] = 0;
    let map = Map::from_bytes(&encoded(&image.into(), ImageFormat::Png), MapFormat::Image).unwrap();
    assert_eq!(rows(&map), [[170, 255]]);
    assert!(map.warnings[0].starts_with("1 transparent"));
}

#[test]
fn a_jpeg_is_read_and_no_truncated_image_is() {
    let halves = DynamicImage::from(GrayImage::from_fn(32, 16, |x, _| [if x < 16 { 0 } else { 255 }].into()));
    for format in [ImageFormat::Jpeg, ImageFormat::Png] {
        let bytes = encoded(&halves, format);
        let map = Map::from_bytes(&bytes, MapFormat::Image).unwrap();
        assert_eq!(rows(&map)[5], [[255; 16], [1; 16]].concat());
        for length in 8..bytes.len() {
            // A PNG that lacks only its end mark still has every pixel.
            match Map::from_bytes(&bytes[..length], MapFormat::Image) {
                Ok(cut) => assert!(format == ImageFormat::Png && cut == map, "{length}"),
                error => assert_refused(error, &["cut short"]),
            }
        }
    }
}

#[test]
fn a_tiny_file_that_claims_a_huge_size_is_refused() {
    let claiming =
        |width, height| Map::from_bytes(&png(width, height, 16, 6, &[(b"IDAT", &deflated(&[0]))]), MapFormat::Image);
    assert_refused(claiming(1, 1_000_000_000), &["1000000000"]);
    assert_refused(claiming(16_384, 16_384), &["cannot hold 16384 × 16384"]);
}
