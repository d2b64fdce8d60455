//! Reading and commanding a crowd.

use std::collections::BTreeMap;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use throng::crowd::{
    AgentState, CrowdError, Entity, Finder, Layers, Members, Place, PlaceId, QueueState, SourceId, SquadId, Target,
};
use throng::host::bulk;

use crate::bodies::{self, BodySpec, ScatterSpec};
use crate::changes::{Change, Kind};
use crate::columns::{self, flat};
use crate::error::{Error, Result, byte, choice};
use crate::ids::{Id, or_none};
use crate::orders::{self, MembersSpec, OrdersSpec};
use crate::settings::Settings;
use crate::shared::{Shared, State};
use crate::space::{self, Point, ShapeSpec};
use crate::world::World;
use crate::{device, ground};

type Array<'py> = Bound<'py, PyAny>;
type Ids<'py> = PyReadonlyArray1<'py, u64>;
type Points<'py> = PyReadonlyArray1<'py, f64>;
type Queue = (usize, usize, f32);

#[pyclass(frozen, module = "throng._native")]
pub(crate) struct Agents(Shared);

#[pymethods]
impl Agents {
    #[new]
    fn new(world: &World) -> Self {
        Self(world.0.clone())
    }

    fn count(&self, py: Python<'_>) -> PyResult<usize> {
        self.0.with(py, |state| Ok(state.crowd().len()))
    }

