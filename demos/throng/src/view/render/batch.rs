//! One mesh, drawn any number of times in one call.

use anyhow::{Context, Result};
use bytemuck::Pod;
use macroquad::miniquad::{
    BlendFactor, BlendState, BlendValue, BufferId, BufferLayout, BufferSource, BufferType, BufferUsage, Comparison,
    Equation, Pipeline, PipelineParams, ShaderMeta, ShaderSource, TextureId, UniformBlockLayout, UniformDesc,
    UniformType, UniformsSource, VertexAttribute, VertexStep,
};

use super::context::Gl;
use super::mesh::{Attributes, Mesh};

const COMMON: &str = include_str!("shaders/common.glsl");

/// What `common.glsl` declares.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Uniforms {
    pub(super) view: [f32; 16],
    pub(super) center: [f32; 2],
    pub(super) scale: [f32; 2],
    pub(super) style: [f32; 4],
    pub(super) cut: f32,
}

/// Shaders, and what they take for each instance.
pub(super) struct Program {
    /// In parts, which follow `common.glsl`.
    pub(super) vertex: &'static [&'static str],
    pub(super) fragment: &'static str,
    pub(super) instance: Attributes,
    pub(super) surface: Surface,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Surface {
    /// Blended over what is there.
    Flat,
    /// The same, with a texture.
    Textured,
    /// Blended, and hidden by what is nearer.
    Lying,
    /// The same, with a texture.
    Draped,
    /// Opaque, and hidden by what is nearer.
    Solid,
}

/// Instances on the GPU.
#[derive(Default)]
pub(super) struct Instances {
    buffer: Option<BufferId>,
    len: usize,
}

impl Instances {
    pub(super) fn upload<T: Pod>(&mut self, gl: Gl<'_>, instances: &[T]) {
        self.len = instances.len();
        if instances.is_empty() {
            return;
        }
        if let Some(small) = self.buffer.take_if(|buffer| gl.buffer_size(*buffer) < size_of_val(instances)) {
            gl.delete_buffer(small);
        }
        let room = BufferSource::empty::<T>(instances.len().next_power_of_two());
        let buffer =
            self.buffer.get_or_insert_with(|| gl.new_buffer(BufferType::VertexBuffer, BufferUsage::Stream, room));
        gl.buffer_update(*buffer, BufferSource::slice(instances));
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }
}

pub(super) struct Batch {
    pipeline: Pipeline,
    vertices: BufferId,
    indices: BufferId,
    index_count: i32,
}

impl Batch {
    pub(super) fn new<V: Pod>(gl: Gl<'_>, program: &Program, mesh: &Mesh<V>) -> Result<Self> {
        let uniforms = [
            ("u_view", UniformType::Mat4),
            ("u_center", UniformType::Float2),
            ("u_scale", UniformType::Float2),
            ("u_style", UniformType::Float4),
            ("u_cut", UniformType::Float1),
        ];
        let meta = ShaderMeta {
            uniforms: UniformBlockLayout { uniforms: uniforms.map(|(name, kind)| UniformDesc::new(name, kind)).into() },
            images: matches!(program.surface, Surface::Textured | Surface::Draped)
                .then(|| "u_texture".to_owned())
                .into_iter()
                .collect(),
        };
        let (vertex, fragment) = (COMMON.to_owned() + &program.vertex.concat(), COMMON.to_owned() + program.fragment);
        let shader = gl.new_shader(ShaderSource::Glsl { vertex: &vertex, fragment: &fragment }, meta);
        let shader = shader.context("the graphics driver refused a shader")?;

        let in_buffer = |buffer| move |&(name, format)| VertexAttribute::with_buffer(name, format, buffer);
        let attributes = mesh.attributes.iter().map(in_buffer(0)).chain(program.instance.iter().map(in_buffer(1)));
        let layouts =
            [BufferLayout::default(), BufferLayout { step_func: VertexStep::PerInstance, ..Default::default() }];
        let over =
            BlendState::new(Equation::Add, BlendFactor::One, BlendFactor::OneMinusValue(BlendValue::SourceAlpha));
        let params = match program.surface {
            Surface::Solid => PipelineParams { depth_test: Comparison::Less, depth_write: true, ..Default::default() },
            // The window library tests depth only where it also writes it.
            Surface::Lying | Surface::Draped => PipelineParams {
                color_blend: Some(over),
                depth_test: Comparison::LessOrEqual,
                depth_write: true,
                ..Default::default()
            },
            _ => PipelineParams { color_blend: Some(over), ..Default::default() },
        };
        Ok(Self {
            pipeline: gl.new_pipeline(&layouts, &attributes.collect::<Vec<_>>(), shader, params),
            vertices: gl.new_buffer(
                BufferType::VertexBuffer,
                BufferUsage::Immutable,
                BufferSource::slice(&mesh.vertices),
            ),
            indices: gl.new_buffer(BufferType::IndexBuffer, BufferUsage::Immutable, BufferSource::slice(&mesh.indices)),
            index_count: mesh.indices.len() as i32,
        })
    }
}

/// A frame's draw calls.
pub(super) struct Pass<'a> {
    pub(super) gl: Gl<'a>,
    pub(super) uniforms: Uniforms,
    pub(super) calls: u32,
}

impl Pass<'_> {
    pub(super) fn draw(&mut self, batch: &Batch, instances: &Instances, textures: &[TextureId], style: [f32; 4]) {
        let Some(buffer) = instances.buffer.filter(|_| instances.len > 0) else { return };
        self.gl.apply_pipeline(&batch.pipeline);
        self.gl.apply_bindings_from_slice(&[batch.vertices, buffer], batch.indices, textures);
        self.gl.apply_uniforms(UniformsSource::table(&Uniforms { style, ..self.uniforms }));
        self.gl.draw(0, batch.index_count, instances.len as i32);
        self.calls += 1;
    }
}
