//! Copies of fields on a GPU. A repaired field shares most tiles with the one before, and only the others are sent.

use std::sync::Arc;

use throng_device::{Buffer, Gpu, Shader};
use throng_jobs::par::{self, Batch};
use throng_simd::{I32, Mask, Pod};

use super::field::{FieldLanes, PlainField, heading_word};
use super::gpu_terrain::{entry, local};
use super::terrain::Cells;
use crate::navigator::field::Field;
use crate::request::Spec;
use crate::sector::{AREA, SIDE, Sector};
use crate::{Cell, CellRect};

/// The most pages that are sent at once, which bounds the working memory on both sides.
const PAGES_AT_ONCE: usize = 2048;

/// Fills the pages of `buffer` that begin at `starts`. An element has `N` words.
pub(super) fn write_pages<T: Pod + Send, const N: usize>(
    buffer: &Buffer<T>,
    starts: &[u32],
    fill: impl Fn(usize, &mut [T]) + Sync,
) {
    let mut pages = Vec::new();
    for (first, starts) in (0..).step_by(PAGES_AT_ONCE).zip(starts.chunks(PAGES_AT_ONCE)) {
        pages.resize(starts.len(), [T::zeroed(); AREA]);
        par::for_each_chunk(&mut pages, Batch::at_least(16), |skipped, pages| {
            (first + skipped..).zip(pages).for_each(|(number, page)| fill(number, page));
        });
        let (starts, pages) = (Buffer::of(buffer.gpu(), starts), Buffer::of(buffer.gpu(), pages.as_flattened()));
        buffer.gpu().run("place pages", pages.len(), |element| {
            let place = starts.word(element >> AREA.ilog2()) + (element & (AREA as i32 - 1));
            buffer.store::<N>(place, pages.load(element), true.into());
        });
    }
}

/// One field's copy.
struct Slot {
    field: Arc<Field>,
    spec: Arc<Spec>,
    margin: f32,
    /// The first node of each sector's page. Page zero is for what the field has not reached.
    pages: Vec<u32>,
}

/// The [`PlainField`]s that are in use, on a GPU.
pub struct GpuFields {
    /// The map's sectors, counted as cells are.
    sectors: CellRect,
    slots: Vec<Option<Slot>>,
    /// The pages of each slot in turn.
    directory: Buffer<u32>,
    nodes: Buffer<[u32; 2]>,
    free_pages: Vec<u32>,
}

impl GpuFields {
    /// It holds none.
    pub fn new(gpu: &Gpu) -> Self {
        let (sectors, slots, free_pages) = Default::default();
        Self { sectors, slots, directory: Buffer::new(gpu, 0), nodes: Buffer::new(gpu, AREA), free_pages }
    }

