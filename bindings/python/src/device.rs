//! What runs a crowd's ticks.

use throng::crowd::{Crowd, CrowdError, Device};

use crate::error::Result;

pub(crate) fn switch(crowd: &mut Crowd, to_gpu: bool) -> Result {
    let device = if to_gpu { throng::keep_or_open_gpu(crowd.device()).map_err(CrowdError::from)? } else { Device::Cpu };
    Ok(crowd.set_device(device)?)
}
