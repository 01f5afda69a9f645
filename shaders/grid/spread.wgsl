// Spreads each source over its block of SPAN cells along each axis. The sums are integers, in multiples of `unit`, so that
// they can be atomic and do not depend on the order.

@group(0) @binding(0) var<storage, read> emissions: array<Emission>;
@group(0) @binding(1) var<storage, read> shares: array<Shares>;
@group(0) @binding(2) var<storage, read> densities: array<vec2f>;
@group(0) @binding(4) var<storage, read_write> counts: array<atomic<i32>>;
@group(0) @binding(5) var<storage, read> unit: f32;

const STRIDES = vec3u(1u, SHAPE.x, SHAPE.x * SHAPE.y);

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let point = id.y * ROW_ITEMS + id.x;
    if point >= POINTS || emissions[point].place.corner == ABSENT { return; }
    var density = vec2f();
    for (var local = 0u; local < MAX_NODES; local++) {
        density += shares[point].values[local] * densities[shares[point].nodes[local]];
    }
    let emission = emissions[point];
    let monopole = dot(vec2f(emission.of_density, emission.of_change), density) / unit;
    let dipole = emission.dipole * density.x / unit;
    var weights: array<mat2x3f, SPAN>;
    for (var cell = 0u; cell < SPAN; cell++) { weights[cell] = weights_of(cell, emission.place.offset); }
    for (var z = 0u; z < select(1u, SPAN, DIMENSION == 3u); z++) {
        let wz = select(vec2f(1.0, 0.0), vec2f(weights[z][0].z, weights[z][1].z), DIMENSION == 3u);
        for (var y = 0u; y < SPAN; y++) {
            let wy = vec2f(weights[y][0].y, weights[y][1].y);
            let of_value = wy.x * (monopole * wz.x + dipole.z * wz.y) + dipole.y * wy.y * wz.x;
            let of_slope = dipole.x * wy.x * wz.x;
            let first = emission.place.corner + y * STRIDES.y + z * STRIDES.z;
            for (var x = 0u; x < SPAN; x++) {
                let count = i32(round(of_value * weights[x][0].x + of_slope * weights[x][1].x));
                if count != 0 { atomicAdd(&counts[first + x], count); }
            }
        }
    }
}
