//! The state hash: the same on every platform, which `std::hash` does not promise.

use glam::Vec2;
use throng_nav::Crossing;

use super::random::mix;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Digest(u64);

impl Digest {
    #[inline]
    pub(crate) fn add(&mut self, value: impl Into<u64>) -> &mut Self {
        self.0 = mix(self.0 ^ value.into());
        self
    }

    #[inline]
    pub(crate) fn vector(&mut self, value: Vec2) -> &mut Self {
        self.add(u64::from(value.x.to_bits()) << 32 | u64::from(value.y.to_bits()))
    }

    #[inline]
    pub(crate) fn floats(&mut self, values: impl IntoIterator<Item = f32>) -> &mut Self {
        values.into_iter().fold(self, |digest, value| digest.add(value.to_bits()))
    }

    #[inline]
    pub(crate) fn words(&mut self, values: &[u32]) -> &mut Self {
        values.iter().fold(self, |digest, &value| digest.add(value))
    }

    pub(crate) fn text(&mut self, text: &str) -> &mut Self {
        text.bytes().fold(self, |digest, byte| digest.add(byte)).add(text.len() as u64)
    }

    pub(crate) fn vectors(&mut self, values: &[Vec2]) -> &mut Self {
        values.iter().fold(self, |digest, &value| digest.vector(value)).add(values.len() as u64)
    }

    pub(crate) fn crossing(&mut self, crossing: Crossing) -> &mut Self {
        self.add(crossing.link.index() as u64).vector(crossing.entry).vector(crossing.exit).add(crossing.is_reversed)
    }

    pub(crate) fn finish(self) -> u64 {
        self.0
    }
}
