//! What the window looks at: from straight above, or in perspective with the ground as the XZ plane.
//!
//! Screen positions are in points, so nothing here depends on the display's DPI. The perspective view never shows the
//! horizon, so every screen position has a place on the ground.

use glam::{Mat4, Vec2, Vec3, Vec4};
use throng_nav::Plane;
use throng_spatial::Bounds;

/// The factor by which the view of a whole scene is larger than the scene.
const MARGIN: f32 = 1.04;
/// The tangent of half the vertical field of view.
const HALF_VIEW: f32 = 0.32;
/// Radians below the horizontal.
const PITCHES: (f32, f32) = (0.5, 1.5);
/// The nearest and farthest depth, in distances from the eye to the centre.
const DEPTHS: (f32, f32) = (0.05, 4.0);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Camera {
    /// The part of the window that shows the world.
    screen: Bounds,
    /// The size of what is kept in view as the window changes, until the user moves the view.
    framed: Option<Vec2>,
    /// The place in the middle of it.
    pub(super) center: Vec2,
    /// The height of that place.
    pub(super) height: f32,
    /// Nothing above this height is shown.
    pub(super) cut: f32,
    pub(super) is_perspective: bool,
    /// Whether the ground's y points up the screen, as on a surveyed area.
    pub(super) is_y_up: bool,
    /// Metres a point, at the centre.
    scale: f32,
    scales: (f32, f32),
    yaw: f32,
    pitch: f32,
}

impl Camera {
    pub(super) fn new(is_perspective: bool) -> Self {
        let screen = Bounds { min: Vec2::ZERO, max: Vec2::ONE };
        Self {
            screen,
            framed: None,
            center: Vec2::ZERO,
            height: 0.0,
            cut: f32::INFINITY,
            is_perspective,
            is_y_up: false,
            scale: 1.0,
            scales: (1.0, 1.0),
            yaw: 0.3,
            pitch: 0.72,
        }
    }

    /// Metres a point, at the centre.
    pub(super) fn scale(&self) -> f32 {
        self.scale
    }

    pub(super) fn screen(&self) -> Bounds {
        self.screen
    }

    pub(super) fn set_screen(&mut self, screen: Bounds) {
        self.screen = screen;
        if let Some(framed) = self.framed {
            self.scale = (framed / self.size()).max_element();
        }
    }

    pub(super) fn size(&self) -> Vec2 {
        (self.screen.max - self.screen.min).max(Vec2::ONE)
    }

    /// Shows all of `area`, and sets how far the view can be zoomed.
    pub(super) fn frame(&mut self, area: Bounds, cell_size: f32) {
        self.center = area.min.midpoint(area.max);
        self.framed = Some((area.max - area.min).max(Vec2::splat(cell_size)) * MARGIN);
        self.set_screen(self.screen);
        self.scales = ((cell_size.min(1.0) / 200.0).min(self.scale), self.scale * 12.0);
    }

    /// Moves closer by `factor`, keeping the place under `point` where it is.
    pub(super) fn zoom(&mut self, factor: f32, point: Vec2) {
        if factor == 1.0 {
            return;
        }
        self.framed = None;
        let before = self.offset_at(point);
        self.scale = (self.scale / factor).clamp(self.scales.0, self.scales.1);
        self.center += before - self.offset_at(point);
    }

    /// Brings the place under `from` to `to`.
    pub(super) fn drag(&mut self, from: Vec2, to: Vec2) {
        self.framed = None;
        self.center += self.offset_at(from) - self.offset_at(to);
    }

    /// Turns and tilts the perspective view by these radians.
    pub(super) fn orbit(&mut self, turn: Vec2) {
        self.yaw -= turn.x;
        self.pitch = (self.pitch + turn.y).clamp(PITCHES.0, PITCHES.1);
    }

    pub(super) fn middle(&self) -> Vec2 {
        self.screen.min.midpoint(self.screen.max)
    }

    /// The place under `point`, or under the nearest point that shows the world.
    pub(super) fn ground_at(&self, point: Vec2) -> Vec2 {
        self.center + self.offset_at(point)
    }

    /// The place at this height that is seen at `point`.
    pub(super) fn place_at(&self, point: Vec2, height: f32) -> Vec2 {
        self.center + self.offset_above(point, height - self.height)
    }

    /// Where a place is seen on the screen, if it is in front of the eye. Its z is its height.
    pub(super) fn point_of(&self, place: Vec3) -> Option<Vec2> {
        let clip = self.matrix() * Plane::XZ.lift(place.truncate() - self.center, place.z).extend(1.0);
        (clip.w > 0.0).then(|| self.middle() + Vec2::new(clip.x, -clip.y) / clip.w * self.size() / 2.0)
    }

    pub(super) fn eye_height(&self) -> f32 {
        if self.is_perspective { self.height + self.pitch.sin() * self.distance() } else { f32::INFINITY }
    }

    /// The places under the corners of a rectangle on the screen.
    pub(super) fn ground_under(&self, a: Vec2, b: Vec2) -> [Vec2; 4] {
        [a, Vec2::new(b.x, a.y), b, Vec2::new(a.x, b.y)].map(|corner| self.ground_at(corner))
    }

