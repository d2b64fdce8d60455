// One triangle round a shape that the fragment shader cuts out.
attribute vec2 a_corner;
varying vec3 v_color;
varying vec2 v_pixels;
varying float v_radius;

void main() {
    float radius = shown_radius(1.0);
    vec2 corner = a_corner * (radius + 0.5 * u_scale.y);
    gl_Position = unless_cut(project(i_position, lag() + turned(corner, heading()), i_height), i_height);
    v_color = i_color.rgb / 255.0;
    v_pixels = corner / u_scale.y;
    v_radius = radius / u_scale.y;
}
