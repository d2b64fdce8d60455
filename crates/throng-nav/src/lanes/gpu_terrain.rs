//! A copy of a terrain on a GPU, which follows its edits sector by sector.
//!
//! A cell is one word there: its cost, its clearance, and the walls of the window that starts at it. Each movement has a
//! directory of its sectors' pages. All other ground is a pattern that repeats, which for a sized map is one wall.

use throng_device::{Buffer, DeviceError, Gpu, Shader};
use throng_simd::{I32, Mask};

use super::terrain::{Cells, TerrainLanes, WINDOW};
use crate::sector::{AREA, SIDE, Sector};
use crate::{Cell, CellRect, Layout, Terrain};

/// The most sectors in the box round the edits of unbounded terrain, for all movements together.
const MOST_SECTORS: u64 = 1 << 24;
/// Stands for the pattern in a directory.
const NO_PAGE: u32 = u32::MAX;

/// A [`Terrain`] on a GPU, with all its movements.
#[derive(Debug)]
pub struct GpuTerrain {
    /// What it is a copy of.
    terrain: Terrain,
    /// The sectors that the directories cover, counted as cells are.
    sectors: CellRect,
    /// The first word of each sector's page.
    pages: Vec<u32>,
    directory: Buffer<u32>,
    /// Each movement's pattern, and then the pages.
    words: Buffer<u32>,
}

fn views(terrain: &Terrain) -> impl Iterator<Item = &Terrain> {
    [terrain].into_iter().chain(terrain.movements().map(|(movement, _)| terrain.view(movement)))
}

/// The cells that the pattern is taken from, far from the map or its edits.
fn period(terrain: &Terrain) -> CellRect {
    let (width, height) = terrain.costs.pattern().map_or((1, 1), |pattern| (pattern.width, pattern.height));
    CellRect::new(Cell::new(0, 0), Cell::new(width as i32, height as i32))
}

fn word(terrain: &Terrain, cell: Cell) -> u32 {
    (terrain.wall_window(cell, cell.offset(WINDOW - 1, WINDOW - 1)) << 16 | terrain.cell_word(cell)) as u32
}

/// The sectors whose words follow from the costs in `rect`.
fn reached(rect: CellRect) -> impl Iterator<Item = Sector> {
    Sector::covering(rect.grown(Terrain::MAX_CLEARANCE_CELLS as i32 + 1))
}

impl GpuTerrain {
    /// A copy of `terrain`.
    pub fn new(gpu: &Gpu, terrain: &Terrain) -> Self {
        let stored = |view: &Terrain| view.costs.stored_sectors().into_iter().flat_map(|sector| reached(sector.rect()));
        let mut wanted = Vec::from_iter(
            views(terrain).enumerate().flat_map(|(number, view)| stored(view).map(move |sector| (number, sector))),
        );
        wanted.sort_unstable();
        wanted.dedup();
        let boxes = wanted.iter().map(|(_, sector)| CellRect::of(Cell::new(sector.x, sector.y)));
        // With room for the next edits nearby.
        let mut sectors =
            boxes.fold(CellRect::default(), CellRect::union).grown(if terrain.is_sized() { 0 } else { 16 });
        let entries = sectors.area() * views(terrain).count() as u64;
        if entries > MOST_SECTORS {
            let (width, height) = (sectors.width(), sectors.height());
            gpu.driver().fail(DeviceError::OutOfMemory(format!(
                "the terrain's edits are spread over {width} × {height} sectors"
            )));
            (sectors, wanted) = Default::default();
        }
        let patterns = views(terrain).flat_map(|view| {
            let plain = view.costs.pattern().map(|pattern| Terrain::from_pattern(pattern.clone(), *view.layout()));
            period(view).cells().map(move |cell| plain.as_ref().map_or(!0 << 16 | 255, |plain| word(plain, cell)))
        });
        let pages = vec![NO_PAGE; sectors.area() as usize * views(terrain).count()];
        let (directory, words) = (Buffer::of(gpu, &pages), Buffer::of(gpu, &Vec::from_iter(patterns)));
        let mut copy = Self { terrain: terrain.clone(), sectors, pages, directory, words };
        copy.upload(&wanted);
        copy
    }

    /// Makes it a copy of `terrain`, at the cost of what differs.
    pub fn follow(&mut self, terrain: &Terrain) {
        let is_alike = terrain.movements().len() == self.terrain.movements().len();
        let changes = views(terrain).zip(views(&self.terrain)).map(|(now, before)| now.changes_from(before));
        let changes = changes.collect::<Option<Vec<_>>>().filter(|_| is_alike);
        let sectors = changes.map(|changes| {
            let each = changes.into_iter().enumerate();
            Vec::from_iter(
                each.flat_map(|(view, rects)| rects.into_iter().flat_map(reached).map(move |sector| (view, sector))),
            )
        });
        match sectors.filter(|all| all.iter().all(|(_, sector)| self.sectors.contains(Cell::new(sector.x, sector.y)))) {
            None => *self = Self::new(self.words.gpu(), terrain),
            Some(none) if none.is_empty() => {}
            Some(mut sectors) => {
                sectors.sort_unstable();
                sectors.dedup();
                self.terrain = terrain.clone();
                self.upload(&sectors);
            }
        }
    }

