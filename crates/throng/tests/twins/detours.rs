//! What only the restless twin goes through between calls. None of it may leave a trace.

use std::time::Duration;

use throng::crowd::{AgentStatus, CrowdSnapshot, Velocity};
use throng::ecs::IncludeDisabled;
use throng::jobs::{BackgroundPool, Workers};
use throng::prelude::*;
use throng::simd::Simd;

use crate::jobs::{self, Tag};
use crate::player::Player;

pub(crate) fn take(player: &mut Player, seed: u64, device: &Device) -> Result<(), String> {
    player.dice.rng.seed(seed);
    let before = player.crowd.state_hash();
    match player.dice.rng.u32(..16) {
        0 | 1 => change_machine(player, device),
        2 | 3 => look(player),
        4 => run_ahead_and_roll_back(player)?,
        5 | 6 if fits_a_snapshot(&player.crowd) => go_through_snapshot(player)?,
        _ => return Ok(()),
    }
    if player.crowd.state_hash() == before { Ok(()) } else { Err("a detour changed the hash".into()) }
}

fn change_machine(Player { crowd, dice, log, .. }: &mut Player, device: &Device) {
    let (threads, simd) = (dice.rng.usize(1..5), dice.one_of(&Vec::from_iter(Simd::available())));
    let has_background = dice.one_in(3);
    crowd.set_device(if dice.one_in(4) { Device::Cpu } else { device.clone() }).unwrap();
    let device = crowd.device().name();
    log.note(format!("one twin: {threads} threads, {simd}, {device}, background builds: {has_background}"));
    crowd.set_workers(Workers::new(threads).unwrap().eager());
    crowd.set_simd(simd);
    crowd.navigator_mut().set_background(has_background.then(|| BackgroundPool::new(1).unwrap()));
}

fn look(Player { crowd, dice, log, .. }: &mut Player) {
    let (place, request) = (dice.place(), dice.request());
    log.note(format!("one twin: queries, routes and work ahead from {place}; find_route for {request:?}"));
    crowd.nearest_agent(place);
    for field in crowd.navigator().fields() {
        crowd.navigator().route(field, place);
    }
    // A bad request is refused, which is as good a look as any.
    let _ = crowd.navigator().find_route(&request, place);
    crowd.navigator().work_ahead(Duration::from_micros(200));
    crowd.world_mut().compact();
}

fn run_ahead_and_roll_back(player: &mut Player) -> Result<(), String> {
    player.log.note("one twin: checkpoint, and then alone {".into());
    let (checkpoint, handles) = (player.crowd.checkpoint().map_err(refused)?, player.handles.clone());
    player.log.is_muted = false;
    for call in player.dice.several(6, |dice| dice.rng.u64(..)) {
        player.play(call)?;
    }
    player.log.is_muted = true;
    player.log.note("} rollback".into());
    player.handles = handles;
    player.crowd.rollback(&checkpoint).map_err(refused)
}

/// A snapshot keeps neither what jobs remember, the switches of single components, nor what is left of an agent that has
/// lost one.
fn fits_a_snapshot(crowd: &Crowd) -> bool {
    let is_plain = |entity| crowd.agent(entity).is_ok() && crowd.world().is_component_enabled::<Velocity>(entity);
    !crowd.graph().contains("tell")
        && entities(crowd).all(|entity| is_plain(entity) || !crowd.world().has::<AgentStatus>(entity))
}

fn go_through_snapshot(Player { crowd, log, .. }: &mut Player) -> Result<(), String> {
    log.note("one twin: snapshot and restore".into());
    let bytes = postcard::to_stdvec(&crowd.snapshot()).map_err(refused)?;
    let mut restored =
        Crowd::restore(&postcard::from_bytes::<CrowdSnapshot>(&bytes).map_err(refused)?).map_err(refused)?;
    restored.set_workers(crowd.workers().clone());
    restored.set_simd(crowd.simd());
    restored.set_device(crowd.device().clone()).map_err(refused)?;
    jobs::install(&mut restored);
    let (old, new) = (crowd.world(), restored.world_mut());
    for entity in entities(crowd) {
        if crowd.agent(entity).is_err() {
            new.spawn_at(entity, ()).and_then(|()| new.set_enabled(entity, old.is_enabled(entity))).map_err(refused)?;
        }
        if old.has::<Tag>(entity) {
            new.insert(entity, (Tag,)).map_err(refused)?;
        }
        if let (Err(_), Ok(&body)) = (crowd.agent(entity), old.get::<Body>(entity)) {
            new.insert(entity, (body,)).map_err(refused)?;
        }
    }
    *crowd = restored;
    Ok(())
}

fn entities(crowd: &Crowd) -> impl Iterator<Item = Entity> {
    crowd.world().query::<Entity, IncludeDisabled>().into_iter()
}

fn refused(error: impl std::fmt::Display) -> String {
    format!("a detour was refused: {error}")
}
