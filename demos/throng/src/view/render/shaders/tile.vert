// A rectangle of the grid in its place in the world, with a height at each corner.
// u_style: nothing for the floor itself. For a texture on it, where that starts on the grid and one over its size.
attribute vec2 a_corner;
attribute vec4 i_rect;
attribute vec4 i_heights;
attribute vec2 i_offset;
attribute vec4 i_color;
varying vec3 v_color;
varying float v_height;
varying vec2 v_share;

void main() {
    vec2 place = mix(i_rect.xy, i_rect.zw, a_corner);
    vec2 sides = mix(i_heights.xy, i_heights.zw, a_corner.y);
    v_height = mix(sides.x, sides.y, a_corner.x);
    gl_Position = project(place, i_offset, v_height + (u_style.z > 0.0 ? 0.3 * u_scale.x : 0.0));
    v_color = i_color.rgb / 255.0;
    v_share = (place - u_style.xy) * u_style.zw;
}
