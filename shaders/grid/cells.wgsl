// Clears the listed cells of a level, or copies them out. The host defines CLEARS.

struct Cells {
    header: ListHeader,
    items: array<u32>,
}

@group(0) @binding(2) var<storage, read_write> level: array<f32>;
@group(0) @binding(4) var<storage, read_write> cells: Cells;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= cells.header.count { return; }
    if CLEARS {
        level[cells.items[id.x]] = 0.0;
    } else {
        cells.items[id.x] = bitcast<u32>(level[cells.items[id.x]]);
    }
}
