// Adds the cells of a burst to the two newest levels.

struct Additions {
    header: ListHeader,
    items: array<Addition>,
}

@group(0) @binding(0) var<storage, read_write> before: array<vec4f>;
@group(0) @binding(1) var<storage, read_write> now: array<vec4f>;
@group(0) @binding(4) var<storage, read> additions: Additions;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= additions.header.count { return; }
    let item = additions.items[id.x];
    before[item.quad] += item.before;
    now[item.quad] += item.now;
}
