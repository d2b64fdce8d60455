//! The driver: buffers by name, downloads, and turning what goes wrong into one lasting fault.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;
use throng_device::{DeviceError, Driver};
use throng_simd::shader::{Program, Recording, WORKGROUP};
use wgpu::BufferUsages;

use crate::commands::{Commands, new_buffer};
use crate::pipelines::Pipelines;

/// Buffers for downloads that are kept for later ones.
const SPARE_LANDINGS: usize = 32;

/// What a GPU has been asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// Runs of kernels.
    pub dispatches: u64,
    /// Lists of commands.
    pub submissions: u64,
    /// Round trips, for which the CPU stood still.
    pub waits: u64,
    /// Bytes to the GPU, constants aside.
    pub uploaded: u64,
    /// Bytes from it.
    pub downloaded: u64,
}

/// Where a download arrives.
struct Landing {
    buffer: wgpu::Buffer,
    bytes: u64,
    /// Made when its mapping is asked for, and set to whether that has worked.
    is_mapped: Option<Arc<OnceLock<bool>>>,
}

struct State {
    commands: Commands,
    pipelines: Pipelines,
    buffers: FxHashMap<u32, wgpu::Buffer>,
    landings: FxHashMap<u32, Landing>,
    spare: Vec<wgpu::Buffer>,
    last_name: u32,
    traffic: Traffic,
}

pub(crate) struct Wgpu {
    device: wgpu::Device,
    limits: wgpu::Limits,
    name: String,
    state: Mutex<State>,
    fault: OnceLock<DeviceError>,
}

impl State {
    /// Zero is left for what could not be made.
    fn new_name(&mut self) -> u32 {
        loop {
            self.last_name = self.last_name.checked_add(1).unwrap_or(1);
            if !self.buffers.contains_key(&self.last_name) && !self.landings.contains_key(&self.last_name) {
                return self.last_name;
            }
        }
    }
}

impl Wgpu {
    pub(crate) fn new(device: wgpu::Device, queue: wgpu::Queue, to_wgsl: fn(&Program) -> String) -> Self {
        let info = device.adapter_info();
        let kind = if info.device_type == wgpu::DeviceType::Cpu { "a software device, " } else { "" };
        let (buffers, landings, spare, last_name, traffic) = Default::default();
        let (commands, pipelines) = (Commands::new(device.clone(), queue), Pipelines::new(to_wgsl));
        Self {
            limits: device.limits(),
            device,
            name: format!("{} ({kind}{})", info.name, info.backend),
            state: Mutex::new(State { commands, pipelines, buffers, landings, spare, last_name, traffic }),
            fault: OnceLock::new(),
        }
    }

    pub(crate) fn buffer(&self, name: u32) -> Option<wgpu::Buffer> {
        self.guarded(|state| state.buffers[&name].clone())
    }

    pub(crate) fn take_traffic(&self) -> Traffic {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        Traffic { submissions: std::mem::take(&mut state.commands.submissions), ..std::mem::take(&mut state.traffic) }
    }

    /// Does `work` unless there is a fault, and notes any that it meets. The scopes keep those from the host's handler.
    fn guarded<R>(&self, work: impl FnOnce(&mut State) -> R) -> Option<R> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if self.fault.get().is_some() {
            return None;
        }
        let scopes = [Validation, Internal, OutOfMemory].map(|filter| self.device.push_error_scope(filter));
        let result = work(&mut state);
        for error in scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())) {
            self.fail(match error {
                wgpu::Error::OutOfMemory { source } => DeviceError::OutOfMemory(source.to_string()),
                other => DeviceError::Lost(other.to_string()),
            });
        }
        Some(result)
    }

    fn wait(&self, state: &mut State) {
        state.commands.submit();
        for landing in state.landings.values_mut().filter(|landing| landing.is_mapped.is_none()) {
            let is_mapped = landing.is_mapped.insert(Arc::default()).clone();
            landing
                .buffer
                .map_async(wgpu::MapMode::Read, ..landing.bytes, move |result| _ = is_mapped.set(result.is_ok()));
        }
        state.traffic.waits += 1;
        // wgpu panics if the device is lost meanwhile.
        match catch_unwind(AssertUnwindSafe(|| self.device.poll(wgpu::PollType::wait_indefinitely()))) {
            Ok(Ok(_)) => {}
            Ok(Err(error)) => self.fail(DeviceError::Lost(error.to_string())),
            Err(_) => self.fail(DeviceError::Lost("it no longer answers".into())),
        }
    }
}

impl Driver for Wgpu {
    fn name(&self) -> &str {
        &self.name
    }

