//! Joining like cells into few boxes.

use std::collections::BTreeMap;

use throng_nav::{Cell, CellRect};

use crate::view::drawing::Patch;

/// Rectangles that cover the blocks of each kind exactly: runs along each row, joined with equal runs above them.
pub(super) fn boxes_of<K: Copy + PartialEq>(patch: Patch, kind_of: impl Fn(Cell) -> Option<K>) -> Vec<(CellRect, K)> {
    let kinds = Vec::from_iter(patch.samples().map(kind_of));
    let (mut boxes, mut latest_at) = (Vec::<(CellRect, K)>::new(), BTreeMap::<i32, usize>::new());
    for (y, row) in (patch.blocks.min.y..).zip(kinds.chunks(patch.blocks.width().max(1) as usize)) {
        let mut x = patch.blocks.min.x;
        for run in row.chunk_by(|a, b| a == b) {
            let (start, end) = (x, x + run.len() as i32);
            x = end;
            let Some(kind) = run[0] else { continue };
            match latest_at
                .get(&start)
                .filter(|&&above| (boxes[above].0.max, boxes[above].1) == (Cell::new(end, y), kind))
            {
                Some(&above) => boxes[above].0.max.y += 1,
                None => {
                    latest_at.insert(start, boxes.len());
                    boxes.push((CellRect::new(Cell::new(start, y), Cell::new(end, y + 1)), kind));
                }
            }
        }
    }
    boxes
}
