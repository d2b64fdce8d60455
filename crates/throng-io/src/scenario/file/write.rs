//! From a scenario to TOML, laid out as a person would write it.

use crate::{ScenarioDirectedArea, Switched};
use std::fmt::Debug;
use std::path::{Component, Path, PathBuf};
use throng_crowd::{Place, Teams, Visit};

use throng_bake::{BakeSettings, Triangle};
use throng_crowd::{Body, Focus, Formation, Layers, LevelOfDetail, Orders, Variety};
use throng_nav::{Cost, Floor, Goal, Location, Movement, Shape, Vec2};
use toml_edit::{Array, ArrayOfTables, DocumentMut, InlineTable, Item, Table, Value};

use super::floors::Floors;
use super::{FORMAT, grid, names, settings};
use crate::error::{Result, refuse};
use crate::{
    BakedMesh, Coordinates, Ground, Group, IoError, MapFile, OrderChange, Paint, Placement, Quarry, Scenario,
    ScenarioLink, ScenarioMap, ScenarioMovement, TimedEvent,
};

/// `folder` is where the file will be.
pub(super) fn scenario(scenario: &Scenario, folder: &Path) -> Result<String> {
    let floors = scenario.map.baked().map(|_| Floors::of(&scenario.map)).transpose()?.flatten();
    let (writer, mut crowd) = (Writer(scenario.map.coordinates, floors), scenario.crowd);
    crowd.keep_to = scenario.map.coordinates.side(crowd.keep_to);
    let seed = i64::try_from(scenario.seed).map_or_else(|_| scenario.seed.to_string().into(), Value::from);
    let mut top = Keys::default()
        .key("format", FORMAT as i64)
        .key("seed", seed)
        .optional("tick_rate", unless(scenario.tick_rate, Scenario::DEFAULT_TICK_RATE).map(number))
        .0;
    let detail = scenario.detail.as_ref().map(|detail| writer.detail(detail)).transpose()?;
    let tables = [
        ("map", writer.map(&scenario.map, folder)?.0),
        ("crowd", settings::changes(&crowd)?.into_table()),
        ("navigation", settings::changes(&scenario.navigation)?.into_table()),
        ("detail", detail.unwrap_or_default().0),
    ];
    top.extend(tables.into_iter().filter(|(_, table)| !table.is_empty()).map(|(key, table)| (key, Item::Table(table))));
    top["floor"] = all(&scenario.map.floors, |floor| writer.floor(floor))?;
    top["movement"] = all(&scenario.movements, |named| Ok(movement(named)))?;
    top["link"] = all(&scenario.links, |link| Ok(writer.link(link)))?;
    top["directed"] = all(&scenario.directed_areas, |area| writer.directed_area(area))?;
    top["place"] = all(&scenario.places, |place| writer.place(place))?;
    top["group"] = all(&scenario.groups, |group| writer.group(group))?;
    top["event"] = all(&scenario.events, |event| writer.event(event))?;
    Ok(DocumentMut::from(top).to_string())
}

fn all<T>(parts: &[T], write: impl Fn(&T) -> Result<Keys>) -> Result<Item> {
    parts.iter().map(|part| Ok(write(part)?.0)).collect::<Result<ArrayOfTables>>().map(Item::ArrayOfTables)
}

/// A table under construction.
#[derive(Default)]
struct Keys(Table);

impl Keys {
    fn key(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.0.insert(key, toml_edit::value(value));
        self
    }

    fn optional(self, key: &str, value: Option<impl Into<Value>>) -> Self {
        value.into_iter().fold(self, |keys, value| keys.key(key, value))
    }

    fn and(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }

    fn inline(self) -> Value {
        self.0.into_inline_table().into()
    }
}

/// Writes the parts that hold positions, in these coordinates and on the floors of a mesh.
struct Writer(Coordinates, Option<Floors>);

