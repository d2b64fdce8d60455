//! Cutting ground that overlaps into sheets that do not.
//!
//! From a seed, ground is flooded outward in order of height until it meets itself. All of that which has a margin to the
//! flood's open edge is a *piece*, and goes to the first sheet that has room for it and its margin. Where ground winds too
//! tightly for that, the margin is halved.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

use super::NO_SHEET;
use super::graph::{Chart, Graph, NONE};

/// A piece must keep one in this many of the new spans that its flood has reached.
const WORTHWHILE: usize = 3;

pub(super) struct Cutter<'a, 'f> {
    graph: &'a mut Graph<'f>,
    owners: &'a mut [u8],
    sheets: Vec<Chart>,
    /// The flood, as a chart and as a list.
    draft: Chart,
    flooded: Vec<u32>,
    /// For each span of the flood, its distance from something.
    steps: Vec<u8>,
}

impl<'a, 'f> Cutter<'a, 'f> {
    /// `sheets` hold the spans that have an owner already, and their aprons.
    pub(super) fn new(graph: &'a mut Graph<'f>, owners: &'a mut [u8], sheets: Vec<Chart>) -> Self {
        Self { draft: graph.blank(), flooded: Vec::new(), steps: vec![0; owners.len()], graph, owners, sheets }
    }

    /// Gives every span an owner, if `most` sheets in all are enough.
    pub(super) fn cut(mut self, apron: u8, most: usize) -> bool {
        for seed in self.seeds() {
            while self.is_open(seed) {
                let mut margins = std::iter::successors(Some(apron), |&margin| (margin > 1).then_some(margin / 2));
                match margins.find_map(|margin| Some((self.piece(seed, margin)?, margin))) {
                    Some((piece, margin)) if !self.place(&piece, margin, most) => return false,
                    Some(_) => {}
                    // Its own neighbours overlap, as on the axis of a spiral.
                    None => self.graph.leave_out(seed),
                }
            }
        }
        true
    }

    fn is_open(&self, span: u32) -> bool {
        self.owners[span as usize] == NO_SHEET && self.graph.reach[span as usize] > 0
    }

    /// Large islands first, and on those the heights that have the most ground, so that seams keep off wide floors.
    fn seeds(&self) -> Vec<u32> {
        let band = |span: u32| (self.graph.field.spans()[span as usize].floor * 2.0).floor() as i32;
        let open = Vec::from_iter((0..self.owners.len() as u32).filter(|&span| self.is_open(span)));
        let key = |span: u32| (self.graph.reach[span as usize], band(span));
        let mut bands = BTreeMap::<(u32, i32), Vec<u32>>::new();
        open.chunk_by(|&a, &b| key(a) == key(b)).for_each(|run| bands.entry(key(run[0])).or_default().extend(run));
        let mut bands = Vec::from_iter(bands);
        bands.sort_by_key(|((reach, band), spans)| (Reverse((*reach, spans.len().ilog2())), *band));
        bands.into_iter().flat_map(|(_, spans)| spans).collect()
    }

    /// Floods from `seed`, and up to `margin` steps into ground that has an owner. Returns whether anything stopped it.
    fn flood(&mut self, seed: u32, margin: u8) -> bool {
        let Self { graph, owners, sheets, draft, flooded, steps } = self;
        flooded.drain(..).for_each(|span| draft.remove(graph, span));
        let floor = |span: u32| graph.field.spans()[span as usize].floor;
        let rise = |span: u32| ((floor(span) - floor(seed)).abs() * 8.0) as u32;
        let (mut now, mut later) = (VecDeque::new(), BinaryHeap::from([Reverse((0, seed))]));
        let mut is_stopped = false;
        while let Some(Reverse((level, first))) = later.pop() {
            let mut visit = |span: u32, depth: u8, now: &mut VecDeque<(u32, u8)>| {
                let is_known = draft.has(graph, span);
                if is_known && steps[span as usize] <= depth {
                    return;
                }
                if !is_known && (depth > margin || !draft.admits(graph, span)) {
                    is_stopped = true;
                    return;
                }
                if !is_known {
                    draft.add(graph, span);
                    flooded.push(span);
                }
                steps[span as usize] = depth;
                now.push_back((span, depth));
            };
            visit(first, 0, &mut now);
            while let Some((span, depth)) = now.pop_front() {
                let sides = graph.next[span as usize].into_iter().filter(|&next| next != NONE);
                for next in sides.filter(|&next| owners[next as usize] == NO_SHEET) {
                    match rise(next) {
                        rise if rise > level => later.push(Reverse((rise, next))),
                        _ => visit(next, 0, &mut now),
                    }
                }
                if !sheets.is_empty() {
                    let owned = graph.around(span).filter(|&next| owners[next as usize] != NO_SHEET);
                    owned.for_each(|next| visit(next, depth + 1, &mut now));
                }
            }
        }
        is_stopped
    }

