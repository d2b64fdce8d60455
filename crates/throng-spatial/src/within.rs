//! The search of one disc.
//!
//! About half of the candidates lie in the disc, so a branch on each would be mispredicted several times a search.
//! Instead they are tested in lanes, a usual search in one go, and only the hits are walked.

use std::ops::Range;

use glam::Vec2;
use throng_simd::{F32x2, Kernel, Lanes, MAX_WIDTH, load_fields, prefetch};

use crate::{Bounds, Point, SpatialHash};

/// Widens a search by enough for the points that pass its distance test only through rounding.
pub(crate) const MARGIN: f32 = 1.001;
/// Runs are tested in pieces of up to this many points.
const PIECE: usize = MAX_WIDTH;
const PIECES: usize = u64::BITS as usize / PIECE;
const POINTS_AHEAD: usize = 32;
const CELLS_AHEAD: usize = 64;

impl SpatialHash {
    /// The points no farther than `radius` from `center`.
    #[inline]
    pub fn within(&self, center: Vec2, radius: f32) -> impl Iterator<Item = &Point> {
        Within::new(self, center, radius)
    }
}

/// The points in a disc, in the order of the index.
struct Within<'a> {
    hash: &'a SpatialHash,
    center: Vec2,
    radius: f32,
    /// [`PIECE`] bits for each of the pieces tested last.
    hits: u64,
    tested: Tested,
}

#[derive(Default)]
struct Tested {
    first_slots: [u32; PIECES],
    /// The run to go on with, and how many of its points are done.
    next: (u32, u32),
    is_finished: bool,
}

impl<'a> Within<'a> {
    #[inline]
    fn new(hash: &'a SpatialHash, center: Vec2, radius: f32) -> Self {
        Self { hash, center, radius, hits: 0, tested: Tested::default() }
    }

    #[inline]
    fn test_more(&mut self) -> Option<u64> {
        let Self { hash, center, radius, ref mut tested, .. } = *self;
        (!tested.is_finished).then(|| hash.simd.run(TestPieces { hash, center, radius, tested }))
    }
}

impl<'a> Iterator for Within<'a> {
    type Item = &'a Point;

    #[inline]
    fn next(&mut self) -> Option<&'a Point> {
        while self.hits == 0 {
            self.hits = self.test_more()?;
        }
        Some(take_hit(&mut self.hits, &self.tested.first_slots, &self.hash.points))
    }

    /// Keeps the hits in a register.
    #[inline]
    fn fold<T, F: FnMut(T, &'a Point) -> T>(mut self, mut value: T, mut fold: F) -> T {
        let (points, mut batch) = (&self.hash.points[..], Some(self.hits).filter(|&hits| hits != 0));
        while let Some(mut hits) = batch.take().or_else(|| self.test_more()) {
            while hits != 0 {
                value = fold(value, take_hit(&mut hits, &self.tested.first_slots, points));
            }
        }
        value
    }
}

#[inline(always)]
fn take_hit<'a>(hits: &mut u64, first_slots: &[u32; PIECES], points: &'a [Point]) -> &'a Point {
    let bit = hits.trailing_zeros() as usize;
    *hits &= *hits - 1;
    &points[first_slots[bit / PIECE] as usize + bit % PIECE]
}

struct TestPieces<'a> {
    hash: &'a SpatialHash,
    center: Vec2,
    radius: f32,
    tested: &'a mut Tested,
}

impl Kernel for TestPieces<'_> {
    type Output = u64;

    #[inline(always)]
    fn run<L: Lanes>(self) -> u64 {
        let Self { hash, center, radius, tested } = self;
        let here = F32x2::<L>::new(center.x, center.y);
        if tested.next == (0, 0)
            && let Some(([top, middle, bottom], width)) = hash.grid.three_rows::<L>(center, radius * MARGIN)
        {
            let row = |cell: usize| hash.starts[cell]..hash.starts[cell + width];
            let (a, b, c) = (row(top), row(middle), row(bottom));
            if (a.end - a.start).max(b.end - b.start).max(c.end - c.start) <= PIECE as u32 {
                // Searches tend to come in about cell order, and then only the last row has not been read lately.
                prefetch::<L, _>(&hash.points, c.end as usize + POINTS_AHEAD);
                prefetch::<L, _>(&hash.starts, bottom + CELLS_AHEAD);
                (tested.first_slots, tested.is_finished) = ([a.start, b.start, c.start, 0], true);
                return test(hash, a, here, radius)
                    | test(hash, b, here, radius) << PIECE
                    | test(hash, c, here, radius) << (2 * PIECE);
            }
        }
        let footprint = hash.grid.footprint(Bounds::around(center, radius * MARGIN));
        let ((mut run, mut done), mut piece, mut hits) = (tested.next, 0, 0);
        while run < footprint.runs() && piece < PIECES {
            let slots = hash.slots(footprint, run);
            let start = slots.start + done;
            let end = slots.end.min(start + PIECE as u32);
            if start < end {
                hits |= test(hash, start..end, here, radius) << (piece * PIECE);
                (tested.first_slots[piece], piece) = (start, piece + 1);
            }
            (run, done) = if end == slots.end { (run + 1, 0) } else { (run, end - slots.start) };
        }
        (tested.next, tested.is_finished) = ((run, done), run >= footprint.runs());
        hits
    }
}

/// A bit for each point of a piece that lies in the disc.
#[inline(always)]
fn test<L: Lanes>(hash: &SpatialHash, piece: Range<u32>, center: F32x2<L>, radius: f32) -> u64 {
    let (len, mut near) = (piece.end - piece.start, 0);
    let Some(points) = hash.points[piece.start as usize..].first_chunk::<PIECE>() else {
        let center = Vec2::new(center.x.to_array()[0], center.y.to_array()[0]);
        return test_one_by_one(&hash.points[piece.start as usize..piece.end as usize], center, radius);
    };
    for lane in (0..PIECE).step_by(L::WIDTH) {
        let [x, y, _, _] = load_fields(&points[lane..]);
        near |= (F32x2 { x, y } - center).length_squared().le(radius * radius).to_bits() << lane;
        if lane + L::WIDTH >= len as usize {
            break;
        }
    }
    u64::from(near & ((1 << len) - 1))
}

/// For the last few points, from which no whole piece can be loaded.
#[cold]
fn test_one_by_one(points: &[Point], center: Vec2, radius: f32) -> u64 {
    let is_near = |point: &Point| point.position.distance_squared(center) <= radius * radius;
    points.iter().rev().fold(0, |hits, point| hits << 1 | u64::from(is_near(point)))
}
