//! What a scenario may say, but hardly means.

use throng_nav::{CellRect, CostGrid, Layout, Link, MovementId, Terrain, Vec2};

use super::{Paint, Scenario};

impl Scenario {
    /// A line for each painted shape that covers no cell, and for each link with an end in a wall. Those of a map
    /// file's reader are in its [`Map`](crate::Map).
    ///
    /// ```
    /// # use throng_io::{Paint, Scenario, ScenarioMap};
    /// # use throng_nav::{Cost, Shape, Vec2};
    /// let mut scenario = Scenario::new(ScenarioMap::open_ground(20, 10));
    /// scenario.map.paint.push(Paint::new(Shape::circle(Vec2::new(50.0, 5.0), 3.0), Cost::BLOCKED));
    /// assert!(scenario.warnings()[0].contains("off the map"));
    /// ```
    pub fn warnings(&self) -> Vec<String> {
        let map = &self.map;
        let Ok(layout) = Layout::new(map.origin, map.cell_size) else { return Vec::new() };
        let (ground, mut warnings) = (map.ground.bounds(), Vec::new());
        let mut check = |list: &str, paints: &[Paint], bounds: Option<CellRect>| {
            for (number, paint) in (1..).zip(paints) {
                warnings.extend(flaw(paint, &layout, bounds).map(|flaw| format!("shape {number} of {list} {flaw}")));
            }
        };
        let sheets = map.baked().and_then(|baked| baked.ground().ok()?.bounds());
        let bounds = sheets.or((!map.unbounded).then_some(ground));
        check("the map's `pattern`", &map.pattern, Some(ground));
        check("the map's `paint`", &map.paint, bounds);
        self.events.iter().for_each(|event| check(&format!("the event at {} s", event.time), &event.paint, bounds));
        if let Some(Ok(terrain)) = (!self.links.is_empty()).then(|| self.terrain()) {
            for (id, link) in terrain.links().take(self.links.len()) {
                let (number, end) = (id.index() + 1, walled_end(link, &terrain).map(|end| map.coordinates.text(end)));
                warnings
                    .extend(end.map(|end| format!("link {number} leads nowhere, as its end at {end} lies in a wall")));
            }
        }
        warnings
    }
}

/// The middle of an end that none of the link's movements can stand on, anywhere along it.
fn walled_end(link: &Link, terrain: &Terrain) -> Option<Vec2> {
    const PLACES: u8 = 64;
    let all = || terrain.movements().map(|(id, _)| id).chain([MovementId::default()]).collect();
    let movements: Vec<MovementId> = link.movements.clone().unwrap_or_else(all);
    let is_free = |place: Vec2| {
        movements
            .iter()
            .flat_map(|&id| terrain.for_movement(id))
            .any(|ground| !ground.cost(ground.cell_at(place)).is_blocked())
    };
    let is_walled = |&[a, b]: &[Vec2; 2]| {
        !(0..PLACES).any(|place| is_free(a + (b - a) * ((f32::from(place) + 0.5) / f32::from(PLACES))))
    };
    [link.from, link.to].into_iter().find(is_walled).map(|[a, b]| a.midpoint(b)).filter(|_| !movements.is_empty())
}

/// A shape that is not valid or too large has none: setting up refuses it.
fn flaw(Paint { shape, cost }: &Paint, layout: &Layout, bounds: Option<CellRect>) -> Option<String> {
    let (min, max) = shape.bounds(layout);
    let reach = CellRect::new(layout.cell_at(min), layout.cell_at(max).offset(1, 1));
    let clip = bounds.map_or(reach, |bounds| bounds.intersection(reach));
    if clip.is_empty() {
        return shape.validate().ok().map(|()| "covers no cell, as it lies off the map".into());
    }
    CostGrid::check_size(clip.width().into(), clip.height().into()).ok()?;
    let (side, mut covers_any) = (layout.cell_size(), cost.is_blocked());
    shape.for_each_run(layout, clip, |_, _| covers_any = true).ok()?;
    let advice = "`touch = true` paints every cell that it touches";
    (!covers_any).then(|| format!("covers no cell, as no centre of a {side} m cell lies in it: {advice}"))
}
