//! Job parameters: the types through which a function declares its access and then gets it.
//!
//! A job never sees [`Resources`] itself. Each parameter type declares a claim when the job is added and fetches just
//! that when it runs, so what is declared and what can be touched cannot drift apart.
#![allow(unsafe_code)]

use std::ops::{Deref, DerefMut};

use crate::access::{Access, Mode};
use crate::checkpoint::{Copiers, Saved};
use crate::{Resource, Resources, panics};

/// A type that can be a job's parameter. Tuples of up to twelve parameters are parameters too.
///
/// # Safety
/// `fetch`, the item that it returns, and `finish` use nothing but what `declare` claims. Safe code cannot promise that:
///
/// ```compile_fail,E0200
/// use throng_jobs::Resources;
/// use throng_jobs::extend::{Access, Param};
///
/// struct Everything;
/// impl Param for Everything {
///     type State = ();
///     type Item<'a> = &'a Resources;
///     fn declare(_: &mut Access) {}
///     unsafe fn fetch<'a>(_: &'a mut (), resources: &'a Resources) -> &'a Resources {
///         resources
///     }
/// }
/// ```
pub unsafe trait Param {
    /// What the parameter keeps from run to run.
    type State: Default + Send + 'static;
    /// The parameter itself, for a given borrow.
    type Item<'a>;
    /// Whether `flush` and `discard` do anything.
    const DEFERS: bool = false;
    /// Whether `prepare` does anything.
    const PREPARES: bool = false;

    /// Claims what the parameter uses.
    fn declare(access: &mut Access);

    /// Called at the start of every run, before resources are checked, even if the job is then skipped.
    fn prepare(_state: &mut Self::State, _resources: &mut Resources) {}

    /// Makes the parameter for one run.
    ///
    /// # Safety
    /// Every declared resource exists, and nothing that conflicts with the claims happens during `'a`.
    unsafe fn fetch<'a>(state: &'a mut Self::State, resources: &'a Resources) -> Self::Item<'a>;

    /// Called when the job's function has returned, before any job that waits for it starts.
    ///
    /// # Safety
    /// As for `fetch`, and every parameter of the job is gone.
    unsafe fn finish(_state: &mut Self::State, _resources: &Resources) {}

    /// Applies deferred work when the job's stage has ended. It must not remove a resource.
    fn flush(_state: &mut Self::State, _resources: &mut Resources) {}

    /// Drops deferred work when the job's stage was cut short by a panic or an error.
    fn discard(_state: &mut Self::State) {}

    /// A copy, for a checkpoint, of all in the state that a later run depends on.
    fn save(_state: &Self::State, _copiers: &Copiers) -> Option<Saved> {
        None
    }

    /// Goes back to what `save` gave.
    fn restore(_state: &mut Self::State, _saved: Option<&Saved>, _resources: &mut Resources) {}
}

/// A job parameter that reads the resource `T`.
///
/// ```compile_fail,E0594
/// throng_jobs::Job::new("cheat", |mut count: throng_jobs::Res<u32>| *count = 1);
/// ```
#[derive(Debug)]
pub struct Res<'a, T>(&'a T);

/// A job parameter that reads and writes the resource `T`. The borrow ends with the job:
///
/// ```compile_fail,E0521
/// let mut kept: Vec<&'static mut u32> = Vec::new();
/// throng_jobs::Job::new("cheat", move |count: throng_jobs::ResMut<u32>| kept.push(count.into_inner()));
/// ```
#[derive(Debug)]
pub struct ResMut<'a, T>(&'a mut T);

/// A job parameter that holds a value of the job's own from run to run, starting from its default. A
/// checkpoint copies it if its type is [registered](crate::Graph::register_local), as numbers and lists of them are.
#[derive(Debug)]
pub struct Local<'a, T>(&'a mut T);

