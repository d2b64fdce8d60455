//! From a mesh to a heightfield.
//!
//! The level is baked in bands of rows, each with a margin that holds all that its own cells depend on. So bands need
//! nothing from each other, and a cell comes out the same whether the whole level is baked or a part.

use glam::Vec2;
use throng_jobs::par;
use throng_nav::{Cell, CellRect, CostGrid, Heightfield, Layout, NavError, Span, Terrain};

use crate::band::Band;
use crate::jumps::Search;
use crate::raster::{Placed, cells_between, rasterise};
use crate::settings::Rules;
use crate::solids::{Axis, Solids};
use crate::{BakeError, BakeSettings, Jump, JumpSettings, Mesh, widen};

/// The rows of a band, unless its margin is wide.
const BAND_ROWS: i32 = 32;

/// The terrain of a whole mesh.
///
/// # Errors
/// If the mesh is empty or too large, or a setting is out of range.
pub fn bake(mesh: &Mesh, settings: BakeSettings) -> Result<Terrain, BakeError> {
    Ok(Terrain::from_heightfield(Baker::around(mesh, settings)?.bake(mesh)?)?)
}

/// A grid and the settings to bake on it. Keep it to bake parts again when the level changes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Baker {
    settings: BakeSettings,
    layout: Layout,
    cells: CellRect,
}

impl Baker {
    /// The most cells that a level has, as seen from above.
    pub const MAX_CELLS: u64 = 1 << 26;
    /// The most cells that its triangles cover, each counted for itself.
    pub const MAX_COVER: u64 = 1 << 30;

    /// For a level that lies between two corners on the ground. What lies outside is cut off.
    ///
    /// # Errors
    /// If a setting is out of range, or the level is too large, or too far from the origin for `f32`.
    pub fn new(min: Vec2, max: Vec2, settings: BakeSettings) -> Result<Self, BakeError> {
        if !(min.is_finite() && max.is_finite()) {
            return Err(NavError::NotFinite { what: "a corner of the level" }.into());
        }
        let (min, max) = (min.min(max).as_dvec2(), min.max(max).as_dvec2());
        Self::check_size((max - min).to_array(), &settings)?;
        // On a whole number of cells, so that what is built along the world's grid lies along ours.
        let side = f64::from(settings.cell_size);
        let origin = (min / side + crate::raster::HAIR).floor() * side + 0.0;
        let layout = Layout::new(origin.as_vec2(), settings.cell_size)?;
        let [width, height] = ((max - origin) / side).to_array().map(|cells| cells_between(0.0, cells).end.max(1));
        Ok(Self { settings, layout, cells: CellRect::new(Cell::new(0, 0), Cell::new(width, height)) })
    }

    /// For a level that is just as large as `mesh`.
    ///
    /// # Errors
    /// Also if the mesh is empty.
    pub fn around(mesh: &Mesh, settings: BakeSettings) -> Result<Self, BakeError> {
        settings.validate()?;
        let [min, max] = mesh.bounds().ok_or(BakeError::Empty)?;
        let rim = settings.navmesh_radius.unwrap_or(0.0);
        Self::new(min.truncate() - rim, max.truncate() + rim, settings)
    }

    /// Checks that a level of this width and depth in metres can be baked.
    ///
    /// # Errors
    /// If a setting is out of range, or the level has too many cells.
    pub fn check_size([width, depth]: [f64; 2], settings: &BakeSettings) -> Result<(), BakeError> {
        settings.validate()?;
        let [columns, rows] = [width, depth].map(|metres| metres / f64::from(settings.cell_size));
        let fits = columns * rows <= Self::MAX_CELLS as f64 && columns.max(rows) + 2.0 <= CostGrid::MAX_SIDE.into();
        if fits { Ok(()) } else { Err(BakeError::TooLarge { width, depth, cell_size: settings.cell_size }) }
    }

    /// Its settings.
    pub fn settings(&self) -> &BakeSettings {
        &self.settings
    }

    /// Where its cells lie in the world.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// Its cells, as seen from above.
    pub fn cells(&self) -> CellRect {
        self.cells
    }

    /// The ground of the whole level, for [`Terrain::from_heightfield`].
    ///
    /// # Errors
    /// If the triangles cover more than [`MAX_COVER`](Self::MAX_COVER) cells.
    pub fn bake(&self, mesh: &Mesh) -> Result<Heightfield, BakeError> {
        self.bake_cells(mesh, self.cells)
    }

