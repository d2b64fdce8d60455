//! Compiled kernels, found again by their programs.

use rustc_hash::FxHashMap;
use throng_simd::shader::Program;

pub(crate) struct Pipeline {
    program: Program,
    pub(crate) compiled: wgpu::ComputePipeline,
    layout: wgpu::BindGroupLayout,
    /// By the names of their buffers.
    groups: FxHashMap<Vec<u32>, wgpu::BindGroup>,
}

pub(crate) struct Pipelines {
    to_wgsl: fn(&Program) -> String,
    by_name: FxHashMap<&'static str, Vec<Pipeline>>,
}

impl Pipelines {
    pub(crate) fn new(to_wgsl: fn(&Program) -> String) -> Self {
        Self { to_wgsl, by_name: FxHashMap::default() }
    }

    pub(crate) fn get(
        &mut self,
        device: &wgpu::Device,
        name: &'static str,
        program: &Program,
        buffers: usize,
    ) -> &mut Pipeline {
        let alike = self.by_name.entry(name).or_default();
        let place = alike.iter().position(|known| known.program == *program).unwrap_or_else(|| {
            alike.push(Pipeline::new(device, name, program, buffers, (self.to_wgsl)(program)));
            alike.len() - 1
        });
        &mut alike[place]
    }

    pub(crate) fn forget_buffer(&mut self, buffer: u32) {
        self.by_name
            .values_mut()
            .flatten()
            .for_each(|each| each.groups.retain(|buffers, _| !buffers.contains(&buffer)));
    }
}

impl Pipeline {
    fn new(device: &wgpu::Device, name: &str, program: &Program, buffers: usize, wgsl: String) -> Self {
        let entry = |binding: usize| wgpu::BindGroupLayoutEntry {
            binding: binding as u32,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: match binding {
                    0 => wgpu::BufferBindingType::Uniform,
                    _ => wgpu::BufferBindingType::Storage { read_only: false },
                },
                has_dynamic_offset: binding == 0,
                min_binding_size: None,
            },
            count: None,
        };
        let (label, entries) = (Some(name), &Vec::from_iter((0..=buffers).map(entry)));
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries });
        let whole = wgpu::PipelineLayoutDescriptor { label, bind_group_layouts: &[Some(&layout)], immediate_size: 0 };
        let source = wgpu::ShaderSource::Wgsl(wgsl.into());
        let compiled = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&device.create_pipeline_layout(&whole)),
            module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
            entry_point: Some("main"),
            compilation_options: Default::default(),
            cache: None,
        });
        Self { program: program.clone(), compiled, layout, groups: FxHashMap::default() }
    }

    /// The bindings of the constants and of these buffers.
    pub(crate) fn group<'a>(
        &mut self,
        device: &wgpu::Device,
        constants: &'a wgpu::Buffer,
        names: &[u32],
        buffer: impl Fn(u32) -> &'a wgpu::Buffer,
    ) -> wgpu::BindGroup {
        if let Some(known) = self.groups.get(names) {
            return known.clone();
        }
        let size = wgpu::BufferSize::new(self.program.uniform_bytes() as u64);
        let constants = wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: constants, offset: 0, size });
        let resources = [constants].into_iter().chain(names.iter().map(|&name| buffer(name).as_entire_binding()));
        let entries =
            &Vec::from_iter((0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }));
        let group = device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout: &self.layout, entries });
        self.groups.insert(names.to_vec(), group.clone());
        group
    }
}