    /// Holds just these fields of a map with these cells from now on, and gives the slot of each.
    pub fn follow(&mut self, bounds: CellRect, fields: &[PlainField<'_>]) -> Vec<u32> {
        let [columns, rows] = [bounds.width(), bounds.height()].map(|cells| cells.div_ceil(SIDE as u32) as i32);
        let sectors = CellRect::new(Cell::new(0, 0), Cell::new(columns, rows));
        if sectors != self.sectors {
            *self = Self { sectors, ..Self::new(self.nodes.gpu()) };
        }
        let key = |spec: &Arc<Spec>, margin: f32| (Arc::as_ptr(spec), margin.to_bits());
        let held = self
            .slots
            .iter()
            .enumerate()
            .filter_map(|(place, slot)| slot.as_ref().map(|slot| (key(&slot.spec, slot.margin), place)));
        let mut places = rustc_hash::FxHashMap::from_iter(held);
        let wanted = rustc_hash::FxHashSet::from_iter(fields.iter().map(|field| key(field.spec, field.margin)));
        for slot in self
            .slots
            .iter_mut()
            .filter_map(|slot| slot.take_if(|slot| !wanted.contains(&key(&slot.spec, slot.margin))))
        {
            self.free_pages.extend(slot.pages.into_iter().filter(|&page| page != 0));
        }
        let mut vacant = Vec::from_iter((0..self.slots.len()).filter(|&place| self.slots[place].is_none()));
        Vec::from_iter(fields.iter().map(|field| {
            let place = *places
                .entry(key(field.spec, field.margin))
                .or_insert_with(|| vacant.pop().unwrap_or(self.slots.len()));
            if self.slots.get(place).and_then(Option::as_ref).is_none_or(|slot| !Arc::ptr_eq(&slot.field, field.field))
            {
                self.upload(place, field);
            }
            place as u32
        }))
    }

    fn upload(&mut self, place: usize, field: &PlainField<'_>) {
        let area = self.sectors.area() as usize;
        self.slots.resize_with(self.slots.len().max(place + 1), || None);
        let mut before = self.slots[place].take();
        let mut pages = before.as_mut().map_or_else(|| vec![0; area], |slot| std::mem::take(&mut slot.pages));
        let (mut changed, mut starts, mut end) = (Vec::new(), Vec::new(), self.nodes.len());
        for (page, Cell { x, y }) in pages.iter_mut().zip(self.sectors.cells()) {
            let sector = Sector { x, y };
            if field.surface.nodes(sector).is_empty() {
                self.free_pages.extend(Some(std::mem::take(page)).filter(|&page| page != 0));
            } else if !before.as_ref().is_some_and(|before| before.field.shares(field.field, sector)) {
                if *page == 0 {
                    let after_all = end + AREA;
                    *page = self.free_pages.pop().unwrap_or_else(|| std::mem::replace(&mut end, after_all) as u32);
                }
                changed.push(sector);
                starts.push(*page);
            }
        }
        self.nodes.resize(end);
        write_pages::<_, 2>(&self.nodes, &starts, |number, words| {
            for (index, (words, &node)) in words.iter_mut().zip(field.surface.nodes(changed[number])).enumerate() {
                let node = field.masked(changed[number].cell(index), node);
                *words = [node.low, heading_word(node) as u32];
            }
        });
        self.directory.resize(self.slots.len() * area);
        self.directory.write(place * area, &pages);
        self.slots[place] =
            Some(Slot { field: field.field.clone(), spec: field.spec.clone(), margin: field.margin, pages });
    }

    /// In a kernel: the field in each lane's slot, and which of them are [smooth](PlainField::is_smooth) and
    /// [stale](PlainField::is_stale).
    pub fn lanes(&self, slot: I32<Shader>, are_smooth: Mask<Shader>, are_stale: Mask<Shader>) -> GpuFieldLanes<'_> {
        GpuFieldLanes { fields: self, first_entry: slot * self.sectors.area() as i32, are_smooth, are_stale }
    }
}

impl std::fmt::Debug for GpuFields {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("GpuFields").field("nodes", &self.nodes).finish_non_exhaustive()
    }
}

/// See [`GpuFields::lanes`].
#[derive(Clone, Copy)]
pub struct GpuFieldLanes<'a> {
    fields: &'a GpuFields,
    first_entry: I32<Shader>,
    are_smooth: Mask<Shader>,
    are_stale: Mask<Shader>,
}

impl GpuFieldLanes<'_> {
    fn node(self, cells: Cells<Shader>) -> [I32<Shader>; 2] {
        let (number, is_on_map) = entry(cells, self.fields.sectors);
        let page = is_on_map.select_i32(self.fields.directory.word(self.first_entry + number), 0);
        self.fields.nodes.load_words(page + local(cells))
    }
}

impl FieldLanes<Shader> for GpuFieldLanes<'_> {
    fn are_smooth(self) -> Mask<Shader> {
        self.are_smooth
    }

    fn are_stale(self) -> Mask<Shader> {
        self.are_stale
    }

    fn heading(self, cells: Cells<Shader>, _: Mask<Shader>) -> I32<Shader> {
        self.node(cells)[1]
    }

    fn square(self, Cells { x, y }: Cells<Shader>, _: Mask<Shader>) -> [[I32<Shader>; 2]; 4] {
        [(x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)].map(|(x, y)| self.node(Cells { x, y }))
    }
}
