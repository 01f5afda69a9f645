// The first pass of a fourth-order step: `next` is bound to the acceleration, C² Δ now.

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) quad: vec3u) {
    if !is_inner(quad) { return; }
    let index = dot(quad, STRIDES);
    next[index] = courant[index] * laplacian_at(index, now[index]);
}
