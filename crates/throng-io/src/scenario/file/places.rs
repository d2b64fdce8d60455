//! From TOML to places, visits and teams.

use throng_crowd::{Place, Team, Teams, Visit};

use super::value::{Table, Value};
use crate::error::Result;
use crate::{Switch, Switched};

pub(super) fn place(value: Value<'_>) -> Result<Place> {
    let table = value.table(&[&["name", "at", "facing", "queue", "seconds", "open"]])?;
    let mut place = Place::new(table.require("name")?.text()?, points(table.require("at")?)?);
    place.facing = table.read("facing", Value::direction)?;
    place.queue = table.read("queue", |line| line.list(Value::point))?.unwrap_or_default();
    // No game is there to release its users.
    place.seconds = Some(table.require("seconds")?.range(Value::float)?);
    Ok(place.with_open(table.read("open", Value::flag)?.unwrap_or(true)))
}

/// One point may stand for a list of one.
fn points(value: Value<'_>) -> Result<Vec<throng_nav::Vec2>> {
    match value.list(|item| Ok(item.is_list()))?.first() {
        Some(false) => value.point().map(|point| vec![point]),
        _ => value.list(Value::point),
    }
}

pub(super) fn visits(value: Value<'_>) -> Result<Vec<Visit>> {
    let visit = |value: Value<'_>| {
        if !value.is_table() {
            return value.text().map(Visit::new);
        }
        let table = value.table(&[&["place", "patience"]])?;
        Ok(Visit::new(table.require("place")?.text()?).with_patience(table.read("patience", Value::float)?))
    };
    if value.is_list() { value.list(visit) } else { visit(value).map(|one| vec![one]) }
}

pub(super) fn team(value: Value<'_>) -> Result<Team> {
    Team::new(value.whole()?).map_err(|error| value.error(error))
}

pub(super) fn teams(value: Value<'_>) -> Result<Teams> {
    match value.table(&[&["team", "enemies_of"]])?.exactly_one(&["team", "enemies_of"])? {
        ("team", number) => team(number).map(Teams::Only),
        (_, number) => team(number).map(Teams::AllBut),
    }
}

/// That of an event.
pub(super) fn switch(table: &Table<'_>) -> Result<Option<Switch>> {
    let Some((key, name)) = table.at_most_one(&["link", "place"])? else {
        let stray = table.get("open").or(table.get("number"));
        return stray.map_or(Ok(None), |stray| stray.refuse("it needs a `link` or a `place`"));
    };
    let (what, name) = (if key == "link" { Switched::Link } else { Switched::Place }, name.text()?.to_owned());
    Ok(Some(Switch { what, name, number: table.read("number", Value::whole)?, open: table.require("open")?.flag()? }))
}