macro_rules! wrapper {
    ($name:ident $(, $mutable:tt)?) => {
        impl<'a, T> $name<'a, T> {
            /// The plain reference, through which fields can be borrowed apart.
            #[inline]
            pub fn into_inner(self) -> &'a $($mutable)? T {
                self.0
            }
        }

        impl<T> Deref for $name<'_, T> {
            type Target = T;
            #[inline]
            fn deref(&self) -> &T {
                self.0
            }
        }

        $(impl<T> DerefMut for $name<'_, T> {
            #[inline]
            fn deref_mut(&mut self) -> &$mutable T {
                self.0
            }
        })?
    };
}
wrapper!(Res);
wrapper!(ResMut, mut);
wrapper!(Local, mut);

const CHECKED: &str = "resources are checked before a run";

// SAFETY: reads the `T` that it declares.
unsafe impl<T: Resource> Param for Res<'_, T> {
    type State = ();
    type Item<'a> = Res<'a, T>;

    fn declare(access: &mut Access) {
        access.whole::<T>(Mode::Read);
    }

    unsafe fn fetch<'a>((): &'a mut (), resources: &'a Resources) -> Res<'a, T> {
        Res(resources.get().expect(CHECKED))
    }
}

// SAFETY: writes the `T` that it declares.
unsafe impl<T: Resource> Param for ResMut<'_, T> {
    type State = ();
    type Item<'a> = ResMut<'a, T>;

    fn declare(access: &mut Access) {
        access.whole::<T>(Mode::Write);
    }

    unsafe fn fetch<'a>((): &'a mut (), resources: &'a Resources) -> ResMut<'a, T> {
        // SAFETY: the caller keeps every other use of `T` away.
        ResMut(unsafe { resources.get_unchecked_mut() }.expect(CHECKED))
    }
}

// SAFETY: uses no resource.
unsafe impl<T: Default + Send + 'static> Param for Local<'_, T> {
    type State = T;
    type Item<'a> = Local<'a, T>;

    fn declare(_: &mut Access) {}

    unsafe fn fetch<'a>(state: &'a mut T, _: &'a Resources) -> Local<'a, T> {
        Local(state)
    }

    fn save(state: &T, copiers: &Copiers) -> Option<Saved> {
        copiers.save(state)
    }

    fn restore(state: &mut T, saved: Option<&Saved>, _: &mut Resources) {
        if let Some(value) = saved.and_then(Copiers::restore) {
            *state = value;
        }
    }
}

/// A function or closure whose parameters `P`, up to twelve, are all [`Param`]s, and which returns `Out`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a job",
    note = "every parameter needs a written type such as `Res<T>`, `ResMut<T>`, `Local<T>` or a query",
    note = "a job returns nothing, or a `Result` for `Job::fallible`, and a run condition returns `bool`",
    note = "a closure must be `move` and `Send`"
)]
pub trait JobFn<P: Param, Out>: Send + 'static {
    /// Calls the function.
    fn call(&mut self, params: P::Item<'_>) -> Out;
}

