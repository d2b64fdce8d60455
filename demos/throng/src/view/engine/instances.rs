//! From the crowd's columns to what the GPU draws.
//!
//! One parallel pass counts each chunk's agents in view, which tells every chunk its part of the output, and a second
//! fills those parts. So nothing is copied twice, and a chunk out of sight costs only a look at its positions.

use glam::{Vec2, Vec3Swizzles};
use throng_crowd::{AgentStatus, Body, Crowd, Entity, Heading, Position, Velocity};
use throng_ecs::Chunking;
use throng_jobs::par;
use throng_nav::Plane;
use throng_spatial::Bounds;

use super::protocol::{Form, SquadInfo, has_relief};
use super::selection::Selection;
use super::{Instance, Look};
use crate::view::options::Coloring;
use crate::view::overlay::Density;
use crate::view::palette::{self, Color, Shades};

/// The greatest speed that can be interpolated, in radii a second. The shaders know it too.
const TOP_HASTE: f32 = 256.0;

/// Replaces `instances` with the agents in view, and gives a box round all agents.
pub(super) fn gather(
    crowd: &Crowd,
    look: &Look,
    squads: &[SquadInfo],
    selection: &Selection,
    instances: &mut Vec<Instance>,
) -> Bounds {
    let painter = Painter::new(crowd, look, squads);
    let mut forms = vec![Form::Person; squads.last().map_or(0, |squad| squad.id.index() + 1)];
    squads.iter().for_each(|squad| forms[squad.id.index()] = squad.form);
    let agents = crowd.world().query::<(&Position, &Velocity, &Heading, &Body, &AgentStatus), ()>();
    let chunks: Vec<_> = agents.chunks(Chunking::rows(Chunking::MAX_ROWS)).collect();
    let is_lifted = crowd.terrain().heightfield().is_some()
        || look.shows_heights() && (has_relief(crowd.terrain()) || crowd.terrain().movements().len() > 0);
    let place_of = |agent: Entity, Position(position): Position| {
        is_lifted.then(|| crowd.position_3d(agent, Plane::XY).ok()).flatten().unwrap_or(position.extend(0.0))
    };
    let is_in_view =
        |agent, position, body: Body| look.area.grown(body.radius()).contains(place_of(agent, position).xy());

    let mut surveys = vec![(0, Bounds::EMPTY); chunks.len()];
    crowd.workers().install(|| {
        par::for_each_task(&mut surveys, |index, survey| {
            let (chunk, (positions, _, _, bodies, _)) = &chunks[index];
            *survey = chunk.enabled_rows().fold(*survey, |(count, extent), row| {
                let count = count + usize::from(is_in_view(chunk.entities()[row], positions[row], bodies[row]));
                (count, extent.union(Bounds::around(positions[row].0, 0.0)))
            });
        });
        instances.resize(surveys.iter().map(|survey| survey.0).sum(), Instance::default());
        let mut rest = &mut instances[..];
        let mut parts: Vec<_> = surveys.iter().filter_map(|survey| rest.split_off_mut(..survey.0)).collect();
        par::for_each_task(&mut parts, |index, part| {
            let (chunk, (positions, velocities, headings, bodies, statuses)) = &chunks[index];
            let rows =
                chunk.enabled_rows().filter(|&row| is_in_view(chunk.entities()[row], positions[row], bodies[row]));
            for (instance, row) in part.iter_mut().zip(rows) {
                let (position, velocity, heading) = (positions[row].0, velocities[row].0, headings[row].direction());
                let (body, status) = (bodies[row], statuses[row]);
                let mut color = painter.color(position, velocity, heading, body, status);
                let agent = chunk.entities()[row];
                color = if selection.contains(agent, status.squad_index()) { lit(color) } else { varied(color, agent) };
                color[3] = forms[status.squad_index()] as u8;
                let haste = velocity / (body.radius() * TOP_HASTE);
                let motion = [haste.x, haste.y, heading.x, heading.y].map(|unit| (unit * 32767.0 + 32768.5) as u16);
                let place = place_of(agent, positions[row]);
                *instance = Instance { position: place.xy(), height: place.z, radius: body.radius(), motion, color };
            }
        });
    });
    surveys.into_iter().fold(Bounds::EMPTY, |all, (_, extent)| all.union(extent))
}

fn lit(color: Color) -> Color {
    color.map(|channel| 191 + channel / 4)
}

/// A little darker, by an amount that stays with the agent. It shows the single bodies in a packed crowd.
fn varied(color: Color, agent: Entity) -> Color {
    let brightness = 256 - (agent.index().wrapping_mul(0x9e37_79b9) >> 26);
    color.map(|channel| ((u32::from(channel) * brightness) >> 8) as u8)
}

enum Painter {
    /// By squad index.
    Squad(Vec<Color>),
    Speed(Shades),
    Density(Shades, Density),
    State,
    Heading(Shades),
}

impl Painter {
    fn new(crowd: &Crowd, look: &Look, squads: &[SquadInfo]) -> Self {
        match look.coloring {
            Coloring::Squad => {
                let mut colors = vec![palette::WHITE; squads.last().map_or(0, |squad| squad.id.index() + 1)];
                squads.iter().for_each(|squad| colors[squad.id.index()] = squad.color);
                Self::Squad(colors)
            }
            Coloring::Speed => Self::Speed(Shades::new(palette::SPEED)),
            Coloring::Density => Self::Density(Shades::new(palette::DENSITY), Density::measure(crowd, look.area)),
            Coloring::State => Self::State,
            Coloring::Heading => Self::Heading(Shades::new(palette::HEADING)),
        }
    }

    #[inline]
    fn color(&self, position: Vec2, velocity: Vec2, heading: Vec2, body: Body, status: AgentStatus) -> Color {
        match self {
            Self::Squad(colors) => colors[status.squad_index()],
            Self::Speed(shades) => shades.at(velocity.length() / body.speed()),
            Self::Density(shades, density) => shades.at(density.share_at(position)),
            Self::State => palette::of_state(status.state()),
            Self::Heading(shades) => shades.at(share_of_a_turn(heading)),
        }
    }
}

/// Rises from 0 to 1 with the angle from the x axis, nearly evenly and without an arc tangent.
fn share_of_a_turn(direction: Vec2) -> f32 {
    let half = (1.0 - direction.x / direction.abs().element_sum()) / 4.0;
    if direction.y < 0.0 { 1.0 - half } else { half }
}
