//! Images as maps, a pixel a cell: cost maps, where `cost = max(1, 255 − ⌊(R + G + B) / 3⌋)`, and floor plans, where a
//! threshold parts walls from open ground.
//!
//! Only black is a wall in a cost map. So an image of dark ink on light paper is a plan if that ink is not black, or if
//! JPEG has blurred it.

use throng_nav::Cost;

use super::pixels::Pixels;
use super::{Map, MapFormat, MapOptions};
use crate::error::Result;

/// Greys from this one on are paper.
const PAPER: usize = 192;
/// Greys below this one are dark.
const DARK: usize = 128;
/// JPEG moves a grey by less than this, but for the pixels beside an edge.
const NOISE: usize = 16;

pub(super) fn parse(bytes: &[u8], options: &MapOptions) -> Result<Map> {
    let pixels = Pixels::decode(bytes)?;
    let greys = Greys::of(&pixels);
    match options.wall_below {
        Some(0) => cost_map(&pixels),
        Some(threshold) => plan(&pixels, &greys, threshold),
        None if is_plan(&pixels, &greys) => {
            let mut map = plan(&pixels, &greys, greys.threshold())?;
            map.notes
                .push("it is taken for a floor plan: a `wall_below` (--wall-below) of 0 reads greys as costs".into());
            Ok(map)
        }
        None => {
            let (mut map, dark) = (cost_map(&pixels)?, greys.count(1..DARK));
            let advice = format!("a `wall_below` (--wall-below) of {} makes darker pixels walls", greys.threshold());
            if !map.grid.costs().contains(&Cost::BLOCKED) {
                map.warnings.push(format!("nothing is blocked, as the darkest pixel is {}: {advice}", greys.darkest()));
            } else if greys.is_mostly_paper() && dark > greys.count(0..1) {
                map.notes.push(format!("black is a wall, and {dark} dark grey pixels are costly ground: {advice}"));
            }
            Ok(map)
        }
    }
}

fn cost_map(pixels: &Pixels) -> Result<Map> {
    let noise = if pixels.is_jpeg { NOISE as u8 } else { 1 };
    let cost_of = |grey: u8| if grey < noise { Cost::BLOCKED.get() } else { (255 - grey).max(1) };
    Ok(Map::new(pixels.to_grid(|pixel| cost_of(pixel.grey_on_white()))?, MapFormat::Image))
}

fn plan(pixels: &Pixels, greys: &Greys, threshold: u8) -> Result<Map> {
    let cost_of = |grey: u8| if grey < threshold { Cost::BLOCKED } else { Cost::OPEN }.get();
    let mut map = Map::new(pixels.to_grid(|pixel| cost_of(pixel.grey_on_white()))?, MapFormat::Image);
    match greys.count(0..threshold.into()) {
        0 => map.warnings.push(format!(
            "nothing is blocked: `wall_below` is {threshold}, and the darkest pixel is {}",
            greys.darkest()
        )),
        walls => map.notes.push(format!("pixels darker than {threshold} block {walls} cells, and the rest are open")),
    }
    Ok(map)
}

fn is_plan(pixels: &Pixels, greys: &Greys) -> bool {
    let (black, dark) = (greys.count(0..1), greys.count(1..DARK));
    let is_ink_on_paper = dark > black && greys.is_mostly_paper();
    if greys.darkest() >= PAPER || greys.count(PAPER..256) == 0 {
        false
    } else if pixels.is_jpeg && greys.has_two_tones(3 * NOISE) {
        true
    } else if black > 0 {
        // The black may be lettering, or the core of smoothed lines. A swamp beside a few rocks is no line.
        is_ink_on_paper && is_drawn_in_lines(pixels)
    } else {
        // Several even tones are kinds of ground, and very many come from smoothing or from a slope.
        greys.has_two_tones(NOISE)
            || is_ink_on_paper && (greys.tones() < 3 || greys.tones() > 8 && is_drawn_in_lines(pixels))
    }
}

/// Whether the dark parts are thin, on the whole.
fn is_drawn_in_lines(pixels: &Pixels) -> bool {
    let [width, height] = pixels.size();
    let (mut above, mut left, mut area, mut outline) = (vec![false; width], false, 0, 0);
    for (index, pixel) in pixels.iter().enumerate() {
        let (is_dark, x) = (usize::from(pixel.grey_on_white()) < DARK, index % width);
        area += usize::from(is_dark);
        outline += usize::from(is_dark != above[x]) + usize::from(is_dark != (left && x > 0));
        (above[x], left) = (is_dark, is_dark);
    }
    // A line has twice its length for an outline.
    2 * area <= outline * (width.max(height) / 50).max(2)
}

/// The number of pixels of each grey.
struct Greys([u64; 256]);

impl Greys {
    fn of(pixels: &Pixels) -> Self {
        let mut counts = [0; 256];
        pixels.iter().for_each(|pixel| counts[usize::from(pixel.grey_on_white())] += 1);
        Self(counts)
    }

    fn count(&self, greys: std::ops::Range<usize>) -> u64 {
        self.0[greys].iter().sum()
    }

    fn darkest(&self) -> usize {
        self.0.iter().position(|&pixels| pixels > 0).unwrap_or(0)
    }

    /// The commonest of these greys; of equals, the lightest.
    fn commonest(&self, greys: std::ops::Range<usize>) -> usize {
        greys.max_by_key(|&grey| self.0[grey]).unwrap_or(0)
    }

    /// The ink is the commonest dark grey, and where there is none the darkest.
    fn ink_and_paper(&self) -> [usize; 2] {
        let ink = if self.count(0..DARK) > 0 { self.commonest(0..DARK) } else { self.darkest() };
        [ink, self.commonest(PAPER..256)]
    }

    /// Half way from the ink to the paper.
    fn threshold(&self) -> u8 {
        let [ink, paper] = self.ink_and_paper();
        (ink + paper).div_ceil(2) as u8
    }

    fn is_mostly_paper(&self) -> bool {
        2 * self.count(PAPER..256) >= self.count(0..256)
    }

    /// Whether next to no pixel is farther than `tolerance` from both the ink and the paper.
    fn has_two_tones(&self, tolerance: usize) -> bool {
        let [ink, paper] = self.ink_and_paper();
        let others = (0..256).filter(|&grey: &usize| grey.abs_diff(ink).min(grey.abs_diff(paper)) > tolerance);
        let near_ink = self.count(0..ink + tolerance);
        10 * others.map(|grey| self.0[grey]).sum::<u64>() <= near_ink
    }

    /// The number of greys darker than the paper that are about as common as any of them.
    fn tones(&self) -> usize {
        let counts = &self.0[..self.ink_and_paper()[1] - NOISE];
        let most = counts.iter().copied().max().unwrap_or(0);
        counts.iter().filter(|&&pixels| 4 * pixels >= most).count()
    }
}
