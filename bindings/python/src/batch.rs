//! Many worlds at once. Each is a task for one thread, as a small crowd has too little work to share out.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use throng::crowd::Entity;
use throng::jobs::par;

use crate::changes::{Change, Kind};
use crate::columns::{self, Values};
use crate::error::{Error, Result};
use crate::orders::OrdersSpec;
use crate::shared::{Shared, State};
use crate::world::{Checkpoint, World};
use crate::{space, threads};

/// A world does so many ticks while it is in the cache, and then Python may hear of Ctrl-C.
const TICKS_A_CALL: u64 = 16;

type Array<'py> = Bound<'py, PyAny>;

#[pyclass(frozen, module = "throng._native")]
pub(crate) struct Batch {
    worlds: Vec<Shared>,
    /// The worlds take these in turn.
    starts: Vec<Py<Checkpoint>>,
    is_wide: bool,
}

#[pymethods]
impl Batch {
    #[new]
    fn new(py: Python<'_>, worlds: Vec<PyRef<'_, World>>, starts: Vec<Py<Checkpoint>>) -> PyResult<Self> {
        if worlds.is_empty() || starts.is_empty() {
            return Err(Error::Refused("there must be a world and a start".into()).into());
        }
        let mut batch = Self { worlds: worlds.iter().map(|world| world.0.clone()).collect(), starts, is_wide: false };
        batch.is_wide = batch.each(py, &batch.all(), &|_, state| Ok(state.space().is_exact()))?.contains(&false);
        Ok(batch)
    }

    /// Does some of these ticks, and tells how many.
    fn step(&self, py: Python<'_>, ticks: u64, is_first: bool) -> PyResult<u64> {
        let ticks = ticks.min(TICKS_A_CALL);
        self.each(py, &self.all(), &|_, state| {
            if is_first {
                state.events.clear();
            }
            (0..ticks).try_for_each(|_| state.tick())
        })?;
        Ok(ticks)
    }

    fn reset(&self, py: Python<'_>, worlds: PyReadonlyArray1<'_, u64>) -> PyResult<()> {
        let worlds = worlds.as_slice()?.to_vec();
        let start = |at: usize| &self.starts[worlds[at] as usize % self.starts.len()].get().0;
        self.each(py, &worlds, &|at, state| state.rollback(start(at))).map(drop)
    }

    /// How many columns the agents of these worlds take.
    fn width(&self, py: Python<'_>, worlds: PyReadonlyArray1<'_, u64>) -> PyResult<u32> {
        let width = |_, state: &mut State| Ok(columns::agents(state).last().map_or(0, |last| last.index() + 1));
        let worlds = worlds.as_slice()?.to_vec();
        Ok(self.each(py, &worlds, &width)?.into_iter().max().unwrap_or(0))
    }

    /// The values of all agents, world by world, and the world and the column of each.
    fn read<'py>(&self, py: Python<'py>, name: &str) -> PyResult<(Array<'py>, Array<'py>, Array<'py>)> {
        let read = |_, state: &mut State| Ok((columns::read(state, name, self.is_wide)?, columns::agents(state)));
        let (mut all, mut rows, mut columns) = (None::<Values>, Vec::new(), Vec::new());
        for (world, (values, agents)) in (0i64..).zip(self.each(py, &self.all(), &read)?) {
            match &mut all {
                Some(all) => all.append(values),
                None => all = Some(values),
            }
            rows.resize(rows.len() + agents.len(), world);
            columns.extend(agents.iter().map(|agent| i64::from(agent.index())));
        }
        Ok((all.expect("there is a world").into_array(py)?, columns::flat(py, rows)?, columns::flat(py, columns)?))
    }

    /// `values` has a point for each of `columns` in each of `worlds`.
    #[pyo3(signature = (change, worlds, columns, values, orders))]
    fn change(
        &self,
        py: Python<'_>,
        change: &str,
        worlds: PyReadonlyArray1<'_, u64>,
        columns: PyReadonlyArray1<'_, u64>,
        values: PyReadonlyArray1<'_, f64>,
        orders: Option<OrdersSpec>,
    ) -> PyResult<()> {
        let (kind, values) = (Kind::named(change)?, space::points(&values)?);
        let (worlds, columns) = (worlds.as_slice()?.to_vec(), columns.as_slice()?.to_vec());
        let changes = self.each(py, &worlds, &|at, state| {
            let agents = columns::agents(state);
            let find = |&column: &u64| agents.binary_search_by_key(&column, |agent: &Entity| agent.index().into()).ok();
            let own = columns.iter().zip(&values[at * columns.len()..]);
            let present = own.filter_map(|(column, &value)| Some((agents[find(column)?], value)));
            let change = Change::new(kind, present, orders.as_ref(), state.space())?;
            change.check(state.crowd())?;
            Ok(change)
        })?;
        self.each(py, &worlds, &|at, state| changes[at].apply(state.crowd_mut())).map(drop)
    }
}

impl Batch {
    fn all(&self) -> Vec<u64> {
        (0..self.worlds.len() as u64).collect()
    }

    /// Does `work` in each of `worlds`, whose place in that list it gets. The error is that of the first that has one.
    fn each<T: Send>(
        &self,
        py: Python<'_>,
        worlds: &[u64],
        work: &(dyn Fn(usize, &mut State) -> Result<T> + Sync),
    ) -> PyResult<Vec<T>> {
        let (workers, process) = (threads::workers(py), std::process::id());
        let mut outcomes = Vec::from_iter(worlds.iter().map(|_| None));
        let task = |at: usize, outcome: &mut Option<Result<T>>| {
            *outcome = Some(self.worlds[worlds[at] as usize].alone(process, |state| work(at, state)));
        };
        py.detach(|| workers.install(|| par::for_each_task(&mut outcomes, task)));
        Ok(outcomes.into_iter().flatten().collect::<Result<_>>()?)
    }
}
