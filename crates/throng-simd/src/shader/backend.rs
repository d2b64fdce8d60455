//! Each operation of the lanes as an entry on the tape.

use super::tape::{Code, constant, emit, emit_float};
use crate::backend::{Backend, Lanes, Staged};

/// The back end that [records](super::record) a kernel. Its lanes panic outside a recording.
#[derive(Clone, Copy, Debug)]
pub struct Shader;

impl Lanes for Shader {
    const WIDTH: usize = 1;
    const RECORDS: bool = true;
}

impl Shader {
    /// A mask that is known to be clear.
    pub(crate) fn never() -> u32 {
        Self::int_lt(0, 0)
    }
}

macro_rules! recorded {
    ($emit:expr; $($name:ident($($input:ident),*) = $code:ident;)*) => {
        $(fn $name($($input: u32),*) -> u32 { $emit(Code::$code, [$($input),*]) })*
    };
}

fn plain<const N: usize>(code: Code, inputs: [u32; N]) -> u32 {
    emit(code, 0, inputs)
}

fn unseen() -> ! {
    panic!("a kernel that is being recorded can neither look at its lanes nor reach the CPU's memory")
}

impl Backend for Shader {
    type F = u32;
    type I = u32;
    type M = u32;

    recorded! {
        emit_float;
        add(a, b) = Add;
        sub(a, b) = Sub;
        mul(a, b) = Mul;
        lt(a, b) = Lt;
        le(a, b) = Le;
    }

    recorded! {
        plain;
        div(a, b) = Div;
        sqrt(a) = Sqrt;
        floor(a) = Floor;
        select(mask, yes, no) = Select;
        truncate(a) = Truncate;
        to_float(a) = ToFloat;
        int_add(a, b) = IntAdd;
        int_sub(a, b) = IntSub;
        int_mul(a, b) = IntMul;
        int_dot_halves(a, b) = DotHalves;
        int_and(a, b) = And;
        int_or(a, b) = Or;
        int_xor(a, b) = Xor;
        int_min(a, b) = IntMin;
        int_max(a, b) = IntMax;
        int_lt(a, b) = IntLt;
        int_eq(a, b) = IntEq;
        mask_and(a, b) = Both;
        mask_or(a, b) = Either;
        mask_not(a) = Not;
    }

    fn splat(value: f32) -> u32 {
        constant(value.to_bits())
    }

    fn min(a: u32, b: u32) -> u32 {
        Self::select(Self::lt(a, b), a, b)
    }

    fn max(a: u32, b: u32) -> u32 {
        Self::select(Self::lt(b, a), a, b)
    }

    fn int_running_sum(a: u32) -> u32 {
        a
    }

    fn int_shl(a: u32, bits: u32) -> u32 {
        emit(Code::Shl, bits as u16, [a])
    }

    fn int_shr(a: u32, bits: u32) -> u32 {
        emit(Code::Shr, bits as u16, [a])
    }

    fn mask_from_bits(bits: u32) -> u32 {
        Self::int_lt(0, constant(bits & 1))
    }

    fn mask_to_bits(_: u32) -> u32 {
        unseen()
    }

    fn load_pairs(_: &[f32]) -> [u32; 2] {
        unseen()
    }

    fn store_pairs(_: [u32; 2], _: &mut [f32]) {
        unseen()
    }

    fn load_quads(_: &[f32]) -> [u32; 4] {
        unseen()
    }

    fn store_quads(_: [u32; 4], _: &mut [f32]) {
        unseen()
    }

    fn gather(_: &[f32], _: &Staged<u32>) -> u32 {
        unseen()
    }

    fn gather_quads(_: &[[f32; 4]], _: &Staged<u32>) -> [u32; 4] {
        unseen()
    }

    fn gather_windows(_: &[f32], _: &Staged<u32>) -> [u32; 4] {
        unseen()
    }
}
