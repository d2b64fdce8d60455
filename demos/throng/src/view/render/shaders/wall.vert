// A unit box, stretched over a rectangle of ground and between two heights.
attribute vec3 a_place;
attribute vec3 a_normal;
attribute float a_tone;
attribute vec4 i_rect;
attribute vec2 i_heights;
attribute vec4 i_color;

varying vec3 v_color;

void main() {
    gl_Position = project(mix(i_rect.xy, i_rect.zw, a_place.xz), vec2(0.0), mix(i_heights.x, i_heights.y, a_place.y));
    v_color = i_color.rgb / 255.0 * lit(a_normal) * a_tone;
}
