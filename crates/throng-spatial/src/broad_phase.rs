//! Searching one disc a lane, for a caller whose work on a neighbour is dear.
//!
//! Of the points in the cells that a disc touches, two in three or more lie outside it. Here each lane first tests the
//! [`marks`](crate::marks) of its runs, and keeps a bit for each point that passes. Only those are fetched, so a vector
//! takes as many steps as its busiest lane has neighbours.

use std::fmt;
use std::ops::Range;

use throng_simd::{Aim, F32, F32x2, Gather, I32, Lanes, Mask};

use crate::marks::{Disc, Scale};
use crate::{Candidate, Point, SpatialHash};

/// The points of a run that share one word of bits.
pub(crate) const PIECE: usize = 28;
/// Runs looked up, pieces tested, and steps aimed at a time.
const RUNS: usize = 10;
const PIECES: usize = 12;
const AIMS: usize = 16;

/// Consecutive slots of the sorted points, for each lane.
#[derive(Clone, Copy)]
struct Run<L: Lanes> {
    first: I32<L>,
    length: I32<L>,
}

/// A bit for each slot from `first` on that is still to be fetched.
#[derive(Clone, Copy)]
struct Piece<L: Lanes> {
    first: I32<L>,
    hits: I32<L>,
}

/// Working memory for [`SpatialHash::nearby`]. Make one at the top of a kernel, and use it for every search.
pub struct BroadPhase<L: Lanes> {
    runs: [Run<L>; RUNS],
    pieces: [Piece<L>; PIECES],
    aims: [Aim<L>; AIMS],
}

impl<L: Lanes> Default for BroadPhase<L> {
    #[inline(always)]
    fn default() -> Self {
        let zero = I32::splat(0);
        Self {
            runs: [Run { first: zero, length: zero }; RUNS],
            pieces: [Piece { first: zero, hits: zero }; PIECES],
            aims: [Aim::default(); AIMS],
        }
    }
}

/// A search that lanes can leave before its end.
pub trait Search<L: Lanes>: Iterator<Item = Candidate<L>> {
    /// Looks no further for `lanes`. A few points that are found already may still come.
    fn abandon(&mut self, lanes: Mask<L>);
}

/// The iterator of [`SpatialHash::nearby`].
pub struct Nearby<'a, L: Lanes> {
    hash: &'a SpatialHash,
    points: Gather<'a, Point>,
    broad_phase: &'a mut BroadPhase<L>,
    disc: Disc<L>,
    corners: [F32x2<L>; 2],
    /// The lanes with runs that are not looked up yet, and the first of those runs.
    unfinished: Mask<L>,
    next_run: u32,
    /// The runs that are not tested, the number of pieces with hits, and the aims that are not fetched.
    untested: Range<usize>,
    pieces: usize,
    aimed: Range<usize>,
}

impl SpatialHash {
    /// For each `active` lane, every point within `radius` of `center`, once, among a few that are not.
    ///
    /// # Panics
    /// Unless the index was made [`for_broad_phase`](Self::for_broad_phase).
    #[inline(always)]
    pub fn nearby<'a, L: Lanes>(
        &'a self,
        center: F32x2<L>,
        radius: F32<L>,
        active: Mask<L>,
        broad_phase: &'a mut BroadPhase<L>,
    ) -> Nearby<'a, L> {
        assert!(!self.marks.is_empty(), "this index was not made for sifting");
        let [min, max] = [center - F32x2::new(radius, radius), center + F32x2::new(radius, radius)];
        Nearby {
            hash: self,
            points: Gather::new(&self.points),
            broad_phase,
            disc: Disc::new(Scale::of(&self.grid), center, radius),
            corners: [min, max],
            unfinished: active & min.x.le(max.x) & min.y.le(max.y),
            next_run: 0,
            untested: 0..0,
            pieces: 0,
            aimed: 0..0,
        }
    }
}

