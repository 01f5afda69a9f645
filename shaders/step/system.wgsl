// What the kernels of a step's solve share. See src/march/gpu/system.rs.

// Each term of the matrix has its groups of four rows, which share their columns.
@group(0) @binding(2) var<storage, read> starts: array<u32>;
@group(0) @binding(3) var<storage, read> columns: array<u32>;
@group(0) @binding(4) var<storage, read> weights: array<f32>;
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
        let group = term * ((at.rows + 3u) / 4u) + row / 4u;
        let past = starts[group + 1u];
        var part = vec2f();
        for (var cell = starts[group]; cell < past; cell++) {
            let column = columns[cell];
            part += weights[4u * cell + row % 4u] * vec2f(vectors[place(vector, column)], f32(column == row));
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
