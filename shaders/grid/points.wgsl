// Samples the levels between the cells. Each value replaces its sample's first weight.

struct Samples {
    header: ListHeader,
    items: array<Sample>,
}

@group(0) @binding(0) var<storage, read> level0: array<f32>;
@group(0) @binding(1) var<storage, read> level1: array<f32>;
@group(0) @binding(2) var<storage, read> level2: array<f32>;
@group(0) @binding(3) var<storage, read> level3: array<f32>;
@group(0) @binding(4) var<storage, read> level4: array<f32>;
@group(0) @binding(5) var<storage, read> level5: array<f32>;
@group(0) @binding(6) var<storage, read_write> samples: Samples;

const_assert LEVELS == 6u;

fn value_at(cell: u32, w: array<f32, LEVELS>) -> f32 {
    let first = w[0] * level0[cell] + w[1] * level1[cell] + w[2] * level2[cell];
    return first + w[3] * level3[cell] + w[4] * level4[cell] + w[5] * level5[cell];
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= samples.header.count { return; }
    let item = samples.items[id.x];
    var weights: array<vec3f, WIDTH>;
    for (var cell = 0u; cell < WIDTH; cell++) { weights[cell] = weights_of(cell, item.place.offset)[0]; }
    var sum = 0.0;
    for (var z = 0u; z < select(1u, WIDTH, DIMENSION == 3u); z++) {
        for (var y = 0u; y < WIDTH; y++) {
            let first = item.place.corner + (z * SHAPE.y + y) * SHAPE.x;
            var row = 0.0;
            for (var x = 0u; x < WIDTH; x++) { row += weights[x].x * value_at(first + x, item.weights); }
            sum += row * weights[y].y * select(1.0, weights[z].z, DIMENSION == 3u);
        }
    }
    samples.items[id.x].weights[0] = sum;
}
