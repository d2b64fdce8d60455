//! From a scenario to TOML, laid out as a person would write it.

use std::fmt::{Debug, Display};
use std::path::{Component, Path, PathBuf};

use throng_crowd::{Body, Focus, Formation, Layers, LevelOfDetail, Orders, Variety};
use throng_nav::{Cost, FieldKind, Floor, Goal, Movement, Place, Shape, Vec2};

use super::{FORMAT, grid, names, settings};
use crate::error::{Result, refuse};
use crate::{
    Ground, Group, IoError, OrderChange, Paint, Placement, Quarry, Scenario, ScenarioLink, ScenarioMap,
    ScenarioMovement, TimedEvent,
};

/// `folder` is where the file will be.
pub(super) fn scenario(scenario: &Scenario, folder: &Path) -> Result<String> {
    let mut file = File(String::new());
    file.key("format", FORMAT);
    file.key("seed", scenario.seed);
    file.optional("tick_rate", unless(scenario.tick_rate, Scenario::DEFAULT_TICK_RATE).map(number));
    file.map(&scenario.map, folder)?;
    file.settings("[crowd]", settings::changes(&scenario.crowd)?);
    file.settings("[navigation]", settings::changes(&scenario.navigation)?);
    scenario.detail.iter().try_for_each(|detail| file.detail(detail))?;
    scenario.map.floors.iter().for_each(|floor| file.floor(floor));
    scenario.movements.iter().for_each(|movement| file.movement(movement));
    scenario.links.iter().for_each(|link| file.link(link));
    scenario.groups.iter().try_for_each(|group| file.group(group, scenario.map.unbounded))?;
    scenario.events.iter().try_for_each(|event| file.event(event))?;
    Ok(file.0)
}

struct File(String);

impl File {
    fn heading(&mut self, heading: &str) {
        self.0 += &format!("\n{heading}\n");
    }

    fn key(&mut self, key: &str, value: impl Display) {
        self.0 += &format!("{key} = {value}\n");
    }

    fn optional(&mut self, key: &str, value: Option<impl Display>) {
        value.into_iter().for_each(|value| self.key(key, value));
    }

    fn list(&mut self, key: &str, items: impl Iterator<Item = Result<String>>) -> Result<()> {
        let items = items.collect::<Result<Vec<_>>>()?;
        let text = if items.len() <= 1 { items.concat() } else { format!("\n  {},\n", items.join(",\n  ")) };
        self.key(key, format_args!("[{text}]"));
        Ok(())
    }

    fn settings(&mut self, heading: &str, changes: Vec<(String, String)>) {
        if !changes.is_empty() {
            self.heading(heading);
            changes.iter().for_each(|(key, value)| self.key(key, value));
        }
    }

    fn map(&mut self, map: &ScenarioMap, folder: &Path) -> Result<()> {
        self.heading("[map]");
        let layout = map.ground.layout();
        let was_chosen = matches!(&map.ground, Ground::File(file) if file.options.cell_size.is_some());
        self.optional("cell_size", (was_chosen || map.cell_size != layout.cell_size()).then(|| number(map.cell_size)));
        self.optional("origin", unless(map.origin, layout.origin()).map(point));
        self.optional("unbounded", unless(map.unbounded, false));
        match &map.ground {
            Ground::Open { width, height } => self.key("size", format_args!("[{width}, {height}]")),
            Ground::Grid(costs) => self.list("rows", costs.rows().map(grid::row_text).map(Ok))?,
            Ground::File(file) => {
                if file.map.layout.is_some() && map.cell_size != layout.cell_size() {
                    refuse!(
                        "the map file was read for cells of {} m: load it again for another size",
                        layout.cell_size()
                    );
                }
                self.key("file", string(&path_from(folder, &file.path)?));
                self.optional("layer", file.options.layer.as_deref().map(string));
                self.optional("level", file.options.level.as_deref().map(string));
                self.optional("wall_below", file.options.wall_below);
            }
        }
        if let Some(heights) = &map.heights {
            self.list("heights", heights.rows().map(|row| Ok(bracketed(row.iter().map(number)))))?;
        }
        self.paints("pattern", &map.pattern)?;
        self.paints("paint", &map.paint)
    }

    fn paints(&mut self, key: &str, paints: &[Paint]) -> Result<()> {
        let paint = |paint: &Paint| Ok(format!("{{ {}, cost = {} }}", shape(&paint.shape)?, paint.cost));
        if paints.is_empty() { Ok(()) } else { self.list(key, paints.iter().map(paint)) }
    }

    fn floor(&mut self, floor: &Floor) {
        self.heading("[[floor]]");
        self.key("rect", corners(floor.min, floor.max));
        self.optional("offset", unless(floor.offset, Vec2::ZERO).map(point));
        self.key("height", number(floor.height));
    }

