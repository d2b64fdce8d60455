//! A terrain's movements, links, floors and heights, to and from their stored form.

use std::sync::Arc;

use super::{v2, v3};
use crate::link::{Edge, EdgeKind};
use crate::wave::key::UNIT;
use crate::{Crossing, DirectedArea, Floor, HeightMap, Link, Movement, NavError, Terrain};

/// `None` if the first layout holds all of the terrain.
pub(super) fn write(terrain: &Terrain) -> Option<v2::Levels> {
    let link = |Link { from, to, one_way, cost, seconds, per_second, movements, is_open, .. }| v2::Link {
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
    (levels != v2::Levels::default() || terrain.directed.issued > 0 || terrain.baked().is_some()).then_some(levels)
}

/// What the third layout adds for the terrain.
pub(super) fn write_more(terrain: &Terrain) -> v3::Crowding {
    let area = |DirectedArea { shape, direction, along, against, movements }| v3::DirectedArea {
        shape,
        direction,
        along,
        against,
        movements,
    };
    let links = terrain.links().map(|(_, link)| (link.capacity, link.queue.clone(), link.queue_back.clone()));
    v3::Crowding {
        links: Some(Vec::from_iter(links))
            .filter(|all| all.iter().any(|one| *one != Default::default()))
            .unwrap_or_default(),
        directed_areas: terrain.directed_areas().map(|(id, each)| (id, area(each.clone()))).collect(),
        directed_areas_issued: terrain.directed.issued,
        ..v3::Crowding::default()
    }
}

pub(super) fn read(levels: &v2::Levels, more: &v3::Crowding, terrain: &mut Terrain) -> Result<(), NavError> {
    for (changes, altitude) in &levels.movements {
        let plain = Movement::default().with_altitude(*altitude);
        terrain
            .add_movement(changes.iter().fold(plain, |movement, &(painted, cost)| movement.with_cost(painted, cost)))?;
    }
    let numbers = levels.links.iter().map(|(id, _)| id.index()).chain([levels.links_issued as usize]);
    if !numbers.is_sorted_by(|a, b| a < b) {
        return Err(NavError::BadSnapshot("the links are out of order"));
    }
    for (index, (id, link)) in levels.links.iter().cloned().enumerate() {
        let v2::Link { from, to, one_way, cost, seconds, per_second, movements, is_open } = link;
        let (capacity, queue, queue_back) = more.links.get(index).cloned().unwrap_or_default();
        let link =
            Link { from, to, one_way, cost, seconds, per_second, capacity, queue, queue_back, movements, is_open };
        terrain.place_link(id, Some(link))?;
    }
    let numbers = more.directed_areas.iter().map(|(id, _)| id.0).chain([more.directed_areas_issued, u64::MAX / 2]);
    if !numbers.is_sorted_by(|a, b| a < b) {
        return Err(NavError::BadSnapshot("the directed areas are out of order"));
    }
    for (id, v3::DirectedArea { shape, direction, along, against, movements }) in more.directed_areas.iter().cloned() {
        terrain.place_directed_area(id, DirectedArea { shape, direction, along, against, movements })?;
    }
    Arc::make_mut(&mut terrain.directed).issued = more.directed_areas_issued;
    Arc::make_mut(&mut terrain.links).issued = levels.links_issued;
    terrain.set_floors(levels.floors.iter().map(|&([min, max, offset], height)| Floor { min, max, offset, height }))?;
    let heights = levels.heights.clone().map(|(columns, rows, heights)| HeightMap::new(columns, rows, heights));
    terrain.set_height_map(heights.transpose()?)
}

pub(super) fn edges(saved: &[(Crossing, u32)], kinds: &[EdgeKind], terrain: &Terrain) -> Result<Arc<[Edge]>, NavError> {
    let edge = |(index, &(crossing, cost)): (usize, &(Crossing, u32))| {
        let is_sound =
            crossing.entry.is_finite() && crossing.exit.is_finite() && (UNIT..1 << 31).contains(&cost.into());
        let (entry, exit) = (terrain.cell_at(crossing.entry), terrain.cell_at(crossing.exit));
        if is_sound {
            Ok(Edge { entry, exit, cost, crossing, kind: kinds.get(index).copied().unwrap_or_default() })
        } else {
            Err(NavError::BadSnapshot("a link is out of range"))
        }
    };
    saved.iter().enumerate().map(edge).collect()
}
