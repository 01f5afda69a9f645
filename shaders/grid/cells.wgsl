// Clears the listed cells of a level, or copies them out. The host defines CLEARS.

struct Cells {
    header: ListHeader,
    items: array<u32>,
}

@group(0) @binding(2) var<storage, read_write> next: array<f32>;
@group(0) @binding(4) var<storage, read_write> list: Cells;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= list.header.count { return; }
    if CLEARS {
        next[list.items[id.x]] = 0.0;
    } else {
        list.items[id.x] = bitcast<u32>(next[list.items[id.x]]);
    }
}
