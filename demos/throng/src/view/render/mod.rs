//! Drawing the world: terrain, overlay, marks, walls and agents, in one instanced call each at most.

mod batch;
mod boxes;
mod context;
mod ground;
mod level;
mod mesh;
mod relief;
mod sheet;

use std::sync::Arc;

use anyhow::{Result, ensure};
use glam::Vec2;
use macroquad::miniquad::VertexFormat::{Byte4, Float1, Float2, Float3, Float4, Short4};
use macroquad::miniquad::{PassAction, window};

use batch::{Batch, Instances, Pass, Program, Surface, Uniforms};
use context::{Gl, with_gl};
use ground::Ground;
use level::LevelParts;
use mesh::Attributes;
use sheet::Sheet;

use super::camera::Camera;
use super::drawing::Lines;
use super::engine::{Form, Frame, SceneInfo};
use super::overlay::Drawing;
use super::palette;

const AGENT: Attributes =
    &[("i_position", Float2), ("i_height", Float1), ("i_radius", Float1), ("i_motion", Short4), ("i_color", Byte4)];
const DART: Program = Program {
    vertex: &[include_str!("shaders/agent.glsl"), include_str!("shaders/dart.vert")],
    fragment: include_str!("shaders/dart.frag"),
    instance: AGENT,
    surface: Surface::Flat,
};
const FIGURE: Program = Program {
    vertex: &[include_str!("shaders/agent.glsl"), include_str!("shaders/figure.vert")],
    fragment: include_str!("shaders/solid.frag"),
    instance: AGENT,
    surface: Surface::Solid,
};
const WALL: Program = Program {
    vertex: &[include_str!("shaders/wall.vert")],
    instance: &[("i_rect", Float4), ("i_heights", Float2), ("i_color", Byte4)],
    ..FIGURE
};
const LINE: Program = Program {
    vertex: &[include_str!("shaders/line.vert")],
    fragment: include_str!("shaders/line.frag"),
    instance: &[("i_ends", Float4), ("i_heights", Float2), ("i_width", Float1), ("i_color", Byte4)],
    surface: Surface::Flat,
};
const SHEET: Program = Program {
    vertex: &[include_str!("shaders/sheet.vert")],
    fragment: include_str!("shaders/sheet.frag"),
    instance: &[("i_rect", Float4), ("i_texels", Float2)],
    surface: Surface::Textured,
};
const FACE: Program = Program {
    vertex: &[include_str!("shaders/triangle.vert")],
    fragment: include_str!("shaders/level.frag"),
    instance: &[("i_first", Float3), ("i_second", Float3), ("i_third", Float3), ("i_color", Byte4)],
    surface: Surface::Solid,
};
const TILE: Program = Program {
    vertex: &[include_str!("shaders/tile.vert")],
    instance: &[("i_rect", Float4), ("i_heights", Float4), ("i_offset", Float2), ("i_color", Byte4)],
    ..FACE
};
const DRAPE: Program = Program { fragment: include_str!("shaders/drape.frag"), surface: Surface::Draped, ..TILE };
const FLOOR_LINE: Program = Program { surface: Surface::Lying, ..LINE };

/// With more agents in view than this, each is too small for a head and shoulders.
const MOST_DETAILED: usize = 30_000;

/// One picture of the world.
pub(super) struct Shot<'a> {
    pub(super) frame: &'a Frame,
    /// Whether the frame has not been drawn before.
    pub(super) is_new: bool,
    /// How many simulated seconds before the frame's tick the agents are shown.
    pub(super) lag: f32,
    pub(super) camera: &'a Camera,
    /// Goals, the brush and the like.
    pub(super) marks: &'a Lines,
}

/// What went to the GPU.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Submitted {
    pub(super) calls: u32,
    pub(super) agent_calls: u32,
    pub(super) agents: usize,
}

