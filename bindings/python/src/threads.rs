//! The threads that all simulations of a process share.
//!
//! A forked child has none of its parent's threads. So a crowd holds them only during a call, and they are started anew
//! when the process has changed. Their lock is taken only under the GIL, which a fork holds too.

use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use throng::jobs::Workers;

use crate::error::Error;

struct Pool {
    /// What `set_threads` chose.
    count: Option<usize>,
    /// With the process that started them.
    started: Option<(u32, Workers)>,
}

fn pool(_: Python<'_>) -> MutexGuard<'static, Pool> {
    static POOL: Mutex<Pool> = Mutex::new(Pool { count: None, started: None });
    let mut pool = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    // Dropping the parent's would wait for them for ever.
    std::mem::forget(pool.started.take_if(|(process, _)| *process != std::process::id()));
    pool
}

pub(crate) fn workers(py: Python<'_>) -> Workers {
    let mut pool = pool(py);
    let count = pool.count;
    pool.started.get_or_insert_with(|| (std::process::id(), start(count).unwrap_or_default())).1.clone()
}

/// Dask, Ray and joblib set `OMP_NUM_THREADS` in their workers, so that those do not each take every core.
fn start(count: Option<usize>) -> Result<Workers, Error> {
    let share = || std::env::var("OMP_NUM_THREADS").ok()?.trim().parse().ok().filter(|&count| count > 0);
    count
        .or_else(share)
        .map_or_else(Workers::all_cores, Workers::new)
        .map_err(|error| Error::Refused(error.to_string()))
}

/// Sets how many threads all simulations of this process share. No result depends on it.
///
/// `None`, the default, means as many as `OMP_NUM_THREADS` says, or else one for each core.
#[pyfunction]
#[pyo3(signature = (count))]
pub(crate) fn set_threads(py: Python<'_>, count: Option<usize>) -> PyResult<()> {
    let started = Some((std::process::id(), start(count)?));
    *pool(py) = Pool { count, started };
    Ok(())
}

/// How many threads all simulations of this process share, the caller included.
#[pyfunction]
pub(crate) fn threads(py: Python<'_>) -> usize {
    workers(py).thread_count()
}
