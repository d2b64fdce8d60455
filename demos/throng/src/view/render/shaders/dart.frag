// A drop that points ahead: the body's disc, and a tip. Once it is large enough, the tip is lighter.
varying vec3 v_color;
varying vec2 v_pixels;
varying float v_radius;

void main() {
    vec2 at = vec2(v_pixels.x + 0.12 * v_radius, abs(v_pixels.y));
    vec2 flank = vec2(0.56, 0.8285);
    float outside = (at.x * flank.y > at.y * flank.x ? dot(at, flank) : length(at)) - 0.88 * v_radius;
    float tip = clamp(v_pixels.x / v_radius, 0.0, 1.0) * clamp(v_radius / 8.0 - 0.2, 0.0, 0.45);
    gl_FragColor = vec4(mix(v_color, vec3(1.0), tip), 1.0) * u_style.z * clamp(0.5 - outside, 0.0, 1.0);
}
