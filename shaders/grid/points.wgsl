// Samples the levels between the cells.

@group(0) @binding(0) var<storage, read> level0: array<f32>;
@group(0) @binding(1) var<storage, read> level1: array<f32>;
@group(0) @binding(2) var<storage, read> level2: array<f32>;
@group(0) @binding(3) var<storage, read> level3: array<f32>;
@group(0) @binding(4) var<storage, read> level4: array<f32>;
@group(0) @binding(5) var<storage, read> level5: array<f32>;
@group(0) @binding(6) var<storage, read> samples: array<Sample>;
@group(0) @binding(8) var<storage, read_write> values: array<f32>;

const_assert LEVELS == 6u;

fn value_at(cell: u32, w: array<f32, LEVELS>) -> f32 {
    let first = w[0] * level0[cell] + w[1] * level1[cell] + w[2] * level2[cell];
    return first + w[3] * level3[cell] + w[4] * level4[cell] + w[5] * level5[cell];
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= at.count || samples[id.x].newest != at.newest || !is_taken(samples[id.x].place) { return; }
    let sample = samples[id.x];
    values[at.first_value + sample.number] = interpolated(sample.place, sample.weights);
}