    fn create(&self, bytes: usize) -> u32 {
        let most = self.limits.max_buffer_size.min(self.limits.max_storage_buffer_binding_size);
        if bytes as u64 > most {
            self.fail(DeviceError::OutOfMemory(format!("a buffer of {bytes} bytes is needed, and it allows {most}")));
        }
        let usage = BufferUsages::STORAGE | BufferUsages::VERTEX | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let create = |state: &mut State| {
            let name = state.new_name();
            state.buffers.insert(name, new_buffer(&self.device, bytes, usage));
            name
        };
        self.guarded(create).unwrap_or(0)
    }

    fn destroy(&self, buffer: u32) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        state.buffers.remove(&buffer);
        state.pipelines.forget_buffer(buffer);
    }

    fn write(&self, buffer: u32, offset: usize, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.guarded(|state| {
                state.commands.write(&state.buffers[&buffer], offset, bytes);
                state.traffic.uploaded += bytes.len() as u64;
            });
        }
    }

    fn clear(&self, buffer: u32, range: Range<usize>) {
        let (offset, len) = (range.start as u64, Some(range.len() as u64));
        self.guarded(|state| state.commands.encoder().clear_buffer(&state.buffers[&buffer], offset, len));
    }

    fn copy(&self, from: u32, to: u32, bytes: usize) {
        self.guarded(|State { commands, buffers, .. }| {
            commands.encoder().copy_buffer_to_buffer(&buffers[&from], 0, &buffers[&to], 0, bytes as u64);
        });
    }

    fn run(&self, name: &'static str, recording: &Recording, threads: usize) {
        self.guarded(|State { commands, pipelines, buffers, traffic, .. }| {
            let (program, names) = (recording.program(), recording.buffers());
            let pipeline = pipelines.get(&self.device, name, program, names.len());
            let group = pipeline.group(&self.device, &commands.parcel, names, |name| &buffers[&name]);
            let offset = commands.enclose(bytemuck::cast_slice(recording.constants()), program.uniform_bytes());
            let groups = (threads as u32).div_ceil(WORKGROUP);
            let (pass, rows) =
                (commands.pass(), groups.div_ceil(self.limits.max_compute_workgroups_per_dimension.min(65_535)));
            pass.set_pipeline(&pipeline.compiled);
            pass.set_bind_group(0, &group, &[offset as u32]);
            pass.dispatch_workgroups(groups.div_ceil(rows), rows, 1);
            traffic.dispatches += 1;
        });
    }

    fn request(&self, buffer: u32, range: Range<usize>) -> u32 {
        let request = |state: &mut State| {
            let (size, bytes) = (range.len().next_power_of_two().max(4096) as u64, range.len() as u64);
            let size = size.min(self.limits.max_buffer_size);
            let landing = match state.spare.iter().position(|spare| spare.size() == size) {
                Some(place) => state.spare.remove(place),
                None => new_buffer(&self.device, size as usize, BufferUsages::MAP_READ | BufferUsages::COPY_DST),
            };
            state.commands.encoder().copy_buffer_to_buffer(
                &state.buffers[&buffer],
                range.start as u64,
                &landing,
                0,
                bytes,
            );
            let ticket = state.new_name();
            state.landings.insert(ticket, Landing { buffer: landing, bytes, is_mapped: None });
            state.traffic.downloaded += bytes;
            ticket
        };
        self.guarded(request).unwrap_or(0)
    }

    fn collect(&self, ticket: u32, reader: Option<&mut dyn FnMut(&[u8])>) {
        let landing = self.guarded(|state| {
            if reader.is_some() && state.landings[&ticket].is_mapped.is_none() {
                self.wait(state);
            }
            state.landings.remove(&ticket)
        });
        let (Some(Some(Landing { buffer, bytes, is_mapped: Some(is_mapped) })), None) = (landing, self.fault.get())
        else {
            return;
        };
        // The host may have polled the device too, and its thread then makes the call.
        match is_mapped.wait().then(|| buffer.get_mapped_range(..bytes)) {
            Some(Ok(view)) => reader.into_iter().for_each(|reader| reader(&view)),
            _ => self.fail(DeviceError::Lost("a download did not arrive".into())),
        }
        self.guarded(|state| {
            buffer.unmap();
            if state.spare.len() == SPARE_LANDINGS {
                state.spare.remove(0);
            }
            state.spare.push(buffer);
        });
    }

    fn submit(&self, waits: bool) {
        self.guarded(|state| if waits { self.wait(state) } else { state.commands.submit() });
    }

    fn fail(&self, fault: DeviceError) {
        _ = self.fault.set(fault);
    }

    fn fault(&self) -> Option<DeviceError> {
        self.fault.get().cloned()
    }
}
