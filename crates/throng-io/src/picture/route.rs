//! The picture of a route on its integration field.

use throng_nav::{FieldId, Navigator, Route};

use super::canvas::{Canvas, Frame};
use super::{Picture, palette};
use crate::Coordinates;
use crate::error::Result;

/// The field is shaded in this many bands, whose edges are lines of equal cost.
const BANDS: f32 = 32.0;

impl Picture {
    /// `route` over the path costs of `field`, as far as that has been built. `coordinates` tell which way is up.
    ///
    /// # Errors
    /// If the field has been released.
    pub fn of_route(navigator: &Navigator, field: FieldId, route: &Route, coordinates: &Coordinates) -> Result<Self> {
        let (terrain, view) = (navigator.terrain(), navigator.view(field)?);
        let frame = Frame::new(terrain, route.points.iter().copied());
        let costs: Vec<Option<f32>> =
            frame.positions().map(|at| view.cell(terrain.cell_at(at)).map(|cell| cell.cost)).collect();
        let farthest = costs.iter().flatten().copied().fold(f32::MIN_POSITIVE, f32::max);

        let mut canvas = Canvas::new(frame, terrain);
        canvas.tint(|index, _| {
            let share = costs[index]? / farthest;
            let strength = if ((share * BANDS) as u32).is_multiple_of(2) { 0.8 } else { 0.68 };
            Some((palette::ramp(&palette::DISTANCE, share), strength))
        });
        canvas.line(&route.points, 5.0, palette::WHITE);
        canvas.line(&route.points, 2.5, palette::ROUTE);
        route.points.iter().take(1).for_each(|&start| canvas.disc(start, 6.0, palette::ROUTE));
        navigator.goals(field).into_iter().flatten().for_each(|goal| canvas.goal(goal));
        Ok(canvas.finish(coordinates).with_legend(&palette::DISTANCE, &format!("{farthest:.0} PATH COST")))
    }
}
