//! A few agents who stand for many.

use glam::IVec2;
use rustc_hash::FxHashMap;

use crate::{Finder, Found};

/// The agent with the lowest handle in each square of ground, in the order of the squares. Their side doubles until they
/// are at `most` so many.
pub(crate) fn thinned(finder: Finder<'_>, side: f32, most: usize) -> impl Iterator<Item = Found> {
    fn add(squares: &mut FxHashMap<IVec2, Found>, square: IVec2, body: Found) {
        let known = squares.entry(square).or_insert(body);
        *known = if body.agent < known.agent { body } else { *known };
    }
    let (mut squares, mut doublings) = (FxHashMap::default(), 0);
    for &body in finder.all() {
        add(&mut squares, (body.position / side).floor().as_ivec2() >> doublings, body);
        while squares.len() > most {
            std::mem::take(&mut squares).into_iter().for_each(|(square, body)| add(&mut squares, square >> 1, body));
            doublings += 1;
        }
    }
    let mut bodies = Vec::from_iter(squares);
    bodies.sort_unstable_by_key(|(square, _)| square.to_array());
    bodies.into_iter().map(|(_, body)| body)
}
