//! The three lane types. Their operations turn each into the others, and have a file for each type.

use crate::Lanes;

/// One `f32` a lane. The right side of an operator or comparison may be a plain `f32`.
#[derive(Clone, Copy)]
pub struct F32<L: Lanes>(pub(crate) L::F);

/// One `i32` a lane, with wrapping arithmetic. Integer sums do not depend on the order of their terms, which makes
/// this the type to accumulate in.
#[derive(Clone, Copy)]
pub struct I32<L: Lanes>(pub(crate) L::I);

/// One truth value a lane: the result of a comparison, and the way to branch.
#[derive(Clone, Copy)]
pub struct Mask<L: Lanes>(pub(crate) L::M);

/// Implements a binary operator and its assigning form through a back-end operation.
macro_rules! operator {
    ($lanes:ident, $trait:ident::$method:ident, $assign_trait:ident::$assign:ident, $operation:ident) => {
        impl<L: Lanes, R: Into<Self>> ops::$trait<R> for $lanes<L> {
            type Output = Self;
            #[cfg_attr(not(unoptimised), inline(always))]
            fn $method(self, other: R) -> Self {
                Self(L::$operation(self.0, other.into().0))
            }
        }

        impl<L: Lanes, R: Into<Self>> ops::$assign_trait<R> for $lanes<L> {
            #[cfg_attr(not(unoptimised), inline(always))]
            fn $assign(&mut self, other: R) {
                self.0 = L::$operation(self.0, other.into().0);
            }
        }
    };
}
pub(crate) use operator;