impl<L: Lanes> Nearby<'_, L> {
    /// Finds the next runs, all before any is tested, so that they wait for memory together.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn look_up(&mut self) {
        let (grid, lanes, [min, max]) = (&self.hash.grid, self.unfinished, self.corners);
        let (low, high) = (grid.cells(min), grid.cells(max));
        let (width, rows) = (high[0] - low[0] + 1, lanes.select_i32(high[1] - low[1] + 1, 0));
        let mut first = grid.table_indices(low);
        // Keys that wrap may split a row in two, or give two rows the same cells.
        let wraps = grid.may_wrap() && {
            let last_row = (rows - 1).min(grid.cell_count() as i32 / grid.stride() + 1);
            let end = first + last_row * grid.stride() + width;
            (lanes & (width.gt(grid.stride()) | end.gt(grid.cell_count() as i32))).any()
        };
        if wraps || self.next_run > 0 || rows.gt(RUNS as i32).any() {
            return self.look_up_lane_by_lane();
        }
        let (table, mut count) = (Gather::with_margin(&self.hash.starts, 3), 0);
        let (is_narrow, mut aim, mut longest) = (!(lanes & width.gt(3)).any(), Aim::default(), I32::splat(0));
        for run in &mut self.broad_phase.runs {
            let wanted = rows.gt(count as i32);
            if !wanted.any() {
                break;
            }
            table.aim(wanted.select_i32(first, 0), &mut aim);
            let [start, one, two, three] = table.fetch_four_after(&aim, 0);
            let end = if is_narrow {
                width.gt(2).select_i32(three, width.gt(1).select_i32(two, one))
            } else {
                table.aim(wanted.select_i32(first + width, 0), &mut aim);
                table.fetch_four_after(&aim, 0)[0]
            };
            *run = Run { first: start, length: wanted.select_i32(end - start, 0) };
            (first, count, longest) = (first + grid.stride(), count + 1, longest.max(run.length));
        }
        if longest.gt(PIECE as i32).any() {
            std::hint::cold_path();
            self.start_with_row(grid.cells((min + max) * 0.5)[1] - low[1], count);
        }
        (self.untested, self.unfinished) = (0..count, Mask::from_bits(0));
    }

    /// Of a pile the caller will want only the first few. In the row of its centre, every lane finds those at once.
    #[inline(always)]
    fn start_with_row(&mut self, row: I32<L>, count: usize) {
        let Some((front, others)) = self.broad_phase.runs[..count].split_first_mut() else { return };
        for (number, run) in (1..).zip(others) {
            let (is_it, was) = (row.equals(number), *front);
            *front =
                Run { first: is_it.select_i32(run.first, was.first), length: is_it.select_i32(run.length, was.length) };
            *run =
                Run { first: is_it.select_i32(was.first, run.first), length: is_it.select_i32(was.length, run.length) };
        }
    }

    #[inline(always)]
    fn look_up_lane_by_lane(&mut self) {
        let [min, max] = self.corners;
        let corners = [min.x.to_array(), min.y.to_array(), max.x.to_array(), max.y.to_array()];
        let (runs, unfinished) = self.hash.runs_by_lane::<RUNS>(corners, self.unfinished.to_bits(), self.next_run);
        for (run, [firsts, lengths]) in self.broad_phase.runs.iter_mut().zip(&runs) {
            *run = Run { first: I32::load(firsts), length: I32::load(lengths) };
        }
        (self.untested, self.unfinished) = (0..RUNS, Mask::from_bits(unfinished));
        self.next_run += RUNS as u32;
    }

    /// Turns runs into pieces, until there are no more of the one or no room for the other.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn test(&mut self) {
        let (marks, mut aim) = (Gather::with_margin(&self.hash.marks, PIECE), Aim::default());
        while !self.untested.is_empty() && self.pieces < PIECES {
            let Run { first, length } = self.broad_phase.runs[self.untested.start];
            marks.aim(first, &mut aim);
            let (mut hits, mut bit) = (I32::<L>::splat(0), I32::<L>::splat(1));
            for skip in (0..PIECE).step_by(4) {
                for mark in marks.fetch_four_after(&aim, skip) {
                    hits = self.disc.may_hold(mark).select_i32(hits | bit, hits);
                    bit += bit;
                }
                if !length.gt(skip as i32 + 4).any() {
                    break;
                }
            }
            // What lies beyond a run's end may be in another run.
            hits &= power_of_two(length.max(0).min(PIECE as i32)) - 1;
            self.broad_phase.pieces[self.pieces] = Piece { first, hits };
            self.pieces += usize::from(hits.gt(0).any());
            if length.gt(PIECE as i32).any() {
                self.broad_phase.runs[self.untested.start] =
                    Run { first: first + PIECE as i32, length: length - PIECE as i32 };
            } else {
                self.untested.start += 1;
            }
        }
    }

    /// Takes the next hits of each lane out of the pieces, of which one at least has some.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn aim(&mut self) {
        let (zero, mut count) = (I32::<L>::splat(0), 0);
        while count < AIMS && self.pieces > 0 {
            let (mut first, mut word, mut left) = (zero, zero, zero);
            for piece in &mut self.broad_phase.pieces[..self.pieces] {
                let is_turn = word.equals(0);
                (first, word) = (is_turn.select_i32(piece.first, first), is_turn.select_i32(piece.hits, word));
                piece.hits = is_turn.select_i32(piece.hits & (piece.hits - 1), piece.hits);
                left |= piece.hits;
            }
            let slot = word.gt(0).select_i32(first + exponent(word & (zero - word)), -1);
            self.points.aim(slot, &mut self.broad_phase.aims[count]);
            count += 1;
            if !left.gt(0).any() {
                self.pieces = 0;
            }
        }
        self.aimed = 0..count;
    }
}

