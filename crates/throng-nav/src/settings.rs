//! The navigator's settings.

use crate::NavError;
use crate::hash::StableHash;

/// How much a [`Navigator`](crate::Navigator) builds in a tick, and what it keeps.
///
/// ```
/// let mut settings = throng_nav::NavSettings::default();
/// settings.cache_bytes = 16 << 20;
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct NavSettings {
    /// The work that one update gives to fields that already serve something: repairs, moved goals, growth. In cells;
    /// 1 or more, default 10,000.
    pub cells_per_tick: u32,
    /// The work that one update gives, besides, to newly requested fields, whose agents have nothing to follow yet. In
    /// cells; 1 or more, default 120,000.
    pub first_cells_per_tick: u32,
    /// How far a goal that keeps moving must get before its field is built anew. One that comes to rest is always
    /// caught up with. In cells; 0 to 1,000,000, default 1.
    pub move_threshold: f32,
    /// The least time between two builds for the moving goals of one field. In ticks; default 10.
    pub rebuild_interval: u32,
    /// Released fields are kept for the next equal request while all fields together take no more than this. Fields
    /// with a handle are never evicted. In bytes; default 64 MiB.
    pub cache_bytes: u64,
    /// How long a released field is kept. In ticks; default 600.
    pub cache_expiry: u32,
    /// How far past a start a lazy field grows. In cells; 10 to 100, default 32.
    pub lazy_buffer: u32,
    /// How much further still a lazy field grows for a start whose way leads outside the radius; 0 gives the strict
    /// answer. In cells. The default, `None`, is the whole of a sized map, and 512 on unbounded terrain.
    pub lazy_detour_limit: Option<u32>,
    /// The largest radius of a lazy field on unbounded terrain. In cells; 1 to 16,000, default 4,096.
    pub lazy_max_radius: u32,
}

impl Default for NavSettings {
    fn default() -> Self {
        Self {
            cells_per_tick: 10_000,
            first_cells_per_tick: 120_000,
            move_threshold: 1.0,
            rebuild_interval: 10,
            cache_bytes: 64 << 20,
            cache_expiry: 600,
            lazy_buffer: 32,
            lazy_detour_limit: None,
            lazy_max_radius: 4096,
        }
    }
}

impl NavSettings {
    pub(crate) const LARGEST_LAZY_RADIUS: u32 = 16_000;

    /// Checks that every setting is in its range.
    pub fn validate(&self) -> Result<(), NavError> {
        let check =
            |what, value: u32, min: u32, max: u32| NavError::check_range(what, value as f32, min as f32, max as f32);
        check("cells_per_tick", self.cells_per_tick, 1, u32::MAX)?;
        check("first_cells_per_tick", self.first_cells_per_tick, 1, u32::MAX)?;
        check("lazy_buffer", self.lazy_buffer, 10, 100)?;
        check("lazy_max_radius", self.lazy_max_radius, 1, Self::LARGEST_LAZY_RADIUS)?;
        NavError::check_range("move_threshold", self.move_threshold, 0.0, 1e6)
    }

    pub(crate) fn add_to(&self, hash: StableHash) -> StableHash {
        let counts = [self.cells_per_tick, self.first_cells_per_tick, self.rebuild_interval, self.cache_expiry];
        hash.words(counts.into_iter().chain([self.lazy_buffer, self.lazy_max_radius]).map(u64::from))
            .words(self.lazy_detour_limit.map(u64::from))
            .word(self.cache_bytes)
            .float(self.move_threshold)
    }
}
