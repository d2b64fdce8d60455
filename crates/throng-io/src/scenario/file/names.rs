//! What a scenario file calls each choice.

use throng_crowd::{FormationShape, OnArrival};
use throng_nav::{Fallback, FieldKind, Metric};

use crate::coordinates::Axes;

pub(super) const AXES: &[(&str, Axes)] = &[("screen", Axes::Screen), ("wkt", Axes::Wkt), ("ros", Axes::Ros)];

pub(super) const FIELDS: &[(&str, FieldKind)] =
    &[("auto", FieldKind::Auto), ("dense", FieldKind::Dense), ("tiled", FieldKind::Tiled), ("lazy", FieldKind::Lazy)];

pub(super) const METRICS: &[(&str, Metric)] =
    &[("any-angle", Metric::AnyAngle), ("octile", Metric::Octile), ("manhattan", Metric::Manhattan)];

pub(super) const FALLBACKS: &[(&str, Fallback)] =
    &[("never", Fallback::Never), ("if-blocked", Fallback::IfBlocked), ("if-unreachable", Fallback::IfUnreachable)];

pub(super) const ARRIVALS: &[(&str, OnArrival)] = &[
    ("stop", OnArrival::Stop),
    ("leave", OnArrival::Leave),
    ("respawn", OnArrival::Respawn),
    ("recycle", OnArrival::Recycle),
    ("surround", OnArrival::Surround),
    ("press", OnArrival::Press),
];

pub(super) const FORMATIONS: &[(&str, Option<FormationShape>)] = &[
    ("none", None),
    ("line", Some(FormationShape::Line)),
    ("column", Some(FormationShape::Column)),
    ("box", Some(FormationShape::Box)),
    ("wedge", Some(FormationShape::Wedge)),
];
