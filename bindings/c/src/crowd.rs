//! Making a crowd, and stepping it.

use throng::io::Simulation;

use crate::engine::direct;
use crate::pointers::{destroy, give};
use crate::prelude::*;
use crate::workers::{ThrongWorkers, workers_of};

/// The library's version, such as "0.1.0". Machines in lockstep need the same one.
#[unsafe(no_mangle)]
pub extern "C" fn throng_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Makes a crowd with no agents, on a copy of a navigator and on its threads. The navigator may then be destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_create(
    navigator: *const ThrongNavigator,
    out_crowd: *mut *mut ThrongCrowd,
    error: *mut ThrongError,
) -> ThrongResult {
    let create = || {
        let engine = borrow(navigator, "navigator")?.engine.try_read()?;
        let mut crowd = Crowd::with_navigator(engine.navigator().clone());
        crowd.set_workers(engine.workers().clone());
        Ok(ThrongCrowd::new(Simulation::around(crowd, engine.coordinates()), &[]))
    };
    call(error, || give(out_crowd, "out_crowd", create))
}

/// Frees a crowd, and joins the threads that nothing else uses. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_destroy(crowd: *mut ThrongCrowd) {
    destroy(crowd);
}

/// The crowd's own navigator, to edit its terrain or to ask for fields and paths. It lives as long as the crowd. Agents
/// notice edits in the next tick. Null gives null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_navigator(crowd: *mut ThrongCrowd) -> *mut ThrongNavigator {
    borrow(crowd, "crowd").map_or(none(), |crowd| &raw const crowd.navigator).cast_mut()
}

/// Runs ticks on these threads from now on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_set_workers(
    crowd: *mut ThrongCrowd,
    workers: *const ThrongWorkers,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| workers_of(workers).map(|workers| crowd.set_workers(workers)))
}

/// Makes room for this many agents in all, so that spawning up to that many allocates nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_reserve(
    crowd: *mut ThrongCrowd,
    agents: u32,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| Ok(crowd.reserve(agents as usize)?))
}

/// Advances by one tick of `dt` seconds, from 0.000001 to 3,600. A long one is cut into sub-steps. While a scenario has
/// timed events to come it is refused, as those go by the scenario's own clock: see `throng_crowd_play`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_step(crowd: *mut ThrongCrowd, dt: f32, error: *mut ThrongError) -> ThrongResult {
    direct(crowd, error, |simulation| {
        let message = "the scenario has timed events to come: play it at its own tick rate, or drop them";
        Failure::unless(simulation.pending_events().len() == 0, message)?;
        simulation.advance(dt)?;
        simulation.crowd().events().clone_into(&mut *borrow(crowd, "crowd")?.events.try_write()?);
        Ok(())
    })
}

/// Advances by so many ticks at the scenario's rate, or else at 60 a second, and makes its timed events happen. If your
/// own changes have made one impossible, it is dropped, and the call stops there with an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_play(
    crowd: *mut ThrongCrowd,
    ticks: u32,
    error: *mut ThrongError,
) -> ThrongResult {
    direct(crowd, error, |simulation| {
        let mut events = borrow(crowd, "crowd")?.events.try_write()?;
        events.clear();
        for _ in 0..ticks {
            simulation.step()?;
            events.extend_from_slice(simulation.crowd().events());
        }
        Ok(())
    })
}

/// Drops the scenario's timed events, as when a player takes over.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_drop_timed_events(
    crowd: *mut ThrongCrowd,
    error: *mut ThrongError,
) -> ThrongResult {
    direct(crowd, error, |simulation| {
        simulation.retain_events(|_| false);
        Ok(())
    })
}

/// What a crowd can tell at once.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongCrowdInfo {
    /// How many agents there are, and so how long the arrays to read them into must be.
    agents: u32,
    /// How many events there are to read.
    events: u32,
    /// How many threads work, the caller included.
    threads: u32,
    /// The ticks done.
    ticks: u64,
    /// The seconds simulated.
    seconds: f64,
    /// The ticks in a second of `throng_crowd_play`.
    tick_rate: f64,
}

/// The crowd's size and its clock.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_get_info(
    crowd: *const ThrongCrowd,
    out_info: *mut ThrongCrowdInfo,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        let (events, crowd) = (borrow(crowd, "crowd")?.events.try_read()?.len() as u32, simulation.crowd());
        out(out_info, "out_info")?.write(ThrongCrowdInfo {
            agents: crowd.len() as u32,
            events,
            threads: crowd.workers().thread_count() as u32,
            ticks: crowd.clock().ticks(),
            seconds: crowd.clock().seconds(),
            tick_rate: simulation.tick_rate(),
        });
        Ok(())
    })
}

/// A hash of all that a later step depends on: Rust's `Crowd::state_hash`. Two machines are in step while theirs agree.
/// It costs about as much as a tick.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_get_hash(
    crowd: *const ThrongCrowd,
    out_hash: *mut u64,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| put(out_hash, "out_hash", || Ok(simulation.crowd().state_hash())))
}

/// The crowd's hash with the tick rate and the timed events mixed in. It is the hash that the `throng` program prints.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_get_scenario_hash(
    crowd: *const ThrongCrowd,
    out_hash: *mut u64,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| put(out_hash, "out_hash", || Ok(simulation.state_hash())))
}
