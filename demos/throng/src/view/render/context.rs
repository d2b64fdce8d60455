//! macroquad has no instanced drawing, so the world is drawn with the miniquad context under it.
#![allow(unsafe_code)]

use macroquad::miniquad::RenderingBackend;

pub(super) type Gl<'a> = &'a mut dyn RenderingBackend;

/// Lends the context to `draw`, which must not call macroquad.
pub(super) fn with_gl<T>(draw: impl FnOnce(Gl<'_>) -> T) -> T {
    // SAFETY: macroquad checks that this is the window's thread. The borrow ends with `draw`, and the callers in this
    // module's parent use only what they are lent, so it is the only one.
    let mut internal = unsafe { macroquad::window::get_internal_gl() };
    internal.flush();
    draw(internal.quad_context)
}
