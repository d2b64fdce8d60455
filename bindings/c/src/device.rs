//! What a crowd's ticks run on.

use crate::prelude::*;

/// What a crowd's ticks run on. No result depends on it.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongDevice {
    /// The default.
    Cpu,
    /// The machine's best GPU.
    Gpu,
}
choices!(ThrongDevice: Cpu Gpu);

fn set_device(_: &mut Crowd, device: ThrongDevice) -> Result {
    match device {
        ThrongDevice::Cpu => Ok(()),
        ThrongDevice::Gpu => Err(Failure::new(ThrongResult::Unsupported, "this library was built without GPU support")),
    }
}

fn device_name(_: &Crowd) -> &str {
    "cpu"
}

/// Runs ticks on this device from now on. With no usable GPU, or in a build without GPU support, asking for one gives
/// `THRONG_RESULT_UNSUPPORTED`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_set_device(
    crowd: *mut ThrongCrowd,
    device: MaybeUninit<ThrongDevice>,
    error: *mut ThrongError,
) -> ThrongResult {
    write(crowd, error, |crowd| set_device(crowd, choice(device)?))
}

/// The name of what ticks run on: "cpu", or the GPU's own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_get_device_name(
    crowd: *const ThrongCrowd,
    out_text: *mut c_char,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read(crowd, error, |simulation| List(out_text, capacity, out_count).fill_with_text(device_name(simulation.crowd())))
}
