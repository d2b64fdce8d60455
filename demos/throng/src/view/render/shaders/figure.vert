// A body in radii, which faces along x. The tone is 0 for its shadow, 1 for its colour and more for lighter parts.
attribute vec3 a_place;
attribute vec3 a_normal;
attribute float a_tone;
attribute float a_form;
varying vec3 v_color;

void main() {
    vec3 place = a_place * shown_radius(project(i_position, vec2(0.0), i_height).w);
    gl_Position = unless_cut(project(i_position, lag() + turned(place.xz, heading()), i_height + place.y), i_height);
    // u_style.w is 1 if the mesh holds several forms. The colour's last byte says which is this agent's.
    if (u_style.w * abs(a_form - i_color.a) > 0.5) gl_Position = vec4(0.0, 0.0, 2.0, 1.0);
    vec2 facing = turned(a_normal.xz, heading());
    vec3 color = mix(i_color.rgb / 255.0, vec3(1.0), max(a_tone - 1.0, 0.0));
    v_color = mix(vec3(0.07, 0.09, 0.12), color * lit(vec3(facing.x, a_normal.y, facing.y)), min(a_tone, 1.0));
}
