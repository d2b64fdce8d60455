#version 100
precision highp float;

// From metres relative to u_center, with y up, to clip space.
uniform mat4 u_view;
uniform vec2 u_center;
// The metres in a point and in a pixel, where w is 1.
uniform vec2 u_scale;
// Each shader says what it takes here.
uniform vec4 u_style;
// Nothing above this height is shown.
uniform float u_cut;

// `offset` is added last, so that small shapes keep their form far from the origin.
vec4 project(vec2 place, vec2 offset, float height) {
    vec2 ground = place - u_center + offset;
    return u_view * vec4(ground.x, height, ground.y, 1.0);
}

// What stands at this height is moved out of sight if that is above the cut.
vec4 unless_cut(vec4 position, float height) {
    return height > u_cut ? vec4(0.0, 0.0, 2.0, 1.0) : position;
}

vec2 turned(vec2 vector, vec2 ahead) {
    return vector.x * ahead + vector.y * vec2(-ahead.y, ahead.x);
}

float lit(vec3 normal) {
    return 0.58 + 0.32 * dot(normal, vec3(-0.48, 0.6, 0.64)) + 0.22 * normal.y;
}