impl Writer {
    fn map(&self, map: &ScenarioMap, folder: &Path) -> Result<Keys> {
        let (layout, own) = (map.ground.layout(), map.ground.coordinates());
        let was_chosen = matches!(&map.ground, Ground::File(file) if file.options.cell_size.is_some());
        let is_moved = (map.coordinates, map.origin) != (own, layout.origin());
        let keys = Keys::default()
            .optional("cell_size", (was_chosen || map.cell_size != layout.cell_size()).then(|| float(map.cell_size)))
            .optional("origin", is_moved.then(|| self.flat(map.origin)))
            .optional("axes", named(names::AXES, unless(map.coordinates.axes, own.axes))?)
            .optional("yaw", unless(map.coordinates.yaw, own.yaw).map(number))
            .optional("unbounded", unless(map.unbounded, false));
        let keys = match &map.ground {
            Ground::Open { width, height } => keys.key("size", Array::from_iter([*width, *height].map(i64::from))),
            Ground::Grid(costs) => keys.key("rows", column(costs.rows().map(grid::row_text))),
            Ground::File(file) if file.map.layout.is_some() && map.cell_size != layout.cell_size() => {
                refuse!("the map file was read for cells of {} m: load it again for another size", layout.cell_size())
            }
            Ground::File(file) => keys.and(map_file(file, folder)?),
            Ground::Mesh(baked) => keys.and(surfaces(baked)?),
        };
        let heights = map.heights.as_ref().map(|heights| column(heights.rows().map(floats)));
        let (pattern, paint) = (self.paints(&map.pattern)?, self.paints(&map.paint)?);
        Ok(keys.optional("heights", heights).optional("pattern", pattern).optional("paint", paint))
    }

    fn paints(&self, paints: &[Paint]) -> Result<Option<Array>> {
        let paint = |paint: &Paint| Ok(self.shape(&paint.shape)?.key("cost", cost(paint.cost)).inline());
        Ok(Some(column(paints.iter().map(paint).collect::<Result<Vec<_>>>()?)).filter(|list| !list.is_empty()))
    }

    fn floor(&self, floor: &Floor) -> Result<Keys> {
        let Some(rect) = self.rect(floor.min, floor.max) else { return unsayable(floor) };
        let offset = unless(floor.offset, Vec2::ZERO).map(|offset| Self(self.0.for_vectors(), None).flat(offset));
        Ok(Keys::default().key("rect", rect).optional("offset", offset).key("height", float(floor.height)))
    }

    fn link(&self, ScenarioLink { name, link, movements }: &ScenarioLink) -> Keys {
        let end = |[a, b]: [Vec2; 2]| if a == b { self.point(a) } else { self.points(&[a, b]) };
        Keys::default()
            .optional("name", name.as_ref())
            .key("from", end(link.from))
            .key("to", end(link.to))
            .optional("one_way", unless(link.one_way, false))
            .optional("seconds", unless(link.seconds, 0.0).map(float))
            .optional("per_second", link.per_second.map(float))
            .optional("cost", link.cost.map(float))
            .optional("movements", movements.as_ref().map(Array::from_iter))
            .optional("capacity", link.capacity.map(i64::from))
            .optional("queue", self.line(&link.queue))
            .optional("queue_back", self.line(&link.queue_back))
            .optional("open", unless(link.is_open, true))
    }

    fn line(&self, corners: &[Vec2]) -> Option<Array> {
        (!corners.is_empty()).then(|| self.points(corners))
    }

    fn direction(&self, direction: Vec2) -> Value {
        number(self.0.direction_to_file(direction))
    }

    fn directed_area(&self, ScenarioDirectedArea { area, movements }: &ScenarioDirectedArea) -> Result<Keys> {
        let keys = self.shape(&area.shape)?.key("direction", self.direction(area.direction));
        let keys = keys.optional("along", unless(area.along, 1.0).map(float)).key("against", float(area.against));
        Ok(keys.optional("movements", movements.as_ref().map(Array::from_iter)))
    }

    fn place(&self, place: &Place) -> Result<Keys> {
        let Some(seconds) = &place.seconds else {
            refuse!("a scenario file cannot hold a place that only a game releases")
        };
        Ok(Keys::default()
            .key("name", &place.name)
            .key("at", self.points(&place.spots))
            .optional("facing", place.facing.map(|facing| self.direction(facing)))
            .optional("queue", self.line(&place.queue))
            .key("seconds", span(seconds, float))
            .optional("open", unless(place.is_open, true)))
    }

