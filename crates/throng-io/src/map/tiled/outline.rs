//! Where Tiled draws objects, tiles and the collision shapes of tiles.
//!
//! An object's position and corners are pixels on the ground. Images, their offsets and all turns are on the screen. The
//! two are the same on an orthogonal map, but not on an isometric one: see [`View`].

use throng_nav::Vec2;
use tiled::{FillMode, ObjectAlignment, ObjectData, ObjectShape, Orientation, Tile, Tileset};

const ELLIPSE_CORNERS: usize = 32;

/// How a map's ground is shown.
#[derive(Clone, Copy)]
pub(super) struct View {
    /// The pixels of a cell on the screen.
    tile: Vec2,
    pub(super) is_isometric: bool,
}

impl View {
    pub(super) fn of(map: &tiled::Map) -> Self {
        let tile = Vec2::new(map.tile_width as f32, map.tile_height as f32);
        Self { tile, is_isometric: map.orientation == Orientation::Isometric }
    }

    /// The pixels of a cell on the ground.
    pub(super) fn cell(self) -> Vec2 {
        if self.is_isometric { Vec2::splat(self.tile.y) } else { self.tile }
    }

    fn to_screen(self, ground: Vec2) -> Vec2 {
        let slanted = Vec2::new((ground.x - ground.y) * self.tile.x / self.tile.y, ground.x + ground.y) / 2.0;
        if self.is_isometric { slanted } else { ground }
    }

    fn to_ground(self, screen: Vec2) -> Vec2 {
        let across = screen.x * self.tile.y / self.tile.x;
        if self.is_isometric { Vec2::new(screen.y + across, screen.y - across) } else { screen }
    }

    /// Where a corner of `object`, given from its position and before its turn, lies on the ground.
    pub(super) fn place(self, object: &ObjectData, corner: Vec2) -> Vec2 {
        let turned = || self.to_ground(bearing(object.rotation).rotate(self.to_screen(corner)));
        Vec2::new(object.x, object.y) + if object.rotation == 0.0 { corner } else { turned() }
    }
}

/// The corners of an object, from its position and before its turn.
pub(super) struct Outline {
    pub(super) corners: Vec<Vec2>,
    /// Whether it has an inside, unlike a polyline.
    pub(super) is_closed: bool,
}

impl Outline {
    /// `None` for a point or a label. A box or an ellipse thinner than `least` is widened to that.
    pub(super) fn of(object: &ObjectData, least: Vec2) -> Option<Self> {
        let size = |width, height| Some(Vec2::new(width, height)).filter(|&size| size != Vec2::ZERO);
        let corners = match object.shape {
            ObjectShape::Rect { width, height } | ObjectShape::Capsule { width, height } => {
                box_corners([Vec2::ZERO, size(width, height)?], least).to_vec()
            }
            ObjectShape::Ellipse { width, height } => {
                let size = size(width, height)?;
                let rim = (0..ELLIPSE_CORNERS).map(|step| bearing(360.0 * step as f32 / ELLIPSE_CORNERS as f32));
                rim.map(|way| (size + way * size.max(least)) / 2.0).collect()
            }
            ObjectShape::Polygon { ref points } | ObjectShape::Polyline { ref points } => {
                points.iter().copied().map(Vec2::from).collect()
            }
            _ => return None,
        };
        Some(Self { is_closed: corners.len() > 2 && !matches!(object.shape, ObjectShape::Polyline { .. }), corners })
    }
}

/// The corners of a box, in turn, once it has been widened about its middle to `least`.
pub(super) fn box_corners([min, max]: [Vec2; 2], least: Vec2) -> [Vec2; 4] {
    let spare = (least - (max - min)).max(Vec2::ZERO) / 2.0;
    let (min, max) = (min - spare, max + spare);
    [min, Vec2::new(max.x, min.y), max, Vec2::new(min.x, max.y)]
}

/// The unit vector at this many degrees, with the same bits on every machine, and exact along the axes.
fn bearing(degrees: f32) -> Vec2 {
    let (sin, cos) = libm::sincos(f64::from(degrees).to_radians());
    let snapped = |value: f64| if value.abs() < 1e-9 { 0.0 } else { value as f32 };
    Vec2::new(snapped(cos), snapped(sin))
}

/// A tile's image as it is drawn into a frame on the screen.
pub(super) struct Sprite {
    image: Vec2,
    scale: Vec2,
    /// From the bottom left corner of the tile's cell, or from its object's position.
    middle: Vec2,
    /// Across, down and diagonally.
    flips: [bool; 3],
}