/// Two to the power of each lane, which is from 0 to 30.
#[inline(always)]
fn power_of_two<L: Lanes>(exponent: I32<L>) -> I32<L> {
    F32::from_bits((exponent + 127) << 23).truncate()
}

/// The inverse.
#[inline(always)]
fn exponent<L: Lanes>(power: I32<L>) -> I32<L> {
    (power.to_f32().to_bits() >> 23) - 127
}

impl<L: Lanes> Iterator for Nearby<'_, L> {
    type Item = Candidate<L>;

    #[inline(always)]
    fn next(&mut self) -> Option<Candidate<L>> {
        if self.aimed.is_empty() {
            // Twice a search, as a rule. This keeps what it needs out of the loop's registers.
            std::hint::cold_path();
            while self.pieces == 0 {
                if self.untested.is_empty() {
                    if !self.unfinished.any() {
                        return None;
                    }
                    self.look_up();
                }
                self.test();
            }
            self.aim();
        }
        let [x, y, first, second] = self.points.fetch(&self.broad_phase.aims[self.aimed.start % AIMS]);
        self.aimed.start += 1;
        Some(Candidate { position: F32x2 { x, y }, data: [first.to_bits(), second.to_bits()] })
    }
}

impl<L: Lanes> Search<L> for Nearby<'_, L> {
    #[inline(always)]
    fn abandon(&mut self, lanes: Mask<L>) {
        let BroadPhase { runs, pieces, .. } = &mut *self.broad_phase;
        runs.iter_mut().for_each(|run| run.length = lanes.select_i32(0, run.length));
        pieces.iter_mut().for_each(|piece| piece.hits = lanes.select_i32(0, piece.hits));
        self.unfinished &= !lanes;
    }
}

impl<L: Lanes> fmt::Debug for BroadPhase<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BroadPhase").finish_non_exhaustive()
    }
}

impl<L: Lanes> fmt::Debug for Nearby<'_, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Nearby").field("unfinished", &self.unfinished).finish_non_exhaustive()
    }
}