    fn formation(&self, formation: Option<Formation>) -> Result<Value> {
        let shape = name(names::FORMATIONS, formation.map(|formation| formation.shape))?;
        let Some(formation) = formation.filter(|formation| *formation != formation.shape.into()) else {
            return Ok(shape);
        };
        Ok(Keys::default()
            .key("shape", shape)
            .optional("spacing", unless(formation.spacing, Formation::default().spacing).map(float))
            .optional("ranks", formation.ranks.map(i64::from))
            .optional("facing", formation.facing.map(|facing| self.direction(facing)))
            .inline())
    }

    fn detail(&self, detail: &LevelOfDetail) -> Result<Keys> {
        let focus = |focus: &Focus| match *focus {
            Focus::Rect { min, max } if self.0.is_aligned() => self.shape(&Shape::rect(min, max)),
            Focus::Rect { min, max } => self.shape(&Shape::circle(min.midpoint(max), min.distance(max) / 2.0)),
            Focus::Circle { center, radius } => self.shape(&Shape::circle(center, radius)),
            _ => unsayable(focus),
        };
        let focus = detail.focus.iter().map(|one| focus(one).map(Keys::inline)).collect::<Result<Vec<_>>>()?;
        Ok(Keys::default().key("interval", i64::from(detail.interval)).key("focus", column(focus)))
    }

    fn group(&self, group: &Group) -> Result<Keys> {
        let keys = Keys::default().key("name", &group.name);
        let keys = match &group.placement {
            Placement::At(positions) => keys.key("positions", column(positions.iter().map(|&at| self.point(at)))),
            Placement::Scattered { count, area, connected_to } => {
                let spawn = |area: &Shape| match *area {
                    Shape::Rect { min, max }
                        if self.1.is_none()
                            && let Some(rect) = self.rect(min, max) =>
                    {
                        Ok(rect.into())
                    }
                    _ => self.shape(area).map(Keys::inline),
                };
                keys.key("count", i64::try_from(*count).or_else(|_| unsayable(count))?)
                    .optional("spawn", area.as_ref().map(spawn).transpose()?)
                    .optional("connected_to", connected_to.map(|at| self.point(at)))
            }
        };
        group.orders.target.map_or(Ok(()), unsayable)?;
        let usual = Orders::default();
        let change = OrderChange { quarry: group.quarry.clone(), ..OrderChange::between(&usual, &group.orders) };
        let keys = keys.optional("movement", group.movement.as_ref()).and(body(group.body, &group.variety)?);
        let keys = keys
            .optional("party", unless(&group.parties, &(1..=1)).map(|sizes| span(sizes, |size| i64::from(size).into())))
            .optional("team", unless(group.team.number(), 0).map(i64::from))
            .optional("per_second", group.per_second.map(float));
        Ok(keys.optional("individually", unless(group.individually, false)).and(self.orders(&change)?))
    }

    fn orders(&self, change: &OrderChange) -> Result<Keys> {
        let goals = |goals: &Vec<Goal>| goals.iter().map(|goal| self.goal(goal)).collect::<Result<Vec<_>>>();
        let keys = Keys::default().optional("goals", change.goals.as_ref().map(goals).transpose()?.map(column));
        let keys = match &change.quarry {
            Some(Quarry::Chase(name)) => keys.key("chase", name),
            Some(Quarry::Flee(name)) => keys.key("flee", name),
            Some(Quarry::ChaseTeam(all)) => keys.key("chase", teams(*all)),
            Some(Quarry::FleeTeam(all)) => keys.key("flee", teams(*all)),
            None => keys,
        };
        Ok(keys
            .optional("visits", change.visits.as_ref().map(|visits| Array::from_iter(visits.iter().map(visit))))
            .optional("delay", change.delay.as_ref().map(|delay| span(delay, float)))
            .optional("waypoints", change.waypoints.as_deref().map(|waypoints| self.points(waypoints)))
            .optional("patrol", change.patrol)
            .optional("range", change.range.map(|range| range.map_or("none".into(), float)))
            .optional("line_of_sight", change.line_of_sight)
            .optional("field", named(names::FIELDS, change.field)?)
            .optional("metric", named(names::METRICS, change.metric)?)
            .optional("fallback", named(names::FALLBACKS, change.fallback)?)
            .optional("on_arrival", named(names::ARRIVALS, change.on_arrival)?)
            .optional("formation", change.formation.map(|formation| self.formation(formation)).transpose()?))
    }