    fn movement(&mut self, ScenarioMovement { name, movement, layers }: &ScenarioMovement) {
        self.heading("[[movement]]");
        self.key("name", string(name));
        let all = || (1..=u8::MAX).filter_map(Cost::new);
        let exceptions =
            |to: &Movement| Vec::from_iter(all().filter(|&painted| to.cost(painted) != movement.cost(painted)));
        let bases = all().map(|cost| (Some(cost), Movement::uniform(cost))).chain([(None, Movement::default())]).rev();
        let (others, painted) = bases
            .map(|(others, base)| (others, exceptions(&base)))
            .min_by_key(|(_, painted)| painted.len())
            .unwrap_or_default();
        let costs =
            Vec::from_iter(painted.into_iter().map(|painted| format!("{painted} = {}", movement.cost(painted))));
        self.optional("costs", (!costs.is_empty()).then(|| format!("{{ {} }}", costs.join(", "))));
        self.optional("others", others);
        self.optional("altitude", unless(movement.altitude(), 0.0).map(number));
        self.optional("layer", unless(layers.layer(), 0));
        let avoided = (0..Layers::COUNT).filter(|&layer| layers.avoids(layer)).map(number);
        self.optional("avoids", (layers.mask() != 1 << layers.layer()).then(|| bracketed(avoided)));
    }

    fn link(&mut self, ScenarioLink { link, movements }: &ScenarioLink) {
        self.heading("[[link]]");
        for (key, [a, b]) in [("from", link.from), ("to", link.to)] {
            self.key(key, if a == b { point(a) } else { bracketed([a, b].map(point)) });
        }
        self.optional("one_way", unless(link.one_way, false));
        self.optional("seconds", unless(link.seconds, 0.0).map(number));
        self.optional("per_second", link.per_second.map(number));
        self.optional("cost", link.cost.map(number));
        self.optional("movements", movements.as_ref().map(|names| bracketed(names.iter().map(|name| string(name)))));
        self.optional("open", unless(link.is_open, true));
    }

    fn detail(&mut self, detail: &LevelOfDetail) -> Result<()> {
        self.heading("[detail]");
        self.key("interval", detail.interval);
        let focus = |focus: &Focus| match *focus {
            Focus::Rect { min, max } => braced(&Shape::rect(min, max)),
            Focus::Circle { center, radius } => braced(&Shape::circle(center, radius)),
            _ => unsayable(focus),
        };
        self.list("focus", detail.focus.iter().map(focus))
    }

    fn group(&mut self, group: &Group, is_unbounded: bool) -> Result<()> {
        self.heading("[[group]]");
        self.key("name", string(&group.name));
        match &group.placement {
            Placement::At(positions) => self.list("positions", positions.iter().copied().map(point).map(Ok))?,
            Placement::Scattered { count, area, connected_to } => {
                self.key("count", count);
                let area_text = |area: &Shape| {
                    if let Shape::Rect { min, max } = area { Ok(corners(*min, *max)) } else { braced(area) }
                };
                self.optional("spawn", area.as_ref().map(area_text).transpose()?);
                self.optional("connected_to", connected_to.map(point));
            }
        }
        self.optional("movement", group.movement.as_deref().map(string));
        self.body(group.body, &group.variety)?;
        self.optional("individually", unless(group.individually, false));
        group.orders.target.map_or(Ok(()), unsayable)?;
        let usual = Orders::default().with_field(if is_unbounded { FieldKind::Lazy } else { FieldKind::default() });
        self.orders(&OrderChange { quarry: group.quarry.clone(), ..OrderChange::between(&usual, &group.orders) })
    }

    fn body(&mut self, body: Body, variety: &Variety) -> Result<()> {
        let (person, plain) = (Body::default(), Body::new(body.radius(), body.speed())?);
        for (key, range, own, usual) in [
            ("radius", &variety.radius, body.radius(), person.radius()),
            ("speed", &variety.speed, body.speed(), person.speed()),
        ] {
            let range = range.as_ref().map(|range| format!("[{}, {}]", number(*range.start()), number(*range.end())));
            self.optional(key, range.or(unless(own, usual).map(number)));
        }
        let usual = plain.with_turn_rate(body.turn_rate())?.acceleration();
        self.optional("acceleration", unless(body.acceleration(), usual).map(number));
        self.optional("turn_rate", body.turn_rate().map(number));
        self.optional("priority", unless(body.priority(), plain.priority()));
        self.optional("anchored", unless(body.is_anchored(), false));
        if body.is_kinematic() {
            refuse!("a scenario file cannot hold a kinematic body, as nothing would move it");
        }
        let weights: Vec<_> =
            settings::changes(&body.weights())?.iter().map(|(key, value)| format!("{key} = {value}")).collect();
        self.optional("weights", (!weights.is_empty()).then(|| format!("{{ {} }}", weights.join(", "))));
        Ok(())
    }

