// What the kernels of a step share. See src/march/gpu/layout.rs.

// `VECTORS` of them, each with a value for every row.
@group(0) @binding(0) var<storage, read_write> vectors: array<f32>;
@group(0) @binding(1) var<storage, read_write> log: array<StepLog>;

// As integers, sizes keep their order, and a NaN is the largest.
fn size_of(value: f32) -> u32 {
    return bitcast<u32>(value) & 0x7fffffffu;
}
