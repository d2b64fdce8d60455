//! Choosing where a crowd's kernels run.

use throng_device::{Device, DeviceError};
use throng_ecs::World;

use crate::{Crowd, CrowdError, tick};

impl Crowd {
    /// Where the index, steering and integration run.
    pub fn device(&self) -> &Device {
        self.resource()
    }

    /// Runs them on this device from now on. No result changes, and every call and job of your own works as before.
    ///
    /// After a GPU has failed, what it held is gone: choose the CPU, and then [roll back](Self::rollback) to a checkpoint.
    ///
    /// # Errors
    /// If `device` has failed. The crowd then stays on the one that it has.
    pub fn set_device(&mut self, device: impl Into<Device>) -> Result<(), CrowdError> {
        let device = device.into();
        device.check()?;
        if device != *self.device() {
            self.resource_mut::<World>().leave_gpu();
            self.fault = self.check_device().err();
            tick::leave_device(&mut self.resources);
            *self.resource_mut() = device;
        }
        Ok(())
    }

    /// Whether all of the state can still be had.
    ///
    /// # Errors
    /// If the crowd's GPU has been lost or has run out of memory, and it has not been rolled back since. What is read of
    /// its agents may then be out of date.
    pub fn check_device(&self) -> Result<(), DeviceError> {
        self.fault.clone().map_or_else(|| self.device().check(), Err)
    }
}
