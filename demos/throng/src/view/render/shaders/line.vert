// A rectangle round a line on the ground, with a pixel to spare for its soft edge. u_style: how far it is lifted.
attribute vec2 a_corner;
attribute vec4 i_ends;
attribute vec2 i_heights;
attribute float i_width;
attribute vec4 i_color;
varying vec4 v_color;
varying vec2 v_across;

void main() {
    vec2 end = mix(i_ends.xy, i_ends.zw, a_corner.x);
    vec2 along = i_ends.zw - i_ends.xy;
    vec2 ahead = along == vec2(0.0) ? vec2(1.0, 0.0) : normalize(along);
    float half_width = 0.5 * i_width * u_scale.x / u_scale.y;
    vec2 corner = (2.0 * a_corner - 1.0) * vec2(along == vec2(0.0) ? half_width : 0.0, half_width + 1.0);
    float height = mix(i_heights.x, i_heights.y, a_corner.x) + u_style.x;
    gl_Position = unless_cut(project(end, turned(corner, ahead) * u_scale.y, height), min(i_heights.x, i_heights.y));
    v_color = i_color / 255.0;
    v_across = vec2(corner.y, half_width);
}