    fn event(&self, event: &TimedEvent) -> Result<Keys> {
        let keys = Keys::default().key("time", number(event.time)).optional("paint", self.paints(&event.paint)?);
        let keys = event.switch.iter().fold(keys.optional("every", event.every.map(number)), |keys, switch| {
            let keys = keys.key(if switch.what == Switched::Link { "link" } else { "place" }, &switch.name);
            keys.optional("number", switch.number.map(i64::from)).key("open", switch.open)
        });
        match event.orders.as_ref().filter(|&change| *change != OrderChange::new(&change.group)) {
            Some(change) => Ok(keys.key("group", &change.group).and(self.orders(change)?)),
            None => Ok(keys),
        }
    }

    fn goal(&self, goal: &Goal) -> Result<Value> {
        let place = match &goal.place {
            Location::Point(at) => Keys::default().key("at", self.point(*at)),
            Location::Area(area) => self.shape(area)?,
            place => return unsayable(place),
        };
        let (offset, scale) = (unless(goal.offset, 0.0).map(float), unless(goal.scale, 1.0).map(float));
        Ok(place.optional("offset", offset).optional("scale", scale).inline())
    }

    fn shape(&self, shape: &Shape) -> Result<Keys> {
        shape.validate()?;
        let Some(floors) = &self.1 else { return self.outline(shape) };
        let Some((outline, height)) = floors.written_shape(shape) else { return unsayable(shape) };
        Ok(self.outline(&outline)?.optional("height", height.map(float)))
    }

    fn outline(&self, shape: &Shape) -> Result<Keys> {
        let corners = |corners: &[Vec2]| Array::from_iter(corners.iter().map(|&corner| self.flat(corner)));
        let (key, value) = match *shape {
            Shape::Cell(cell) => ("cell", Array::from_iter([cell.x, cell.y].map(i64::from))),
            Shape::Rect { min, max } => match self.rect(min, max) {
                Some(rect) => ("rect", rect),
                None => ("polygon", corners(&[min, Vec2::new(max.x, min.y), max, Vec2::new(min.x, max.y)])),
            },
            Shape::Circle { center, radius } => {
                ("circle", self.flat(center).into_iter().chain([float(radius)]).collect())
            }
            Shape::Polygon(ref all) => ("polygon", corners(all)),
            Shape::Mesh { ref vertices, ref triangles } => {
                let triangle = |indices: &[u32; 3]| corners(&indices.map(|index| vertices[index as usize]));
                ("triangles", triangles.iter().map(triangle).collect())
            }
            _ => return unsayable(shape),
        };
        Ok(Keys::default().key(key, value))
    }

    /// `None` if the file's axes lie aslant to it.
    fn rect(&self, min: Vec2, max: Vec2) -> Option<Array> {
        let ([x0, y0], [x1, y1]) = (self.0.to_file_rounded(min), self.0.to_file_rounded(max));
        self.0.is_aligned().then(|| [x0.min(x1), y0.min(y1), x0.max(x1), y0.max(y1)].map(number).into_iter().collect())
    }

    fn point(&self, position: Vec2) -> Array {
        let (place, height) = self.1.as_ref().map_or((position, None), |floors| floors.written_point(position));
        self.flat(place).into_iter().chain(height.map(float)).collect()
    }

    fn flat(&self, position: Vec2) -> Array {
        self.0.to_file_rounded(position).map(number).into_iter().collect()
    }

    fn points(&self, positions: &[Vec2]) -> Array {
        positions.iter().map(|&position| self.point(position)).collect()
    }
}