    /// A box round all the ground in sight.
    pub(super) fn visible(&self) -> Bounds {
        let corners = self.ground_under(self.screen.min, self.screen.max);
        corners.into_iter().fold(Bounds::EMPTY, |all, corner| all.union(Bounds::around(corner, 0.0)))
    }

    /// From metres relative to the centre, with y up, to clip space. At the centre w is 1, so a point is `w × scale`
    /// metres long anywhere.
    pub(super) fn matrix(&self) -> Mat4 {
        self.projection()
            * Mat4::from_scale(Plane::XZ.lift(self.mirror(), 1.0))
            * Mat4::from_translation(Vec3::NEG_Y * self.height)
    }

    fn mirror(&self) -> Vec2 {
        Vec2::new(1.0, if self.is_y_up { -1.0 } else { 1.0 })
    }

    fn projection(&self) -> Mat4 {
        let half = self.size() * self.scale / 2.0;
        if !self.is_perspective {
            // Higher is nearer, for as far up and down as the view can be zoomed out.
            let depth = Vec4::NEG_Y / (self.scales.1 * self.size().max_element());
            return Mat4::from_cols(Vec4::X / half.x, Vec4::NEG_Z / half.y, depth, Vec4::W).transpose();
        }
        let ([right, up, ahead], (near, far)) = (self.axes(), DEPTHS);
        let depth = (ahead / self.distance()).extend(1.0);
        let z = (depth * (far + near) - Vec4::W * 2.0 * far * near) / (far - near);
        Mat4::from_cols((right / half.x).extend(0.0), (up / half.y).extend(0.0), z, depth).transpose()
    }

    fn offset_at(&self, point: Vec2) -> Vec2 {
        self.offset_above(point, 0.0)
    }

    /// From the centre to the place at `point` that is so much higher than it.
    fn offset_above(&self, point: Vec2, rise: f32) -> Vec2 {
        let flat = (point.min(self.screen.max).max(self.screen.min) - self.middle()) * self.scale;
        if !self.is_perspective {
            return flat * self.mirror();
        }
        let [right, up, ahead] = self.axes();
        let eye = -ahead * self.distance();
        let ray = right * flat.x - up * flat.y - eye;
        Plane::XZ.project(eye - ray * ((eye.y - rise) / ray.y)) * self.mirror()
    }

    fn distance(&self) -> f32 {
        self.size().y * self.scale / 2.0 / HALF_VIEW
    }

    /// Right, up and ahead.
    fn axes(&self) -> [Vec3; 3] {
        let ((sin_yaw, cos_yaw), (sin_pitch, cos_pitch)) = (self.yaw.sin_cos(), self.pitch.sin_cos());
        let right = Vec3::new(cos_yaw, 0.0, -sin_yaw);
        let ahead = Vec3::new(-sin_yaw * cos_pitch, -sin_pitch, -cos_yaw * cos_pitch);
        [right, right.cross(ahead), ahead]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cameras() -> impl Iterator<Item = Camera> {
        [(false, 0.0), (true, 0.0), (true, -9.0), (true, 9.0)].into_iter().flat_map(|(is_perspective, turn)| {
            let mut camera = Camera::new(is_perspective);
            camera.screen = Bounds { min: Vec2::new(200.0, 40.0), max: Vec2::new(1000.0, 640.0) };
            camera.frame(Bounds { min: Vec2::splat(-50.0), max: Vec2::new(150.0, 30.0) }, 1.0);
            camera.orbit(Vec2::splat(turn));
            [camera, Camera { is_y_up: true, ..camera }]
        })
    }

    #[test]
    fn what_is_picked_is_what_is_drawn_there() {
        for camera in cameras() {
            for point in [camera.screen.min, camera.screen.max, Vec2::new(333.0, 500.0)] {
                let place = Plane::XZ.lift(camera.ground_at(point) - camera.center, 0.0);
                let clip = camera.matrix() * place.extend(1.0);
                let drawn = camera.middle() + Vec2::new(clip.x, -clip.y) / clip.w * camera.size() / 2.0;
                assert!(drawn.distance(point) < 0.01, "{point} is drawn at {drawn}");
                assert!(clip.z.abs() < clip.w, "{point} is cut off by depth");
            }
        }
    }

    #[test]
    fn the_top_of_the_screen_is_where_y_is_greatest_only_if_it_points_up() {
        for camera in cameras().filter(|camera| camera.yaw.abs() < 1.0) {
            assert_eq!(camera.ground_at(camera.middle() - Vec2::Y * 99.0).y > camera.center.y, camera.is_y_up);
        }
    }

    #[test]
    fn zooming_keeps_the_place_under_the_pointer() {
        for mut camera in cameras() {
            let point = Vec2::new(900.0, 100.0);
            let (place, scale) = (camera.ground_at(point), camera.scale());
            camera.zoom(4.0, point);
            assert_eq!(camera.scale(), scale / 4.0);
            assert!(camera.ground_at(point).distance(place) < 1e-3);
        }
    }
}
