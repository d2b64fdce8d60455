//! The C interface of Throng. `include/throng.h` and the C# library are generated from these files, comments included.
//!
//! Every exported function has the same contract, which the top of the header states: a pointer is null, or leads to
//! as much as its type and its count say. Pointers are followed only in [`pointers`], and in [`workers`] for callbacks.
//! All other `unsafe fn`s merely hand that contract on, and so have no blocks of their own.
//!
//! The C# generator goes by the names of parameters: see `bindings/csharp/generator`.
#![allow(unsafe_code, unsafe_op_in_unsafe_fn, reason = "see above")]
#![allow(unreachable_pub, reason = "C reaches them")]

// The header keeps this order.
mod engine;
mod error;
mod geometry;
mod ids;
mod pointers;
mod values;

mod navigator;

mod files;
mod mesh;

mod links;
mod terrain;

mod fields;

mod crowd;

mod squads;

mod agents;
mod body;
mod orders;
mod places;

mod events;
mod queries;
mod reading;
mod transforms;

mod device;
mod saving;
mod settings;
mod workers;

/// What each module needs to take a call from C.
mod prelude {
    pub(crate) use std::ffi::c_char;
    pub(crate) use std::mem::MaybeUninit;

    pub(crate) use throng::prelude::*;

    pub(crate) use crate::engine::{ThrongCrowd, ThrongNavigator, answer, edit, look, read, write};
    pub(crate) use crate::error::{Failure, Result, ThrongError, ThrongResult, call};
    pub(crate) use crate::geometry::{ThrongGoal, ThrongShape, ThrongUp, ThrongVec2, ThrongVec3};
    pub(crate) use crate::ids::*;
    pub(crate) use crate::pointers::{List, borrow, none, out, out_slice, put, slice, text};
    pub(crate) use crate::values::*;
}
