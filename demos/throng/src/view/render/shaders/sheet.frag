// u_style: the least width of the blend between two texels, how strong the lines between them are, and 1 for terrain.
uniform sampler2D u_texture;
varying vec2 v_texel;
varying vec2 v_texel_size;
varying vec2 v_texels_a_pixel;

void main() {
    // Blending over one pixel only keeps cells square at any zoom, and their edges smooth.
    vec2 seam = floor(v_texel + 0.5);
    vec2 from_seam = (v_texel - seam) / clamp(v_texels_a_pixel, u_style.x, 1.0);
    vec4 color = texture2D(u_texture, (seam + clamp(from_seam, -0.5, 0.5)) * v_texel_size);
    if (u_style.z > 0.0) {
        float shadow = texture2D(u_texture, (v_texel - vec2(0.2, 0.3)) * v_texel_size).a * (1.0 - color.a);
        color = vec4(color.rgb * (1.0 - 0.42 * shadow), 1.0);
    }
    float pixels_a_texel = 1.0 / max(v_texels_a_pixel.x, v_texels_a_pixel.y);
    float line = max(1.0 - min(abs(from_seam.x), abs(from_seam.y)), 0.0) * smoothstep(4.0, 14.0, pixels_a_texel);
    gl_FragColor = mix(color, vec4(0.75, 0.82, 0.92, 1.0), line * u_style.y);
}
