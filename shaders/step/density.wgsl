// What the kernels for one layer's density share. An invocation takes one node. See src/march/densities.rs.

// The values of the last TAPS steps, each at its number modulo TAPS.
@group(0) @binding(2) var<storage, read_write> past: array<f32>;
// A ring of the final entries, and from `at.near` on one of the near history with the provisional entries.
@group(0) @binding(3) var<storage, read_write> history: array<f32>;
@group(0) @binding(4) var<storage, read> nodes: array<Node>;
var<immediate> at: DensityStep;

fn value_place(age: u32, node: u32) -> u32 {
    return (at.step + TAPS - age) % TAPS * at.nodes + node;
}

// The entry in a slot of this step. Those before the first have the places of later ones, which are still zero.
fn entry_place(slot: u32, node: u32) -> u32 {
    return ((at.step + 1u - slot) & (at.entries - 1u)) * at.nodes + node;
}

fn flushed(value: f32) -> f32 {
    return select(value, 0.0, abs(value) < LEAST_VALUE);
}
