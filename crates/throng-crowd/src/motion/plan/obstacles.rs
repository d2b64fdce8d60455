//! The neighbours of a vector of planners, kept so that they can be read for all lanes or for one.

use glam::Vec2;
use throng_simd::{F32, F32x2, I32, Lanes, MAX_WIDTH};

/// Room for this many neighbours a lane is made at the start.
const USUAL: usize = 128;
const BITS: usize = u32::BITS as usize;

/// One neighbour a lane, in the frame of that lane's agent.
#[derive(Clone, Copy)]
pub(super) struct ObstacleLanes<L: Lanes> {
    pub(super) offset: F32x2<L>,
    pub(super) velocity: F32x2<L>,
    /// The square of the distance to keep; zero for one that is out of sight.
    pub(super) reach_squared: F32<L>,
    /// By how much the square of its distance is more than that.
    pub(super) outside: F32<L>,
    /// Zero for one that is no reason to swerve.
    pub(super) weight: F32<L>,
}

/// One lane of the above.
#[derive(Clone, Copy)]
pub(super) struct Obstacle {
    pub(super) offset: Vec2,
    pub(super) velocity: Vec2,
    pub(super) reach_squared: f32,
    /// Two divided by that.
    pub(super) per_reach: f32,
    pub(super) outside: f32,
    pub(super) weight: f32,
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Stored([[f32; MAX_WIDTH]; 8]);

impl Stored {
    #[inline(always)]
    fn lane(&self, lane: usize) -> Obstacle {
        let field = |field: usize| self.0[field][lane % MAX_WIDTH];
        let (offset, velocity) = (Vec2::new(field(0), field(1)), Vec2::new(field(2), field(3)));
        Obstacle { offset, velocity, reach_squared: field(4), outside: field(5), weight: field(6), per_reach: field(7) }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Obstacles {
    /// How many count. The lists themselves only grow.
    len: usize,
    stored: Vec<Stored>,
    /// For each lane, a bit for each: whether it is a reason to swerve.
    threats: Vec<[u32; MAX_WIDTH]>,
}

impl Obstacles {
    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub(super) fn push<L: Lanes>(&mut self, obstacle: ObstacleLanes<L>) {
        if self.len == self.stored.len() {
            self.grow();
        }
        let ObstacleLanes { offset, velocity, reach_squared, outside, weight } = obstacle;
        let per_reach = F32::splat(2.0) / reach_squared;
        let fields = [offset.x, offset.y, velocity.x, velocity.y, reach_squared, outside, weight, per_reach];
        for (field, stored) in fields.into_iter().zip(&mut self.stored[self.len].0) {
            field.store(stored);
        }
        let (word, bit) = (&mut self.threats[self.len / BITS], 1 << (self.len % BITS));
        let earlier = I32::<L>::load(word) & (bit - 1u32) as i32;
        weight.abs().gt(0.0).select_i32(earlier | bit as i32, earlier).store(word);
        self.len += 1;
    }

    #[cold]
    fn grow(&mut self) {
        self.stored.resize((2 * self.len).max(USUAL), Stored::default());
        self.threats.resize(self.stored.len().div_ceil(BITS), [0; MAX_WIDTH]);
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn get<L: Lanes>(&self, index: usize) -> ObstacleLanes<L> {
        let [x, y, along, across, reach_squared, outside, weight, _] = &self.stored[index].0;
        ObstacleLanes {
            offset: F32x2::new(F32::load(x), F32::load(y)),
            velocity: F32x2::new(F32::load(along), F32::load(across)),
            reach_squared: F32::load(reach_squared),
            outside: F32::load(outside),
            weight: F32::load(weight),
        }
    }

    /// Those of one lane that are a reason to swerve.
    #[inline(always)]
    pub(super) fn threats(&self, lane: usize) -> impl Iterator<Item = Obstacle> {
        let (mut next_word, mut bits) = (0, 0);
        std::iter::from_fn(move || {
            while bits == 0 {
                bits =
                    if next_word * BITS < self.len { self.threats[next_word][lane % MAX_WIDTH] } else { return None };
                next_word += 1;
            }
            let index = (next_word - 1) * BITS + bits.trailing_zeros() as usize;
            bits &= bits - 1;
            Some(self.stored[index].lane(lane))
        })
    }
}
