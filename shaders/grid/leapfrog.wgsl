// The next level in every cell, without regard to the wall and the layer.

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) quad: vec3u) {
    if !is_inner(quad) { return; }
    let index = dot(quad, STRIDES);
    let here = now[index];
    var laplacian = second_difference(index, 0u, here) + second_difference(index, 1u, here);
    if DIMENSION == 3u { laplacian += second_difference(index, 2u, here); }
    next[index] = 2.0 * here - before[index] + courant[index] * laplacian;
}
