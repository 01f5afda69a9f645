// A workgroup turns the early quads of one row into a row of a step's matrix. See src/kernels/gpu/bands/newest.rs.

@group(0) @binding(2) var<storage, read> columns: array<Column>;
@group(0) @binding(3) var<storage, read> starts: array<u32>;
@group(0) @binding(4) var<storage, read_write> entries: array<MatrixEntry>;
// The number of this term's first slice.
var<immediate> first_slice: u32;

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let row = rows[group.x];
    let first = starts[first_slice + row.number / SLICE_ROWS] + row.number % SLICE_ROWS;
    for (var quad = row.early.x + 2u * thread; quad < row.early.y; quad += 2u * GROUP) {
        let column = columns[place_of(quad)];
        let weight = dot(column.factors, (weights_of(quad) + weights_of(quad + 1u)).xyz) * row.unit;
        entries[first + (quad - row.early.x) / 2u * SLICE_ROWS] = MatrixEntry(column.number, weight);
    }
}