pub(super) struct Renderer {
    darts: Batch,
    people: Batch,
    all_forms: Batch,
    distant_people: Batch,
    walls: Batch,
    lines: Batch,
    sheets: Batch,
    faces: Batch,
    tiles: Batch,
    drapes: Batch,
    floor_lines: Batch,
    ground: Ground,
    level: LevelParts,
    agents: Instances,
    marks: Instances,
    overlay_sheet: Sheet,
    overlay_lines: Instances,
    /// What the ground and the overlay on the GPU were made from.
    scene: Option<Arc<SceneInfo>>,
    drawing: Arc<Drawing>,
}

impl Renderer {
    pub(super) fn new() -> Result<Self> {
        with_gl(|gl| {
            ensure!(gl.info().features.instancing, "the graphics driver cannot draw instances; OpenGL 3 is needed");
            Ok(Self {
                darts: Batch::new(gl, &DART, &mesh::triangle())?,
                people: Batch::new(gl, &FIGURE, &mesh::person())?,
                all_forms: Batch::new(gl, &FIGURE, &mesh::all_forms())?,
                distant_people: Batch::new(gl, &FIGURE, &mesh::distant_person())?,
                walls: Batch::new(gl, &WALL, &mesh::block())?,
                lines: Batch::new(gl, &LINE, &mesh::square())?,
                sheets: Batch::new(gl, &SHEET, &mesh::square())?,
                faces: Batch::new(gl, &FACE, &mesh::half_square())?,
                tiles: Batch::new(gl, &TILE, &mesh::square())?,
                drapes: Batch::new(gl, &DRAPE, &mesh::square())?,
                floor_lines: Batch::new(gl, &FLOOR_LINE, &mesh::square())?,
                ground: Ground::default(),
                level: LevelParts::default(),
                agents: Instances::default(),
                marks: Instances::default(),
                overlay_sheet: Sheet::default(),
                overlay_lines: Instances::default(),
                scene: None,
                drawing: Arc::default(),
            })
        })
    }

    pub(super) fn draw(&mut self, shot: &Shot<'_>) -> Submitted {
        with_gl(|gl| {
            self.upload(gl, shot);
            let mut pass = begin(gl, shot.camera);
            let agent_calls = match shot.frame.scene.level {
                Some(_) => self.draw_level(&mut pass, shot),
                None => self.draw_grid(&mut pass, shot),
            };
            pass.gl.end_render_pass();
            Submitted { calls: pass.calls, agent_calls, agents: self.agents.len() }
        })
    }

    /// Gives the number of draw calls that the agents took.
    fn draw_grid(&self, pass: &mut Pass<'_>, shot: &Shot<'_>) -> u32 {
        if shot.frame.is_raised() {
            pass.draw(&self.walls, &self.ground.walls, &[], [0.0; 4]);
        } else {
            self.ground.sheet.draw(pass, &self.sheets);
        }
        self.overlay_sheet.draw(pass, &self.sheets);
        pass.draw(&self.lines, &self.overlay_lines, &[], [0.0; 4]);
        if shot.camera.is_perspective {
            pass.draw(&self.lines, &self.marks, &[], [0.0; 4]);
            if !shot.frame.is_raised() {
                pass.draw(&self.walls, &self.ground.walls, &[], [0.0; 4]);
            }
            self.draw_agents(pass, shot)
        } else {
            let calls = self.draw_agents(pass, shot);
            pass.draw(&self.lines, &self.marks, &[], [0.0; 4]);
            calls
        }
    }

    /// The same for terrain whose floors overlap.
    fn draw_level(&self, pass: &mut Pass<'_>, shot: &Shot<'_>) -> u32 {
        let (cell_size, point) = (shot.frame.terrain.cell_size(), shot.camera.scale());
        pass.draw(&self.faces, &self.level.faces, &[], [cell_size / 2.0, 0.0, 0.0, 0.0]);
        pass.draw(&self.tiles, &self.level.tiles, &[], [0.0; 4]);
        self.overlay_sheet.drape(pass, &self.drapes, &self.level.tiles);
        pass.draw(&self.floor_lines, &self.overlay_lines, &[], [cell_size / 2.0 + point, 0.0, 0.0, 0.0]);
        let calls = self.draw_agents(pass, shot);
        pass.draw(&self.lines, &self.marks, &[], [0.0; 4]);
        calls
    }

