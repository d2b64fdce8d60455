//! Numbers that look random and are the same everywhere.

/// The output step of SplitMix64.
pub(crate) fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    value ^ (value >> 31)
}

/// A number from 0 to below 1 that belongs to the `draw`-th question about the place (`x`, `y`).
pub(crate) fn fraction(x: u32, y: u32, draw: u64) -> f32 {
    (mix(mix(u64::from(x) << 32 | u64::from(y)) ^ draw) >> 40) as f32 / (1 << 24) as f32
}
