// Runs `update` on every quad that is clear of the halo.

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) quad: vec3u) {
    if is_inner(quad) { update(quad, dot(quad, grid.strides)); }
}
