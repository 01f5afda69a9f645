// Runs `update` on the quads of a list of packs. The host defines ROW_ITEMS, the invocations in a row of the dispatch.

// It is filled up to whole dispatches with pack 0, which lies in the halo.
@group(0) @binding(7) var<storage, read> listed: array<u32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let item = id.y * ROW_ITEMS + id.x;
    let index = 4u * listed[item / 4u] + item % 4u;
    let quad = vec3u(index) / grid.strides % grid.quads;
    if is_inner(quad) { update(quad, index); }
}
