//! Lines that show what the crowds think.

use bevy_app::prelude::*;
use bevy_color::Color;
use bevy_ecs::prelude::*;
use bevy_gizmos::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use throng::nav::{Cell, CellRect, FieldId, Plane};

use crate::Crowd;

const FIELD: Color = Color::srgba(0.35, 0.6, 1.0, 0.7);
const SECTOR: Color = Color::srgb(0.75, 0.45, 1.0);
const ROUTE: Color = Color::srgb(1.0, 0.8, 0.2);
const BODY: Color = Color::srgb(0.4, 1.0, 0.6);
/// How far above the ground lines are drawn in 3D, in metres.
const HOVER: f32 = 0.08;

/// Draws what [`ThrongGizmos`] asks for. It needs Bevy's gizmo plugin.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ThrongGizmosPlugin {}

/// What is drawn of each crowd. Change it through `GizmoConfigStore`.
#[derive(GizmoConfigGroup, Clone, Debug, Reflect)]
#[reflect(Default)]
#[non_exhaustive]
pub struct ThrongGizmos {
    /// About the most arrows for each field: on a larger map, cells are left out. Default 2,500.
    pub arrows: u32,
    /// Whether to outline the sectors that tiled fields are built in, and their coarse routes. Default: true.
    pub sectors: bool,
    /// For how many agents to draw the way along their squad's field, and links. Default 8.
    pub routes: usize,
    /// For how many agents to draw the body and the velocity. Default 2,000.
    pub agents: usize,
}

impl Default for ThrongGizmos {
    fn default() -> Self {
        Self { arrows: 2500, sectors: true, routes: 8, agents: 2000 }
    }
}

impl Plugin for ThrongGizmosPlugin {
    fn build(&self, app: &mut App) {
        app.init_gizmo_group::<ThrongGizmos>().add_systems(PostUpdate, draw);
    }
}

fn draw(crowds: Query<&Crowd>, mut gizmos: Gizmos<ThrongGizmos>) {
    let wanted = gizmos.config_ext.clone();
    for crowd in crowds.iter().filter(|_| gizmos.config.enabled) {
        let mut pen = Pen { crowd, gizmos: &mut gizmos };
        for field in crowd.books.fields.keys().chain(crowd.books.squads.keys()).filter_map(|&it| crowd.field_of(it)) {
            pen.arrows(field, wanted.arrows);
            if wanted.sectors {
                pen.sectors(field);
            }
        }
        pen.routes(wanted.routes);
        pen.agents(wanted.agents);
    }
}

struct Pen<'a, 'w, 's> {
    crowd: &'a Crowd,
    gizmos: &'a mut Gizmos<'w, 's, ThrongGizmos>,
}

impl Pen<'_, '_, '_> {
    fn line(&mut self, places: impl IntoIterator<Item = throng::Vec2>, color: Color) {
        let (terrain, frame) = (self.crowd.engine().terrain(), self.crowd.frame);
        let lift = |place| frame.lift(terrain.position_3d(place, Plane::XY) + throng::Vec3::Z * HOVER);
        self.gizmos.linestrip(places.into_iter().map::<Vec3, _>(lift), color);
    }

    fn arrows(&mut self, field: FieldId, most: u32) {
        let (navigator, terrain) = (self.crowd.engine().navigator(), self.crowd.engine().terrain());
        let (Ok(view), Some(bounds), 1..) = (navigator.view(field), terrain.bounds(), most) else { return };
        let every = (bounds.area().div_ceil(most.into()) as f64).sqrt().ceil() as usize;
        let along = |low: i32, high: i32| (low..high).step_by(every);
        for cell in along(bounds.min.y, bounds.max.y)
            .flat_map(|y| along(bounds.min.x, bounds.max.x).map(move |x| Cell::new(x, y)))
        {
            if let Some(found) = view.cell(cell) {
                let (middle, half) =
                    (terrain.center(cell), found.direction * 0.35 * every as f32 * terrain.cell_size());
                let barb = middle + half * 0.3 + half.perp() * 0.35;
                self.line([middle - half, middle + half, barb], FIELD);
            }
        }
    }

    fn sectors(&mut self, field: FieldId) {
        let (navigator, terrain) = (self.crowd.engine().navigator(), self.crowd.engine().terrain());
        let Ok(view) = navigator.view(field) else { return };
        for CellRect { min, max } in view.sectors() {
            let corners = [(min.x, min.y), (max.x, min.y), (max.x, max.y), (min.x, max.y), (min.x, min.y)];
            self.line(corners.map(|(x, y)| terrain.layout().to_world(throng::Vec2::new(x as f32, y as f32))), SECTOR);
        }
        view.routes().for_each(|route| self.line(route.iter().map(|&cell| terrain.center(cell)), SECTOR));
    }

    /// The same agents from frame to frame, spread over the crowd.
    fn chosen(&self, most: usize) -> Vec<throng::crowd::Agent> {
        let engine = self.crowd.engine();
        let every = engine.len().div_ceil(most.max(1)).max(1);
        engine.agents().filter(|agent| (agent.entity.index() as usize).is_multiple_of(every)).take(most).collect()
    }

    fn routes(&mut self, most: usize) {
        let engine = self.crowd.engine();
        for agent in self.chosen(most) {
            let follows_squad = engine.own_orders(agent.entity).is_ok_and(|own| own.is_none());
            if let Some(field) = engine.field(agent.squad).filter(|_| follows_squad) {
                self.line(engine.navigator().route(field, agent.position).points, ROUTE);
            }
        }
        for (_, link) in engine.terrain().links().filter(|_| most > 0) {
            self.line([link.from[0], link.from[1], link.to[1], link.to[0], link.from[0]], ROUTE);
        }
    }

    fn agents(&mut self, most: usize) {
        /// A twelfth of a turn.
        const TURN: throng::Vec2 = throng::Vec2::new(0.866_025_4, 0.5);
        for agent in self.chosen(most) {
            let rim = std::iter::successors(Some(agent.heading * agent.body.radius()), |&last| Some(last.rotate(TURN)));
            self.line(rim.take(13).map(|offset| agent.position + offset), BODY);
            self.line([agent.position, agent.position + agent.velocity * 0.5], BODY);
        }
    }
}
