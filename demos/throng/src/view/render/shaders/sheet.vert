// A texture on a rectangle of ground.
attribute vec2 a_corner;
attribute vec4 i_rect;
attribute vec2 i_texels;
varying vec2 v_texel;
varying vec2 v_texel_size;
varying vec2 v_texels_a_pixel;

void main() {
    gl_Position = project(mix(i_rect.xy, i_rect.zw, a_corner), vec2(0.0), 0.0);
    v_texel = a_corner * i_texels;
    v_texel_size = 1.0 / i_texels;
    v_texels_a_pixel = i_texels / (i_rect.zw - i_rect.xy) * u_scale.y * gl_Position.w;
}
