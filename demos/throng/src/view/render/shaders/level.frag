varying vec3 v_color;
varying float v_height;

void main() {
    if (v_height > u_cut) discard;
    gl_FragColor = vec4(v_color, 1.0);
}