    /// The ground that may differ after triangles have changed between two corners on the ground, for
    /// [`Terrain::replace_part`]. `mesh` is the level as it is now; triangles more than a few cells away need not be in it.
    ///
    /// # Errors
    /// If a corner is not finite, or the part lies off the level; and as for [`bake`](Self::bake).
    pub fn bake_part(&self, mesh: &Mesh, min: Vec2, max: Vec2) -> Result<Heightfield, BakeError> {
        if !(min.is_finite() && max.is_finite()) {
            return Err(NavError::NotFinite { what: "a corner of the part" }.into());
        }
        let [first, last] = [min.min(max), min.max(max)].map(|corner| self.layout.cell_at(corner));
        let part = CellRect::new(first, last.offset(1, 1)).intersection(self.cells.grown(1));
        if part.is_empty() {
            return Err(BakeError::OffLevel);
        }
        let rings = Rules::new(&self.settings).widening.unwrap_or(0);
        self.bake_cells(mesh, part.grown(1 + widen::margin(rings)).intersection(self.cells))
    }

    /// The drops and jumps of the whole level, about one for each metre of edge that has any.
    ///
    /// # Errors
    /// If a setting is out of range, and as for [`bake`](Self::bake).
    pub fn find_jumps(&self, mesh: &Mesh, settings: &JumpSettings) -> Result<Vec<Jump>, BakeError> {
        let search = Search::new(settings, &self.settings, self.layout)?;
        Ok(self.in_bands(mesh, self.cells, search.margin(), |band, rows| search.find(band, rows))?.concat())
    }

    fn bake_cells(&self, mesh: &Mesh, part: CellRect) -> Result<Heightfield, BakeError> {
        let bands = self.in_bands(mesh, part, 1, |band, cells| {
            let (mut counts, mut spans) = (Vec::new(), Vec::with_capacity(cells.area() as usize));
            for column in cells.cells().map(|cell| band.column(cell)) {
                counts.push(column.len() as u8);
                spans.extend(column.iter().map(|ground| {
                    let mut span = Span::new(ground.surface.height, ground.ceiling, ground.surface.cost);
                    span.neighbours =
                        Span::STEPS.map(|(x, y)| ground.join(if x == 0 { Axis::Y } else { Axis::X }, x + y));
                    span
                }));
            }
            (counts, spans)
        })?;
        let (counts, spans): (Vec<_>, Vec<_>) = bands.into_iter().unzip();
        Ok(Heightfield::new(self.layout, part, &counts.concat(), spans.concat())?)
    }

    /// What `read` makes of each band of `part`, from the top. It may look `reach` cells beyond the band.
    fn in_bands<T: Default + Send>(
        &self,
        mesh: &Mesh,
        part: CellRect,
        reach: i32,
        read: impl Fn(&Band, CellRect) -> T + Sync,
    ) -> Result<Vec<T>, BakeError> {
        let rules = Rules::new(&self.settings);
        let margin = reach + widen::margin(rules.widening.unwrap_or(0));
        let rows = BAND_ROWS.max(4 * margin);
        let mut bands =
            Vec::from_iter((part.min.y..part.max.y).step_by(rows as usize).map(|_| (Vec::new(), T::default())));

        let (all, mut cover) = (part.grown(margin).intersection(self.cells), 0);
        for triangle in mesh.triangles() {
            let placed = Placed::new(triangle, &self.layout);
            let within = placed.reach().intersection(all);
            if within.is_empty() {
                continue;
            }
            cover += placed.cover(within);
            if cover > Self::MAX_COVER {
                return Err(BakeError::TooDense { cell_size: self.settings.cell_size });
            }
            let [first, last] = [within.min.y - margin, within.max.y - 1 + margin]
                .map(|y| ((y.clamp(part.min.y, part.max.y - 1) - part.min.y) / rows) as usize);
            bands[first..=last].iter_mut().for_each(|(triangles, _)| triangles.push(triangle));
        }

        par::for_each_task(&mut bands, |index, (triangles, result)| {
            let top = part.min.y + index as i32 * rows;
            let own = CellRect::new(Cell::new(part.min.x, top), Cell::new(part.max.x, part.max.y.min(top + rows)));
            let (mut solids, mut heights) = (Solids::new(own.grown(margin).intersection(all), rules), Vec::new());
            for triangle in std::mem::take(triangles) {
                rasterise(&Placed::new(triangle, &self.layout), self.settings.cell_size, &mut solids, &mut heights);
            }
            widen::widen(&mut solids, rules.widening.unwrap_or(0));
            *result = read(&Band::new(solids), own);
        });
        Ok(bands.into_iter().map(|(_, result)| result).collect())
    }
}
