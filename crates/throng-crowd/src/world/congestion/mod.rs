//! What agents teach the fields and paths: where there are queues, and where bodies do not give way.

pub(crate) mod jams;
pub(crate) mod kind;
pub(crate) mod lines;
pub(crate) mod obstructions;
pub(crate) mod queues;
pub(crate) mod ruler;
mod tolls;

use std::collections::BTreeMap;

use throng_nav::{Cell, Navigator, Terrain, Toll};

use self::jams::Jams;
use self::kind::CongestionKind;
use self::obstructions::Obstructions;
use self::queues::Queues;
use self::ruler::Ruler;
use super::resting::RestingBody;
use super::traffic::Traffic;
use crate::Body;
use crate::base::digest::Digest;

#[derive(Clone, Debug)]
pub(crate) struct Congestion {
    /// That of the [`Ruler`].
    pub(crate) diameter: f32,
    /// By the layer of those who are held up.
    pub(crate) jams: BTreeMap<u8, Jams>,
    /// By the layers that those who met them avoid.
    pub(crate) obstructions: BTreeMap<u32, Obstructions>,
    /// The bodies that never make way, in a fixed order, and a hash of them.
    pub(crate) firm: Vec<RestingBody>,
    pub(crate) firm_signature: u64,
    /// Each map that the navigator has been given, sorted, with a hash of what it was made from.
    pub(crate) published: Vec<(CongestionKind, u64)>,
    /// Bodies have changed the costs since then.
    pub(crate) is_outdated: bool,
}

/// The working memory of publishing.
#[derive(Default)]
pub(crate) struct Publisher {
    /// The kinds that anybody heeds, sorted.
    pub(crate) kinds: Vec<CongestionKind>,
    /// By layer, each with a hash of its costs.
    queues: BTreeMap<u8, (Queues, u64)>,
    tolls: Vec<Toll>,
    /// The ground on which people stand in line, with its cost.
    pub(crate) lines: Vec<(Cell, f32)>,
}

impl Default for Congestion {
    fn default() -> Self {
        let (obstructions, firm, firm_signature, published, is_outdated) = Default::default();
        let (diameter, jams) = (Ruler::diameter_for(Body::default().radius()), BTreeMap::from([(0, Jams::default())]));
        Self { diameter, jams, obstructions, firm, firm_signature, published, is_outdated }
    }
}

impl Congestion {
    #[inline]
    pub(crate) fn ruler<'a>(&self, terrain: &'a Terrain) -> Ruler<'a> {
        Ruler { terrain, diameter: self.diameter }
    }

    /// Measures by bodies of this radius from now on. What was measured otherwise is learned anew.
    pub(crate) fn measure_by(&mut self, radius: f32) {
        // With enough slack that a crowd of mixed sizes does not make it flip.
        if !(0.4..2.5).contains(&(2.0 * radius / self.diameter)) {
            self.diameter = Ruler::diameter_for(radius);
            self.jams.values_mut().for_each(|jams| *jams = Jams::default());
            self.obstructions.clear();
            self.is_outdated = true;
        }
    }

    /// Whether there are bodies that are as good as walls.
    pub(crate) fn has_barriers(&self) -> bool {
        let mut learned = self.obstructions.values().flat_map(|each| each.squares.values());
        !self.firm.is_empty() || learned.any(|obstruction| obstruction.cost == obstructions::MOST_COST)
    }

    pub(crate) fn set_firm(&mut self, bodies: impl Iterator<Item = RestingBody>) {
        self.firm.clear();
        self.firm.extend(bodies);
        self.firm.sort_by_cached_key(|body| body.signature());
        self.is_outdated = true;
    }

    /// Gives the navigator the maps that have changed, and takes away those that nobody heeds.
    pub(crate) fn publish(&mut self, nav: &mut Navigator, traffic: &Traffic, strength: f32, publisher: &mut Publisher) {
        let (Publisher { kinds, queues, tolls, lines }, terrain) = (publisher, &nav.terrain().clone());
        let ruler = self.ruler(terrain);
        let set = |nav: &mut Navigator, kind: CongestionKind, costs: &[(Cell, f32)], tolls: &[Toll]| {
            nav.set_congestion_map(kind.0, costs, tolls)
                .expect("costs and tolls are finite, and costs within their range");
        };
        for (&layer, jams) in &self.jams {
            let (queues, hash) = queues.entry(layer).or_default();
            *hash = queues.find(jams, ruler, strength);
        }
        for (kind, hash) in self.published.extract_if(.., |(kind, _)| kinds.binary_search(kind).is_err()) {
            if hash != 0 {
                set(nav, kind, &[], &[]);
            }
        }
        let mut at_links = if terrain.links().len() > 0 { self.firm.clone() } else { Vec::new() };
        at_links.sort_unstable_by(|a, b| a.position.x.total_cmp(&b.position.x));
        for (place, &kind) in kinds.iter().enumerate() {
            let layers = kind.layers();
            let queues = || {
                self.jams.keys().filter(|&&layer| kind.heeds_jams() && layers.avoids(layer)).map(|layer| &queues[layer])
            };
            let firm = || self.firm.iter().filter(|body| layers.avoids(body.layers.layer()));
            let obstructed = self.obstructions.get(&layers.mask()).map_or(&[][..], |found| &found.costs);
            let lines = if layers.avoids(0) { &lines[..] } else { &[] };
            tolls::list(kind, terrain, (traffic, &at_links), strength, tolls);

            let mut digest = Digest::default();
            queues().filter(|(_, hash)| *hash != 0).for_each(|(_, hash)| _ = digest.add(*hash));
            firm()
                .take(1)
                .for_each(|_| _ = digest.add(self.firm_signature).floats([terrain.cell_size(), ruler.diameter]));
            obstructed
                .iter()
                .chain(lines)
                .for_each(|(cell, cost)| _ = digest.words(&[cell.x as u32, cell.y as u32, cost.to_bits()]));
            tolls
                .iter()
                .for_each(|toll| _ = digest.add(toll.link.index() as u64).add(toll.is_reversed).floats([toll.metres]));
            if self.published.get(place).is_none_or(|known| known.0 != kind) {
                self.published.insert(place, (kind, 0));
            }
            // The user may have put another navigator in its place.
            let (hash, is_lost) = (digest.finish(), nav.congestion_hash(kind.0) == 0);
            if std::mem::replace(&mut self.published[place].1, hash) != hash || hash != 0 && is_lost {
                let mut costs = Vec::from_iter(
                    queues()
                        .flat_map(|(queues, _)| queues.cell_costs(ruler))
                        .chain(obstructed.iter().chain(lines).copied()),
                );
                for &body in firm() {
                    obstructions::for_each_cell_under(body, kind.radius(terrain), ruler, |cell| {
                        costs.push((cell, obstructions::MOST_COST))
                    });
                }
                set(nav, kind, &costs, tolls);
            }
        }
        self.is_outdated = false;
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.floats([self.diameter]).add(self.firm_signature).add(self.is_outdated);
        self.jams.iter().for_each(|(&layer, jams)| jams.digest(digest.add(layer)));
        self.obstructions.iter().for_each(|(&mask, obstructions)| obstructions.digest(digest.add(mask)));
        self.firm.iter().for_each(|body| _ = digest.add(body.signature()));
        self.published.iter().for_each(|&(kind, hash)| _ = digest.add(kind.0).add(hash));
    }
}
