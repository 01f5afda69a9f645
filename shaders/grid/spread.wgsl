// Spreads each source over its block of SPAN cells along each axis. The sums are integers, in multiples of a unit, so that
// they can be atomic and do not depend on the order.

@group(0) @binding(1) var<storage, read> shares: array<Shares>;
@group(0) @binding(2) var<storage, read> densities: array<f32>;
@group(0) @binding(4) var<storage, read_write> counts: array<atomic<i32>>;
@group(0) @binding(5) var<storage, read> peak: f32;
var<immediate> at: SpreadStep;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let point = id.y * ROW_ITEMS + id.x;
    if point >= at.points { return; }
    var density = vec2f();
    for (var local = 0u; local < MAX_NODES; local++) {
        let places = at.mixture.rows * at.nodes + shares[point].nodes[local];
        let rows = vec4f(densities[places.x], densities[places.y], densities[places.z], densities[places.w]);
        density += shares[point].values[local] * vec2f(dot(at.mixture.values, rows), dot(at.mixture.slopes, rows));
    }
    if all(density == vec2f()) { return; }
    let emission = emission_of(point);
    if !is_taken(emission.place) { return; }
    let unit = max(at.unit_over_peak * peak, LEAST_UNIT);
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
            let first = emission.place.corner - at.corners.first_cell + dot(vec2u(y, z), at.strides.yz);
            for (var x = 0u; x < SPAN; x++) {
                let count = i32(round(of_value * weights[x][0].x + of_slope * weights[x][1].x));
                if count != 0 { atomicAdd(&counts[first + x], count); }
            }
        }
    }
}
