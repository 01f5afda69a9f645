// Runs `update` on the quads of a list of packs. The host defines ROW_ITEMS, the invocations in a row of the dispatch.

struct Listed {
    count: u32,
    packs: array<u32>,
}

@group(0) @binding(7) var<storage, read> listed: Listed;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let item = id.y * ROW_ITEMS + id.x;
    if item / 4u >= listed.count { return; }
    let index = 4u * listed.packs[item / 4u] + item % 4u;
    let quad = vec3u(index) / STRIDES % QUADS;
    if is_inner(quad) { update(quad, index); }
}
