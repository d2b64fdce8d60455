// One triangle of a level. u_style: how far it is lowered, so that the floors' tiles lie on it.
attribute vec2 a_corner;
attribute vec3 i_first;
attribute vec3 i_second;
attribute vec3 i_third;
attribute vec4 i_color;
varying vec3 v_color;
varying float v_height;

void main() {
    // Each corner is taken as it is, so that neighbours leave no crack.
    vec3 place = a_corner.x > 0.5 ? i_second : a_corner.y > 0.5 ? i_third : i_first;
    gl_Position = project(place.xy, vec2(0.0), place.z - u_style.x);
    v_color = i_color.rgb / 255.0;
    v_height = place.z;
}
