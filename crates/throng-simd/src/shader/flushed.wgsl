// For a device that takes subnormal numbers for zero. Its result stands unless one of them may have had a part in it.

// The value times 2^64, for one below 2^-95.
fn enlarged(x: u32) -> f32 {
    let tiny = (x & SIGN) | bits(f32(x & 0x7fffffu) * 0x1p-85f);
    return float(select(x + (64u << 23u), tiny, (x & INFINITY) == 0u) ^ hidden_zero());
}

fn sum(a: u32, b: u32) -> u32 {
    if ((a | b) & ~SIGN) - 1u < (32u << 23u) - 1u {
        let large = pinned(enlarged(a) + enlarged(b));
        let tiny = (large & SIGN) | u32(abs(float(large)) * 0x1p85f);
        return select(large - (64u << 23u), tiny, (large & INFINITY) <= (64u << 23u));
    }
    return pinned(float(a) + float(b));
}

fn product(a: u32, b: u32) -> u32 {
    let plain = pinned(float(a) * float(b));
    // The result is zero, subnormal, infinite or NaN, and neither factor is zero.
    if (((plain + LEAST_NORMAL) & 0x7f000000u) == 0u) & (min(a << 1u, b << 1u) != 0u) {
        let x = unpacked(a & ~SIGN);
        let y = unpacked(b & ~SIGN);
        // The top 26 of the product's 48 bits, from halves of 12.
        let low = (x.mantissa & 0xfffu) * (y.mantissa & 0xfffu);
        let middle = (x.mantissa >> 12u) * (y.mantissa & 0xfffu) + (x.mantissa & 0xfffu) * (y.mantissa >> 12u) + (low >> 12u);
        let top = (((x.mantissa >> 12u) * (y.mantissa >> 12u)) << 2u) + (middle >> 10u);
        let carry = top >> 25u;
        let is_left = ((x.mantissa * y.mantissa) << (10u - carry)) != 0u;
        let finite = packed(top >> carry, is_left, x.exponent + y.exponent - 127 + i32(carry));
        let larger = max(a & ~SIGN, b & ~SIGN);
        return ((a ^ b) & SIGN) | select(finite, larger, larger >= INFINITY);
    }
    return plain;
}
