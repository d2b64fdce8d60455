//! Small values on their way from C: enums, numbers that may be missing, and the tags of definitions.

use std::ops::RangeInclusive;

use crate::prelude::*;

/// Stands for no number, where 0 would be one.
pub const THRONG_NONE: f32 = -1.0;

/// The `tag` of each definition. It changes whenever a struct's layout does, so a header that does not suit the library
/// is an error, as is a definition that did not come from its default function.
pub const THRONG_DEF_TAG: u32 = 0x5448_0001;

/// The numbers from one to another, both included.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq)]
pub struct ThrongInterval {
    /// The least.
    pub min: f32,
    /// The greatest.
    pub max: f32,
}

impl ThrongInterval {
    pub(crate) const NONE: Self = Self { min: THRONG_NONE, max: THRONG_NONE };

    pub(crate) fn get(self) -> Option<RangeInclusive<f32>> {
        (self != Self::NONE).then_some(self.min..=self.max)
    }
}

pub(crate) fn some(number: f32) -> Option<f32> {
    (number != THRONG_NONE).then_some(number)
}

pub(crate) fn unless_zero<T: Default + PartialEq>(value: T) -> Option<T> {
    (value != T::default()).then_some(value)
}

pub(crate) fn byte(number: u32, name: &str) -> Result<u8> {
    number.try_into().map_err(|_| Failure::invalid(format_args!("{name} cannot be {number}")))
}

pub(crate) fn cost_of(number: u32) -> Result<Cost> {
    Ok(byte(number, "a cost")?.try_into()?)
}

pub(crate) fn team_of(number: u32) -> Result<Team> {
    Ok(Team::new(byte(number, "a team")?)?)
}

/// Follows a pointer to a struct that starts with a tag. That is read first, as another version's may be shorter.
pub(crate) unsafe fn definition<'a, T>(def: *const T, name: &str) -> Result<&'a T> {
    let message = format_args!("`{name}` did not come from its default function, or from this version's");
    Failure::unless(*borrow(def.cast::<u32>(), name)? == THRONG_DEF_TAG, message)?;
    borrow(def, name)
}

/// Converts each item of an array.
pub(crate) unsafe fn each<C, T>(
    items: *const C,
    count: usize,
    name: &str,
    convert: impl FnMut(&C) -> Result<T>,
) -> Result<Vec<T>> {
    slice(items, count, name)?.iter().map(convert).collect()
}

/// The value for each place in a list of `count`, from as many values or from one for all.
pub(crate) fn spread<'a, T: Copy>(
    values: &'a [T],
    count: usize,
    name: &str,
) -> Result<impl Fn(usize) -> T + use<'a, T>> {
    let message = format_args!("`{name}` has {} items, and needs 1 or {count}", values.len());
    Failure::unless(values.len() == count || values.len() == 1, message)?;
    Ok(|at: usize| values[at.min(values.len() - 1)])
}

/// An enum that comes from C, and so may hold any number.
pub(crate) trait Choice: Copy + 'static {
    const NAME: &str;
    /// In the order of their numbers.
    const ALL: &[Self];
}

pub(crate) fn choice<T: Choice>(value: MaybeUninit<T>) -> Result<T> {
    let number = crate::pointers::number_in(value);
    T::ALL.get(number as usize).copied().ok_or_else(|| Failure::invalid(format_args!("{number} is no {}", T::NAME)))
}

/// Lists the values of an enum in their order. With a twin, it also converts to and from that.
macro_rules! choices {
    ($name:ident: $($value:ident)+) => {
        impl Choice for $name {
            const NAME: &str = stringify!($name);
            const ALL: &[Self] = &[$(Self::$value),+];
        }

        const _: () = {
            let mut number = 0;
            $(
                assert!($name::$value as u32 == number);
                number += 1;
            )+
            _ = number;
        };
    };
    ($name:ident = $twin:ident: $($value:ident)+) => {
        choices!($name: $($value)+);

        impl From<$name> for $twin {
            fn from(value: $name) -> Self {
                match value {
                    $($name::$value => Self::$value,)+
                }
            }
        }

        impl From<$twin> for $name {
            fn from(value: $twin) -> Self {
                match value {
                    $($twin::$value => Self::$value,)+
                    #[allow(unreachable_patterns)]
                    other => panic!("{other:?} is missing from the C interface"),
                }
            }
        }
    };
}
pub(crate) use choices;