fn surfaces(BakedMesh { mesh, baker, jumps, .. }: &BakedMesh) -> Result<Keys> {
    let (own, usual) = (baker.settings(), BakeSettings::default());
    if own.navmesh_radius.is_some() || !jumps.is_empty() {
        refuse!("a scenario file can hold a navigation mesh, or drops and jumps, only with a mesh as its `file`");
    }
    let surface = |triangle: &Triangle| {
        let corners = Array::from_iter(triangle.corners.map(|corner| floats(&corner.to_array())));
        Keys::default().key("corners", corners).optional("cost", unless(triangle.cost, Cost::OPEN).map(cost)).inline()
    };
    Ok(Keys::default()
        .key("cell_size", float(own.cell_size))
        .optional("agent_height", unless(own.agent_height, usual.agent_height).map(float))
        .optional("step_height", unless(own.step_height, usual.step_height).map(float))
        .optional("max_slope", unless(own.max_slope, usual.max_slope).map(float))
        .key("surfaces", column(mesh.triangles().iter().map(surface))))
}

fn map_file(MapFile { path, options, .. }: &MapFile, folder: &Path) -> Result<Keys> {
    Ok(Keys::default()
        .key("file", path_from(folder, path)?)
        .optional("layer", options.layer.as_ref())
        .optional("level", options.level.as_ref())
        .optional("wall_below", options.wall_below.map(i64::from))
        .optional("agent_height", options.mesh.agent_height.map(float))
        .optional("step_height", options.mesh.step_height.map(float))
        .optional("max_slope", options.mesh.max_slope.map(float))
        .optional("navmesh_radius", options.mesh.navmesh_radius.map(float))
        .optional("drop_height", options.mesh.drop_height.map(float))
        .optional("jump_distance", options.mesh.jump_distance.map(float))
        .optional("scale", options.mesh.scale.map(float))
        .optional("z_up", options.mesh.z_up.then_some(true))
        .optional("leave_out", Some(Array::from_iter(&options.mesh.leave_out)).filter(|names| !names.is_empty()))
        .optional("costs", filled(options.costs.iter().map(|(key, &value)| (key, cost(value))).collect())))
}

fn movement(ScenarioMovement { name, movement, layers }: &ScenarioMovement) -> Keys {
    let all = || (1..=u8::MAX).filter_map(Cost::new);
    let exceptions =
        |to: &Movement| Vec::from_iter(all().filter(|&painted| to.cost(painted) != movement.cost(painted)));
    let bases = all().map(|cost| (Some(cost), Movement::uniform(cost))).chain([(None, Movement::default())]).rev();
    let (others, painted) = bases
        .map(|(others, base)| (others, exceptions(&base)))
        .min_by_key(|(_, painted)| painted.len())
        .unwrap_or_default();
    let costs = painted.into_iter().map(|painted| (painted.to_string(), cost(movement.cost(painted))));
    let avoided = (0..Layers::COUNT).filter(|&layer| layers.avoids(layer)).map(i64::from);
    Keys::default()
        .key("name", name)
        .optional("costs", filled(costs.collect()))
        .optional("others", others.map(cost))
        .optional("altitude", unless(movement.altitude(), 0.0).map(float))
        .optional("layer", unless(layers.layer(), 0).map(i64::from))
        .optional("avoids", (layers.mask() != 1 << layers.layer()).then(|| Array::from_iter(avoided)))
}

fn body(body: Body, variety: &Variety) -> Result<Keys> {
    if body.is_kinematic() {
        refuse!("a scenario file cannot hold a kinematic body, as nothing would move it");
    }
    let (person, plain) = (Body::default(), Body::new(body.radius(), body.speed())?);
    let sized = |range: &Option<std::ops::RangeInclusive<f32>>, own: f32, usual: f32| {
        range.as_ref().map(|range| floats(&[*range.start(), *range.end()]).into()).or(unless(own, usual).map(float))
    };
    let normal = variety.normal_speed.map(|[mean, deviation]| {
        let range =
            unless(&variety.speed, &Variety::default().with_normal_speed(mean, deviation).speed).cloned().flatten();
        let keys = Keys::default().key("mean", float(mean)).key("deviation", float(deviation));
        keys.optional("range", range.map(|range| span(&range, float))).inline()
    });
    let usual_acceleration = plain.with_turn_rate(body.turn_rate())?.acceleration();
    Ok(Keys::default()
        .optional("radius", sized(&variety.radius, body.radius(), person.radius()))
        .optional("speed", normal.or(sized(&variety.speed, body.speed(), person.speed())))
        .optional("acceleration", unless(body.acceleration(), usual_acceleration).map(float))
        .optional("turn_rate", body.turn_rate().map(float))
        .optional("priority", unless(body.priority(), plain.priority()).map(i64::from))
        .optional("anchored", unless(body.is_anchored(), false))
        .optional("weights", filled(settings::changes(&body.weights())?)))
}

