//! Format 1, and telling it from format 2 in a file that does not say.
//!
//! The two differ only on some map files. In format 1, ROS's point (x, y) is (x, −y) and a yaw is ignored, an image is
//! read without the YAML file beside it, and a WKT area that lies far out starts at (0, 0).

use throng_nav::{CellRect, Goal, MovementId, Terrain};

use super::map::Folder;
use crate::error::{Result, refuse};
use crate::{Coordinates, Ground, Group, MapFormat, MapOptions, Placement, Scenario, TimedEvent, input};

/// The ground and the coordinates that format 1 has for `ground`, unless they are the same as in format 2.
pub(super) fn reading_of(ground: &Ground, folder: Folder<'_>) -> Result<Option<(Ground, Coordinates)>> {
    let Ground::File(file) = ground else { return Ok(None) };
    let is_image = MapFormat::IMAGE_EXTENSIONS.contains(&input::extension(&file.path).as_str());
    if file.map.format == MapFormat::Ros && is_image {
        let plain = folder.load(&file.path, MapOptions { wall_below: Some(0), ..MapOptions::default() })?;
        return Ok(Some((Ground::File(plain), Coordinates::default())));
    }
    let coordinates = file.map.format_1_coordinates;
    Ok((coordinates != file.map.coordinates).then(|| (ground.clone(), coordinates)))
}

/// The reading whose positions fit the map.
pub(super) fn choose(format_1: Result<Scenario>, format_2: Result<Scenario>) -> Result<Scenario> {
    let Ok(old) = format_1 else { return format_2 };
    if format_2.as_ref().is_ok_and(|new| has_same_places(&old, new)) {
        return format_2;
    }
    match (stray_paint(&old), format_2.as_ref().ok().and_then(stray_paint)) {
        (None, _) => format_2,
        (Some(old), Some(new)) if new < old => format_2,
        (Some(old), Some(new)) if new == old => refuse!(
            "its positions fit the map in two ways. Start the file with `format = 2` if they are in the map file's own \
             coordinates, or with `format = 1` if they are those of that format, which writes ROS's point (x, y) as \
             (x, -y), reads an image without its YAML file, and moves a far WKT area to (0, 0)"
        ),
        (Some(_), _) => Ok(old),
    }
}

fn has_same_places(a: &Scenario, b: &Scenario) -> bool {
    (&a.groups, &a.events, &a.links, &a.detail) == (&b.groups, &b.events, &b.links, &b.detail)
        && (&a.map.paint, &a.map.pattern, &a.map.floors) == (&b.map.paint, &b.map.pattern, &b.map.floors)
}

/// The number of painted shapes that lie off the map; `None` if its positions keep the scenario from starting.
fn stray_paint(scenario: &Scenario) -> Option<usize> {
    let terrain = scenario.terrain().ok()?;
    let is_on_map = |goal: &Goal| goal.validate(&terrain).is_ok();
    let can_start = |group: &Group| {
        let movement = group.movement.as_ref().and_then(|name| scenario.find_movement(name, &terrain).ok());
        let ground = terrain.for_movement(movement.map_or(MovementId::default(), |found| found.0));
        ground.is_ok_and(|ground| has_free_ground(&group.placement, ground))
            && group.orders.goals.iter().all(is_on_map)
            && group.orders.waypoints.iter().all(|&point| is_on_map(&point.into()))
    };
    let can_happen = |event: &TimedEvent| {
        event.orders.iter().all(|change| {
            change.goals.iter().flatten().all(is_on_map)
                && change.waypoints.iter().flatten().all(|&point| is_on_map(&point.into()))
        })
    };
    let later = scenario.events.iter().flat_map(|event| &event.paint);
    let paint = scenario.map.pattern.iter().chain(&scenario.map.paint).chain(later);
    let stray = paint.filter(|paint| !is_on_map(&Goal::area(paint.shape.clone())));
    (scenario.groups.iter().all(can_start) && scenario.events.iter().all(can_happen)).then(|| stray.count())
}

fn has_free_ground(placement: &Placement, ground: &Terrain) -> bool {
    let is_free = |cell| !ground.cost(cell).is_blocked();
    match placement {
        Placement::At(positions) => positions.iter().all(|&position| is_free(ground.cell_at(position))),
        Placement::Scattered { area, connected_to, .. } => {
            let Some(bounds) = ground.bounds() else { return true };
            let has_room = area.as_ref().is_none_or(|area| {
                let (min, max) = area.bounds(ground.layout());
                let reach = CellRect::new(ground.cell_at(min), ground.cell_at(max).offset(1, 1));
                reach.intersection(bounds).cells().any(is_free)
            });
            has_room && connected_to.is_none_or(|position| bounds.contains(ground.cell_at(position)))
        }
    }
}
