// A unit box, stretched over a rectangle of cells. u_style: its colour and its height.
attribute vec3 a_place;
attribute vec3 a_normal;
attribute float a_tone;
attribute vec4 i_rect;
varying vec3 v_color;

void main() {
    gl_Position = project(mix(i_rect.xy, i_rect.zw, a_place.xz), vec2(0.0), a_place.y * u_style.w);
    v_color = u_style.rgb * lit(a_normal) * a_tone;
}
