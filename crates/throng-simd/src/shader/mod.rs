//! The back end that computes nothing, and records a kernel so that a GPU can run it.
//!
//! A GPU thread is one lane. Every plain number that the kernel meets becomes a constant of that one run, so a kernel is
//! recorded anew for each, and its [`Program`] tells whether a shader that was compiled earlier will do.
//!
//! While recording, [`Mask::any`] holds and [`Mask::all`] does not. That is right for any kernel whose result does not
//! depend on the width. A real loop or branch comes from [`Rounds`](crate::Rounds). What would show the value of a lane
//! to the kernel, such as [`F32::to_array`], has no meaning here.
//!
//! ```
//! use throng_simd::shader::{self, Subnormals};
//! use throng_simd::{F32, Lanes};
//!
//! fn halve<L: Lanes>(value: F32<L>) -> F32<L> {
//!     value * 0.5
//! }
//!
//! let buffer = 7;
//! let wgsl = shader::record(
//!     |thread| {
//!         let [value] = shader::load(buffer, thread);
//!         shader::store(buffer, thread, [halve(value)], thread.lt(100));
//!     },
//!     |recording| recording.program().to_wgsl(Subnormals::Flushed),
//! );
//! assert!(wgsl.contains("@compute"));
//! ```

mod backend;
mod tape;
mod wgsl;

pub use self::backend::Shader;
use self::tape::{Code, emit, emit_on};
pub(crate) use self::tape::{Loop, round};
pub use self::tape::{Program, Recording, record};
pub use self::wgsl::{Subnormals, WORKGROUP};
use crate::{F32, I32, Lanes, Mask};

/// Element `index` of a buffer of structs with `N` fields of four bytes (1, 2 or 4). `buffer` is the caller's own name for it.
pub fn load<const N: usize>(buffer: u32, index: I32<Shader>) -> [F32<Shader>; N] {
    let whole = emit_on(buffer, N, Code::Load, [index.0]);
    std::array::from_fn(|part| F32(if N == 1 { whole } else { emit(Code::Part, part as u16, [whole]) }))
}

/// Writes that element, in `lanes`.
pub fn store<const N: usize>(buffer: u32, index: I32<Shader>, fields: [F32<Shader>; N], lanes: Mask<Shader>) {
    let pair = |first: usize| emit(Code::Pair, 0, [fields[first].0, fields[first + 1].0]);
    let whole = match N {
        1 => fields[0].0,
        2 => pair(0),
        _ => emit(Code::Quad, 0, [pair(0), pair(2)]),
    };
    emit_on(buffer, N, Code::Store, [index.0, whole, lanes.0]);
}

/// A change to a word that many threads may make at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Atomic {
    /// Adds, and gives the word as it was.
    Add,
    /// Keeps the greater, as unsigned numbers.
    Max,
    /// Sets bits.
    Or,
}

/// Changes word `index` of a buffer, in `lanes`. Only [`Atomic::Add`] has a result.
pub fn atomic(buffer: u32, index: I32<Shader>, change: Atomic, value: I32<Shader>, lanes: Mask<Shader>) -> I32<Shader> {
    let code = match change {
        Atomic::Add => Code::AtomicAdd,
        Atomic::Max => Code::AtomicMax,
        Atomic::Or => Code::AtomicOr,
    };
    I32(emit_on(buffer, 1, code, [index.0, value.0, lanes.0]))
}

/// Ends the threads that are not among `lanes`.
pub fn keep_only(lanes: Mask<Shader>) {
    emit(Code::KeepOnly, 0, [lanes.0]);
}

/// Records `work` in the GPU's own arithmetic, which is several times as quick and may be off in the last places. It is
/// for tests that have a margin.
pub fn roughly<R>(work: impl FnOnce() -> R) -> R {
    tape::set_rough(true);
    let result = work();
    tape::set_rough(false);
    result
}

impl I32<Shader> {
    /// Bit `number` modulo 32 of each lane.
    pub fn bit(self, number: Self) -> Mask<Shader> {
        Mask(emit(Code::Bit, 0, [self.0, number.0]))
    }

    /// The smaller in each lane, as unsigned numbers.
    pub fn unsigned_min(self, other: impl Into<Self>) -> Self {
        Self(emit(Code::UnsignedMin, 0, [self.0, other.into().0]))
    }

    /// The remainder from zero up to the divisor, which is positive.
    pub fn rem_euclid(self, divisor: impl Into<Self>) -> Self {
        Self(emit(Code::Remainder, 0, [self.0, divisor.into().0]))
    }
}

macro_rules! recast {
    ($($lanes:ident)*) => {$(
        impl<L: Lanes> $lanes<L> {
            /// The same lanes under another name for their back end. It lets code that is generic reach
            /// [`Shader`](crate::shader::Shader)'s own operations where [`Lanes::RECORDS`] holds.
            ///
            /// # Panics
            /// If `M` is not `L`.
            #[inline(always)]
            pub fn recast<M: Lanes>(self) -> $lanes<M> {
                *(&self as &dyn std::any::Any).downcast_ref().expect("lanes stay on their back end")
            }
        }
    )*};
}
recast!(F32 I32 Mask);