macro_rules! tuple {
    ($($P:ident)*) => {
        #[allow(non_snake_case, unused_variables, unused_mut, unused_unsafe, clippy::unused_unit)]
        // SAFETY: declares and fetches exactly its members.
        unsafe impl<$($P: Param),*> Param for ($($P,)*) {
            type State = ($($P::State,)*);
            type Item<'a> = ($($P::Item<'a>,)*);
            const DEFERS: bool = false $(|| $P::DEFERS)*;
            const PREPARES: bool = false $(|| $P::PREPARES)*;

            fn declare(access: &mut Access) {
                $($P::declare(access);)*
            }

            fn prepare(($($P,)*): &mut Self::State, resources: &mut Resources) {
                $($P::prepare($P, resources);)*
            }

            unsafe fn fetch<'a>(($($P,)*): &'a mut Self::State, resources: &'a Resources) -> Self::Item<'a> {
                // SAFETY: the caller's promise covers every member.
                unsafe { ($($P::fetch($P, resources),)*) }
            }

            unsafe fn finish(($($P,)*): &mut Self::State, resources: &Resources) {
                // SAFETY: the caller's promise covers every member.
                unsafe { $($P::finish($P, resources);)* }
            }

            fn flush(($($P,)*): &mut Self::State, resources: &mut Resources) {
                $($P::flush($P, resources);)*
            }

            fn discard(($($P,)*): &mut Self::State) {
                $(panics::ignore(|| $P::discard($P));)*
            }

            fn save(($($P,)*): &Self::State, copiers: &Copiers) -> Option<Saved> {
                let all: Vec<Option<Saved>> = vec![$($P::save($P, copiers)),*];
                all.iter().any(Option::is_some).then(|| Box::new(all) as Saved)
            }

            fn restore(($($P,)*): &mut Self::State, saved: Option<&Saved>, resources: &mut Resources) {
                let all = saved.and_then(|saved| saved.downcast_ref::<Vec<Option<Saved>>>());
                let mut all = all.into_iter().flatten();
                $($P::restore($P, all.next().and_then(Option::as_ref), resources);)*
            }
        }

        // The first bound lets the compiler infer the parameter types; the second makes the function take them for
        // any borrow, so that it cannot keep one.
        #[allow(non_snake_case, clippy::too_many_arguments)]
        impl<Func, Out, $($P: Param),*> JobFn<($($P,)*), Out> for Func
        where
            Func: Send + 'static,
            for<'f> &'f mut Func: FnMut($($P),*) -> Out + FnMut($($P::Item<'_>),*) -> Out,
        {
            fn call(&mut self, ($($P,)*): ($($P::Item<'_>,)*)) -> Out {
                fn pick_bound<Out, $($P),*>(mut function: impl FnMut($($P),*) -> Out, $($P: $P),*) -> Out {
                    function($($P),*)
                }
                pick_bound(self, $($P),*)
            }
        }
    };
}

macro_rules! tuples {
    () => { tuple!(); };
    ($first:ident $($rest:ident)*) => { tuple!($first $($rest)*); tuples!($($rest)*); };
}
tuples!(A B C D E F G H I J K L);

/// What is done with a job's parameters outside the job. See [`Param`].
pub(crate) trait Hooks: Send {
    fn prepare(&mut self, resources: &mut Resources);
    fn flush(&mut self, resources: &mut Resources);
    /// Never unwinds.
    fn discard(&mut self);
    /// Lets go of what the parameters keep.
    fn reset(&mut self);

    fn save(&self, copiers: &Copiers) -> Option<Saved>;

    fn restore(&mut self, saved: Option<&Saved>, resources: &mut Resources);
}

/// A job's function or condition with its parameter types erased.
pub(crate) trait Body<Out>: Hooks {
    /// # Safety
    /// As for [`Param::fetch`], and the parameters do not alias each other.
    unsafe fn run(&mut self, resources: &Resources) -> Out;
}

pub(crate) fn erase<P: Param + 'static, Returned: 'static, Out: 'static>(
    function: impl JobFn<P, Returned>,
    convert: fn(Returned) -> Out,
) -> Box<dyn Body<Out>> {
    Box::new(Bound::<_, P, _> { function, state: P::State::default(), convert })
}

struct Bound<F, P: Param, C> {
    function: F,
    state: P::State,
    convert: C,
}

impl<F: JobFn<P, Returned>, P: Param, Returned, Out> Body<Out> for Bound<F, P, fn(Returned) -> Out> {
    unsafe fn run(&mut self, resources: &Resources) -> Out {
        // SAFETY: passed on to the caller.
        let returned = self.function.call(unsafe { P::fetch(&mut self.state, resources) });
        // SAFETY: as above; the function takes its parameters for any borrow, so it cannot have kept one.
        unsafe { P::finish(&mut self.state, resources) };
        (self.convert)(returned)
    }
}

impl<F: Send, P: Param, C: Send> Hooks for Bound<F, P, C> {
    fn prepare(&mut self, resources: &mut Resources) {
        P::prepare(&mut self.state, resources);
    }

    fn flush(&mut self, resources: &mut Resources) {
        P::flush(&mut self.state, resources);
    }

    fn discard(&mut self) {
        panics::ignore(|| P::discard(&mut self.state));
    }

    fn reset(&mut self) {
        self.state = P::State::default();
    }

    fn save(&self, copiers: &Copiers) -> Option<Saved> {
        P::save(&self.state, copiers)
    }

    fn restore(&mut self, saved: Option<&Saved>, resources: &mut Resources) {
        P::restore(&mut self.state, saved, resources);
    }
}
