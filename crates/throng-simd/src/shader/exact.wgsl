// IEEE 754 arithmetic on the bits of f32, rounded to nearest, whatever the driver's compiler would like to do.
//
// WGSL lets it fuse and reorder, assume that there is no NaN, and divide to within 2.5 places. So each result is hidden
// from it behind a zero that is only known at run time, comparisons are of integers, and the device's quotient and root
// are only first guesses.

const SIGN = 0x80000000u;
const INFINITY = 0x7f800000u;
const NOT_A_NUMBER = 0x7fc00000u;
const LEAST_NORMAL = 0x00800000u;

fn float(x: u32) -> f32 { return bitcast<f32>(x); }
fn bits(x: f32) -> u32 { return bitcast<u32>(x); }
fn pinned(x: f32) -> u32 { return bitcast<u32>(x) ^ hidden_zero(); }

// Sorts as the value does, with both zeros alike and NaN beyond the infinities.
fn rank(x: u32) -> i32 { return select(i32(x), i32(SIGN - x), x >= SIGN); }
fn is_less(a: u32, b: u32) -> bool { return (rank(b) > rank(a)) & (rank(a) >= -0x7f800000) & (0x7f800000 >= rank(b)); }
fn is_at_most(a: u32, b: u32) -> bool { return (rank(b) >= rank(a)) & (rank(a) >= -0x7f800000) & (0x7f800000 >= rank(b)); }

fn whole(x: u32) -> u32 {
    let is_tiny = (x & ~SIGN) < LEAST_NORMAL;
    return select(pinned(floor(float(x))), select(x & SIGN, bits(-1.0), x > SIGN), is_tiny);
}

fn dot_halves(a: u32, b: u32) -> u32 {
    return u32((i32(a) >> 16u) * (i32(b) >> 16u) + (i32(a << 16u) >> 16u) * (i32(b << 16u) >> 16u));
}

// The sign of a signed remainder differs between drivers.
fn remainder(a: u32, b: u32) -> u32 { return select(a % b, b - 1u - ~a % b, a >= SIGN); }

struct Unpacked { mantissa: u32, exponent: i32 }

// For a magnitude that is neither zero nor infinite. The mantissa has 24 bits, and the exponent its usual bias.
fn unpacked(x: u32) -> Unpacked {
    let shift = 23u - min(firstLeadingBit(x), 23u);
    return Unpacked(((x << shift) & 0x7fffffu) | LEAST_NORMAL, max(i32(x >> 23u), 1) - i32(shift));
}

// Rounds a mantissa of 25 bits, below which something `is_left`.
fn packed(mantissa: u32, is_left: bool, exponent: i32) -> u32 {
    let shift = u32(clamp(3 - exponent, 2, 28));
    let wide = (mantissa << 1u) | u32(is_left);
    let rounded = (wide + (1u << (shift - 1u)) - 1u + ((wide >> shift) & 1u)) >> shift;
    return min((u32(clamp(exponent, 1, 255) - 1) << 23u) + rounded, INFINITY);
}

// The whole part of m * 2^24 / d, and something that is zero if that is all.
fn divided(m: u32, d: i32) -> vec2u {
    let per_d = 1.0 / f32(d);
    // What a guess leaves is small, so it survives the wrap of the products.
    var q = i32(f32(m) * per_d * 16777216.0);
    q += i32(floor(f32(i32(m << 24u) - q * d) * per_d + 0.5));
    let left = i32(m << 24u) - q * d;
    return vec2u(u32(q + (left >> 31u)), u32(left));
}

// The quotient, given its magnitude for when neither is zero, infinite or NaN.
fn signed_quotient(a: u32, b: u32, usual: u32) -> u32 {
    let x = a & ~SIGN;
    let y = b & ~SIGN;
    let unusual = select(select(0u, INFINITY, x > y), NOT_A_NUMBER, (x == y) | (max(x, y) > INFINITY));
    return ((a ^ b) & SIGN) | select(usual, unusual, max(x - 1u, y - 1u) >= INFINITY - 1u);
}

fn quotient(a: u32, b: u32) -> u32 {
    let above = unpacked(a & ~SIGN);
    let below = unpacked(b & ~SIGN);
    let is_smaller = below.mantissa > above.mantissa;
    let q = divided(above.mantissa << u32(is_smaller), i32(below.mantissa));
    return signed_quotient(a, b, packed(q.x, q.y != 0u, above.exponent - below.exponent + 127 - i32(is_smaller)));
}

fn root(a: u32) -> u32 {
    let x = unpacked(a & ~SIGN);
    let m = x.mantissa << u32(~x.exponent & 1);
    var s = i32(sqrt(f32(m) * 33554432.0));
    s += i32(floor(f32(i32(m << 25u) - s * s) / f32(2 * s) + 0.5));
    let left = i32(m << 25u) - s * s;
    // A root is never halfway between two numbers, and never subnormal.
    let usual = (u32((x.exponent + 125) >> 1u) << 23u) + (u32(s + (left >> 31u) + 1) >> 1u);
    return select(usual, select(a, NOT_A_NUMBER, (a > INFINITY) & (a != SIGN)), a - 1u >= INFINITY - 1u);
}
