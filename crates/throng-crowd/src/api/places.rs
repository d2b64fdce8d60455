//! Places, and the queues at them and at links.

use throng_ecs::Entity;
use throng_nav::LinkId;

use crate::think::journey::Journey;
use crate::world::places::{Change, Places, Site};
use crate::world::queue::{Step, Venue};
use crate::world::traffic::Traffic;
use crate::{Crowd, CrowdError, Place, PlaceId, QueueState};

impl Crowd {
    /// Adds a place for [visits](crate::Orders::visits). Those who wait at others of its name choose again, as after any
    /// change.
    ///
    /// ```
    /// # use throng_crowd::{AgentState, Body, Crowd, Orders, Place, Vec2};
    /// # let mut crowd = Crowd::new(throng_nav::Terrain::unbounded(Default::default()));
    /// let bench = crowd.add_place(Place::new("bench", [Vec2::new(5.0, 0.0)]))?;
    /// let squad = crowd.add_squad(Orders::default().with_visits(["bench"]))?;
    /// let walker = crowd.spawn(squad, Body::default(), Vec2::ZERO)?;
    /// crowd.step(10.0)?;
    /// assert_eq!((crowd.agent(walker)?.state, crowd.place_of(walker)), (AgentState::Using, Some(bench)));
    /// crowd.release(walker)?;
    /// # Ok::<(), throng_crowd::CrowdError>(())
    /// ```
    ///
    /// # Errors
    /// If it has no spot, a point is off the map, or a number is out of range.
    pub fn add_place(&mut self, place: Place) -> Result<PlaceId, CrowdError> {
        place.validate(self.terrain())?;
        let places = self.resource_mut::<Places>();
        let id = PlaceId(places.issued);
        places.issued += 1;
        places.insert(id, Site::new(place));
        Ok(id)
    }

    /// Changes a place. If it moves or is renamed, its queue forms anew, and its users finish where they stand.
    ///
    /// # Errors
    /// As for [`add_place`](Self::add_place), or if it has been removed.
    pub fn set_place(&mut self, id: PlaceId, place: Place) -> Result<(), CrowdError> {
        let mut site = self.resource::<Places>().get(id)?.clone();
        if site.place == place {
            return Ok(());
        }
        place.validate(self.terrain())?;
        let has_moved =
            (&place.name, &place.spots, &place.queue) != (&site.place.name, &site.place.spots, &site.place.queue);
        for each in &mut site.uses {
            each.spot = each.spot.filter(|&spot| place.spots.get(spot as usize) == site.place.spots.get(spot as usize));
        }
        if place.seconds != site.place.seconds {
            site.turnover = Site::first_turnover(&place);
        }
        let change = site.change.max(if has_moved { Change::Moved } else { Change::Terms });
        self.resource_mut::<Places>().insert(id, Site { place, change, ..site });
        Ok(())
    }

    /// Opens or shuts a place. Its users finish all the same.
    ///
    /// # Errors
    /// If it has been removed, as for the methods below.
    pub fn set_place_open(&mut self, id: PlaceId, is_open: bool) -> Result<(), CrowdError> {
        let site = self.resource::<Places>().get(id)?.clone();
        if site.place.is_open != is_open {
            let (place, change) = (site.place.clone().with_open(is_open), site.change.max(Change::Terms));
            self.resource_mut::<Places>().insert(id, Site { place, change, ..site });
        }
        Ok(())
    }

    /// Removes a place. Its users finish at once. With the last of a name, all give up their visit to it.
    pub fn remove_place(&mut self, id: PlaceId) -> Result<(), CrowdError> {
        let site = self.resource::<Places>().get(id)?.clone();
        self.resource_mut::<Places>().insert(id, Site { change: Change::Removed, ..site });
        Ok(())
    }

    /// One place.
    pub fn place(&self, id: PlaceId) -> Result<&Place, CrowdError> {
        Ok(&self.resource::<Places>().get(id)?.place)
    }

    /// The length of its queue and the wait in it.
    pub fn queue(&self, id: PlaceId) -> Result<QueueState, CrowdError> {
        let site = self.resource::<Places>().get(id)?;
        let wait = site.wait(site.queue.waiting.iter(), 1, self.clock().seconds());
        Ok(QueueState { length: site.queue.people() as usize, users: site.uses.len(), wait })
    }

    /// The same at a link: at its `from`, and at its `to`.
    pub fn link_queues(&self, id: LinkId) -> Result<[QueueState; 2], CrowdError> {
        let (link, traffic) = (self.terrain().link(id)?, self.resource::<Traffic>());
        let users = traffic.rides.values().filter(|ride| ride.crossing.link == id).count();
        Ok([false, true].map(|is_reversed| {
            let waiting = traffic.waiting.get(&(id, is_reversed));
            let length =
                waiting.map_or(0, |all| all.queue.people() + all.called.iter().map(|entry| entry.size).sum::<u32>());
            let wait =
                if link.is_open { link.throughput().map_or(0.0, |rate| length as f32 / rate) } else { f32::INFINITY };
            QueueState { length: length as usize, users, wait }
        }))
    }

    /// All places, oldest first.
    pub fn places(&self) -> impl Iterator<Item = (PlaceId, &Place)> {
        let all = self.resource::<Places>().all.iter();
        all.filter(|(_, site)| site.change != Change::Removed).map(|(&id, site)| (id, &site.place))
    }

    /// The place that an agent has chosen, queues at or uses.
    pub fn place_of(&self, agent: Entity) -> Option<PlaceId> {
        let turn = self.world().get::<Journey>(agent).ok()?.turn.filter(|turn| turn.step != Step::Done)?;
        if let Venue::Place(place, _) = turn.at { Some(place) } else { None }
    }

    /// Ends an agent's use of a place in the next tick, whatever is left of its time. That goes for its party too.
    ///
    /// # Errors
    /// If it has not [started](crate::EventKind::StartedUsing) to use one.
    pub fn release(&mut self, agent: Entity) -> Result<(), CrowdError> {
        let (now, place) = (self.clock().seconds(), self.place_of(agent));
        let site = place.and_then(|place| self.resource_mut::<Places>().all.get_mut(&place));
        let uses = site.map_or(&mut [][..], |site| &mut site.uses);
        let own = uses.iter().find(|each| each.agent == agent && each.ends_at.is_some());
        let leader = own.ok_or(CrowdError::NotUsing(agent))?.leader;
        uses.iter_mut().filter(|each| each.leader == leader).for_each(|each| each.ends_at = Some(now));
        Ok(())
    }
}
