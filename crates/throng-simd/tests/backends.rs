//! Every back end against plain Rust arithmetic.

use throng_simd::{
    Aim, F32, Gather, I32, Kernel, Lanes, Mask, Simd, SimdError, gather_fields, load_fields, store_fields,
};

const EDGES: [f32; 9] = [0.0, -0.0, 1.0, -1.0, -0.5, 1e-40, 3e38, f32::INFINITY, f32::NAN];

fn same(a: f32, b: f32) -> bool {
    a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan())
}

struct Floats<'a>(&'a [f32], &'a [f32]);

impl Kernel for Floats<'_> {
    type Output = ();
    #[inline(always)]
    fn run<L: Lanes>(self) {
        for (left, right) in self.0.chunks(L::WIDTH).zip(self.1.chunks(L::WIDTH)) {
            let (a, b) = (F32::<L>::load(left), F32::<L>::load(right));
            let whole = a.clamp(-1e9, 1e9).truncate().to_f32();
            let found = [a + b, a - b, a * b, a / b, a.sqrt(), a.floor(), a.abs(), -a, a.min(b), a.max(b), whole];
            if left.len() == L::WIDTH {
                assert!(same(a.reduce_min(), left.iter().copied().min_by(f32::total_cmp).unwrap()));
                assert!(same(a.reduce_max(), left.iter().copied().max_by(f32::total_cmp).unwrap()));
            }
            let masks = [a.lt(b), a.le(b), a.gt(b), a.ge(b), !a.lt(b), a.lt(b) | a.gt(0.0), a.lt(b) & a.gt(0.0)];
            for (lane, (&a, &b)) in left.iter().zip(right).enumerate() {
                let (min, max) = (if a < b { a } else { b }, if a > b { a } else { b });
                let whole = if a.is_nan() { -1e9 } else { a.clamp(-1e9, 1e9) as i32 as f32 };
                let expected = [a + b, a - b, a * b, a / b, a.sqrt(), a.floor(), a.abs(), -a, min, max, whole];
                for (operation, (found, expected)) in found.iter().zip(expected).enumerate() {
                    assert!(same(found.to_array()[lane], expected), "operation {operation} of {a} and {b}");
                }
                let less = a < b;
                let truths = [less, a <= b, a > b, a >= b, !less, less || a > 0.0, less && a > 0.0];
                assert_eq!(masks.map(|mask| mask.select(1.0, 0.0).to_array()[lane] == 1.0), truths, "{a} and {b}");
            }
        }
    }
}

#[test]
fn float_operations_match_plain_rust() {
    let mut rng = fastrand::Rng::with_seed(1);
    let edges = EDGES.iter().flat_map(|&a| EDGES.map(|b| (a, b)));
    let random = (0..2000).map(|_| ((rng.f32() - 0.5) * 1e3, f32::from_bits(rng.u32(..))));
    let (left, right): (Vec<f32>, Vec<f32>) = edges.chain(random).unzip();
    Simd::available().for_each(|simd| simd.run(Floats(&left, &right)));
}

struct Integers<'a>(&'a [i32], &'a [i32]);

impl Kernel for Integers<'_> {
    type Output = ();
    #[inline(always)]
    fn run<L: Lanes>(self) {
        for (left, right) in self.0.chunks_exact(L::WIDTH).zip(self.1.chunks_exact(L::WIDTH)) {
            let (a, b) = (I32::<L>::load(left), I32::<L>::load(right));
            let found = [a + b, a - b, a * b, a & b, a | b, a ^ b, a.min(b), a.max(b), a << 5, a >> 7];
            let (less, equal) = (a.lt(b).to_bits(), (a & 1).equals(b & 1).to_bits());
            for (lane, (&a, &b)) in left.iter().zip(right).enumerate() {
                let (sum, difference, product) = (a.wrapping_add(b), a.wrapping_sub(b), a.wrapping_mul(b));
                let expected = [sum, difference, product, a & b, a | b, a ^ b, a.min(b), a.max(b), a << 5, a >> 7];
                assert_eq!(found.map(|lanes| lanes.to_array()[lane]), expected);
                assert_eq!((less >> lane & 1 == 1, equal >> lane & 1 == 1), (a < b, a & 1 == b & 1));
            }
            let halves = |word: i32| bytemuck::cast::<_, [i16; 2]>(word).map(i64::from);
            for lane in 0..L::WIDTH {
                let ([p, q], [r, s]) = (halves(left[lane]), halves(right[lane]));
                assert_eq!(a.dot_halves(b).to_array()[lane], (p * r + q * s) as i32);
                let sum: i64 = left[..=lane].iter().copied().map(i64::from).sum();
                assert_eq!(a.running_sum().to_array()[lane], sum as i32);
            }
            assert_eq!(Some(&a.reduce_min()), left.iter().min());
            assert_eq!(Some(&a.reduce_max()), left.iter().max());
            assert_eq!(a.reduce_sum(), left.iter().map(|&a| i64::from(a)).sum::<i64>() as i32);
            let set: Vec<usize> = (0..L::WIDTH).filter(|lane| left[0] >> lane & 1 == 1).collect();
            assert_eq!(Mask::<L>::from_bits(left[0] as u32).set_lanes().collect::<Vec<_>>(), set);
        }
    }
}

