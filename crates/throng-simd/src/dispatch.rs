//! Choosing a back end and starting a kernel on it.
#![allow(unsafe_code)]

use std::fmt;
use std::str::FromStr;

#[cfg(target_arch = "x86_64")]
use crate::backend::{Avx2, Avx512};
use crate::backend::{Lanes, Portable, Scalar};

/// A computation written once for every back end.
///
/// Mark `run`, and every function that it calls with lane values, `#[inline(always)]`, and keep lane values out of
/// closures. Code that is not inlined is compiled without the vector instructions: it stays correct, but is slow.
pub trait Kernel {
    /// What the computation returns.
    type Output;

    /// Does the work with `L::WIDTH` lanes at a time.
    fn run<L: Lanes>(self) -> Self::Output;
}

/// A back end that this CPU can run. The default is the fastest one.
///
/// ```
/// use throng_simd::Simd;
///
/// let reference: Simd = "scalar".parse()?;
/// assert_eq!(reference.width(), 1);
/// assert!(Simd::detect().width() >= 4);
/// # Ok::<(), throng_simd::SimdError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Simd(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Level {
    Scalar,
    Portable,
    Avx2,
    Avx512,
}

/// Why a name gave no back end.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SimdError {
    /// No back end has this name.
    #[error("unknown SIMD back end `{0}`: use auto, scalar, portable, avx2 or avx512")]
    Unknown(String),
    /// The CPU lacks the instructions of this back end.
    #[error("this CPU does not support the SIMD back end `{0}`")]
    Unsupported(String),
}

impl Level {
    const SLOWEST_FIRST: [Self; 4] = [Self::Scalar, Self::Portable, Self::Avx2, Self::Avx512];

    fn is_supported(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            let avx2 = has!("avx2") && has!("bmi1") && has!("bmi2") && has!("popcnt");
            match self {
                Self::Scalar | Self::Portable => true,
                Self::Avx2 => avx2,
                Self::Avx512 => avx2 && has!("avx512f") && has!("avx512dq") && has!("avx512vl") && has!("avx512bw"),
            }
        }
        #[cfg(not(target_arch = "x86_64"))]
        matches!(self, Self::Scalar | Self::Portable)
    }
}

impl Simd {
    /// One lane: the reference that the others are tested against.
    pub const SCALAR: Self = Self(Level::Scalar);

    /// The widest back end that this CPU supports.
    pub fn detect() -> Self {
        Self::available().last().unwrap_or(Self::SCALAR)
    }

    /// Every back end that this CPU supports, narrowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        Level::SLOWEST_FIRST.into_iter().filter(|level| level.is_supported()).map(Self)
    }

    /// `scalar`, `portable`, `avx2` or `avx512`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Scalar => "scalar",
            Level::Portable => "portable",
            Level::Avx2 => "avx2",
            Level::Avx512 => "avx512",
        }
    }

    /// Lanes in one vector.
    pub fn width(self) -> usize {
        struct Width;
        impl Kernel for Width {
            type Output = usize;
            fn run<L: Lanes>(self) -> usize {
                L::WIDTH
            }
        }
        self.run(Width)
    }

    /// Runs the kernel on this back end, on the calling thread.
    #[inline]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            Level::Scalar => run_plain::<K, Scalar>(kernel),
            // SAFETY: a `Simd` holds this level only after `is_supported` found the function's features.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { run_avx2(kernel) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { run_avx512(kernel) },
            _ => run_plain::<K, Portable>(kernel),
        }
    }
}

#[inline(never)]
fn run_plain<K: Kernel, L: Lanes>(kernel: K) -> K::Output {
    kernel.run::<L>()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn run_avx2<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Avx2>()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt,avx512f,avx512dq,avx512vl,avx512bw")]
fn run_avx512<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Avx512>()
}

impl Default for Simd {
    fn default() -> Self {
        Self::detect()
    }
}

impl fmt::Display for Simd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Parses a [`name`](Simd::name), or `auto` for [`Simd::detect`].
impl FromStr for Simd {
    type Err = SimdError;

    fn from_str(name: &str) -> Result<Self, SimdError> {
        if name.eq_ignore_ascii_case("auto") {
            return Ok(Self::detect());
        }
        match Level::SLOWEST_FIRST.into_iter().find(|&level| Self(level).name().eq_ignore_ascii_case(name)) {
            Some(level) if level.is_supported() => Ok(Self(level)),
            Some(_) => Err(SimdError::Unsupported(name.to_owned())),
            None => Err(SimdError::Unknown(name.to_owned())),
        }
    }
}
