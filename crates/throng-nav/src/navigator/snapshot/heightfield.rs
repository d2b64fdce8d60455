//! A heightfield and its sheets, to and from their stored form.

use std::sync::Arc;

use super::v3;
use crate::sheets::Sheets;
use crate::{Cell, CellRect, Heightfield, NavError, Span, Terrain};

pub(super) fn write(sheets: &Sheets) -> v3::Heightfield {
    let (field, mut columns) = (&sheets.field, Vec::<(u32, Vec<v3::Span>)>::new());
    let span = |index: usize| {
        let Span { floor, ceiling, cost, neighbours } = field.spans()[index];
        let neighbours = neighbours.map(|index| index.unwrap_or(u8::MAX));
        (floor, ceiling.is_finite().then_some(ceiling), cost, neighbours, sheets.owners[index])
    };
    for cell in field.rect().cells() {
        match columns.last_mut() {
            Some((count, last)) if last.iter().copied().eq(field.range(cell).map(span)) => *count += 1,
            _ => columns.push((1, field.range(cell).map(span).collect())),
        }
    }
    let size = [field.rect().width(), field.rect().height()];
    v3::Heightfield { size, columns, sheets: sheets.count, datum: sheets.datum }
}

/// `terrain` has its layout and its size.
pub(super) fn read(saved: &v3::Heightfield, terrain: &Terrain) -> Result<Arc<Sheets>, NavError> {
    const MISFIT: NavError = NavError::BadSnapshot("a heightfield does not fit its map");
    let bounds = terrain.bounds().ok_or(MISFIT)?;
    let rect = CellRect::new(Cell::default(), Cell::new(saved.size[0] as i32, saved.size[1] as i32));
    let sum = |each: fn(&(u32, Vec<v3::Span>)) -> u64| saved.columns.iter().map(each).fold(0, u64::saturating_add);
    let spans = sum(|(count, spans)| u64::from(*count) * spans.len() as u64);
    if rect.intersection(bounds) != rect || sum(|run| run.0.into()) != rect.area() || spans > 255 * rect.area() {
        return Err(MISFIT);
    }
    let all = || saved.columns.iter().flat_map(|(count, spans)| std::iter::repeat_n(spans, *count as usize));
    let span = |&(floor, ceiling, cost, neighbours, _): &v3::Span| Span {
        neighbours: neighbours.map(|index| Some(index).filter(|&index| index != u8::MAX)),
        ..Span::new(floor, ceiling.unwrap_or(f32::INFINITY), cost)
    };
    let mut columns = all();
    let field = Heightfield::from_fn(*terrain.layout(), rect, |_| columns.next().into_iter().flatten().map(span))?;
    let sheets = Sheets::restore(field, all().flatten().map(|span| span.4).collect(), saved.sheets, saved.datum);
    sheets.filter(|sheets| sheets.bounds() == bounds).map(Arc::new).ok_or(MISFIT)
}