impl Sprite {
    /// A tile in a tile layer.
    pub(super) fn in_cell(tile: &Tile<'_>, flips: [bool; 3], view: View) -> Self {
        let (set, image) = (tile.tileset(), image_size(tile.tileset(), Some(tile)));
        let frame = if set.tile_render_size == tiled::TileRenderSize::Grid { view.tile } else { image };
        Self::new(set, image, frame, Vec2::Y, flips)
    }

    /// `None` if the object shows no tile.
    pub(super) fn of_object(object: &tiled::Object<'_>, view: View) -> Option<Self> {
        let placed = object.get_tile()?;
        let (set, tile) = (placed.get_tileset(), placed.get_tile());
        let image = image_size(set, tile.as_ref());
        let given =
            if let ObjectShape::Rect { width, height } = object.shape { Vec2::new(width, height) } else { image };
        let frame = Vec2::select(given.cmpeq(Vec2::ZERO), image, given);
        let flips = [placed.flip_h, placed.flip_v, placed.flip_d];
        Some(Self::new(set, image, frame, anchor(set.object_alignment, view.is_isometric), flips))
    }

    /// `anchor` is the share of the frame that lies before the place from which all is measured.
    fn new(set: &Tileset, image: Vec2, frame: Vec2, anchor: Vec2, flips: [bool; 3]) -> Self {
        let stretch = frame / image;
        let scale =
            if set.fill_mode == FillMode::PreserveAspectFit { Vec2::splat(stretch.min_element()) } else { stretch };
        let offset = Vec2::new(set.offset_x as f32, set.offset_y as f32) * scale;
        // A frame that is flipped diagonally keeps its bottom left corner.
        let swap = if flips[2] { (frame.y - frame.x) / 2.0 } else { 0.0 };
        Self { image, scale, middle: frame * (0.5 - anchor) + offset + swap, flips }
    }

    /// The least and the greatest corner of where a part of the image is drawn.
    pub(super) fn part(&self, corners: [Vec2; 2]) -> [Vec2; 2] {
        let [across, down, diagonally] = self.flips;
        let mirror = Vec2::new(if across { -1.0 } else { 1.0 }, if down { -1.0 } else { 1.0 });
        let [a, b] = corners.map(|pixel| {
            let arm = (pixel - self.image / 2.0) * self.scale;
            self.middle + if diagonally { Vec2::new(arm.y, arm.x) } else { arm } * mirror
        });
        [a.min(b), a.max(b)]
    }

    pub(super) fn whole(&self) -> [Vec2; 2] {
        self.part([Vec2::ZERO, self.image])
    }

    /// The box of ground that it stands on. On an isometric map that is the diamond at the foot of the image, as wide
    /// as the image; what is drawn above it is height.
    pub(super) fn ground(&self, view: View) -> [Vec2; 2] {
        let [min, max] = self.whole();
        if !view.is_isometric {
            return [min, max];
        }
        let toe = view.to_ground(Vec2::new((min.x + max.x) / 2.0, max.y));
        let depth = ((max.x - min.x) * view.tile.y / view.tile.x).min(max.y - min.y);
        [toe - depth, toe]
    }
}

/// The share of a tile object's frame that lies before its position.
fn anchor(alignment: ObjectAlignment, is_isometric: bool) -> Vec2 {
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

/// The box round each collision shape of a tile, as its least and greatest pixel of the tile's image.
pub(super) fn collision_boxes<'a>(tile: &'a Tile<'_>) -> impl Iterator<Item = [Vec2; 2]> + 'a {
    let size = image_size(tile.tileset(), Some(tile));
    let flat = View { tile: size, is_isometric: false };
    tile.collision.iter().flat_map(|layer| layer.object_data()).filter_map(move |object| {
        let corners = Outline::of(object, Vec2::ZERO)?.corners.into_iter();
        let pixels = corners.map(|corner| flat.place(object, corner).max(Vec2::ZERO).min(size));
        Some(pixels.fold([size, Vec2::ZERO], |[min, max], pixel| [min.min(pixel), max.max(pixel)]))
    })
}

fn image_size(set: &Tileset, tile: Option<&Tile<'_>>) -> Vec2 {
    let own = tile.and_then(|tile| tile.image.as_ref()).map(|image| Vec2::new(image.width as f32, image.height as f32));
    own.unwrap_or(Vec2::new(set.tile_width as f32, set.tile_height as f32)).max(Vec2::ONE)
}