    fn upload(&mut self, gl: Gl<'_>, Shot { frame, is_new, camera, marks, .. }: &Shot<'_>) {
        if !self.scene.replace(Arc::clone(&frame.scene)).is_some_and(|before| Arc::ptr_eq(&before, &frame.scene)) {
            self.ground.forget();
            self.level.forget();
        }
        let grounds = || palette::Grounds::new(&frame.terrain, frame.squads.iter().map(|squad| squad.movement));
        if let Some(level) = &frame.scene.level {
            self.level.update(gl, level, &frame.terrain, grounds);
        } else {
            self.ground.update_sheet(gl, &frame.terrain, camera.visible(), grounds);
            if camera.is_perspective {
                self.ground.update_walls(gl, &frame.terrain, camera.visible(), frame.is_raised(), grounds);
            }
        }
        if !Arc::ptr_eq(&self.drawing, &frame.drawing) {
            self.drawing = Arc::clone(&frame.drawing);
            self.overlay_sheet.upload(gl, self.drawing.raster.as_ref());
            self.overlay_lines.upload(gl, &self.drawing.lines.0);
        }
        if *is_new {
            self.agents.upload(gl, &frame.instances);
        }
        self.marks.upload(gl, &marks.0);
    }

    /// Gives the number of draw calls that it took.
    fn draw_agents(&self, pass: &mut Pass<'_>, shot: &Shot<'_>) -> u32 {
        // The more agents there are in view, the less they may be enlarged before they cover the ground.
        let elbow_room = (shot.camera.size().element_product() / self.agents.len() as f32).sqrt();
        let least_radius = (0.2 * elbow_room).clamp(0.6, 2.0);
        let is_mixed =
            self.agents.len() <= MOST_DETAILED && shot.frame.squads.iter().any(|squad| squad.form != Form::Person);
        let (batch, least_radius) = match (shot.camera.is_perspective, self.agents.len()) {
            (false, _) => (&self.darts, least_radius),
            (true, _) if is_mixed => (&self.all_forms, 0.7 * least_radius),
            (true, ..=MOST_DETAILED) => (&self.people, 0.7 * least_radius),
            (true, _) => (&self.distant_people, 0.7 * least_radius),
        };
        let (least_radius, opacity) = match shot.frame.drawing.overlay.lies_under_the_crowd() {
            true => (least_radius / 2.0, 0.45),
            false => (least_radius, 1.0),
        };
        let before = pass.calls;
        pass.draw(batch, &self.agents, &[], [shot.lag, least_radius, opacity, is_mixed.into()]);
        pass.calls - before
    }
}

/// Clears the window, and confines drawing to the camera's part of it.
fn begin<'a>(gl: Gl<'a>, camera: &Camera) -> Pass<'a> {
    let color = Some(unit_color(palette::BACKDROP).into());
    gl.begin_default_pass(PassAction::Clear { color, depth: Some(1.0), stencil: None });
    let (dpi, (_, height)) = (window::dpi_scale(), window::screen_size());
    let corner = Vec2::new(camera.screen().min.x * dpi, height - camera.screen().max.y * dpi).round().as_ivec2();
    let size = (camera.size() * dpi).round().as_ivec2();
    gl.apply_viewport(corner.x, corner.y, size.x, size.y);
    gl.apply_scissor_rect(corner.x, corner.y, size.x, size.y);
    let (view, scale) = (camera.matrix().to_cols_array(), [camera.scale(), camera.scale() / dpi]);
    Pass {
        gl,
        uniforms: Uniforms {
            view,
            center: camera.center.into(),
            scale,
            style: [0.0; 4],
            cut: camera.cut.min(f32::MAX),
        },
        calls: 0,
    }
}

fn unit_color(color: palette::Color) -> [f32; 4] {
    color.map(|channel| f32::from(channel) / 255.0)
}
