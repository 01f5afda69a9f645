// Catmull-Rom interpolation of a raster, as `Raster::interpolate` in src/field/raster.rs.

fn catmull_rom(f: f32) -> vec4f {
    let g = 1.0 - f;
    return vec4f(-0.5 * f * g * g, 1.0 + f * f * (1.5 * f - 2.5), 1.0 + g * g * (1.5 * g - 2.5), -0.5 * g * f * f);
}

// The raster's values begin at `samples[start]`.
fn interpolate(start: u32, shape: vec2u, shares: vec2f) -> f32 {
    let last = vec2i(shape) - 1;
    let position = saturate(shares) * vec2f(last);
    let across = catmull_rom(fract(position.x));
    let up = catmull_rom(fract(position.y));
    var sum = 0.0;
    for (var index = 0; index < 16; index++) {
        let offset = vec2i(index % 4, index / 4);
        let cell = vec2u(clamp(vec2i(position) - 1 + offset, vec2i(), last));
        sum += across[offset.x] * up[offset.y] * samples[start + cell.y * shape.x + cell.x];
    }
    return sum;
}

// Each colour of a palette has three samples.
fn palette_color(start: u32, share: f32) -> vec3f {
    let position = saturate(share) * f32(PALETTE_COLORS - 1u);
    let first = start + 3u * min(u32(position), PALETTE_COLORS - 2u);
    let low = vec3f(samples[first], samples[first + 1u], samples[first + 2u]);
    let high = vec3f(samples[first + 3u], samples[first + 4u], samples[first + 5u]);
    return mix(low, high, position - min(floor(position), f32(PALETTE_COLORS - 2u)));
}
