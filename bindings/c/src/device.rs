//! What a crowd's ticks run on.

use throng::device::Device;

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

fn set_device(crowd: &mut Crowd, device: ThrongDevice) -> Result {
    let device = match device {
        ThrongDevice::Cpu => Device::Cpu,
        ThrongDevice::Gpu => throng::keep_or_open_gpu(crowd.device()).map_err(CrowdError::from)?,
    };
    Ok(crowd.set_device(device)?)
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
    read(crowd, error, |simulation| {
        List(out_text, capacity, out_count).fill_with_text(simulation.crowd().device().name())
    })
}
