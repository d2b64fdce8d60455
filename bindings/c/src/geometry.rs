//! Vectors, shapes and goals.

use throng::nav::Plane;

use crate::prelude::*;

/// A position on the ground in metres, or a velocity or a direction. In a world with y up, its y is the world's z.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq)]
pub struct ThrongVec2 {
    /// The first coordinate.
    pub x: f32,
    /// The second.
    pub y: f32,
}

/// A point of a 3D world, in metres.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct ThrongVec3 {
    /// The first coordinate.
    pub x: f32,
    /// The second.
    pub y: f32,
    /// The third.
    pub z: f32,
}

impl ThrongVec2 {
    #[inline]
    pub(crate) fn get(self) -> Vec2 {
        Vec2::new(self.x, self.y)
    }

    /// A direction that is zero when there is none.
    pub(crate) fn direction(self) -> Option<Vec2> {
        unless_zero(self.get())
    }
}

impl From<Vec2> for ThrongVec2 {
    #[inline]
    fn from(Vec2 { x, y }: Vec2) -> Self {
        Self { x, y }
    }
}

impl ThrongVec3 {
    pub(crate) fn get(self) -> Vec3 {
        Vec3::new(self.x, self.y, self.z)
    }
}

impl From<Vec3> for ThrongVec3 {
    #[inline]
    fn from(Vec3 { x, y, z }: Vec3) -> Self {
        Self { x, y, z }
    }
}

pub(crate) unsafe fn points_of(points: *const ThrongVec2, count: usize, name: &str) -> Result<Vec<Vec2>> {
    each(points, count, name, |point| Ok(point.get()))
}

/// Which axis of a 3D world is the height.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongUp {
    /// The ground is x and z, as in Unity, Godot and glTF.
    Y,
    /// The ground is x and y, as in Unreal and Blender.
    Z,
}
choices!(ThrongUp: Y Z);

pub(crate) fn plane_of(up: MaybeUninit<ThrongUp>) -> Result<Plane> {
    Ok(match choice(up)? {
        ThrongUp::Y => Plane::XZ,
        ThrongUp::Z => Plane::XY,
    })
}

/// Which members of a shape count.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum ThrongShapeKind {
    /// There is no shape.
    None,
    /// A rectangle along the axes, between the opposite corners `a` and `b`.
    Rect,
    /// A disc round `a`, with the radius `size`.
    Circle,
    /// A polygon of three or more `points`, convex or not.
    Polygon,
    /// A band along two or more `points`, with the width `size`.
    Polyline,
}
choices!(ThrongShapeKind: None Rect Circle Polygon Polyline);

/// An area of ground. It covers the cells whose centres lie in it, and as a wall leaves no gap however thin it is.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongShape {
    /// What it is.
    kind: MaybeUninit<ThrongShapeKind>,
    /// A corner or the centre.
    a: ThrongVec2,
    /// The opposite corner.
    b: ThrongVec2,
    /// The radius or the width, in metres.
    size: f32,
    /// The corners.
    points: *const ThrongVec2,
    /// How many they are.
    point_count: usize,
    /// Whether it is given in the world as seen from above, and means the floor nearest to `height`.
    has_height: bool,
    /// In metres.
    height: f32,
}

impl ThrongShape {
    pub(crate) fn none() -> Self {
        Self::new(ThrongShapeKind::None)
    }

    fn new(kind: ThrongShapeKind) -> Self {
        let (kind, zero) = (MaybeUninit::new(kind), ThrongVec2::default());
        Self { kind, a: zero, b: zero, size: 0.0, points: none(), point_count: 0, has_height: false, height: 0.0 }
    }

    pub(crate) unsafe fn optional(&self, terrain: &Terrain) -> Result<Option<Shape>> {
        let points = || points_of(self.points, self.point_count, "points");
        // Sorting the corners would hide a NaN.
        Failure::unless(self.a.get().is_finite() && self.b.get().is_finite(), "a point of a shape is not finite")?;
        let shape = match choice(self.kind)? {
            ThrongShapeKind::None => return Ok(None),
            ThrongShapeKind::Rect => Shape::rect(self.a.get(), self.b.get()),
            ThrongShapeKind::Circle => Shape::circle(self.a.get(), self.size),
            ThrongShapeKind::Polygon => Shape::Polygon(points()?),
            ThrongShapeKind::Polyline => Shape::polyline(&points()?, self.size)?,
        };
        shape.validate()?;
        Failure::unless(self.height.is_finite(), "the height of a shape is not finite")?;
        Failure::unless(self.has_height || self.height == 0.0, "a shape's `height` counts only with `has_height`")?;
        Ok(Some(if self.has_height { terrain.shape_at(&shape, Some(self.height)) } else { shape }))
    }

    pub(crate) unsafe fn get(&self, terrain: &Terrain) -> Result<Shape> {
        self.optional(terrain)?.ok_or_else(|| Failure::invalid("the shape is of no kind"))
    }
}

/// The rectangle between two opposite corners.
#[unsafe(no_mangle)]
pub extern "C" fn throng_shape_rect(a: ThrongVec2, b: ThrongVec2) -> ThrongShape {
    ThrongShape { a, b, ..ThrongShape::new(ThrongShapeKind::Rect) }
}

/// The disc round a point.
#[unsafe(no_mangle)]
pub extern "C" fn throng_shape_circle(center: ThrongVec2, radius: f32) -> ThrongShape {
    ThrongShape { a: center, size: radius, ..ThrongShape::new(ThrongShapeKind::Circle) }
}

/// A polygon. It points to the corners, and does not copy them.
#[unsafe(no_mangle)]
pub extern "C" fn throng_shape_polygon(points: *const ThrongVec2, point_count: usize) -> ThrongShape {
    ThrongShape { points, point_count, ..ThrongShape::new(ThrongShapeKind::Polygon) }
}

/// A band along a line, such as a fence or a road. It points to the corners, and does not copy them.
#[unsafe(no_mangle)]
pub extern "C" fn throng_shape_polyline(points: *const ThrongVec2, point_count: usize, width: f32) -> ThrongShape {
    ThrongShape { points, point_count, size: width, ..ThrongShape::new(ThrongShapeKind::Polyline) }
}

/// Somewhere to walk to. Of several goals, an agent heads for the one with the least `offset + scale * path cost`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ThrongGoal {
    /// Where it is, unless it has an area.
    point: ThrongVec2,
    /// It is reached anywhere in this.
    area: ThrongShape,
    /// In metres of open ground. Default 0.
    offset: f32,
    /// Default 1.
    scale: f32,
}

/// The goal at a point.
#[unsafe(no_mangle)]
pub extern "C" fn throng_goal_at(point: ThrongVec2) -> ThrongGoal {
    ThrongGoal { point, area: ThrongShape::none(), offset: 0.0, scale: 1.0 }
}

/// The goal that is reached anywhere in an area.
#[unsafe(no_mangle)]
pub extern "C" fn throng_goal_in(area: ThrongShape) -> ThrongGoal {
    ThrongGoal { area, ..throng_goal_at(ThrongVec2::default()) }
}

pub(crate) unsafe fn goals_of(goals: *const ThrongGoal, count: usize, terrain: &Terrain) -> Result<Vec<Goal>> {
    each(goals, count, "goals", |goal| {
        let area = goal.area.optional(terrain)?;
        Failure::unless(area.is_none() || goal.point.direction().is_none(), "a goal has both a point and an area")?;
        Ok(area.map_or(Goal::point(goal.point.get()), Goal::area).with_offset(goal.offset).with_scale(goal.scale))
    })
}
