//! Checkpoints in memory, and snapshots as bytes. A snapshot is a file that `throng run --resume` reads.

use throng::io::{Simulation, SimulationCheckpoint};

use crate::engine::direct;
use crate::pointers::{destroy, give};
use crate::prelude::*;
use crate::workers::{ThrongWorkers, workers_of};

/// A crowd's state at one moment, kept in memory.
pub struct ThrongCheckpoint(SimulationCheckpoint);

/// Copies the agents, their orders, the terrain, the fields and the timed events. Terrain and fields are shared until
/// they change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_create_checkpoint(
    crowd: *const ThrongCrowd,
    out_checkpoint: *mut *mut ThrongCheckpoint,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| {
        give(out_checkpoint, "out_checkpoint", || Ok(ThrongCheckpoint(simulation.checkpoint()?)))
    })
}

/// Goes back to a checkpoint, which can be used again. The same calls then give the same ticks and ids.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_rollback(
    crowd: *mut ThrongCrowd,
    checkpoint: *const ThrongCheckpoint,
    error: *mut ThrongError,
) -> ThrongResult {
    direct(crowd, error, |simulation| {
        simulation.rollback(&borrow(checkpoint, "checkpoint")?.0)?;
        borrow(crowd, "crowd")?.events.try_write()?.clear();
        Ok(())
    })
}

/// Frees a checkpoint. It may outlive its crowd. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_checkpoint_destroy(checkpoint: *mut ThrongCheckpoint) {
    destroy(checkpoint);
}

/// The crowd as the bytes of a snapshot file. They have a checksum, and later releases will read them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_snapshot(
    crowd: *const ThrongCrowd,
    out_bytes: *mut u8,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| List(out_bytes, capacity, out_count).fill(simulation.to_snapshot()))
}

/// Writes a snapshot file, whole or not at all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_save(
    crowd: *const ThrongCrowd,
    path: *const c_char,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| Ok(simulation.save(text(path, "path")?)?))
}

unsafe fn restored(bytes: *const u8, count: usize, workers: *const ThrongWorkers) -> Result<Simulation> {
    let (bytes, workers) = (slice(bytes, count, "bytes")?, workers_of(workers)?);
    let mut simulation = workers.install(|| Simulation::restore(bytes))?;
    simulation.crowd_mut().set_workers(workers);
    Ok(simulation)
}

/// Makes a crowd that goes on exactly as the one that a snapshot was taken of, with the same ids.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_restore(
    bytes: *const u8,
    byte_count: usize,
    workers: *const ThrongWorkers,
    out_crowd: *mut *mut ThrongCrowd,
    error: *mut ThrongError,
) -> ThrongResult {
    call(error, || give(out_crowd, "out_crowd", || Ok(ThrongCrowd::new(restored(bytes, byte_count, workers)?, &[]))))
}

/// The terrain and the fields as the snapshot of a crowd with nobody in it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_read_snapshot(
    navigator: *const ThrongNavigator,
    out_bytes: *mut u8,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    look(navigator, error, |engine| {
        let empty = Simulation::around(Crowd::with_navigator(engine.navigator().clone()), engine.coordinates());
        List(out_bytes, capacity, out_count).fill(empty.to_snapshot())
    })
}

/// Makes a navigator from a snapshot, with the same ids. That is how to ship a level that is baked already.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_navigator_restore(
    bytes: *const u8,
    byte_count: usize,
    workers: *const ThrongWorkers,
    out_navigator: *mut *mut ThrongNavigator,
    error: *mut ThrongError,
) -> ThrongResult {
    let restore = || {
        let simulation = restored(bytes, byte_count, workers)?;
        let (navigator, workers) = (simulation.crowd().navigator().clone(), simulation.crowd().workers().clone());
        Ok(ThrongNavigator::new(navigator, *simulation.coordinates(), workers, &[]))
    };
    call(error, || give(out_navigator, "out_navigator", restore))
}