#[test]
fn integer_operations_match_plain_rust() {
    let mut rng = fastrand::Rng::with_seed(2);
    let (left, right): (Vec<i32>, Vec<i32>) = (0..2048).map(|_| (rng.i32(..), rng.i32(..))).unzip();
    Simd::available().for_each(|simd| simd.run(Integers(&left, &right)));
}

struct Structs<const N: usize>;

impl<const N: usize> Kernel for Structs<N>
where
    [u32; N]: bytemuck::Pod,
{
    type Output = ();
    #[inline(always)]
    fn run<L: Lanes>(self) {
        let table: Vec<[u32; N]> =
            (0..20).map(|row| std::array::from_fn(|field| row * 10 + field as u32 + 1)).collect();
        let lane_of = |fields: [F32<L>; N], lane: usize| fields.map(|field| field.to_array()[lane].to_bits());
        for length in 0..=table.len() {
            let fields = load_fields::<L, _, N>(&table[..length]);
            let mut copy = vec![[0; N]; length];
            store_fields(fields, &mut copy);
            for lane in 0..L::WIDTH {
                assert_eq!(lane_of(fields, lane), *table[..length].get(lane).unwrap_or(&[0; N]));
            }
            let moved = length.min(L::WIDTH);
            assert_eq!(copy[..moved], table[..moved]);
            assert!(copy[moved..].iter().all(|row| *row == [0; N]));
        }
        let indices = [19, 0, -1, 20, 7, i32::MIN, i32::MAX, 3, 3, 12, 18, 1, 5, 9, 2, 11];
        for indices in indices.chunks(L::WIDTH) {
            let fields = gather_fields::<L, _, N>(&table, I32::load(indices));
            for (lane, &index) in indices.iter().enumerate() {
                assert_eq!(lane_of(fields, lane), *table.get(index as usize).unwrap_or(&table[19]));
            }
        }
    }
}

#[test]
fn structs_load_store_and_gather() {
    for simd in Simd::available() {
        simd.run(Structs::<1>);
        simd.run(Structs::<2>);
        simd.run(Structs::<4>);
    }
}

struct Windows;

impl Kernel for Windows {
    type Output = ();
    #[inline(always)]
    fn run<L: Lanes>(self) {
        let words = Vec::from_iter(100..130u32);
        let (table, mut aim) = (Gather::with_margin(&words, 7), Aim::<L>::default());
        let indices = [22, 0, -1, 23, 7, i32::MIN, i32::MAX, 3, 3, 12, 18, 1, 5, 9, 2, 11];
        for (indices, skip) in indices.chunks(L::WIDTH).flat_map(|indices| [(indices, 0), (indices, 4)]) {
            table.aim(I32::load(indices), &mut aim);
            let fetched = table.fetch_four_after(&aim, skip);
            for (lane, &index) in indices.iter().enumerate() {
                let found = fetched.map(|word| word.to_array()[lane] as u32);
                match index {
                    0..=22 => assert_eq!(found, words[index as usize + skip..][..4]),
                    _ => assert!(words.windows(4).any(|window| window == found)),
                }
            }
        }
    }
}

#[test]
fn four_words_come_from_any_index_and_never_from_beyond_the_table() {
    Simd::available().for_each(|simd| simd.run(Windows));
}

#[test]
fn names_parse_back() {
    for simd in Simd::available() {
        assert_eq!(simd.name().parse(), Ok(simd));
    }
    assert_eq!("mmx".parse::<Simd>(), Err(SimdError::Unknown("mmx".into())));
}