    /// The new spans of a flood from `seed` that have their whole margin in it, if those are enough.
    fn piece(&mut self, seed: u32, margin: u8) -> Option<Vec<u32>> {
        let is_stopped = self.flood(seed, margin);
        let mut piece = Vec::from_iter(self.flooded.iter().copied().filter(|&span| self.is_open(span)));
        let reached = piece.len();
        if is_stopped {
            let is_edge = |&span: &u32| self.graph.around(span).any(|next| !self.draft.has(self.graph, next));
            let edge = Vec::from_iter(self.flooded.iter().copied().filter(is_edge));
            self.measure_from(edge, margin - 1);
            piece.retain(|&span| self.steps[span as usize] == u8::MAX);
        }
        (!piece.is_empty() && (margin == 1 || piece.len() * WORTHWHILE >= reached)).then_some(piece)
    }

    /// Sets `steps` over the flood to the distance from `ring`, or the most there is beyond `range`.
    fn measure_from(&mut self, mut ring: Vec<u32>, range: u8) {
        self.flooded.iter().for_each(|&span| self.steps[span as usize] = u8::MAX);
        ring.iter().for_each(|&span| self.steps[span as usize] = 0);
        for step in 1..=range {
            for span in std::mem::take(&mut ring) {
                for next in self.graph.around(span) {
                    if self.steps[next as usize] == u8::MAX && self.draft.has(self.graph, next) {
                        self.steps[next as usize] = step;
                        ring.push(next);
                    }
                }
            }
        }
    }

    fn place(&mut self, piece: &[u32], margin: u8, most: usize) -> bool {
        self.measure_from(piece.to_vec(), if piece.len() == self.flooded.len() { 0 } else { margin });
        let needed = || self.flooded.iter().copied().filter(|&span| self.steps[span as usize] != u8::MAX);
        let has_room = |sheet: &Chart| needed().all(|span| sheet.admits(self.graph, span));
        let sheet = self.sheets.iter().position(has_room).unwrap_or(self.sheets.len());
        if sheet == most {
            return false;
        } else if sheet == self.sheets.len() {
            self.sheets.push(self.graph.blank());
        }
        needed().for_each(|span| self.sheets[sheet].add(self.graph, span));
        piece.iter().for_each(|&span| self.owners[span as usize] = sheet as u8);
        true
    }
}

/// A sheet with its apron, and each copy in that with its distance from the sheet's own ground.
pub(super) struct Laid {
    pub chart: Chart,
    pub copies: Vec<(u32, u8)>,
}

/// Lays out `count` sheets. The error lists the spans that do not fit on theirs, or whose neighbours do not.
pub(super) fn lay(graph: &Graph, owners: &[u8], count: u8, apron: u8) -> Result<Vec<Laid>, Vec<u32>> {
    let mut sheets = Vec::from_iter((0..count).map(|_| Laid { chart: graph.blank(), copies: Vec::new() }));
    let (mut rims, mut misfits) = (vec![Vec::new(); count.into()], Vec::new());
    let owner_of = |span: u32| owners.get(span as usize).copied().filter(|&owner| owner != NO_SHEET);
    for (span, owner) in (0..owners.len() as u32).filter_map(|span| Some((span, owner_of(span)?))) {
        match sheets.get_mut(usize::from(owner)) {
            Some(Laid { chart, .. }) if graph.reach[span as usize] > 0 && chart.admits(graph, span) => {
                chart.add(graph, span);
                let is_foreign = |&next: &u32| owner_of(next).is_some_and(|other| other != owner);
                rims[usize::from(owner)].extend(graph.next[span as usize].iter().any(is_foreign).then_some(span));
            }
            _ => misfits.push(span),
        }
    }
    for (Laid { chart, copies }, rim) in sheets.iter_mut().zip(rims) {
        let mut ring = rim.clone();
        for depth in 1..=apron {
            for next in std::mem::take(&mut ring).into_iter().flat_map(|span| graph.around(span)) {
                if owner_of(next).is_some() && !chart.has(graph, next) && chart.admits(graph, next) {
                    chart.add(graph, next);
                    copies.push((next, depth));
                    ring.push(next);
                }
            }
        }
        let is_missing = |&next: &u32| owner_of(next).is_some() && !chart.has(graph, next);
        misfits.extend(rim.into_iter().filter(|&span| graph.next[span as usize].iter().any(is_missing)));
    }
    if misfits.is_empty() { Ok(sheets) } else { Err(misfits) }
}

/// Takes their sheets from `spans`, and from all within `range` steps of them.
pub(super) fn disown(graph: &Graph, owners: &mut [u8], mut spans: Vec<u32>, range: u8) {
    for _ in 0..=range {
        spans.retain(|&span| std::mem::replace(&mut owners[span as usize], NO_SHEET) != NO_SHEET);
        spans = spans.into_iter().flat_map(|span| graph.around(span)).collect();
    }
}
