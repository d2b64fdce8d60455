//! Agents as matrices, in the layouts that engines draw instances from.

use throng::host::Row;
use throng::nav::Plane;

use crate::geometry::plane_of;
use crate::prelude::*;
use crate::reading::read_all;

/// How a model stands on an agent.
#[repr(C)]
pub struct ThrongTransformDef {
    /// Leave it as it is.
    tag: u32,
    /// Which axis is the height, in the world and in the model. Default y.
    up: MaybeUninit<ThrongUp>,
    /// The way that the model faces on the ground. Default (0, 1), which with y up is +z.
    forward: ThrongVec2,
    /// What the model is scaled by. Default 1.
    scale: f32,
    /// Whether it is scaled by the agent's radius too. Default false.
    is_scaled_by_radius: bool,
    /// How far the model's origin is above its feet, before scaling. Default 0.
    lift: f32,
}

/// The defaults that its members state.
#[unsafe(no_mangle)]
pub extern "C" fn throng_default_transform_def() -> ThrongTransformDef {
    let (tag, up, forward) = (THRONG_DEF_TAG, MaybeUninit::new(ThrongUp::Y), Vec2::Y.into());
    ThrongTransformDef { tag, up, forward, scale: 1.0, is_scaled_by_radius: false, lift: 0.0 }
}

/// A row or a column of a matrix.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongVec4 {
    /// The first number.
    x: f32,
    /// The second.
    y: f32,
    /// The third.
    z: f32,
    /// The fourth.
    w: f32,
}

/// A matrix column by column, as Unity, OpenGL and glTF have it.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongTransform4x4 {
    /// Where the model's x axis goes.
    x_axis: ThrongVec4,
    /// Its y axis.
    y_axis: ThrongVec4,
    /// Its z axis.
    z_axis: ThrongVec4,
    /// Its origin.
    origin: ThrongVec4,
}

/// The first three rows of a matrix, as Godot's MultiMesh has them. Each ends with the origin's coordinate.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongTransform3x4 {
    /// The row that gives x.
    x_row: ThrongVec4,
    /// The row that gives y.
    y_row: ThrongVec4,
    /// The row that gives z.
    z_row: ThrongVec4,
}

/// The first two rows, for a 2D game, as Godot's MultiMesh has them.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongTransform2x4 {
    /// The row that gives x.
    x_row: ThrongVec4,
    /// The row that gives y.
    y_row: ThrongVec4,
}

struct Model {
    plane: Plane,
    /// The turn from the model's front to +x.
    unturn: Vec2,
    scale: f32,
    is_scaled_by_radius: bool,
    lift: f32,
}

impl Model {
    unsafe fn new(def: *const ThrongTransformDef) -> Result<Self> {
        let &ThrongTransformDef { up, forward, scale, is_scaled_by_radius, lift, .. } = definition(def, "def")?;
        Crowd::check_direction(forward.get())?;
        Failure::unless(scale.is_finite() && lift.is_finite(), "`scale` or `lift` is not finite")?;
        let unturn = forward.get().normalize() * Vec2::new(1.0, -1.0);
        Ok(Self { plane: plane_of(up)?, unturn, scale, is_scaled_by_radius, lift })
    }

    /// The three axes and the origin.
    #[inline]
    fn columns(&self, agent: Row<'_>, plane: Plane) -> [Vec3; 4] {
        let scale = if self.is_scaled_by_radius { self.scale * agent.body().radius() } else { self.scale };
        let turn = self.unturn.rotate(agent.heading()) * scale;
        let (first, second, up) = (plane.lift(turn, 0.0), plane.lift(turn.perp(), 0.0), plane.lift(Vec2::ZERO, scale));
        let origin = agent.position_3d(plane) + up * self.lift;
        if plane == Plane::XZ { [first, up, second, origin] } else { [first, second, up, origin] }
    }
}

#[inline]
fn row_of(columns: [Vec3; 4], row: usize) -> ThrongVec4 {
    let [x, y, z, w] = columns.map(|column| column[row]);
    ThrongVec4 { x, y, z, w }
}

/// A matrix for every agent, which puts a model where it is and turns it the way that it faces.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_transforms_4x4(
    crowd: *const ThrongCrowd,
    def: *const ThrongTransformDef,
    out_transforms: *mut ThrongTransform4x4,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read_all(
        crowd,
        (List(out_transforms, capacity, out_count), error),
        || Model::new(def),
        |agent, model, _| {
            let [x_axis, y_axis, z_axis, origin] =
                model.columns(agent, model.plane).map(|Vec3 { x, y, z }| ThrongVec4 { x, y, z, w: 0.0 });
            ThrongTransform4x4 { x_axis, y_axis, z_axis, origin: ThrongVec4 { w: 1.0, ..origin } }
        },
    )
}

/// A matrix for every agent, as its first three rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_transforms_3x4(
    crowd: *const ThrongCrowd,
    def: *const ThrongTransformDef,
    out_transforms: *mut ThrongTransform3x4,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read_all(
        crowd,
        (List(out_transforms, capacity, out_count), error),
        || Model::new(def),
        |agent, model, _| {
            let columns = model.columns(agent, model.plane);
            ThrongTransform3x4 { x_row: row_of(columns, 0), y_row: row_of(columns, 1), z_row: row_of(columns, 2) }
        },
    )
}

/// A 2D matrix for every agent as seen from above, whichever axis is up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn throng_crowd_read_transforms_2x4(
    crowd: *const ThrongCrowd,
    def: *const ThrongTransformDef,
    out_transforms: *mut ThrongTransform2x4,
    capacity: usize,
    out_count: *mut usize,
    error: *mut ThrongError,
) -> ThrongResult {
    read_all(
        crowd,
        (List(out_transforms, capacity, out_count), error),
        || Model::new(def),
        |agent, model, _| {
            let columns = model.columns(agent, Plane::XY);
            ThrongTransform2x4 { x_row: row_of(columns, 0), y_row: row_of(columns, 1) }
        },
    )
}
