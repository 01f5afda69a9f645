// The next level in every cell, without regard to the wall and the layer.

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) quad: vec3u) {
    if !is_inner(quad) { return; }
    let index = dot(quad, STRIDES);
    let here = now[index];
    next[index] = 2.0 * here - before[index] + courant[index] * laplacian_at(index, here);
}
