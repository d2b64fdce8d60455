// For a device that takes subnormal numbers for zero. Its result stands unless one of them may have had a part in it.

// The value times 2^64, for one below 2^-95.
fn enlarged(x: u32) -> f32 {
    let tiny = (x & SIGN) | bits(f32(x & 0x7fffffu) * 0x1p-85f);
    return float(select(x + (64u << 23u), tiny, (x & INFINITY) == 0u) ^ hidden_zero());
}

fn is_tiny_sum(a: u32, b: u32) -> bool { return ((a | b) & ~SIGN) - 1u < (32u << 23u) - 1u; }

// Neither factor is zero, and one of them or the result is below the least normal number.
fn is_tiny_product(a: u32, b: u32, plain: u32) -> bool {
    let least = min(a << 1u, b << 1u);
    return (least != 0u) & (min(least, plain << 1u) < 2u * LEAST_NORMAL);
}

// The quick forms have no branch. They set this where they may be wrong.
var<private> doubt: bool;

fn quick_sum(a: u32, b: u32) -> u32 {
    doubt |= is_tiny_sum(a, b);
    return pinned(float(a) + float(b));
}

fn quick_product(a: u32, b: u32) -> u32 {
    let plain = pinned(float(a) * float(b));
    doubt |= is_tiny_product(a, b, plain);
    return plain;
}

fn quick_quotient(a: u32, b: u32) -> u32 {
    let x = a & ~SIGN;
    let y = b & ~SIGN;
    let above = (a & 0x7fffffu) | LEAST_NORMAL;
    let below = (b & 0x7fffffu) | LEAST_NORMAL;
    let exponent = i32(x >> 23u) - i32(y >> 23u) + 126 - i32(below > above);
    doubt |= (max(x - 1u, y - 1u) < INFINITY - 1u) & ((min(x, y) < LEAST_NORMAL) | (exponent < 0));
    // A normal quotient is never halfway between two numbers.
    let rounded = (divided(above << u32(below > above), i32(below)).x + 1u) >> 1u;
    return signed_quotient(a, b, min((u32(exponent) << 23u) + rounded, INFINITY));
}

fn sum(a: u32, b: u32) -> u32 {
    if is_tiny_sum(a, b) {
        let large = pinned(enlarged(a) + enlarged(b));
        let tiny = (large & SIGN) | u32(abs(float(large)) * 0x1p85f);
        return select(large - (64u << 23u), tiny, (large & INFINITY) <= (64u << 23u));
    }
    return pinned(float(a) + float(b));
}

fn product(a: u32, b: u32) -> u32 {
    let plain = pinned(float(a) * float(b));
    if is_tiny_product(a, b, plain) {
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
