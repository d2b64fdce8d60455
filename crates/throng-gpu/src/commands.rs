//! The commands that are not submitted yet, and the bytes that go with them.

/// The most bytes that go with one submission.
const PARCEL: usize = 1 << 20;

pub(crate) struct Commands {
    device: wgpu::Device,
    queue: wgpu::Queue,
    /// It is dropped before its encoder.
    pass: Option<wgpu::ComputePass<'static>>,
    encoder: Option<wgpu::CommandEncoder>,
    /// Constants and short writes. The queue would carry a write out before all commands, and not in its turn.
    bytes: Vec<u8>,
    pub(crate) parcel: wgpu::Buffer,
    alignment: usize,
    pub(crate) submissions: u64,
}

impl Commands {
    pub(crate) fn new(device: wgpu::Device, queue: wgpu::Queue) -> Self {
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_SRC | wgpu::BufferUsages::COPY_DST;
        let (parcel, alignment) =
            (new_buffer(&device, PARCEL, usage), device.limits().min_uniform_buffer_offset_alignment);
        Self {
            device,
            queue,
            pass: None,
            encoder: None,
            bytes: Vec::new(),
            parcel,
            alignment: alignment as usize,
            submissions: 0,
        }
    }

    pub(crate) fn encoder(&mut self) -> &mut wgpu::CommandEncoder {
        self.pass = None;
        self.encoder.get_or_insert_with(|| self.device.create_command_encoder(&Default::default()))
    }

    pub(crate) fn pass(&mut self) -> &mut wgpu::ComputePass<'static> {
        let pass = self
            .pass
            .take()
            .unwrap_or_else(|| self.encoder().begin_compute_pass(&Default::default()).forget_lifetime());
        self.pass.insert(pass)
    }

    /// Puts `bytes` in the parcel, with zeros after them up to `len`, and returns where.
    pub(crate) fn enclose(&mut self, bytes: &[u8], len: usize) -> usize {
        if self.bytes.len() + self.alignment + len > PARCEL {
            self.submit();
        }
        let offset = self.bytes.len().next_multiple_of(self.alignment);
        self.bytes.resize(offset, 0);
        self.bytes.extend_from_slice(bytes);
        self.bytes.resize(offset + len, 0);
        offset
    }

    pub(crate) fn write(&mut self, buffer: &wgpu::Buffer, offset: usize, bytes: &[u8]) {
        if bytes.len() > PARCEL / 4 {
            self.submit();
            self.queue.write_buffer(buffer, offset as u64, bytes);
            // The queue holds the write back until there is something to submit.
            self.encoder();
        } else {
            let (from, parcel) = (self.enclose(bytes, bytes.len()), self.parcel.clone());
            self.encoder().copy_buffer_to_buffer(&parcel, from as u64, buffer, offset as u64, bytes.len() as u64);
        }
    }

    pub(crate) fn submit(&mut self) {
        self.pass = None;
        if let Some(encoder) = self.encoder.take() {
            if !self.bytes.is_empty() {
                self.queue.write_buffer(&self.parcel, 0, &self.bytes);
                self.bytes.clear();
            }
            self.queue.submit([encoder.finish()]);
            self.submissions += 1;
        }
    }
}

pub(crate) fn new_buffer(device: &wgpu::Device, bytes: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
    device.create_buffer(&wgpu::BufferDescriptor {
        label: Some("throng"),
        size: bytes as u64,
        usage,
        mapped_at_creation: false,
    })
}
