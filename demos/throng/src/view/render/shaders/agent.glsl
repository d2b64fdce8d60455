// What both views of an agent share. u_style: the seconds to look back, the least radius in points, and opacity.
attribute vec2 i_position;
attribute float i_height;
attribute float i_radius;
attribute vec4 i_motion;
attribute vec4 i_color;

const float TOP_HASTE = 256.0;

vec2 heading() {
    return (i_motion.zw - 32768.0) / 32767.0;
}

// From where the agent is to where it was at the moment shown.
vec2 lag() {
    return (i_motion.xy - 32768.0) / 32767.0 * (TOP_HASTE * i_radius) * -u_style.x;
}

// Far agents are drawn larger than life, but where they can be seen anyway not so large that a queue becomes a blot.
float shown_radius(float w) {
    float least = u_style.y * u_scale.x * w;
    return max(i_radius, clamp(1.5 * i_radius, 0.75 * least, least));
}
