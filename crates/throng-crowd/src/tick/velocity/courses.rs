//! The squads' [courses](Course) on a GPU, and how a thread finds its agent's.

use throng_device::{Buffer, Gpu, Shader};
use throng_nav::lanes::{GpuFieldLanes, GpuFields};
use throng_simd::{F32, I32, Mask, Rounds};

use crate::agent::kind::KindLanes;
use crate::agent::status::StatusLanes;
use crate::think::destination::{DestinationKey, size_class_lanes};
use crate::think::follow::{Course, CourseLanes};
use crate::think::walker::Surroundings;

const HAS_COURSE: u32 = 1;
const STOPS: u32 = 2;
const IS_SMOOTH: u32 = 4;
const IS_STALE: u32 = 8;
/// The quads of a destination: its kind and size; its flags, field and margin; and the box round its groups.
const QUADS: usize = 3;

pub(super) struct GpuCourses {
    fields: GpuFields,
    /// For each squad, the first quad of its destinations and that after their last. Those follow in the same table.
    table: Buffer<[u32; 4]>,
    known: Vec<[u32; 4]>,
    squads: usize,
    cell_size: f32,
}

impl GpuCourses {
    pub(super) fn new(gpu: &Gpu) -> Self {
        Self { fields: GpuFields::new(gpu), table: Buffer::new(gpu, 0), known: Vec::new(), squads: 0, cell_size: 1.0 }
    }

    pub(super) fn follow(&mut self, around: &Surroundings<'_>) {
        let of_squads = around.destinations.all.iter().filter_map(|destination| {
            let DestinationKey::Squad { index, size, .. } = destination.key else { return None };
            let course = Course::of(around.squads.at(index.into())?, destination, around);
            Some((usize::from(index), size, destination.who.kind, course))
        });
        let all = Vec::from_iter(of_squads);
        let fields = Vec::from_iter(all.iter().filter_map(|(.., course)| Some(course.as_ref()?.field)));
        let mut slots = self.fields.follow(around.nav.terrain().bounds().unwrap_or_default(), &fields).into_iter();

        (self.squads, self.cell_size) = (around.squads.id_limit(), around.nav.terrain().cell_size());
        let mut quads = vec![[0; 4]; self.squads];
        for (squad, size, kind, course) in all {
            let (first, [mask, rest]) = (quads.len() as u32, bytemuck::cast::<_, [u32; 2]>(kind));
            quads[squad] = [if quads[squad][1] == 0 { first } else { quads[squad][0] }, first + QUADS as u32, 0, 0];
            let words = |course: Course<'_>| {
                let flags = [
                    (true, HAS_COURSE),
                    (course.stops, STOPS),
                    (course.field.is_smooth(), IS_SMOOTH),
                    (course.field.is_stale(), IS_STALE),
                ];
                let flags = flags.into_iter().filter(|flag| flag.0).map(|flag| flag.1).sum();
                [[flags, slots.next().unwrap_or(0), course.margin.to_bits(), 0], bytemuck::cast(course.corners())]
            };
            quads.push([mask, rest, size.into(), 0]);
            quads.extend(course.map_or([[0; 4]; 2], words));
        }
        if quads != self.known {
            self.table.set(&quads);
            self.known = quads;
        }
    }

    /// The lanes that have a course, and that course. It is that of [`Destinations::home`](crate::think::destinations::Destinations::home).
    pub(super) fn lanes(
        &self,
        status: StatusLanes<Shader>,
        kind: [I32<Shader>; 2],
        radius: F32<Shader>,
    ) -> (Mask<Shader>, CourseLanes<Shader, GpuFieldLanes<'_>>) {
        let ([mut at, end, _, _], size) =
            (self.table.load_words(status.squad_index()), size_class_lanes(radius, self.cell_size));
        let (mut home, mut fits, mut rounds) =
            (I32::splat(-1), !status.squad_index().lt(self.squads as i32), Rounds::default());
        while rounds.next(at.lt(end) & !fits).is_some() {
            let [mask, rest, its_size, _] = self.table.load_words(at);
            let is_alike = KindLanes::share_ways(kind, [mask, rest]);
            (home, fits, at) = (is_alike.select_i32(at, home), fits | is_alike & !its_size.lt(size), at + QUADS as i32);
        }
        let [flags, slot, margin, _] = self.table.load_words(home + 1);
        let has = |flag: u32| (flags & flag as i32).gt(0);
        let fields = self.fields.lanes(slot, has(IS_SMOOTH), has(IS_STALE));
        let course = CourseLanes {
            fields,
            stops: has(STOPS),
            margin: F32::from_bits(margin),
            groups: self.table.load(home + 2),
        };
        (home.gt(-1) & has(HAS_COURSE), course)
    }
}
