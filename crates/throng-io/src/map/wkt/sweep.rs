//! The stretches of parallel lines that lie in an area.

use super::{Polygon, SLACK};

/// Where a line crosses the area's boundary.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub(super) at: f64,
    /// How far the boundary moves along the line for each step across it; 0 or more.
    pub(super) slant: f64,
}

struct Edge {
    /// Each as the place along the lines and the place across them. The first has the lesser of the latter.
    ends: [[f64; 2]; 2],
    polygon: usize,
    /// Counted through all polygons.
    ring: usize,
    is_hole: bool,
}

/// Calls `visit` for each of the rising `lines` along `axis` with its spans in order. Those that meet are joined.
pub(super) fn for_each_line(
    polygons: &[Polygon],
    axis: usize,
    lines: impl IntoIterator<Item = f64>,
    mut visit: impl FnMut(f64, &[[Crossing; 2]]),
) {
    let edges = edges_of(polygons, axis);
    let (mut coming, mut crossed) = (edges.iter().peekable(), Vec::<&Edge>::new());
    // Every ring is crossed an even number of times, so each line leaves these as it found them.
    let mut is_in_ring = vec![false; polygons.iter().map(Vec::len).sum()];
    let mut depths = vec![0; polygons.len()];
    for line in lines {
        crossed.extend(std::iter::from_fn(|| coming.next_if(|edge| edge.ends[0][1] <= line)));
        crossed.retain(|edge| edge.ends[1][1] > line);
        let mut crossings = Vec::from_iter(crossed.iter().map(|&edge| (edge.crossing(line), edge)));
        crossings.sort_by(|a, b| a.0.at.total_cmp(&b.0.at));

        let (mut spans, mut start, mut inside) = (Vec::<[Crossing; 2]>::new(), None, 0);
        for (crossing, edge) in crossings {
            // The outline counts one and each hole minus one, so holes may overlap or stick out, as JuPedSim allows.
            is_in_ring[edge.ring] ^= true;
            let (depth, step) = (&mut depths[edge.polygon], if is_in_ring[edge.ring] == edge.is_hole { -1 } else { 1 });
            inside += i32::from(*depth + step > 0) - i32::from(*depth > 0);
            *depth += step;
            if inside > 0 {
                start.get_or_insert(crossing);
            } else if let Some(start) = start.take().filter(|start| crossing.at > start.at + SLACK) {
                match spans.last_mut() {
                    Some([_, end]) if start.at <= end.at + SLACK => *end = crossing,
                    _ => spans.push([start, crossing]),
                }
            }
        }
        visit(line, &spans);
    }
}

/// In the order in which the lines reach them.
fn edges_of(polygons: &[Polygon], axis: usize) -> Vec<Edge> {
    let rings = polygons.iter().enumerate().flat_map(|(polygon, rings)| {
        rings.iter().enumerate().map(move |(index, corners)| (polygon, index > 0, corners))
    });
    let mut edges = Vec::new();
    for (ring, (polygon, is_hole, corners)) in rings.enumerate() {
        for (a, b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let [a, b] = [a, b].map(|corner| [corner[axis], corner[1 - axis]]);
            edges.push(Edge { ends: if a[1] <= b[1] { [a, b] } else { [b, a] }, polygon, ring, is_hole });
        }
    }
    edges.sort_by(|a, b| a.ends[0][1].total_cmp(&b.ends[0][1]));
    edges
}

impl Edge {
    fn crossing(&self, line: f64) -> Crossing {
        let [a, b] = self.ends;
        let slope = (b[0] - a[0]) / (b[1] - a[1]);
        Crossing { at: a[0] + (line - a[1]) * slope, slant: slope.abs() }
    }
}
