use std::io::Cursor;

use image::{DynamicImage, GrayImage, ImageFormat};
use throng_io::{Map, MapFormat};

use crate::{as_saved, assert_refused, load, rows, sample, scenario_among, walls};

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
fn colours_count_by_their_plain_mean_and_transparent_is_open() {
    let pixels = vec![255, 0, 1, 255, 0, 0, 2, 255, 0, 0, 0, 0, 0, 0, 0, 51];
    let image = image::RgbaImage::from_raw(4, 1, pixels).unwrap();
    let map = Map::from_bytes(&encoded(&image.into(), ImageFormat::Png), MapFormat::Image).unwrap();
    assert_eq!((rows(&map), map.warnings), (vec![vec![170, 255, 1, 51]], vec![]));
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

#[test]
fn a_pgm_is_read_as_the_same_pixels_in_a_png() {
    let binary = [&b"P5\n# saved by hand\n3 2\n255\n"[..], greys().as_bytes()].concat();
    for bytes in as_saved("P2\n# saved by hand\n3 2\n255\n255 254 253 # top\n128 1 0\n").into_iter().chain([binary]) {
        assert_eq!(rows(&load(&[("map.pgm", &bytes)], |_| ()).unwrap()), [[1, 1, 2], [127, 254, 255]]);
    }
    assert_eq!(rows(&load(&[("map", b"P2\n3 1\n15\n15 5 0\n")], |_| ()).unwrap()), [[1, 170, 255]]);
    assert_refused(load(&[("map.pgm", b"P5 9000 9000 255 ab")], |_| ()), &["cannot hold 9000 × 9000"]);
    assert_refused(load(&[("map.pgm", b"P2 2 2 255 0 0 0")], |_| ()), &["cut short"]);
}

/// A wall of this grey down the third column of off-white paper, and one more pixel in the corner.
fn plan(wall: u8, corner: u8) -> Vec<u8> {
    let grey = |x, y| if (x, y) == (0, 0) { corner } else { [250, 250, wall, 250][x as usize] };
    encoded(&GrayImage::from_fn(4, 3, |x, y| [grey(x, y)].into()).into(), ImageFormat::Png)
}

#[test]
fn a_plan_is_told_from_a_cost_map() {
    assert_eq!(
        sample("grey_walls.png").unwrap().cost_counts().map(|(cost, cells)| (cost.get(), cells)).collect::<Vec<_>>(),
        [(1, 336), (255, 24)]
    );
    let middle_row = |format, grey: &dyn Fn(u32, u32) -> u8| {
        let bytes = encoded(&GrayImage::from_fn(64, 64, |x, y| [grey(x, y)].into()).into(), format);
        rows(&Map::from_bytes(&bytes, MapFormat::Image).unwrap()).swap_remove(32)
    };
    let wall = Vec::from_iter((0..64).map(|x| if x / 2 == 10 { 255 } else { 1 }));
    for format in [ImageFormat::Png, ImageFormat::Bmp, ImageFormat::Jpeg] {
        for (ink, paper) in [(0, 255), (30, 255), (84, 240), (160, 255)] {
            assert_eq!(middle_row(format, &|x, _| if x / 2 == 10 { ink } else { paper }), wall, "{format:?} {ink}");
        }
    }
    let lettered = |x, y| if x / 2 == 10 { 84 } else { [255, 0][usize::from(y == 5 && x > 50)] };
    assert_eq!(middle_row(ImageFormat::Png, &lettered), wall);

    let swamp_and_rock = |x, y| if (x, y) == (60, 5) { 0 } else { [255, 84][usize::from(x < 24)] };
    assert_eq!(middle_row(ImageFormat::Png, &swamp_and_rock)[20], 171);
    let kinds_of_ground = |x: u32, _| [90, 150, 200].get(x as usize / 8).copied().unwrap_or(255);
    assert_eq!(middle_row(ImageFormat::Png, &kinds_of_ground)[7..9], [165, 105]);
    assert_eq!(middle_row(ImageFormat::Png, &|x, _| 3 + 4 * x as u8)[1], 248);
}

#[test]
fn a_threshold_says_how_to_read_an_image() {
    let below =
        |threshold| load(&[("plan.png", &plan(84, 85))], |options| options.wall_below = Some(threshold)).unwrap();
    assert_eq!((rows(&below(85)), below(85).warnings), (vec![vec![1, 1, 255, 1]; 3], vec![]));
    assert_eq!(rows(&below(0))[1], [5, 5, 171, 5]);
    assert!(below(84).warnings[0].contains("the darkest pixel is 84"));
    assert_refused(
        load(&[("a.csv", b"1,1")], |options| options.wall_below = Some(9)),
        &["`wall_below`", "only images"],
    );

    let toml = b"[map]\nfile = 'plan.png'\nwall_below = 128\ncell_size = 0.5";
    let terrain = scenario_among(&[("scenario.toml", toml), ("plan.png", &plan(84, 250))]).map.terrain().unwrap();
    assert!(terrain.cost(terrain.cell_at([1.2, 0.2].into())).is_blocked());
}

#[test]
fn a_plan_drawn_on_nothing_is_seen_on_white() {
    let ink = image::GrayAlphaImage::from_raw(3, 1, vec![0, 0, 0, 100, 0, 200]).unwrap();
    let map = load(&[("plan.png", &encoded(&ink.into(), ImageFormat::Png))], |options| options.wall_below = Some(128));
    assert_eq!(walls(&map.unwrap()), ["..#"]);
}
