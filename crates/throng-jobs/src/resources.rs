//! The data that jobs work on, one value a type.
#![allow(unsafe_code)]

use std::any::{Any, TypeId};
use std::cell::UnsafeCell;
use std::fmt;

use rustc_hash::FxHashMap;

use crate::access::{Resource, TypeKey};

struct Slot {
    key: TypeKey,
    value: Box<UnsafeCell<dyn Any + Send + Sync>>,
}

// SAFETY: the value is `Send + Sync`, and is changed through `&Slot` only by `Resources::get_unchecked_mut`, whose
// caller rules out every other use.
unsafe impl Sync for Slot {}

/// The data that jobs work on, one value a type. Between runs it hands out plain references.
///
/// ```
/// struct Gravity(f32);
///
/// let mut resources = throng_jobs::Resources::new();
/// resources.insert(Gravity(9.8));
/// resources.get_mut::<Gravity>().unwrap().0 = 1.6;
/// assert_eq!(resources.remove::<Gravity>().unwrap().0, 1.6);
/// ```
#[derive(Default)]
pub struct Resources {
    slots: FxHashMap<TypeId, Slot>,
}

impl Resources {
    /// Holds nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stores `value`, and returns the one of its type that was there.
    pub fn insert<T: Resource>(&mut self, value: T) -> Option<T> {
        if let Some(old) = self.get_mut() {
            return Some(std::mem::replace(old, value));
        }
        self.slots.insert(TypeId::of::<T>(), Slot { key: TypeKey::of::<T>(), value: Box::new(UnsafeCell::new(value)) });
        None
    }

    /// Takes the `T` out.
    pub fn remove<T: Resource>(&mut self) -> Option<T> {
        let value = Box::into_raw(self.slots.remove(&TypeId::of::<T>())?.value);
        // SAFETY: `insert` made the box under this key from an `UnsafeCell<T>`.
        Some(unsafe { Box::from_raw(value.cast::<UnsafeCell<T>>()) }.into_inner())
    }

    /// Whether a `T` is stored.
    pub fn contains<T: Resource>(&self) -> bool {
        self.slots.contains_key(&TypeId::of::<T>())
    }

    /// The `T`, if there is one.
    #[inline]
    pub fn get<T: Resource>(&self) -> Option<&T> {
        // SAFETY: writers need `&mut self`, or are jobs of a run, which holds `&mut self` and keeps readers apart.
        self.pointer().map(|value| unsafe { &*value })
    }

    /// The `T`, if there is one, to change.
    #[inline]
    pub fn get_mut<T: Resource>(&mut self) -> Option<&mut T> {
        // SAFETY: `&mut self` rules out every other use.
        unsafe { self.get_unchecked_mut() }
    }

    /// Two resources to change at once, if both are there and their types differ.
    pub fn get_pair_mut<A: Resource, B: Resource>(&mut self) -> Option<(&mut A, &mut B)> {
        if TypeId::of::<A>() == TypeId::of::<B>() {
            return None;
        }
        // SAFETY: `&mut self` rules out every other use, and the two slots differ.
        unsafe { self.get_unchecked_mut().zip(self.get_unchecked_mut()) }
    }

    /// # Safety
    /// Nothing else uses the `T` while the reference lives.
    #[inline]
    #[allow(clippy::mut_from_ref)]
    pub(crate) unsafe fn get_unchecked_mut<T: Resource>(&self) -> Option<&mut T> {
        // SAFETY: by the contract above.
        self.pointer().map(|value| unsafe { &mut *value })
    }

    pub(crate) fn contains_key(&self, key: TypeKey) -> bool {
        self.slots.contains_key(&key.id)
    }

    #[inline]
    fn pointer<T: Resource>(&self) -> Option<*mut T> {
        self.slots.get(&TypeId::of::<T>()).map(|slot| slot.value.get().cast())
    }
}

impl fmt::Debug for Resources {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut names: Vec<_> = self.slots.values().map(|slot| slot.key.to_string()).collect();
        names.sort();
        f.debug_set().entries(names).finish()
    }
}
