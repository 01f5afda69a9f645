// The field at fixed targets between the levels of a block, by Lagrange's weights. See src/summation/split/sampler.rs.

@group(0) @binding(0) var<storage, read> traced: array<f32>;
// Each target's weight, and in levels how long before its row it is.
@group(0) @binding(1) var<storage, read> targets: array<vec2f>;
@group(0) @binding(2) var<storage, read_write> sums: array<f32>;
var<immediate> at: BetweenLevels;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= at.rows { return; }
    let own = id.y * at.padded_rows + id.x;
    let middle = floor(at.time - targets[own / PACK * PACK].y);
    let first = clamp(middle - f32(LEVELS / 2u - 1u), 0.0, f32(at.levels - LEVELS));
    let x = at.time - first - targets[own].y;
    var sum = 0.0;
    for (var level = 0u; level < LEVELS; level++) {
        var weight = 1.0;
        for (var other = 0u; other < LEVELS; other++) {
            if other != level { weight *= (x - f32(other)) / (f32(level) - f32(other)); }
        }
        sum += weight * traced[(u32(first) + level) * at.targets + own];
    }
    sums[at.first_sum + id.y * at.rows + id.x] = targets[own].x * sum;
}
