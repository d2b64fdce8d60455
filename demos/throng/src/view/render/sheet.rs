//! A raster on the GPU.

use glam::UVec2;
use macroquad::miniquad::{TextureId, TextureParams};

use super::batch::{Batch, Instances, Pass};
use super::context::Gl;
use crate::view::drawing::{Finish, Raster};
use crate::view::palette::Color;

#[derive(Default)]
pub(super) struct Sheet {
    texture: Option<TextureId>,
    rectangle: Instances,
    style: [f32; 4],
    /// Its first corner, and one over its size.
    place: [f32; 4],
}

impl Sheet {
    pub(super) fn upload(&mut self, gl: Gl<'_>, raster: Option<&Raster>) {
        let Some(Raster { area, size, texels, finish }) = raster.filter(|raster| !raster.texels.is_empty()) else {
            return self.rectangle.upload::<f32>(gl, &[]);
        };
        self.rectangle.upload(gl, &[[area.min, area.max, size.as_vec2()]]);
        self.place = bytemuck::cast([area.min, 1.0 / (area.max - area.min)]);
        let bytes = bytemuck::cast_slice(texels);
        match self.texture {
            Some(texture) => gl.texture_resize(texture, size.x, size.y, Some(bytes)),
            None => {
                let params = TextureParams { width: size.x, height: size.y, ..Default::default() };
                self.texture = Some(gl.new_texture_from_data_and_format(bytes, params));
            }
        }
        const CRISP: f32 = 1e-4;
        self.style = match finish {
            Finish::Smooth => [1.0, 0.0, 0.0, 0.0],
            Finish::Crisp => [CRISP, 0.0, 0.0, 0.0],
            Finish::Ruled => [CRISP, 0.22, 0.0, 0.0],
            Finish::Terrain => [CRISP, 0.035, 1.0, 0.0],
        };
    }

    /// Replaces the texels of a rectangle.
    pub(super) fn amend(&self, gl: Gl<'_>, first: UVec2, size: UVec2, texels: &[Color]) {
        if let Some(texture) = self.texture.filter(|_| !texels.is_empty()) {
            let (first, size) = (first.as_ivec2(), size.as_ivec2());
            gl.texture_update_part(texture, first.x, first.y, size.x, size.y, bytemuck::cast_slice(texels));
        }
    }

    /// Lays it on the tiles of a level's floors.
    pub(super) fn drape(&self, pass: &mut Pass<'_>, batch: &Batch, tiles: &Instances) {
        if self.rectangle.len() > 0 {
            pass.draw(batch, tiles, self.texture.as_slice(), self.place);
        }
    }

    pub(super) fn draw(&self, pass: &mut Pass<'_>, batch: &Batch) {
        pass.draw(batch, &self.rectangle, self.texture.as_slice(), self.style);
    }
}