    fn read<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Array<'py>> {
        self.0.with(py, |state| columns::read(state, name, !state.space().is_exact()))?.into_array(py)
    }

    fn rows<'py>(&self, py: Python<'py>, ids: Ids<'_>) -> PyResult<Array<'py>> {
        let agents = entities(&ids)?;
        let rows = self.0.with(py, |state| {
            let all = columns::agents(state);
            let row = |agent: &Entity| {
                let row = all.binary_search_by_key(&agent.index(), |each| each.index()).ok();
                row.filter(|&row| all[row] == *agent).map(|row| row as i64).ok_or_else(|| agent.stale())
            };
            agents.iter().map(row).collect()
        })?;
        flat::<i64>(py, rows)
    }

    fn counts(&self, py: Python<'_>) -> PyResult<BTreeMap<&'static str, u64>> {
        let counts = self.0.with(py, |state| Ok(state.crowd().counts()))?;
        macro_rules! named {
            ($($name:ident)*) => { [$((stringify!($name), counts.$name as u64)),*] };
        }
        Ok(named!(moving stuck unreachable idle arrived linking queueing using to_come respawning left).into())
    }

    fn events<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        let rows = self.0.with(py, |state| {
            let rows = state.events.iter().map(|&(tick, event)| {
                let (agent, squad, kind) = (event.agent.number(), event.squad.number(), event.kind as i64);
                [tick as i64, kind, agent, squad, or_none(event.link), or_none(event.place), event.reached_goal.into()]
            });
            Ok(rows.collect())
        })?;
        columns::rows::<i64, 7>(py, rows)
    }

    fn settings(&self, py: Python<'_>) -> PyResult<Settings> {
        self.0.with(py, |state| Ok(Settings::of(state)))
    }

    fn set_settings(&self, py: Python<'_>, settings: Settings) -> PyResult<()> {
        self.0.with(py, |state| settings.apply(state))
    }

    fn device(&self, py: Python<'_>) -> PyResult<&'static str> {
        self.0.with(py, |state| Ok(if state.crowd().device().gpu().is_some() { "gpu" } else { "cpu" }))
    }

    fn set_device(&self, py: Python<'_>, device: &str) -> PyResult<()> {
        let to_gpu = choice("the device", device, &[("cpu", false), ("gpu", true)])?;
        self.0.with(py, |state| device::switch(state.crowd_mut(), to_gpu))
    }

    fn add_squad(&self, py: Python<'_>, orders: OrdersSpec) -> PyResult<i64> {
        self.0.with(py, |state| {
            let orders = orders.build(state.space())?;
            Ok(state.crowd_mut().add_squad(orders)?.number())
        })
    }

    fn set_orders(&self, py: Python<'_>, squad: i64, orders: OrdersSpec) -> PyResult<()> {
        self.0.with(py, |state| {
            let orders = orders.build(state.space())?;
            Ok(state.crowd_mut().set_orders(SquadId::of(squad)?, orders)?)
        })
    }

    fn select(&self, py: Python<'_>, ids: Ids<'_>, orders: OrdersSpec) -> PyResult<i64> {
        let agents = entities(&ids)?;
        self.0.with(py, |state| {
            let orders = orders.build(state.space())?;
            Ok(state.crowd_mut().select(&agents, orders)?.number())
        })
    }

    fn remove_squad(&self, py: Python<'_>, squad: i64) -> PyResult<()> {
        self.0.with(py, |state| Ok(state.crowd_mut().remove_squad(SquadId::of(squad)?)?))
    }

    fn members<'py>(&self, py: Python<'py>, squad: i64) -> PyResult<Array<'py>> {
        numbers(py, self.0.with(py, |state| Ok(state.crowd().members(SquadId::of(squad)?)?))?)
    }

    fn set_team(&self, py: Python<'_>, squad: i64, team: i64) -> PyResult<()> {
        self.0.with(py, |state| Ok(state.crowd_mut().set_team(SquadId::of(squad)?, orders::team(team)?)?))
    }

    fn set_layer(&self, py: Python<'_>, squad: i64, layer: i64, avoids: Vec<i64>) -> PyResult<()> {
        let on = |layer| Ok::<_, Error>(Layers::on(byte("a layer", layer)?)?);
        let mask = avoids.into_iter().try_fold(0, |mask, layer| on(layer).map(|layer| mask | layer.mask()))?;
        self.0.with(py, |state| Ok(state.crowd_mut().set_layers(SquadId::of(squad)?, on(layer)?.with_mask(mask))?))
    }

    fn set_movement(&self, py: Python<'_>, squad: i64, movement: i64) -> PyResult<()> {
        self.0.with(py, |state| Ok(state.crowd_mut().set_movement(SquadId::of(squad)?, ground::movement(movement)?)?))
    }

    fn spawn<'py>(
        &self,
        py: Python<'py>,
        squad: i64,
        points: Points<'_>,
        bodies: Vec<BodySpec>,
        seed: u64,
    ) -> PyResult<Array<'py>> {
        let (points, mut agents) = (space::points(&points)?, Vec::new());
        self.0.with(py, |state| {
            let (positions, bodies) = (state.space().positions(&points)?, bodies::draw(&bodies, points.len(), seed)?);
            let squad = SquadId::of(squad)?;
            Ok(bulk::spawn(state.crowd_mut(), squad, &positions, |at| bodies[at], |_, agent| agents.push(agent))?)
        })?;
        numbers(py, agents)
    }

    fn scatter<'py>(&self, py: Python<'py>, squad: i64, scatter: ScatterSpec) -> PyResult<Array<'py>> {
        let agents = self.0.with(py, |state| {
            let scatter = scatter.build(state.space())?;
            Ok(state.crowd_mut().scatter(SquadId::of(squad)?, &scatter)?)
        })?;
        numbers(py, agents)
    }

    fn add_source(&self, py: Python<'_>, squad: i64, scatter: ScatterSpec, per_second: f32) -> PyResult<i64> {
        self.0.with(py, |state| {
            let scatter = scatter.build(state.space())?;
            Ok(state.crowd_mut().add_source(SquadId::of(squad)?, &scatter, per_second)?.number())
        })
    }

    fn remove_source(&self, py: Python<'_>, source: i64) -> PyResult<usize> {
        self.0.with(py, |state| Ok(state.crowd_mut().remove_source(SourceId::of(source)?)?))
    }

    fn despawn(&self, py: Python<'_>, ids: Ids<'_>) -> PyResult<()> {
        let agents = entities(&ids)?;
        self.0.with(py, |state| Ok(bulk::despawn(state.crowd_mut(), &agents)?))
    }

    fn assign(&self, py: Python<'_>, ids: Ids<'_>, squad: i64) -> PyResult<()> {
        let agents = entities(&ids)?;
        self.0.with(py, |state| Ok(bulk::assign(state.crowd_mut(), &agents, SquadId::of(squad)?)?))
    }

    fn set_bodies(&self, py: Python<'_>, ids: Ids<'_>, bodies: Vec<BodySpec>, seed: u64) -> PyResult<()> {
        let agents = entities(&ids)?;
        self.0.with(py, |state| {
            let bodies = bodies::draw(&bodies, agents.len(), seed)?;
            Ok(bulk::set_bodies(state.crowd_mut(), &agents, |at| bodies[at])?)
        })
    }

    fn add_party(&self, py: Python<'_>, ids: Ids<'_>) -> PyResult<u64> {
        let agents = entities(&ids)?;
        self.0.with(py, |state| Ok(state.crowd_mut().add_party(&agents)?.index()))
    }

    #[pyo3(signature = (ids, orders))]
    fn order(&self, py: Python<'_>, ids: Ids<'_>, orders: Option<OrdersSpec>) -> PyResult<()> {
        let agents = entities(&ids)?;
        self.0.with(py, |state| {
            let orders = orders.map(|orders| orders.build(state.space())).transpose()?;
            Ok(bulk::order(state.crowd_mut(), &agents, |_| orders.clone())?)
        })
    }

    fn follow(&self, py: Python<'_>, ids: Ids<'_>, targets: Ids<'_>, orders: OrdersSpec) -> PyResult<()> {
        let (agents, targets) = (entities(&ids)?, entities(&targets)?);
        self.0.with(py, |state| {
            let common = orders.build_open_ended(state.space())?;
            let own = |at: usize| {
                let mut orders = common.clone();
                orders.target = Some(Target::Agent(targets[at]));
                Some(orders)
            };
            Ok(bulk::order(state.crowd_mut(), &agents, own)?)
        })
    }

    #[pyo3(signature = (change, ids, values, orders))]
    fn change(
        &self,
        py: Python<'_>,
        change: &str,
        ids: Ids<'_>,
        values: Points<'_>,
        orders: Option<OrdersSpec>,
    ) -> PyResult<()> {
        let (kind, values) = (Kind::named(change)?, entities(&ids)?.into_iter().zip(space::points(&values)?));
        self.0.with(py, |state| Change::new(kind, values, orders.as_ref(), state.space())?.apply(state.crowd_mut()))
    }

    #[pyo3(signature = (name, spots, seconds, facing, queue))]
    fn add_place(
        &self,
        py: Python<'_>,
        name: String,
        spots: Vec<Point>,
        seconds: Option<[f32; 2]>,
        facing: Option<[f64; 2]>,
        queue: Vec<Point>,
    ) -> PyResult<i64> {
        self.0.with(py, |state| {
            let space = state.space();
            let mut place = Place::new(name, space.positions(&spots)?).with_queue(space.positions(&queue)?);
            (place.seconds, place.facing) = (seconds.map(|[least, most]| least..=most), space.direction(facing));
            Ok(state.crowd_mut().add_place(place)?.number())
        })
    }

    fn places(&self, py: Python<'_>) -> PyResult<Vec<(i64, String)>> {
        self.0
            .with(py, |state| Ok(state.crowd().places().map(|(id, place)| (id.number(), place.name.clone())).collect()))
    }

    fn set_place_open(&self, py: Python<'_>, place: i64, is_open: bool) -> PyResult<()> {
        self.0.with(py, |state| Ok(state.crowd_mut().set_place_open(PlaceId::of(place)?, is_open)?))
    }

    fn remove_place(&self, py: Python<'_>, place: i64) -> PyResult<()> {
        self.0.with(py, |state| Ok(state.crowd_mut().remove_place(PlaceId::of(place)?)?))
    }

    fn queue(&self, py: Python<'_>, place: i64) -> PyResult<Queue> {
        self.0.with(py, |state| Ok(queue(state.crowd().queue(PlaceId::of(place)?)?)))
    }

    fn link_queues(&self, py: Python<'_>, link: i64) -> PyResult<[Queue; 2]> {
        self.0.with(py, |state| Ok(state.crowd().link_queues(Id::of(link)?)?.map(queue)))
    }

    fn release(&self, py: Python<'_>, ids: Ids<'_>) -> PyResult<()> {
        let agents = entities(&ids)?;
        self.0.with(py, |state| {
            let crowd = state.crowd_mut();
            for &agent in &agents {
                if crowd.agent(agent)?.state != AgentState::Using || crowd.place_of(agent).is_none() {
                    return Err(CrowdError::NotUsing(agent).into());
                }
            }
            Ok(agents.iter().try_for_each(|&agent| crowd.release(agent))?)
        })
    }

    #[pyo3(signature = (shape, of))]
    fn touching<'py>(&self, py: Python<'py>, shape: ShapeSpec, of: Option<MembersSpec>) -> PyResult<Array<'py>> {
        let mut found = Vec::new();
        self.0.with(py, |state| {
            finder(state, of)?.touching(&state.space().shape(&shape)?, &mut found);
            Ok(())
        })?;
        numbers(py, found.iter().map(|found| found.agent).collect())
    }

    #[pyo3(signature = (points, of))]
    fn nearest<'py>(&self, py: Python<'py>, points: Points<'_>, of: Option<MembersSpec>) -> PyResult<Array<'py>> {
        let points = space::points(&points)?;
        let found = self.0.with(py, |state| {
            let (finder, positions) = (finder(state, of)?, state.space().positions(&points)?);
            let nearest = |at| or_none(finder.nearest(at, f32::INFINITY, |_| true).map(|found| found.agent));
            Ok(Vec::from_iter(positions.into_iter().map(nearest)))
        })?;
        flat(py, found)
    }

    #[pyo3(signature = (starts, ends, radius, of, ignore))]
    fn cast<'py>(
        &self,
        py: Python<'py>,
        starts: Points<'_>,
        ends: Points<'_>,
        radius: f32,
        of: Option<MembersSpec>,
        ignore: Ids<'_>,
    ) -> PyResult<(Array<'py>, Array<'py>)> {
        let (ways, mut ignored) = (space::points(&starts)?.into_iter().zip(space::points(&ends)?), entities(&ignore)?);
        ignored.sort_unstable();
        let (distances, agents) = self.0.with(py, |state| {
            let (finder, space) = (finder(state, of)?, state.space());
            let cast = |(start, end)| {
                let (from, to) = space.way(start, end)?;
                let hit = finder.cast(from, to, radius, |found| ignored.binary_search(&found.agent).is_err());
                Ok(hit.map_or((f32::INFINITY, -1), |hit| (hit.distance, or_none(hit.body.map(|body| body.agent)))))
            };
            ways.map(cast).collect()
        })?;
        Ok((flat::<f32>(py, distances)?, flat::<i64>(py, agents)?))
    }
}

fn entities(ids: &Ids<'_>) -> PyResult<Vec<Entity>> {
    let entity = |&id: &u64| Entity::from_number(id).ok_or_else(|| Error::Stale(format!("there is no agent {id}")));
    Ok(ids.as_slice()?.iter().map(entity).collect::<Result<_>>()?)
}

fn numbers(py: Python<'_>, agents: Vec<Entity>) -> PyResult<Array<'_>> {
    flat(py, Vec::from_iter(agents.into_iter().map(|agent| agent.number() as u64)))
}

fn queue(queue: QueueState) -> Queue {
    (queue.length, queue.users, queue.wait)
}

fn finder(state: &State, of: Option<MembersSpec>) -> Result<Finder<'_>> {
    let (crowd, members) = (state.crowd(), of.as_ref().map(orders::members).transpose()?);
    if let Some(Members::Squad(squad)) = members {
        crowd.orders(squad)?;
    }
    Ok(members.map_or_else(|| crowd.finder(), |members| crowd.finder().of(members)))
}
