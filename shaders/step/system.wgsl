// What the kernels of a step's solve share. See src/march/gpu/system.rs.

// See `GpuMatrix`.
@group(0) @binding(2) var<storage, read> starts: array<u32>;
@group(0) @binding(3) var<storage, read> entries: array<MatrixEntry>;
// What the host gives for the steps of a block.
@group(0) @binding(5) var<storage, read> given: array<f32>;
// For each workgroup of the product: (r·r, w·w, w·r, b·b), and w times each kept direction.
@group(0) @binding(6) var<storage, read_write> dots: array<mat2x4f>;
var<immediate> at: SolveStep;

var<workgroup> partial_dots: array<mat2x4f, 64>;
var<workgroup> all_dots: mat2x4f;
var<workgroup> is_solved: u32;

fn place(vector: u32, row: u32) -> u32 {
    return vector * at.rows + row;
}

// A row of the matrix times one of the `vectors`, and the row's entry on the diagonal.
fn times(row: u32, vector: u32) -> vec2f {
    var sum = vectors[place(JUMPS, row)] * vec2f(vectors[place(vector, row)], 1.0);
    for (var term = 0u; term < at.terms; term++) {
        let slice = term * ((at.rows + SLICE_ROWS - 1u) / SLICE_ROWS) + row / SLICE_ROWS;
        let past = starts[slice + 1u];
        var part = vec2f();
        for (var index = starts[slice] + row % SLICE_ROWS; index < past; index += SLICE_ROWS) {
            let entry = entries[index];
            part += entry.weight * vec2f(vectors[place(vector, entry.column)], f32(entry.column == row));
        }
        sum += given[at.shares + term] * part;
    }
    return sum;
}

// The largest value on the right-hand side. Dot products are taken in this unit, so that their squares stay in range.
// It is zero for a side that is too small to matter, or is not finite.
fn unit_of_step() -> f32 {
    let size = atomicLoad(&log[at.record].right);
    return select(0.0, bitcast<f32>(size), size >= size_of(1e-30) && size < 0x7f000000u);
}

// Whether an earlier iteration has reached the tolerance. All of a workgroup get the same answer.
fn was_solved(thread: u32) -> bool {
    if thread == 0u {
        let after = atomicLoad(&log[at.record].solved_after);
        is_solved = u32(after != 0u && after - 1u <= at.iteration);
    }
    return workgroupUniformLoad(&is_solved) == 1u;
}

// The sum over a workgroup, always in one order.
fn add_up(thread: u32, own: mat2x4f) -> mat2x4f {
    partial_dots[thread] = own;
    workgroupBarrier();
    if thread == 0u {
        var sum = own;
        for (var other = 1u; other < 64u; other++) { sum += partial_dots[other]; }
        all_dots = sum;
    }
    return workgroupUniformLoad(&all_dots);
}
