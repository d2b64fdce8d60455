//! Data that a parallel loop can cut in two.

/// Data that a parallel loop can cut in two, so that each task owns its part.
///
/// Slices, options and tuples of up to twelve are covered. Implement it for a bundle of slices of your own, also to
/// cut at uneven places:
///
/// ```
/// use throng_jobs::{Split, par};
///
/// /// Item `i` is the run `values[starts[i]..starts[i + 1]]`, counted from `starts[0]`.
/// struct Runs<'a> {
///     starts: &'a [usize],
///     values: &'a mut [u32],
/// }
///
/// impl Split for Runs<'_> {
///     fn cut(self, at: usize) -> (Self, Self) {
///         let (left, right) = self.values.split_at_mut(self.starts[at] - self.starts[0]);
///         (Runs { starts: &self.starts[..=at], values: left }, Runs { starts: &self.starts[at..], values: right })
///     }
/// }
///
/// let mut values = [3, 1, 2, 9, 8];
/// let runs = Runs { starts: &[0, 3, 5], values: &mut values };
/// par::for_each_part(2, par::Batch::exactly(1), runs, |_, run| run.values.sort());
/// assert_eq!(values, [1, 2, 3, 8, 9]);
/// ```
pub trait Split: Send + Sized {
    /// Returns the first `at` items and the rest. `at` counts from the start of `self`, and may be either end.
    fn cut(self, at: usize) -> (Self, Self);
}

impl<T: Sync> Split for &[T] {
    #[inline]
    fn cut(self, at: usize) -> (Self, Self) {
        check_length(self.len(), at);
        self.split_at(at)
    }
}

impl<T: Send> Split for &mut [T] {
    #[inline]
    fn cut(self, at: usize) -> (Self, Self) {
        check_length(self.len(), at);
        self.split_at_mut(at)
    }
}

#[inline]
fn check_length(len: usize, at: usize) {
    assert!(at <= len, "a slice of {len} items is too short for a loop over {at}");
}

impl<S: Split> Split for Option<S> {
    #[inline]
    fn cut(self, at: usize) -> (Self, Self) {
        self.map(|inner| inner.cut(at)).unzip()
    }
}

impl Split for () {
    #[inline]
    fn cut(self, _: usize) -> (Self, Self) {
        ((), ())
    }
}

macro_rules! split_tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        #[allow(non_snake_case)]
        impl<$first: Split, $($rest: Split),*> Split for ($first, $($rest,)*) {
            #[inline]
            fn cut(self, at: usize) -> (Self, Self) {
                let ($first, $($rest,)*) = self;
                let ($first, $($rest,)*) = ($first.cut(at), $($rest.cut(at),)*);
                (($first.0, $($rest.0,)*), ($first.1, $($rest.1,)*))
            }
        }
        split_tuples!($($rest)*);
    };
}
split_tuples!(A B C D E F G H I J K L);

/// Data with one element for every `N` items of the loop, such as a bit mask with `N = 64`.
///
/// The loop's batches must start at multiples of `N`; see [`Batch::aligned`](crate::par::Batch::aligned). Cutting
/// elsewhere gives the shared element to the left part.
#[derive(Debug)]
pub struct Grouped<S, const N: usize>(pub S);

impl<S: Split, const N: usize> Split for Grouped<S, N> {
    #[inline]
    fn cut(self, at: usize) -> (Self, Self) {
        let (left, right) = self.0.cut(at.div_ceil(N));
        (Self(left), Self(right))
    }
}
