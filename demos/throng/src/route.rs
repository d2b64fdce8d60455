//! `throng route`.

use anyhow::{Context, Result, bail, ensure};
use throng_crowd::Body;
use throng_io::{Coordinates, Map, OutputFile, Picture, RouteQuery};
use throng_jobs::{Workers, par};
use throng_nav::{Cell, FieldRequest, Layout, Metric, NavError, Navigator, Status, Terrain};

use crate::args::{FieldArg, MetricArg, Point, RouteArgs, workers};
use crate::console::{self, Failures};
use crate::host::Progress;
use crate::{interrupt, paths};

/// The routes that each thread finds between two writes.
const ROUTES_A_THREAD: usize = 32;

#[derive(Clone, Copy)]
struct Query {
    row: usize,
    start: Cell,
    goal: Cell,
}

pub(crate) fn route(args: &RouteArgs) -> Result<()> {
    if args.field == FieldArg::Lazy && args.metric.is_some_and(|metric| metric != MetricArg::Manhattan) {
        bail!("a lazy field is always manhattan: leave --metric out, or choose another --field");
    }
    let workers = workers(args.threads)?;
    let file = args.map.load(&workers)?;
    let (map, is_mesh) = (&file.map, file.map.format.is_mesh());
    let layout = (args.metres || is_mesh).then(|| file.layout());
    if layout.is_none() {
        args.map.check_cell_size(&file, "route")?;
    }
    let terrain = workers
        .install(|| if is_mesh { file.terrain() } else { Ok(Terrain::new(&map.grid, layout.unwrap_or_default())) })?;
    let queries = if is_mesh { vec![query_on_mesh(args, map, &terrain)?] } else { queries(args, map, layout)? };
    args.png.iter().try_for_each(|png| paths::claim("--png", png))?;
    paths::claim_stdout()?;
    let navigator = Navigator::new(terrain);
    let request = |query: Query| {
        let request = FieldRequest::to(navigator.terrain().center(query.goal)).with_kind(args.field.into());
        // A mesh has cracks that no person fits through.
        let request = if is_mesh { request.with_radius(Body::default().radius()) } else { request };
        request.with_metric(args.metric.map_or(Metric::default(), Metric::from))
    };
    let mut failures = Failures::default();
    if let Some(png) = &args.png {
        let last = *queries.last().context("there is no route to draw")?;
        let picture = draw(navigator.clone(), &request(last), last.start, &map.coordinates)?.to_png();
        interrupt::catch();
        failures.note(OutputFile::create(png)?.finish_with(&picture));
    }
    failures.note(print_routes(&navigator, &workers, &queries, request));
    failures.into_result()
}

fn print_routes(
    navigator: &Navigator,
    workers: &Workers,
    queries: &[Query],
    request: impl Fn(Query) -> FieldRequest + Sync,
) -> Result<()> {
    console::print(|out| writeln!(out, "row,status,length"))?;
    let (mut progress, mut done) = (Progress::new(queries.len() as u64, "routes"), 0);
    for batch in queries.chunks(ROUTES_A_THREAD * workers.thread_count()).take_while(|_| !interrupt::is_requested()) {
        let mut lines = vec![Ok::<_, NavError>(String::new()); batch.len()];
        workers.install(|| {
            par::for_each_task(&mut lines, |index, line| {
                let query @ Query { row, start, .. } = batch[index];
                *line =
                    navigator.find_route(&request(query), navigator.terrain().center(start)).map(|route| {
                        match route.status {
                            Status::AtGoal => format!("{row},ok,{:.4}\n", route.length),
                            _ => format!("{row},unreachable,\n"),
                        }
                    });
            });
        });
        // One write of whole lines, so that Ctrl-C leaves valid CSV.
        let text: String = lines.into_iter().collect::<Result<_, _>>()?;
        progress.around(|| console::print(|out| out.write_all(text.as_bytes())))?;
        done += batch.len() as u64;
        progress.set(done);
    }
    Ok(())
}

/// Each end is on the ground that is nearest to its height, or with none on the lowest.
fn query_on_mesh(args: &RouteArgs, map: &Map, terrain: &Terrain) -> Result<Query> {
    let cell = |option: &str, point: Option<Point>| {
        let Point { place: [x, y], height } = point.context("a mesh takes --from and --to in metres, and no --scen")?;
        let position = terrain.ground_at(map.coordinates.to_crowd([x, y]), height.map(|height| height as f32));
        position
            .map(|position| terrain.cell_at(position))
            .with_context(|| format!("{option} {x},{y} has no ground under it"))
    };
    Ok(Query { row: 0, start: cell("--from", args.from)?, goal: cell("--to", args.to)? })
}

/// With a `layout`, the ends are in metres.
fn queries(args: &RouteArgs, map: &Map, layout: Option<Layout>) -> Result<Vec<Query>> {
    let grid = &map.grid;
    let Some(scen) = &args.scen else {
        let cell = |option: &str, point: Option<Point>| {
            let Point { place: [x, y], height } = point.with_context(|| format!("{option} is missing"))?;
            ensure!(height.is_none(), "{option} has a height, but only a mesh takes one");
            let in_cells = Cell::new(x.floor() as i32, y.floor() as i32);
            // A point on a border is in the cell on the side of the file's greater x and y, whichever way the rows run.
            let inside = |layout: Layout| [x, y].map(|at| at + f64::from(layout.cell_size()) / 1000.0);
            let cell = layout.map_or(in_cells, |layout| layout.cell_at(map.coordinates.to_crowd(inside(layout))));
            let (width, height) = (grid.width(), grid.height());
            let advice = if map.layout.is_some() { "; for the map's own coordinates, add --metres" } else { "" };
            match layout {
                _ if grid.get(cell).is_some() => Ok(cell),
                Some(_) => bail!("{option} {x},{y} lies off the map"),
                None => bail!("{option} {x},{y} lies off the map of {width} × {height} cells{advice}"),
            }
        };
        return Ok(vec![Query { row: 0, start: cell("--from", args.from)?, goal: cell("--to", args.to)? }]);
    };
    let rows = RouteQuery::load_all(scen, grid)?;
    paths::note_input("--scen", scen);
    if let Some(row) = args.row.filter(|&row| row >= rows.len()) {
        bail!("{}: there is no row {row}: it has {} routes, counted from 0", scen.display(), rows.len());
    }
    let all = rows.iter().enumerate().map(|(row, route)| Query { row, start: route.start, goal: route.goal });
    Ok(all.filter(|query| args.row.is_none_or(|row| row == query.row)).collect())
}

fn draw(mut navigator: Navigator, request: &FieldRequest, start: Cell, coordinates: &Coordinates) -> Result<Picture> {
    let (field, from) = (navigator.request(request)?, navigator.terrain().center(start));
    navigator.sample_now(field, from);
    Ok(Picture::of_route(&navigator, field, &navigator.find_route(request, from)?, coordinates)?)
}
