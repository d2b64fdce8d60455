//! Flockers: birds on a torus that keep apart, keep together and keep in line with all those in sight.
//!
//! The weights are those of the model in krABMaga's tests. Chance follows from the bird and the step, so that every
//! engine flies the same flock.

use throng_spatial::Vec2;

pub const SIGHT: f32 = 10.0;
const BIRDS_AN_AREA: f32 = 0.1;
const STRIDE: f32 = 0.7;

#[derive(Clone, Copy)]
pub struct Bird {
    pub id: u32,
    pub position: Vec2,
    pub heading: Vec2,
}

/// Sums over the other birds in sight. An offset is from the other bird to this one.
#[derive(Default)]
pub struct Seen {
    pub count: f32,
    pub offsets: Vec2,
    pub pushes: Vec2,
    pub headings: Vec2,
}

impl Seen {
    #[inline]
    pub fn add(&mut self, offset: Vec2, heading: Vec2) {
        let square = offset.length_squared();
        self.count += 1.0;
        self.offsets += offset;
        self.pushes += offset / (square * square + 1.0);
        self.headings += heading;
    }
}

/// The side of the torus. It is a whole number of sights, which krABMaga's grid needs to wrap.
pub fn side_for(birds: u32) -> f32 {
    ((birds as f32 / BIRDS_AN_AREA).sqrt() / SIGHT).round().max(3.0) * SIGHT
}

/// Two numbers from 0 to 1.
#[inline]
fn chance(id: u32, step: u32) -> Vec2 {
    let stir = |bits: u64| (bits ^ bits >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = stir(stir(stir(u64::from(step) << 32 | u64::from(id))));
    Vec2::new((bits >> 40) as u32 as f32, (bits >> 16 & 0xff_ffff) as u32 as f32) / (1 << 24) as f32
}

impl Bird {
    pub fn hatch(id: u32, side: f32) -> Self {
        Self { id, position: chance(id, u32::MAX) * side, heading: Vec2::ZERO }
    }

    #[inline]
    pub fn fly(&mut self, seen: Seen, step: u32, side: f32) {
        let each = 1.0 / seen.count.max(1.0);
        let whim = (chance(self.id, step) * 2.0 - 1.0).normalize_or_zero() * 0.05;
        let turn = (seen.pushes * 400.0 - seen.offsets / 10.0 + seen.headings * each) * each + whim;
        self.heading = (self.heading + turn).normalize_or_zero() * STRIDE;
        self.position = (self.position + self.heading).map(|x| {
            let x = if x < 0.0 { x + side } else { x };
            if x >= side { x - side } else { x }
        });
    }
}
