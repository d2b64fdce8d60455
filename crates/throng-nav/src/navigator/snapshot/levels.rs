//! A terrain's movements, links, floors and heights, to and from their stored form.

use std::sync::Arc;

use super::v2;
use crate::link::Edge;
use crate::wave::key::UNIT;
use crate::{Crossing, Floor, HeightMap, Link, Movement, NavError, Terrain};

/// `None` if the first layout holds all of the terrain.
pub(super) fn write(terrain: &Terrain) -> Option<v2::Levels> {
    let link = |Link { from, to, one_way, cost, seconds, per_second, movements, is_open }| v2::Link {
        from,
        to,
        one_way,
        cost,
        seconds,
        per_second,
        movements,
        is_open,
    };
    let heights = |map: &HeightMap| {
        let (rows, heights) = (map.rows().len(), Vec::from_iter(map.rows().flatten().copied()));
        ((heights.len() / rows) as u32, rows as u32, heights)
    };
    let levels = v2::Levels {
        movements: terrain
            .movements()
            .map(|(_, movement)| (movement.changes().collect(), movement.altitude()))
            .collect(),
        links: terrain.links().map(|(id, each)| (id, link(each.clone()))).collect(),
        links_issued: terrain.links.issued,
        floors: terrain.floors().iter().map(|floor| ([floor.min, floor.max, floor.offset], floor.height)).collect(),
        heights: terrain.height_map().map(heights),
        ..v2::Levels::default()
    };
    (levels != v2::Levels::default()).then_some(levels)
}

pub(super) fn read(levels: &v2::Levels, terrain: &mut Terrain) -> Result<(), NavError> {
    for (changes, altitude) in &levels.movements {
        let plain = Movement::default().with_altitude(*altitude);
        terrain
            .add_movement(changes.iter().fold(plain, |movement, &(painted, cost)| movement.with_cost(painted, cost)))?;
    }
    let numbers = levels.links.iter().map(|(id, _)| id.index()).chain([levels.links_issued as usize]);
    if !numbers.is_sorted_by(|a, b| a < b) {
        return Err(NavError::BadSnapshot("the links are out of order"));
    }
    for (id, v2::Link { from, to, one_way, cost, seconds, per_second, movements, is_open }) in
        levels.links.iter().cloned()
    {
        terrain.place_link(id, Some(Link { from, to, one_way, cost, seconds, per_second, movements, is_open }))?;
    }
    Arc::make_mut(&mut terrain.links).issued = levels.links_issued;
    terrain.set_floors(levels.floors.iter().map(|&([min, max, offset], height)| Floor { min, max, offset, height }))?;
    let heights = levels.heights.clone().map(|(columns, rows, heights)| HeightMap::new(columns, rows, heights));
    terrain.set_height_map(heights.transpose()?)
}

pub(super) fn edges(saved: &[(Crossing, u32)], terrain: &Terrain) -> Result<Arc<[Edge]>, NavError> {
    let edge = |&(crossing, cost): &(Crossing, u32)| {
        let is_sound =
            crossing.entry.is_finite() && crossing.exit.is_finite() && (UNIT..1 << 31).contains(&cost.into());
        let (entry, exit) = (terrain.cell_at(crossing.entry), terrain.cell_at(crossing.exit));
        if is_sound {
            Ok(Edge { entry, exit, cost, crossing })
        } else {
            Err(NavError::BadSnapshot("a link is out of range"))
        }
    };
    saved.iter().map(edge).collect()
}