    fn orders(&mut self, change: &OrderChange) -> Result<()> {
        change.goals.iter().try_for_each(|goals| self.list("goals", goals.iter().map(goal)))?;
        match &change.quarry {
            Some(Quarry::Chase(name)) => self.key("chase", string(name)),
            Some(Quarry::Flee(name)) => self.key("flee", string(name)),
            None => {}
        }
        self.optional("waypoints", change.waypoints.as_ref().map(|all| bracketed(all.iter().copied().map(point))));
        self.optional("patrol", change.patrol);
        self.optional("range", change.range.map(|range| range.map_or(string("none"), number)));
        self.optional("line_of_sight", change.line_of_sight);
        self.optional("field", change.field.map(|field| name(names::FIELDS, field)).transpose()?);
        self.optional("metric", change.metric.map(|metric| name(names::METRICS, metric)).transpose()?);
        self.optional("fallback", change.fallback.map(|fallback| name(names::FALLBACKS, fallback)).transpose()?);
        self.optional("on_arrival", change.on_arrival.map(|choice| name(names::ARRIVALS, choice)).transpose()?);
        self.optional("formation", change.formation.map(formation).transpose()?);
        Ok(())
    }

    fn event(&mut self, event: &TimedEvent) -> Result<()> {
        self.heading("[[event]]");
        self.key("time", number(event.time));
        self.paints("paint", &event.paint)?;
        let Some(change) = event.orders.as_ref().filter(|&change| *change != OrderChange::new(&change.group)) else {
            return Ok(());
        };
        self.key("group", string(&change.group));
        self.orders(change)
    }
}

fn unless<T: PartialEq>(value: T, default: T) -> Option<T> {
    (value != default).then_some(value)
}

fn unsayable<T>(what: impl Debug) -> Result<T> {
    refuse!("a scenario file cannot hold {what:?}")
}

/// The shortest text that reads back as the same float.
pub(super) fn number(value: impl Debug) -> String {
    let text = format!("{value:?}").to_lowercase();
    text.strip_suffix(".0").filter(|&whole| whole != "-0").unwrap_or(&text).to_owned()
}

fn bracketed(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", items.into_iter().collect::<Vec<_>>().join(", "))
}

fn point(point: Vec2) -> String {
    bracketed(point.to_array().map(number))
}

fn corners(min: Vec2, max: Vec2) -> String {
    bracketed([min.x, min.y, max.x, max.y].map(number))
}

fn string(text: &str) -> String {
    toml::Value::from(text).to_string()
}

fn name<T: PartialEq + Debug>(names: &[(&str, T)], choice: T) -> Result<String> {
    names.iter().find(|(_, named)| *named == choice).map_or_else(|| unsayable(&choice), |(name, _)| Ok(string(name)))
}

fn shape(shape: &Shape) -> Result<String> {
    shape.validate()?;
    Ok(match shape {
        Shape::Cell(cell) => format!("cell = [{}, {}]", cell.x, cell.y),
        Shape::Rect { min, max } => format!("rect = {}", corners(*min, *max)),
        Shape::Circle { center, radius } => {
            format!("circle = {}", bracketed([center.x, center.y, *radius].map(number)))
        }
        Shape::Polygon(points) => format!("polygon = {}", bracketed(points.iter().copied().map(point))),
        Shape::Mesh { vertices, triangles } => {
            let triangle = |indices: &[u32; 3]| bracketed(indices.map(|index| point(vertices[index as usize])));
            format!("triangles = {}", bracketed(triangles.iter().map(triangle)))
        }
        _ => return unsayable(shape),
    })
}

fn braced(area: &Shape) -> Result<String> {
    Ok(format!("{{ {} }}", shape(area)?))
}

fn goal(goal: &Goal) -> Result<String> {
    let mut keys = vec![match &goal.place {
        Place::Point(at) => format!("at = {}", point(*at)),
        Place::Area(area) => shape(area)?,
        place => return unsayable(place),
    }];
    keys.extend(unless(goal.offset, 0.0).map(|offset| format!("offset = {}", number(offset))));
    keys.extend(unless(goal.scale, 1.0).map(|scale| format!("scale = {}", number(scale))));
    Ok(format!("{{ {} }}", keys.join(", ")))
}

fn formation(formation: Option<Formation>) -> Result<String> {
    let shape = name(names::FORMATIONS, formation.map(|formation| formation.shape))?;
    let spacing = formation.and_then(|formation| unless(formation.spacing, Formation::default().spacing));
    Ok(spacing.map_or(shape.clone(), |spacing| format!("{{ shape = {shape}, spacing = {} }}", number(spacing))))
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
