// The largest size among some rows of densities, one row for each y. As integers, sizes keep their order.

@group(0) @binding(0) var<storage, read> densities: array<u32>;
@group(0) @binding(1) var<storage, read_write> peak: atomic<u32>;
// The first row, the rows in the buffer, and the nodes in a row.
var<immediate> rows: vec3u;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= rows.z { return; }
    let size = densities[(rows.x + id.y) % rows.y * rows.z + id.x] & 0x7fffffffu;
    if size > atomicLoad(&peak) { atomicMax(&peak, size); }
}
