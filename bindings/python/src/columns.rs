//! One value of every agent, as an array.

use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use throng::crowd::Entity;
use throng::host::{Roll, Row};
use throng::nav::{Plane, Vec2};

use crate::error::{Error, Result};
use crate::ids::Id;
use crate::shared::State;
use crate::space::Space;

macro_rules! values {
    ($($variant:ident($item:ty) => $array:expr,)*) => {
        pub(crate) enum Values {
            $($variant(Vec<$item>),)*
        }

        impl Values {
            /// Adds those of the same column in another crowd.
            pub(crate) fn append(&mut self, more: Self) {
                match (self, more) {
                    $((Self::$variant(all), Self::$variant(more)) => all.extend(more),)*
                    _ => unreachable!("a column has one type"),
                }
            }

            pub(crate) fn into_array(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
                match self {
                    $(Self::$variant(all) => $array(py, all),)*
                }
            }
        }
    };
}

values! {
    Bytes(u8) => flat,
    Ids(u64) => flat,
    Numbers(i64) => flat,
    Floats(f32) => flat,
    Pairs([f32; 2]) => rows,
    WidePairs([f64; 2]) => rows,
}

/// NumPy takes the memory over.
pub(crate) fn flat<T: Element>(py: Python<'_>, values: Vec<T>) -> PyResult<Bound<'_, PyAny>> {
    Ok(PyArray1::from_vec(py, values).into_any())
}

pub(crate) fn rows<T: Element, const N: usize>(py: Python<'_>, rows: Vec<[T; N]>) -> PyResult<Bound<'_, PyAny>> {
    let shape = [rows.len(), N];
    Ok(PyArray1::from_vec(py, rows.into_flattened()).reshape(shape)?.into_any())
}

/// The column of this name. `is_wide` asks for positions in `f64`.
pub(crate) fn read(state: &mut State, name: &str, is_wide: bool) -> Result<Values> {
    let (crowd, space) = (state.simulation.crowd(), Space::of(&state.simulation));
    let (roll, coordinates) = (&state.roster.of(crowd), space.coordinates);
    let place = |row: Row<'_>| match space.terrain.has_floors() || is_linking(row) {
        true => row.position_3d(Plane::XY).truncate(),
        false => row.position(),
    };
    let is_plain = space.has_same_axes() && !space.terrain.has_floors();
    let vector = |vector: Vec2| coordinates.vector_to_file(vector).map(|part| part as f32);
    Ok(match name {
        "ids" => Values::Ids(gather(roll, |row| row.entity().number() as u64)),
        "positions" if is_wide => Values::WidePairs(gather(roll, |row| coordinates.to_file(place(row)))),
        "positions" if is_plain && crowd.passages().next().is_none() => {
            Values::Pairs(gather(roll, |row| row.position().to_array()))
        }
        "positions" => Values::Pairs(gather(roll, |row| vector(place(row)))),
        "heights" => Values::Floats(gather(roll, |row| row.position_3d(Plane::XY).z)),
        "velocities" => Values::Pairs(gather(roll, |row| vector(row.velocity()))),
        "headings" => Values::Pairs(gather(roll, |row| vector(row.heading()))),
        "states" => Values::Bytes(gather(roll, |row| row.status().state() as u8)),
        "radii" => Values::Floats(gather(roll, |row| row.body().radius())),
        "free_speeds" => Values::Floats(gather(roll, |row| row.body().speed())),
        "teams" => Values::Bytes(gather(roll, |row| row.kind().team().number())),
        "squads" => {
            let mut numbers = vec![-1; crowd.squads().last().map_or(0, |last| last.index() + 1)];
            crowd.squads().for_each(|squad| numbers[squad.index()] = squad.number());
            Values::Numbers(gather(roll, |row| numbers[row.status().squad_index()]))
        }
        "parties" => {
            Values::Numbers(gather(roll, |row| crowd.party_of(row.entity()).map_or(-1, |party| party.index() as i64)))
        }
        _ => return Err(Error::Refused(format!("there is no column {name}"))),
    })
}

fn is_linking(row: Row<'_>) -> bool {
    row.status().state() == throng::crowd::AgentState::Linking
}

/// Every agent, in the order of the columns, which is by rising index.
pub(crate) fn agents(state: &mut State) -> Vec<Entity> {
    let bits = gather(&state.roster.of(state.simulation.crowd()), |row| row.entity().to_bits());
    bits.into_iter().filter_map(Entity::from_bits).collect()
}

fn gather<T: Clone + Default + Send>(roll: &Roll<'_>, value: impl Fn(Row<'_>) -> T + Sync) -> Vec<T> {
    let mut values = vec![T::default(); roll.len()];
    roll.fill(&mut values, value);
    values
}
