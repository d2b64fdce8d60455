//! Between the world's coordinates and those of a crowd's ground.

use bevy_ecs::prelude::*;
use bevy_math::{Quat, Vec2, Vec3};
use bevy_reflect::prelude::*;
use throng::nav::{Plane, Terrain};

/// How a crowd's ground lies in the world. The top of the map is up in 2D, and furthest along −Z in 3D. That is its
/// first row, unless its file's y points up. Its middle is at the crowd entity's translation.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct Space {
    /// Whether the ground is XY, and z is left to the game. If not, it is XZ, and y is the height of the ground.
    pub is_2d: bool,
    /// The world's units in a metre.
    pub scale: f32,
    /// Whether the middle of a sized map is at the crowd's translation, and not the ground's origin. Default: true.
    /// A baked level keeps its own origin.
    pub is_centered: bool,
}

impl Space {
    /// The XZ plane, in metres. It is the default.
    pub const XZ: Self = Self { is_2d: false, scale: 1.0, is_centered: true };

    /// The XY plane with y up, in pixels.
    pub const fn xy(pixels_a_metre: f32) -> Self {
        Self { is_2d: true, scale: pixels_a_metre, is_centered: true }
    }

    /// Sets [`is_centered`](Self::is_centered).
    #[must_use]
    pub const fn with_centered(self, is_centered: bool) -> Self {
        Self { is_centered, ..self }
    }

    /// The conversions for this terrain, when its crowd is at `translation`.
    pub fn frame(self, terrain: &Terrain, translation: Vec3) -> Frame {
        self.upright_frame(terrain, translation, false)
    }

    pub(crate) fn upright_frame(self, terrain: &Terrain, translation: Vec3, is_y_up: bool) -> Frame {
        let is_centered = self.is_centered && terrain.heightfield().is_none();
        let middle = terrain.bounds().filter(|_| is_centered).map_or(throng::Vec2::ZERO, |cells| {
            terrain.layout().to_world(throng::Vec2::new(cells.width() as f32, cells.height() as f32) / 2.0)
        });
        let frame = Frame { space: self, origin: Vec3::ZERO, is_y_up };
        Frame { origin: translation - frame.vector_to_world(middle), ..frame }
    }
}

impl Default for Space {
    fn default() -> Self {
        Self::XZ
    }
}

/// Converts between the world and the metres of one crowd's terrain. [`Crowd::frame`](crate::Crowd::frame) gives it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Frame {
    pub(crate) space: Space,
    origin: Vec3,
    /// Whether the ground's y points to the top of the map.
    is_y_up: bool,
}

impl Frame {
    /// The place on the ground under a point of the world, whatever floors there are.
    #[inline]
    pub fn to_ground(&self, point: Vec3) -> throng::Vec2 {
        self.vector_to_ground(point - self.origin)
    }

    /// A place on level ground, as a point of the world.
    #[inline]
    pub fn to_world(&self, place: throng::Vec2) -> Vec3 {
        self.origin + self.vector_to_world(place)
    }

    /// A velocity or an offset on the ground, in metres.
    #[inline]
    pub fn vector_to_ground(&self, vector: Vec3) -> throng::Vec2 {
        let down = if self.space.is_2d { -vector.y } else { vector.z };
        throng::Vec2::new(vector.x, if self.is_y_up { -down } else { down }) / self.space.scale
    }

    /// A velocity or an offset in the world.
    #[inline]
    pub fn vector_to_world(&self, vector: throng::Vec2) -> Vec3 {
        self.direction_to_world(vector * self.space.scale)
    }

    #[inline]
    pub(crate) fn direction_to_world(&self, way: throng::Vec2) -> Vec3 {
        let down = if self.is_y_up { -way.y } else { way.y };
        if self.space.is_2d { Vec3::new(way.x, -down, 0.0) } else { Vec3::new(way.x, 0.0, down) }
    }

    pub(crate) fn metres(&self, length: f32) -> f32 {
        length / self.space.scale
    }

    /// A place with its height, as [`Terrain::position_3d`] gives it for [`Plane::XY`].
    #[inline]
    pub(crate) fn lift(&self, place: throng::Vec3) -> Vec3 {
        self.to_world(place.truncate()) + Vec3::Y * if self.space.is_2d { 0.0 } else { place.z * self.space.scale }
    }

    /// The inverse of [`lift`](Self::lift).
    pub(crate) fn lower(&self, point: Vec3) -> throng::Vec3 {
        self.to_ground(point).extend(if self.space.is_2d { 0.0 } else { self.metres(point.y - self.origin.y) })
    }

    /// Where a place lies in the world, by its floor and the height map.
    pub(crate) fn on_terrain(&self, terrain: &Terrain, place: throng::Vec2) -> Vec3 {
        self.lift(terrain.position_3d(place, Plane::XY))
    }

    /// The place under a point, on the floor that is nearest to it.
    pub(crate) fn locate(&self, terrain: &Terrain, point: Vec3) -> throng::Vec2 {
        let place = self.to_ground(point);
        if terrain.floors().is_empty() && terrain.heightfield().is_none() {
            return place;
        }
        terrain.position_2d(self.lower(point), Plane::XY).unwrap_or(place)
    }

    /// An offset in an entity's own ground plane.
    pub(crate) fn in_plane(&self, offset: Vec2) -> Vec3 {
        if self.space.is_2d { offset.extend(0.0) } else { Vec3::new(offset.x, 0.0, offset.y) }
    }

    /// The way that a sprite faces (+X), or a model (−Z).
    pub(crate) fn forward(&self) -> Vec3 {
        if self.space.is_2d { Vec3::X } else { Vec3::NEG_Z }
    }
}

/// A heading as the cosine and the sine of its angle from a frame's [`forward`](Frame::forward).
#[inline]
pub(crate) fn facing(heading: Vec3, is_2d: bool) -> Vec2 {
    if is_2d { Vec2::new(heading.x, heading.y) } else { Vec2::new(-heading.z, -heading.x) }
}

/// The turn to a [`facing`]. Between two ticks that is a little shorter than one, which does no harm.
#[inline]
pub(crate) fn rotation_to(Vec2 { x: cosine, y: sine }: Vec2, is_2d: bool) -> Quat {
    // Halving the angle this way takes no trigonometry. Each form is exact on its own side.
    let half = if cosine >= 0.0 { Vec2::new(1.0 + cosine, sine) } else { Vec2::new(sine, 1.0 - cosine) };
    let half = half * (1.0 / half.length());
    if is_2d { Quat::from_xyzw(0.0, 0.0, half.y, half.x) } else { Quat::from_xyzw(0.0, half.y, 0.0, half.x) }
}
