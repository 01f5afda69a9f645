// Takes the shortest waves out of a level, except in the layer. The host defines SUBTRACTS for the second
// of the two stages. The first finds the loss of `now`, and the second takes it from `next`.

@group(0) @binding(4) var<storage, read_write> losses: array<vec4f>;
var<immediate> smoothing: Smoothing;

fn update(quad: vec3u, index: u32) {
    let is_clear = (quad.yz >= smoothing.first.yz) & (quad.yz < smoothing.past.yz);
    if !is_clear.x || !(is_clear.y || DIMENSION == 2u) { return; }
    if SUBTRACTS {
        next[index] -= losses[index];
        return;
    }
    let here = now[index];
    let arms = vec4f(ROUGHNESS[1], ROUGHNESS[2], ROUGHNESS[3], ROUGHNESS[4]);
    var sum = ROUGHNESS[0] * f32(DIMENSION) * here + pairs_along_x(now[index - 1u], here, now[index + 1u]) * arms;
    for (var axis = 1u; axis < DIMENSION; axis++) { sum += pairs_across(index, grid.strides[axis]) * arms; }
    let x = 4u * quad.x + vec4u(0u, 1u, 2u, 3u);
    losses[index] = select(vec4f(), smoothing.strength * sum, (x >= smoothing.first.xxxx) & (x < smoothing.past.xxxx));
}
