//! Holding a device to the CPU's bits before it is trusted.

use throng_device::{Buffer, Gpu};
use throng_simd::{F32, Lanes, Scalar};

/// The pairs of chance that each start-up tries, besides all pairs of awkward values.
pub(crate) const USUAL_PAIRS: u32 = 30_000;

const NAMES: [&str; 16] = [
    "a + b",
    "a - b",
    "a × b",
    "a ÷ b",
    "the root of a",
    "the floor of a",
    "a < b",
    "a ≤ b",
    "the smaller of a and b",
    "the larger of a and b",
    "a as a whole number",
    "the integer with the bits of a, as a float",
    "a × b - a, in two steps",
    "a + b - b, in two steps",
    "a × b × b, in two steps",
    "not a < b",
];

/// One at a time, as a doubt about one would have a shader redo the others too.
fn result<L: Lanes>(number: usize, a: F32<L>, b: F32<L>) -> F32<L> {
    match number {
        0 => a + b,
        1 => a - b,
        2 => a * b,
        3 => a / b,
        4 => a.sqrt(),
        5 => a.floor(),
        6 => a.lt(b).select(1.0, 0.0),
        7 => a.le(b).select(1.0, 0.0),
        8 => a.min(b),
        9 => a.max(b),
        10 => a.clamp(-2e9, 2e9).truncate().to_f32(),
        11 => a.to_bits().to_f32(),
        12 => a * b - a,
        13 => a + b - b,
        14 => a * b * b,
        _ => (!a.lt(b)).select(1.0, 0.0),
    }
}

/// Zeros, subnormals, the ends of the range and of binades, and what is no number, with either sign.
fn awkward() -> Vec<f32> {
    let exponents = [0, 1, 2, 23, 24, 31, 32, 63, 64, 103, 126, 127, 128, 150, 151, 190, 253, 254, 255];
    let magnitudes =
        exponents.into_iter().flat_map(|exponent: u32| [0, 1, 0x40_0000, 0x7f_ffff].map(|rest| exponent << 23 | rest));
    magnitudes.flat_map(|bits| [bits, bits | 1 << 31]).map(f32::from_bits).collect()
}

/// Any two numbers, two of a like size, and two whose product or sum is about subnormal, in turn.
fn by_chance(number: u32) -> [f32; 2] {
    let mix = |seed: u32| (0..3).fold(seed, |bits, _| (bits ^ bits >> 15).wrapping_mul(0x9e37_79b1).wrapping_add(1));
    let (a, b) = (mix(2 * number), mix(2 * number + 1));
    let with_exponent = |bits: u32, exponent: u32| bits & 0x807f_ffff | exponent.min(254) << 23;
    let (exponent, spread) = (a >> 23 & 255, b >> 23 & 31);
    let bits = match number % 4 {
        0 => [a, b],
        1 => [a, with_exponent(b, exponent + spread % 4)],
        2 => [a, with_exponent(b, (100 + spread).saturating_sub(exponent))],
        _ => [with_exponent(a, exponent % 4), with_exponent(b, spread * spread / 28)],
    };
    bits.map(f32::from_bits)
}

/// Fails with the first result that differs from the CPU's. Any NaN is as good as another.
pub(crate) fn run(gpu: &Gpu, random_pairs: u32) -> Result<(), String> {
    let awkward = awkward();
    let pairs = awkward.iter().flat_map(|&a| awkward.iter().map(move |&b| [a, b]));
    let pairs = Vec::from_iter(pairs.chain((0..random_pairs).map(by_chance)));
    let (given, found) = (Buffer::of(gpu, &pairs), Buffer::<f32>::new(gpu, pairs.len() * NAMES.len()));
    gpu.run("self-test", pairs.len(), |pair| {
        let [a, b] = given.load(pair);
        for number in 0..NAMES.len() {
            found.store(pair * NAMES.len() as i32 + number as i32, [result(number, a, b)], true.into());
        }
    });
    for (&[a, b], found) in pairs.iter().zip(found.to_vec().chunks(NAMES.len())) {
        for (number, (name, found)) in NAMES.iter().zip(found).enumerate() {
            let right = result::<Scalar>(number, a.into(), b.into()).get();
            if right.to_bits() != found.to_bits() && !(right.is_nan() && found.is_nan()) {
                return Err(format!("for a = {a:e} and b = {b:e}, it makes {name} {found:e}, and the CPU {right:e}"));
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use throng_device::DeviceError;
    use throng_simd::shader::{Program, Subnormals};

    use crate::{request_device, tested};

    /// As a device would run it that takes subnormal operands and results for zero.
    fn flushing(wgsl: String) -> String {
        let flushed = "fn flushed(x: u32) -> u32 { return select(x, x & SIGN, (x & INFINITY) == 0u); }";
        let changed = wgsl.replace("return bitcast<f32>(x);", "return bitcast<f32>(flushed(x));");
        let changed = changed.replace("return bitcast<u32>(x) ^", "return flushed(bitcast<u32>(x)) ^");
        assert_eq!(changed.matches("flushed(").count(), 2);
        changed + flushed
    }

    fn reason(to_wgsl: fn(&Program) -> String) -> String {
        let (device, queue) = request_device().unwrap();
        match tested(&device, &queue, to_wgsl) {
            Err(DeviceError::Refused { reason, .. }) => reason,
            other => panic!("{other:?}"),
        }
    }

    #[test]
    #[ignore = "needs a GPU or a software one"]
    fn a_device_that_flushes_subnormals_gets_the_cpus_bits_with_integers() {
        assert!(reason(|program| flushing(program.to_wgsl(Subnormals::Kept))).contains("a + b"));
        let (device, queue) = request_device().unwrap();
        let gpu = tested(&device, &queue, |program| flushing(program.to_wgsl(Subnormals::Flushed))).unwrap();
        assert_eq!(super::run(&gpu, 1_000_000), Ok(()));
    }

    #[test]
    #[ignore = "needs a GPU or a software one"]
    fn quotients_and_roots_are_right_from_poor_guesses() {
        let (device, queue) = request_device().unwrap();
        let poor = |program: &Program| {
            let wgsl = program.to_wgsl(Subnormals::Flushed);
            let changed =
                wgsl.replace("1.0 / f32(d)", "1.0000004 / f32(d)").replace("i32(sqrt(", "i32(0.9999996 * sqrt(");
            assert_eq!(changed.len(), wgsl.len() + 18);
            changed
        };
        assert_eq!(super::run(&tested(&device, &queue, poor).unwrap(), 300_000), Ok(()));
    }

    #[test]
    #[ignore = "needs a GPU or a software one"]
    fn a_device_that_is_one_place_off_is_refused_with_the_operation() {
        let reason = reason(|program| program.to_wgsl(Subnormals::Flushed).replace(".x + 1u) >> 1u", ".x) >> 1u"));
        assert!(reason.contains("a ÷ b"), "{reason}");
    }
}
