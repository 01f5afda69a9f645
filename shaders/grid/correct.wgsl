// The second pass of a fourth-order step: next = 2 now − before + a + C² Δa/12.
// The host defines the CORE of its part, from the first y and z to those past it, and whether this pass IS_CORE or the rest.

@group(0) @binding(4) var<storage, read> acceleration: array<vec4f>;

fn arms_along(index: u32, s: u32) -> vec4f {
    let near = acceleration[index - s] + acceleration[index + s];
    return CORRECTION[1] * near + CORRECTION[2] * (acceleration[index - 2u * s] + acceleration[index + 2u * s]);
}

fn update(quad: vec3u, index: u32) {
    if (all(quad.yz >= CORE.xy) && all(quad.yz < CORE.zw)) != IS_CORE { return; }
    let here = acceleration[index];
    let pairs = pairs_along_x(acceleration[index - 1u], here, acceleration[index + 1u]);
    var laplacian = CORRECTION[0] * f32(DIMENSION) * here + CORRECTION[1] * pairs[0] + CORRECTION[2] * pairs[1];
    laplacian += arms_along(index, STRIDES.y);
    if DIMENSION == 3u { laplacian += arms_along(index, STRIDES.z); }
    next[index] = 2.0 * now[index] - before[index] + here + courant[index] * laplacian / 12.0;
}
