//! Line plots for the manual, as SVG.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;

const COLOURS: [RGBColor; 4] =
    [RGBColor(31, 111, 178), RGBColor(214, 110, 40), RGBColor(60, 150, 110), RGBColor(120, 120, 130)];
const FONT: (&str, u32) = ("sans-serif", 16);

/// A named run of points.
pub type Series<'a> = (&'a str, Vec<(f64, f64)>);

/// Draws the series into `area`. `titles` are those of the x and the y axis.
pub fn draw<X, Y>(
    area: &DrawingArea<SVGBackend<'_>, Shift>,
    (x, y): (X, Y),
    titles: [&str; 2],
    series: &[Series<'_>],
) -> Result<()>
where
    X: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    Y: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
{
    area.fill(&WHITE)?;
    let mut chart =
        ChartBuilder::on(area).margin(18).x_label_area_size(44).y_label_area_size(60).build_cartesian_2d(x, y)?;
    let short = |value: &f64| ((value * 1e3).round() / 1e3).to_string();
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(titles[0]).y_desc(titles[1]).label_style(FONT).light_line_style(TRANSPARENT);
    mesh.x_labels(7).y_labels(7).x_label_formatter(&short).y_label_formatter(&short).draw()?;
    for ((name, points), colour) in series.iter().zip(COLOURS) {
        let line = LineSeries::new(points.iter().copied(), colour.stroke_width(2).filled()).point_size(3);
        chart
            .draw_series(line)?
            .label(*name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2)));
    }
    let falls =
        series.first().is_some_and(|(_, points)| points.first().map(|at| at.1) > points.last().map(|at| at.1 * 2.0));
    let corner = if falls { SeriesLabelPosition::UpperRight } else { SeriesLabelPosition::LowerRight };
    Ok(chart.configure_series_labels().position(corner).label_font(FONT).background_style(WHITE).draw()?)
}
