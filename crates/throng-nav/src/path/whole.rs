//! A whole path at once, for previews and for movement code of the user's own.

use glam::Vec2;

use super::finder::PathFinder;
use crate::{Crossing, FieldRequest, NavError, Navigator};

/// A way to a goal, from [`Navigator::find_path`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Path {
    /// Its corners, from the start, in metres. The two ends of each crossing are among them.
    pub points: Vec<Vec2>,
    /// Its length in metres, whatever the ground costs, and without the crossings.
    pub length: f64,
    /// The links that it takes, in order.
    pub crossings: Vec<Crossing>,
    /// The index of the goal that it leads to.
    pub goal: u32,
    /// Whether it leads to the nearest place that can be reached instead.
    pub fallback: bool,
}

impl Navigator {
    /// The way from `from` to the request's cheapest goal, or `None` if there is none. It heeds the radius, the
    /// movement, costs, links, the fallback and congestion, also on unbounded terrain.
    ///
    /// It searches portals and not cells, so it is far quicker than [`find_route`](Self::find_route), and a few percent
    /// longer. It leaves no trace, and many threads may call it at once. On unbounded terrain it finds no way that
    /// strays more than 512 cells from its ends.
    ///
    /// ```
    /// use throng_nav::{Cost, FieldRequest, Layout, Navigator, Shape, Terrain, Vec2};
    ///
    /// let mut navigator = Navigator::new(Terrain::unbounded(Layout::default()));
    /// navigator.paint(&Shape::rect(Vec2::new(20.0, -30.0), Vec2::new(21.0, 10.0)), Cost::BLOCKED)?;
    /// let path = navigator.find_path(&FieldRequest::to(Vec2::new(40.0, 0.0)), Vec2::ZERO)?.unwrap();
    /// assert!(path.points.iter().any(|corner| corner.y > 10.0) && path.length < 47.0);
    /// # Ok::<(), throng_nav::NavError>(())
    /// ```
    ///
    /// # Errors
    /// If there is no goal, a goal is off the map or not valid, or the radius or the movement is not.
    pub fn find_path(&self, request: &FieldRequest, from: Vec2) -> Result<Option<Path>, NavError> {
        let terrain = self.terrain().for_movement(request.movement)?;
        let from = terrain.home(from);
        let (mut finder, mut path, mut here) =
            (PathFinder::default(), Path { points: vec![from], ..Path::default() }, from);
        let mut to_go = f32::INFINITY;
        while to_go > 0.0 {
            let Some(found) = finder.search(self, request, &[here], usize::MAX)?.remove(0) else { return Ok(None) };
            for mut leg in found.legs {
                while let Some(&corner) = leg.corners.last() {
                    if leg.rough == leg.corners.len() {
                        if finder.refine(self, request, here, &mut leg) {
                            continue;
                        }
                        return Ok(None);
                    }
                    leg.corners.pop();
                    // The end of a stretch is only a portal, and the next stretch may do without it.
                    if leg.rough > 0
                        && leg.rough == leg.corners.len()
                        && terrain.sheet_at(here) == terrain.sheet_at(corner)
                        && terrain.sheet_at(here) == terrain.sheet_at(leg.corners[leg.rough - 1])
                        && self.is_open(request, here, leg.corners[leg.rough - 1])
                    {
                        leg.rough -= 1;
                        continue;
                    }
                    path.length += f64::from(here.distance(terrain.beside(here, corner)));
                    here = corner;
                    path.points.push(corner);
                }
                (path.goal, path.fallback) = (leg.goal, leg.fallback);
                if let Some(crossing) = leg.crossing {
                    here = crossing.exit;
                    path.points.push(here);
                    path.crossings.push(crossing);
                } else if std::mem::replace(&mut to_go, leg.beyond) <= leg.beyond {
                    return Ok(None);
                }
            }
        }
        Ok(Some(path))
    }
}
