uniform sampler2D u_texture;
varying float v_height;
varying vec2 v_share;

void main() {
    if (v_height > u_cut || clamp(v_share, 0.0, 1.0) != v_share) discard;
    gl_FragColor = texture2D(u_texture, v_share);
}
