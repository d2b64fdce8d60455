//! `throng._native`, on which the Python package stands.
//!
//! The package checks shapes and types, and has the names, defaults and docstrings that users see. This crate takes flat
//! arrays and plain dictionaries in the map's own coordinates, and does all its work without the GIL.

mod agents;
mod batch;
mod bodies;
mod changes;
mod columns;
mod device;
mod error;
mod ground;
mod ids;
mod orders;
mod settings;
mod shared;
mod space;
mod threads;
mod world;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<agents::Agents>()?;
    module.add_class::<batch::Batch>()?;
    module.add_class::<ground::Ground>()?;
    module.add_class::<world::Checkpoint>()?;
    module.add_class::<world::World>()?;
    module.add_function(wrap_pyfunction!(threads::set_threads, module)?)?;
    module.add_function(wrap_pyfunction!(threads::threads, module)?)
}
