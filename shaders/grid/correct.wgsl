// The second pass of a fourth-order step: next = 2 now − before + a + C² Δa/12.
// The host defines whether this pass IS_CORE or the rest of its part.

@group(0) @binding(4) var<storage, read> acceleration: array<vec4f>;
// From the first y and z of the core to those past it.
var<immediate> core: vec4u;

fn arms_along(index: u32, s: u32) -> vec4f {
    let near = acceleration[index - s] + acceleration[index + s];
    return grid.correction[1] * near + grid.correction[2] * (acceleration[index - 2u * s] + acceleration[index + 2u * s]);
}

fn update(quad: vec3u, index: u32) {
    if (all(quad.yz >= core.xy) && all(quad.yz < core.zw)) != IS_CORE { return; }
    let here = acceleration[index];
    let pairs = pairs_along_x(acceleration[index - 1u], here, acceleration[index + 1u]);
    var laplacian = grid.correction[0] * f32(DIMENSION) * here + grid.correction[1] * pairs[0] + grid.correction[2] * pairs[1];
    laplacian += arms_along(index, grid.strides.y);
    if DIMENSION == 3u { laplacian += arms_along(index, grid.strides.z); }
    next[index] = 2.0 * now[index] - before[index] + here + courant_at(index) * laplacian / 12.0;
}