/// One number if both ends are the same.
fn span<T: Copy + PartialEq>(range: &std::ops::RangeInclusive<T>, write: fn(T) -> Value) -> Value {
    let (least, most) = (*range.start(), *range.end());
    if least == most { write(least) } else { Array::from_iter([least, most].map(write)).into() }
}

fn teams(teams: Teams) -> Value {
    let (Teams::Only(team) | Teams::AllBut(team)) = teams;
    Keys::default().key(if teams.contains(team) { "team" } else { "enemies_of" }, i64::from(team.number())).inline()
}

fn visit(visit: &Visit) -> Value {
    let with_patience = |seconds| Keys::default().key("place", visit.name()).key("patience", float(seconds)).inline();
    visit.patience().map_or(visit.name().into(), with_patience)
}

fn unless<T: PartialEq>(value: T, default: T) -> Option<T> {
    (value != default).then_some(value)
}

fn filled(table: InlineTable) -> Option<InlineTable> {
    (!table.is_empty()).then_some(table)
}

fn unsayable<T>(what: impl Debug) -> Result<T> {
    refuse!("a scenario file cannot hold {what:?}")
}

fn cost(cost: Cost) -> Value {
    i64::from(cost.get()).into()
}

/// Whole numbers get no decimal point.
fn number(value: f64) -> Value {
    if value.fract() == 0.0 && value.abs() < 1e15 { (value as i64).into() } else { value.into() }
}

/// With the fewest digits that read back as the same `f32`.
pub(super) fn float(value: f32) -> Value {
    number(value.to_string().parse().unwrap_or(value.into()))
}

fn floats(values: &[f32]) -> Array {
    values.iter().copied().map(float).collect()
}

/// A list with a line for each item, if it has several.
fn column(items: impl IntoIterator<Item = impl Into<Value>>) -> Array {
    let mut list = Array::from_iter(items);
    if list.len() > 1 {
        list.iter_mut().for_each(|item| item.decor_mut().set_prefix("\n  "));
        list.set_trailing_comma(true);
        list.set_trailing("\n");
    }
    list
}

fn name<T: PartialEq + Debug>(names: &[(&str, T)], choice: T) -> Result<Value> {
    names.iter().find(|(_, named)| *named == choice).map_or_else(|| unsayable(&choice), |&(name, _)| Ok(name.into()))
}

fn named<T: PartialEq + Debug>(names: &[(&str, T)], choice: Option<T>) -> Result<Option<Value>> {
    choice.map(|choice| name(names, choice)).transpose()
}

/// The way from `folder` to `file`, with `/` between its parts; the whole path if they share only the root.
fn path_from(folder: &Path, file: &Path) -> Result<String> {
    let resolve = |path: &Path| {
        let path = Path::new(".").join(path);
        path.canonicalize()
            .or_else(|_| std::path::absolute(&path))
            .map_err(|error| IoError::system("find it", &path, &error))
    };
    let (folder, file) = (resolve(folder)?, resolve(file)?);
    let shared: Vec<_> = folder.components().zip(file.components()).take_while(|(a, b)| a == b).collect();
    let path: PathBuf = if shared.iter().any(|(part, _)| matches!(part, Component::Normal(_))) {
        let up = folder.components().skip(shared.len()).map(|_| Component::ParentDir);
        up.chain(file.components().skip(shared.len())).collect()
    } else {
        file.clone()
    };
    match path.to_str() {
        Some("") => Ok(".".into()),
        Some(path) => Ok(path.replace(std::path::MAIN_SEPARATOR, "/")),
        None => unsayable(&path),
    }
}