    /// Where it is.
    pub fn gpu(&self) -> &Gpu {
        self.words.gpu()
    }

    fn upload(&mut self, sectors: &[(usize, Sector)]) {
        let (views, rect, mut end) = (Vec::from_iter(views(&self.terrain)), self.sectors, self.words.len());
        let mut starts = Vec::with_capacity(sectors.len());
        for &(view, Sector { x, y }) in sectors {
            let within = (y - rect.min.y) as usize * rect.width() as usize + (x - rect.min.x) as usize;
            let page = &mut self.pages[view * rect.area() as usize + within];
            if *page == NO_PAGE {
                (*page, end) = (end as u32, end + AREA);
            }
            starts.push(*page);
        }
        if end > self.words.len() {
            self.words.resize(end);
            self.directory.write(0, &self.pages);
        }
        let page = |number: usize, words: &mut [u32]| {
            let (view, sector) = sectors[number];
            words.iter_mut().enumerate().for_each(|(index, each)| *each = word(views[view], sector.cell(index)));
        };
        super::gpu_fields::write_pages::<_, 1>(&self.words, &starts, page);
    }

    /// In a kernel: the terrain as each lane's [movement](crate::MovementId::index) meets it. One that it lacks meets it as
    /// it is painted.
    pub fn lanes(&self, movement: I32<Shader>) -> GpuTerrainLanes<'_> {
        GpuTerrainLanes { copy: self, view: movement.gt(self.terrain.movements().len() as i32).select_i32(0, movement) }
    }
}

/// See [`GpuTerrain::lanes`].
#[derive(Clone, Copy)]
pub struct GpuTerrainLanes<'a> {
    copy: &'a GpuTerrain,
    view: I32<Shader>,
}

/// The index of each cell within its sector.
pub(super) fn local(cells: Cells<Shader>) -> I32<Shader> {
    (cells.y & (SIDE as i32 - 1)) << SIDE.ilog2() | cells.x & (SIDE as i32 - 1)
}

/// The number of each cell's sector among those of `sectors`, row by row, and whether it is one of them.
pub(super) fn entry(cells: Cells<Shader>, sectors: CellRect) -> (I32<Shader>, Mask<Shader>) {
    let (x, y) = ((cells.x >> SIDE.ilog2()) - sectors.min.x, (cells.y >> SIDE.ilog2()) - sectors.min.y);
    let (width, height) = (I32::splat(sectors.width() as i32), sectors.height() as i32);
    (y * width + x, (x | y).gt(-1) & x.lt(width) & y.lt(height))
}

impl GpuTerrainLanes<'_> {
    fn word(self, cells: Cells<Shader>) -> I32<Shader> {
        let GpuTerrain { terrain, sectors, directory, words, .. } = self.copy;
        let ((number, is_covered), period) = (entry(cells, *sectors), period(terrain));
        let page = directory.word(self.view * sectors.area() as i32 + number);
        let mut in_pattern = self.view;
        if period.area() > 1 {
            let (width, height) = (period.width() as i32, period.height() as i32);
            in_pattern = (in_pattern * height + cells.y.rem_euclid(height)) * width + cells.x.rem_euclid(width);
        }
        let word = words.word((is_covered & page.gt(-1)).select_i32(page + local(cells), in_pattern));
        if terrain.is_sized() {
            return word;
        }
        let is_on_map = (cells.x.max(cells.y).lt(Cell::LIMIT)) & cells.x.min(cells.y).gt(-Cell::LIMIT - 1);
        is_on_map.select_i32(word, !0 << 16 | 255)
    }
}

impl TerrainLanes<Shader> for GpuTerrainLanes<'_> {
    fn layout(&self) -> &Layout {
        self.copy.terrain.layout()
    }

    fn bounds(self) -> CellRect {
        self.copy.terrain.costs.bounds()
    }

    fn cells(self, cells: Cells<Shader>, _: Mask<Shader>) -> I32<Shader> {
        self.word(cells)
    }

    fn window(self, first: Cells<Shader>, last: Cells<Shader>, _: Mask<Shader>) -> I32<Shader> {
        let up_to = |count: I32<Shader>, [a, b, c, d]: [i32; 4]| {
            count.gt(1).select_i32(count.gt(2).select_i32(d, c), count.gt(0).select_i32(b, a))
        };
        let columns = up_to(last.x - first.x, [0x1111, 0x3333, 0x7777, 0xffff]);
        self.word(first) >> 16 & columns & up_to(last.y - first.y, [0xf, 0xff, 0xfff, 0xffff])
    }
}
