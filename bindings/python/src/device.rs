//! What runs a crowd's ticks.

use throng::crowd::{Crowd, CrowdError, Device};

use crate::error::Result;

pub(crate) fn switch(crowd: &mut Crowd, to_gpu: bool) -> Result {
    let device = match crowd.device() {
        _ if !to_gpu => Device::Cpu,
        Device::Gpu(gpu) if gpu.check().is_ok() => return Ok(()),
        _ => throng::open_gpu().map_err(CrowdError::from)?,
    };
    Ok(crowd.set_device(device)?)
}
