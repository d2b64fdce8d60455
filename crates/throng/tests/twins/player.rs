//! One of the twins: a crowd, the handles that it has given out, and the record of its calls.

use std::fmt::{self, Debug};
use std::sync::{Arc, Mutex};

use throng::crowd::{PlaceId, SourceId};
use throng::jobs::Workers;
use throng::nav::{DirectedAreaId, FieldId, LinkId, MovementId, ObstacleId};
use throng::prelude::*;
use throng::simd::Simd;

use crate::calls::{self, Call};
use crate::dice::Dice;
use crate::jobs;

/// The calls so far, as text. Each is noted before it is made, so that one which never returns is the last.
#[derive(Clone, Default)]
pub(crate) struct Log {
    lines: Arc<Mutex<Vec<String>>>,
    /// Set for the twin that repeats the other's calls.
    pub(crate) is_muted: bool,
}

impl Log {
    pub(crate) fn muted(&self) -> Self {
        Self { is_muted: true, ..self.clone() }
    }

    pub(crate) fn note(&self, line: String) {
        self.lines.lock().unwrap().push(line);
    }
}

impl fmt::Display for Log {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.lines.lock().unwrap().iter().try_for_each(|line| writeln!(f, "    {line}"))
    }
}

/// Every handle ever given out. The dead ones stay, as mistakes to make.
#[derive(Clone, Default)]
pub(crate) struct Handles {
    pub(crate) entities: Vec<Entity>,
    pub(crate) squads: Vec<SquadId>,
    pub(crate) fields: Vec<FieldId>,
    pub(crate) obstacles: Vec<ObstacleId>,
    pub(crate) movements: Vec<MovementId>,
    pub(crate) links: Vec<LinkId>,
    pub(crate) areas: Vec<DirectedAreaId>,
    pub(crate) places: Vec<PlaceId>,
    pub(crate) sources: Vec<SourceId>,
}

pub(crate) struct Player {
    pub(crate) crowd: Crowd,
    pub(crate) handles: Handles,
    pub(crate) dice: Dice,
    pub(crate) log: Log,
    /// The kinds of call of this seed, each as often as its weight says.
    repertoire: Vec<Call>,
    answers: String,
    fault: Option<String>,
}

impl Player {
    pub(crate) fn new(seed: u64, log: Log) -> Self {
        let mut dice = Dice::new(seed);
        let mut crowd = Crowd::new(dice.terrain());
        crowd.set_workers(Workers::single());
        crowd.set_simd(Simd::available().next().expect("the scalar back end is always there"));
        jobs::install(&mut crowd);
        if seed % 4 == 2 {
            jobs::install_those_with_memory(&mut crowd);
        }
        if !log.is_muted {
            log.note(format!("Crowd::new({:?})", crowd.terrain()));
        }
        let repertoire = calls::repertoire(&mut dice);
        let mut player =
            Self { crowd, handles: Handles::default(), dice, log, repertoire, answers: String::new(), fault: None };
        calls::populate(&mut player);
        player
    }

    /// Makes the call that `seed` stands for. Returns all that the crowd answered, or the promise that it broke.
    pub(crate) fn play(&mut self, seed: u64) -> Result<String, String> {
        self.dice.rng.seed(seed);
        self.answers.clear();
        let call = self.dice.one_of(&self.repertoire);
        call(self);
        self.fault.take().map_or(Ok(std::mem::take(&mut self.answers)), Err)
    }

    /// Makes a call that may be refused, and checks that a refusal changes nothing.
    pub(crate) fn attempt<T: Debug, E: Debug>(
        &mut self,
        text: String,
        call: impl FnOnce(&mut Crowd) -> Result<T, E>,
    ) -> Option<T> {
        if !self.log.is_muted {
            self.log.note(text);
        }
        let before = self.crowd.state_hash();
        let outcome = call(&mut self.crowd);
        self.answers += &format!("{outcome:?} ");
        if let Some(error) = outcome.as_ref().err().filter(|_| self.crowd.state_hash() != before) {
            self.fault = Some(format!("a refused call changed the hash: {error:?}"));
        }
        outcome.ok()
    }

    pub(crate) fn squad(&mut self) -> Option<SquadId> {
        self.dice.recent(&self.handles.squads)
    }

    pub(crate) fn entity(&mut self) -> Option<Entity> {
        self.dice.recent(&self.handles.entities)
    }

    /// Half of them have a target.
    pub(crate) fn orders(&mut self) -> Orders {
        let mut orders = self.dice.orders();
        orders.target = match self.dice.rng.u32(..10) {
            0 => self.entity().map(Target::Agent),
            1 => self.squad().map(Target::Chase),
            2 => self.squad().map(Target::Flee),
            3 => Some(Target::Velocity(self.dice.vector(3.0))),
            4 => Some([Target::ChaseTeam, Target::FleeTeam][self.dice.rng.usize(..2)](self.dice.team().enemies())),
            _ => None,
        };
        if self.dice.rng.bool() && (!self.handles.places.is_empty() || self.dice.one_in(20)) {
            orders.visits = self.dice.several(3, Dice::visit);
            orders.formation = orders.formation.filter(|_| self.dice.one_in(9));
        }
        if orders.target.is_some() && !self.dice.one_in(20) {
            orders.goals.clear();
            orders.range = orders.range.or(self.dice.rng.bool().then_some(5.0));
        }
        orders
    }

    pub(crate) fn place(&mut self) -> Option<PlaceId> {
        self.dice.recent(&self.handles.places)
    }

    pub(crate) fn field(&mut self) -> Option<FieldId> {
        self.dice.recent(&self.handles.fields)
    }

    pub(crate) fn movement(&mut self) -> MovementId {
        self.dice.recent(&self.handles.movements).filter(|_| !self.dice.one_in(4)).unwrap_or_default()
    }

    pub(crate) fn link(&mut self) -> Option<LinkId> {
        self.dice.recent(&self.handles.links)
    }

    pub(crate) fn new_link(&mut self) -> Link {
        let mut link = self.dice.link();
        link.movements = self.dice.one_in(4).then(|| vec![self.movement()]);
        link
    }

    /// One that is in a link, if there is any.
    pub(crate) fn rider(&mut self) -> Option<Entity> {
        let first = self.crowd.passages().next();
        first.map(|(agent, _)| agent).or_else(|| self.entity())
    }

    pub(crate) fn obstacle(&mut self) -> Option<ObstacleId> {
        self.dice.recent(&self.handles.obstacles)
    }
}
