//! The spans of a heightfield as a graph, without those that cannot be laid on a grid.

use crate::Heightfield;

/// No span.
pub(super) const NONE: u32 = u32::MAX;
/// How many cells of room on either side of a ledge are compared.
const ROOM: usize = 32;

/// Spans go by their index in the heightfield, and columns by theirs in a grid with a rim of one cell.
pub(super) struct Graph<'a> {
    pub field: &'a Heightfield,
    pub next: Vec<[u32; 4]>,
    pub column: Vec<u32>,
    /// How many spans can be reached from each. It is zero for one that is left out.
    pub reach: Vec<u32>,
    pitch: usize,
}

impl<'a> Graph<'a> {
    pub(super) fn new(field: &'a Heightfield) -> Self {
        let (rect, count) = (field.rect(), field.spans().len());
        let pitch = rect.width() as usize + 2;
        let (mut next, mut column) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for cell in rect.cells() {
            for span in field.column(cell) {
                column.push(((cell.y as usize + 1) * pitch + cell.x as usize + 1) as u32);
                next.push(std::array::from_fn(|side| {
                    let (dx, dy) = crate::Span::STEPS[side];
                    let index =
                        span.neighbours[side].and_then(|index| field.range(cell.offset(dx, dy)).nth(index.into()));
                    index.map_or(NONE, |index| index as u32)
                }));
            }
        }
        let mut graph = Self { field, next, column, reach: vec![0; count], pitch };
        let islands = graph.find_islands();
        graph.ledges(&islands).into_iter().for_each(|span| graph.leave_out(span));
        graph
    }

    /// Sets `reach`, and returns for each span the first one of its island.
    fn find_islands(&mut self) -> Vec<u32> {
        let (mut islands, mut members) = (vec![NONE; self.next.len()], Vec::new());
        for (first, span) in (0..).zip(self.field.spans()) {
            let is_scenery = span.cost.is_blocked() && self.next[first as usize] == [NONE; 4];
            if islands[first as usize] != NONE || is_scenery {
                continue;
            }
            islands[first as usize] = first;
            members.push(first);
            let mut done = 0;
            while let Some(&member) = members.get(done) {
                for next in self.next[member as usize] {
                    if next != NONE && std::mem::replace(&mut islands[next as usize], first) == NONE {
                        members.push(next);
                    }
                }
                done += 1;
            }
            members.drain(..).for_each(|member| self.reach[member as usize] = done as u32);
        }
        islands
    }

    /// A grid has no wall between two free cells. So where ground of one island ends from both sides, at a ledge or a thin
    /// wall, the side with more room gives up a cell.
    fn ledges(&self, islands: &[u32]) -> Vec<u32> {
        let (spans, mut ledges) = (self.field.spans(), Vec::new());
        let room = |span: usize, side: usize| {
            let onward = |&span: &u32| Some(self.next[span as usize][side]).filter(|&next| next != NONE);
            std::iter::successors(Some(span as u32), onward).take(ROOM).count()
        };
        for cell in self.field.rect().cells() {
            for (own, side) in self.field.range(cell).flat_map(|own| [(own, 0), (own, 2)]) {
                if self.next[own][side] != NONE || islands[own] == NONE {
                    continue;
                }
                let (dx, dy) = crate::Span::STEPS[side];
                for other in self.field.range(cell.offset(dx, dy)) {
                    let (a, b) = (spans[own], spans[other]);
                    let faces_it = a.floor < b.ceiling && b.floor < a.ceiling;
                    if faces_it && islands[other] == islands[own] && self.next[other][side ^ 1] == NONE {
                        let gives_way = (room(own, side ^ 1), b.floor) > (room(other, side), a.floor);
                        ledges.push(if gives_way { own } else { other } as u32);
                    }
                }
            }
        }
        ledges
    }

    pub(super) fn leave_out(&mut self, span: u32) {
        self.reach[span as usize] = 0;
        for (side, next) in std::mem::replace(&mut self.next[span as usize], [NONE; 4]).into_iter().enumerate() {
            if next != NONE {
                self.next[next as usize][side ^ 1] = NONE;
            }
        }
    }

    /// The spans one step away, and then those across a corner, some of them twice.
    #[inline]
    pub(super) fn around(&self, span: u32) -> impl Iterator<Item = u32> {
        let sides = self.next[span as usize];
        let corners = (0..4).filter(move |&side| sides[side] != NONE).flat_map(move |side| {
            let beyond = &self.next[sides[side] as usize];
            if side < 2 { [beyond[2], beyond[3]] } else { [beyond[0], beyond[1]] }
        });
        sides.into_iter().chain(corners).filter(|&span| span != NONE)
    }

    pub(super) fn blank(&self) -> Chart {
        Chart(vec![NONE; self.pitch * (self.field.rect().height() as usize + 2)])
    }
}

/// At most one span of each column, such that those side by side are neighbours.
pub(super) struct Chart(Vec<u32>);

impl Chart {
    #[inline]
    pub(super) fn has(&self, graph: &Graph, span: u32) -> bool {
        self.0[graph.column[span as usize] as usize] == span
    }

    /// Whether it has the span, or could take it.
    #[inline]
    pub(super) fn admits(&self, graph: &Graph, span: u32) -> bool {
        let (at, next) = (graph.column[span as usize] as usize, graph.next[span as usize]);
        let beside = [at + 1, at - 1, at + graph.pitch, at - graph.pitch].map(|at| self.0[at]);
        self.0[at] == span
            || self.0[at] == NONE && (0..4).all(|side| beside[side] == NONE || beside[side] == next[side])
    }

    #[inline]
    pub(super) fn add(&mut self, graph: &Graph, span: u32) {
        self.0[graph.column[span as usize] as usize] = span;
    }

    #[inline]
    pub(super) fn remove(&mut self, graph: &Graph, span: u32) {
        self.0[graph.column[span as usize] as usize] = NONE;
    }
}
