//! What an agent keeps of its own way. One that only follows its squad's field has none, and pays nothing for it.

use std::borrow::Cow;

use glam::Vec2;
use throng_nav::Crossing;

use crate::base::digest::Digest;
use crate::orders::squad::Squad;
use crate::think::route::Route;
use crate::world::queue::{Turn, Venue};
use crate::{Orders, PartyId, Visit};

/// A component that the first thought to need it asks for.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Journey {
    /// The hash in the key of its destination, unless that is its squad's.
    pub(crate) shared: Option<u64>,
    pub(crate) done: Done,
    pub(crate) route: Route,
    pub(crate) ticket: Option<Ticket>,
    pub(crate) turn: Option<Turn>,
    /// The place that it makes for whatever its orders say: a queue's tail, a spot, or its party.
    pub(crate) detour: Option<Vec2>,
    /// In the clock's seconds.
    pub(crate) gives_up_at: Option<f64>,
    pub(crate) party: Option<PartyId>,
}

/// How far an agent has got with its orders.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Done {
    /// When its delay ends, in the clock's seconds, once that has been drawn.
    pub(crate) sets_off_at: Option<f64>,
    /// How many of its squad's visits it has made, and the number of the next of its squad's waypoints.
    pub(crate) visits: u32,
    pub(crate) next_waypoint: u32,
}

/// What the place is to an agent that it is headed for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Detour,
    Visit,
    Waypoint,
    End,
}

/// An agent's choice of a link that has a queue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ticket {
    pub(crate) crossing: Crossing,
    /// Its guide leads another way just now, so it makes straight for the entry.
    pub(crate) is_against_guide: bool,
}

impl Journey {
    /// Has it find its way anew, as it is somewhere else or gets about in another way.
    pub(crate) fn restart(&mut self) {
        self.route = Route::default();
        self.leave_link_queue();
    }

    pub(crate) fn leave_link_queue(&mut self) {
        self.ticket = None;
        self.turn.take_if(|turn| matches!(turn.at, Venue::Link(_)));
    }

    /// For new orders. One who has yet to set off under the last waits no longer than that.
    pub(crate) fn renew_delay(&mut self, now: f64) {
        self.done.sets_off_at.take_if(|end| *end <= now);
    }

    /// The visit that it is on, under its `own` orders or its squad's.
    #[inline]
    pub(crate) fn visit<'a>(&self, own: Option<&'a Orders>, squad: &'a Squad) -> Option<&'a Visit> {
        own.map_or_else(|| squad.orders.visit(self.done.visits as usize), |own| own.visit(0))
    }

    /// The plain orders that it goes by just now; `None` for its squad's course.
    #[inline]
    pub(crate) fn course<'a>(&self, own: Option<&'a Orders>, squad: &'a Squad) -> Option<(Cow<'a, Orders>, Stage)> {
        let (all, passed) = own.map_or_else(|| (&squad.orders, squad.passed(self.done.next_waypoint)), |own| (own, 0));
        match (self.detour, self.visit(own, squad)) {
            (Some(place), _) => Some((Cow::Owned(Orders::to(place)), Stage::Detour)),
            (_, Some(visit)) => Some((Cow::Owned(all.for_visit(visit)), Stage::Visit)),
            _ if all.waypoint(passed).is_some() && (own.is_some() || squad.passes_singly()) => {
                Some((all.after(passed), Stage::Waypoint))
            }
            _ => own.map(|own| (own.after(0), Stage::End)),
        }
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        self.route.digest(self.done.digest(digest.add(self.shared.unwrap_or(0))));
        self.ticket.iter().for_each(|ticket| _ = digest.crossing(ticket.crossing).add(ticket.is_against_guide));
        self.turn.iter().for_each(|turn| turn.digest(digest));
        digest.vectors(self.detour.as_slice()).add(self.gives_up_at.map_or(0, f64::to_bits));
        digest.add(self.party.map_or(u64::MAX, PartyId::index));
    }
}

impl Done {
    pub(crate) fn digest(self, digest: &mut Digest) -> &mut Digest {
        digest.add(self.sets_off_at.map_or(u64::MAX, f64::to_bits)).words(&[self.visits, self.next_waypoint])
    }
}
