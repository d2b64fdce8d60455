//! Where Tiled's objects and the collision shapes of its tiles lie, in pixels.

use throng_nav::Vec2;
use tiled::{LayerTile, ObjectAlignment, ObjectData, ObjectShape, Tile};

const ELLIPSE_CORNERS: usize = 32;

/// The corners of an object.
pub(super) struct Outline {
    pub(super) corners: Vec<Vec2>,
    /// Whether it has an inside, unlike a polyline.
    pub(super) is_closed: bool,
}

impl Outline {
    /// `None` for a point or a label. A box or an ellipse thinner than `least` is widened to that, so that a thin wall
    /// still covers the centres of cells. `anchor` is the share of the box that lies before the object's position.
    pub(super) fn of(object: &ObjectData, anchor: Vec2, least: Vec2) -> Option<Self> {
        let boxed = |width: f32, height: f32, unit_corners: &mut dyn Iterator<Item = Vec2>| {
            let size = Vec2::new(width, height);
            let corners = unit_corners.map(|corner| size * (0.5 - anchor) + corner * size.max(least) / 2.0);
            (size != Vec2::ZERO).then(|| corners.collect::<Vec<_>>())
        };
        let corners = match object.shape {
            ObjectShape::Rect { width, height } | ObjectShape::Capsule { width, height } => boxed(
                width,
                height,
                &mut [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].into_iter().map(Vec2::from),
            )?,
            ObjectShape::Ellipse { width, height } => boxed(
                width,
                height,
                &mut (0..ELLIPSE_CORNERS).map(|step| bearing(360.0 * step as f32 / ELLIPSE_CORNERS as f32)),
            )?,
            ObjectShape::Polygon { ref points } | ObjectShape::Polyline { ref points } => {
                points.iter().copied().map(Vec2::from).collect()
            }
            _ => return None,
        };
        let (position, turn) = (Vec2::new(object.x, object.y), bearing(object.rotation));
        let is_closed = corners.len() > 2 && !matches!(object.shape, ObjectShape::Polyline { .. });
        Some(Self { corners: corners.into_iter().map(|corner| position + turn.rotate(corner)).collect(), is_closed })
    }
}

/// The unit vector at this many degrees, with the same bits on every machine, and exact along the axes.
fn bearing(degrees: f32) -> Vec2 {
    let (sin, cos) = libm::sincos(f64::from(degrees).to_radians());
    let snapped = |value: f64| if value.abs() < 1e-9 { 0.0 } else { value as f32 };
    Vec2::new(snapped(cos), snapped(sin))
}

/// The share of a tile object's box that lies before its position.
pub(super) fn anchor(alignment: ObjectAlignment, is_isometric: bool) -> Vec2 {
    Vec2::from(match alignment {
        ObjectAlignment::TopLeft => (0.0, 0.0),
        ObjectAlignment::Top => (0.5, 0.0),
        ObjectAlignment::TopRight => (1.0, 0.0),
        ObjectAlignment::Left => (0.0, 0.5),
        ObjectAlignment::Center => (0.5, 0.5),
        ObjectAlignment::Right => (1.0, 0.5),
        ObjectAlignment::Bottom => (0.5, 1.0),
        ObjectAlignment::BottomRight => (1.0, 1.0),
        ObjectAlignment::Unspecified if is_isometric => (0.5, 1.0),
        ObjectAlignment::Unspecified | ObjectAlignment::BottomLeft => (0.0, 1.0),
    })
}

/// The box round each collision shape of a tile, as its least and greatest corner in shares of the tile's image.
pub(super) fn collision_boxes<'a>(tile: &'a Tile<'_>) -> impl Iterator<Item = [Vec2; 2]> + 'a {
    let size = image_size(tile);
    let objects = tile.collision.iter().flat_map(|layer| layer.object_data());
    objects.filter_map(|object| Outline::of(object, Vec2::ZERO, Vec2::ZERO)).map(move |outline| {
        let corners = outline.corners.into_iter().map(|corner| (corner / size).max(Vec2::ZERO).min(Vec2::ONE));
        corners.fold([Vec2::ONE, Vec2::ZERO], |[min, max], corner| [min.min(corner), max.max(corner)])
    })
}

/// Where a box from [`collision_boxes`] is drawn, from the bottom left corner of the cell that the tile stands in.
pub(super) fn placed(corners: [Vec2; 2], tile: &Tile<'_>, flips: &LayerTile<'_>) -> [Vec2; 2] {
    let swapped = |v: Vec2| if flips.flip_d { Vec2::new(v.y, v.x) } else { v };
    let (size, set) = (swapped(image_size(tile)), tile.tileset());
    let offset = Vec2::new(set.offset_x as f32, set.offset_y as f32 - size.y);
    let [a, b] = corners.map(|corner| mirrored(swapped(corner), flips.flip_h, flips.flip_v) * size + offset);
    [a.min(b), a.max(b)]
}

pub(super) fn mirrored(share: Vec2, across: bool, down: bool) -> Vec2 {
    Vec2::new(if across { 1.0 - share.x } else { share.x }, if down { 1.0 - share.y } else { share.y })
}

fn image_size(tile: &Tile<'_>) -> Vec2 {
    let set = tile.tileset();
    let own = tile.image.as_ref().map(|image| Vec2::new(image.width as f32, image.height as f32));
    own.unwrap_or(Vec2::new(set.tile_width as f32, set.tile_height as f32)).max(Vec2::ONE)
}
