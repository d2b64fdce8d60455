//! Opens a GPU for Throng, through wgpu.
//!
//! ```no_run
//! use throng_device::Buffer;
//!
//! let gpu = throng_gpu::open()?;
//! let lengths = Buffer::of(&gpu, &[9.0f32, 2.0]);
//! gpu.run("roots", lengths.len(), |thread| {
//!     let [length] = lengths.load(thread);
//!     lengths.store(thread, [length.sqrt()], true.into());
//! });
//! assert_eq!(lengths.to_vec(), [3.0, 2f32.sqrt()]);
//! # Ok::<(), throng_device::DeviceError>(())
//! ```
#![forbid(unsafe_code)]

mod commands;
mod driver;
mod pipelines;
mod self_test;

use std::any::Any;

use throng_device::{Buffer, DeviceError, Gpu};
use throng_simd::shader::{Program, Subnormals};
pub use wgpu;

pub use self::driver::Traffic;
use self::driver::Wgpu;

/// The storage buffers that a shader must be able to bind. The crowd's largest kernel has that many.
pub const STORAGE_BUFFERS: u32 = 26;

/// Opens the machine's fastest GPU, or a software device if that is all there is. wgpu's variables `WGPU_BACKEND` and
/// `WGPU_ADAPTER_NAME` choose another.
///
/// # Errors
/// If there is none, or as [`from_wgpu`].
pub fn open() -> Result<Gpu, DeviceError> {
    let (device, queue) = request_device()?;
    from_wgpu(device, queue)
}

/// The wgpu device that [`open`] would use, with all the limits that its adapter allows.
///
/// # Errors
/// If there is none.
pub fn request_device() -> Result<(wgpu::Device, wgpu::Queue), DeviceError> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.flags = wgpu::InstanceFlags::empty();
    let adapters =
        pollster::block_on(wgpu::Instance::new(descriptor.with_env()).enumerate_adapters(wgpu::Backends::all()));
    let wanted = std::env::var("WGPU_ADAPTER_NAME").unwrap_or_default();
    let rank = |adapter: &wgpu::Adapter| match adapter.get_info().device_type {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::Cpu => 2,
        _ => 1,
    };
    let named =
        adapters.into_iter().filter(|each| each.get_info().name.to_lowercase().contains(&wanted.to_lowercase()));
    let adapter = named.min_by_key(rank).ok_or_else(|| {
        DeviceError::Unavailable(match wanted.as_str() {
            "" => "no Vulkan, Metal or Direct3D 12 driver offers one".into(),
            _ => format!("none has `{wanted}` in its name, which WGPU_ADAPTER_NAME asks for"),
        })
    })?;
    let descriptor = wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
    pollster::block_on(adapter.request_device(&descriptor)).map_err(|error| DeviceError::Unavailable(error.to_string()))
}

/// Works on a device of the host's, which can then draw from our [buffers](raw_buffer). Its handlers stay as they are.
///
/// # Errors
/// If it allows fewer than [`STORAGE_BUFFERS`] a shader, or fails the test of its arithmetic.
pub fn from_wgpu(device: wgpu::Device, queue: wgpu::Queue) -> Result<Gpu, DeviceError> {
    let kept = tested(&device, &queue, |program| program.to_wgsl(Subnormals::Kept));
    kept.or_else(|_| tested(&device, &queue, |program| program.to_wgsl(Subnormals::Flushed)))
}

fn tested(device: &wgpu::Device, queue: &wgpu::Queue, to_wgsl: fn(&Program) -> String) -> Result<Gpu, DeviceError> {
    let gpu = Gpu::new(Wgpu::new(device.clone(), queue.clone(), to_wgsl));
    let refused = |reason| DeviceError::Refused { device: gpu.name().into(), reason };
    let buffers = device.limits().max_storage_buffers_per_shader_stage;
    if buffers < STORAGE_BUFFERS {
        return Err(refused(format!("its limits allow a shader {buffers} storage buffers, not {STORAGE_BUFFERS}")));
    }
    let outcome = self_test::run(&gpu, self_test::USUAL_PAIRS);
    gpu.check()?;
    outcome.map_err(refused)?;
    Ok(gpu)
}

fn driver_of(gpu: &Gpu) -> Option<&Wgpu> {
    (gpu.driver() as &dyn Any).downcast_ref()
}

/// wgpu's own buffer, which serves as storage and as vertices. All work so far is submitted, so what the host submits
/// next sees it. `None` if the GPU has failed, or is another driver's.
pub fn raw_buffer<T: bytemuck::Pod>(buffer: &Buffer<T>) -> Option<wgpu::Buffer> {
    buffer.gpu().submit();
    driver_of(buffer.gpu())?.buffer(buffer.name())
}

/// What the GPU has been asked for since the last call. `None` if it is another driver's.
pub fn take_traffic(gpu: &Gpu) -> Option<Traffic> {
    driver_of(gpu).map(Wgpu::take_traffic)
}
