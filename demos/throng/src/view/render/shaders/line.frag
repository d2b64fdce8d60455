varying vec4 v_color;
varying vec2 v_across;

void main() {
    gl_FragColor = v_color * clamp(v_across.y + 0.5 - abs(v_across.x), 0.0, 1.0);
}
