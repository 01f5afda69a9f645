// Goes over the pairs twice: to find the lags that each row has at each node, and then to add the weights to the bands.
// One pipeline does both, so that the lags are the same to the last bit. See src/kernels/gpu/assembly.rs.

@group(0) @binding(3) var<storage, read_write> table: array<atomic<u32>>;
@group(0) @binding(5) var<storage, read_write> page: array<atomic<i32>>;
@group(0) @binding(6) var<storage, read_write> early: array<atomic<i32>>;
@group(0) @binding(7) var<storage, read> batch: BandBatch;

fn note_lag(cell: u32, lag: u32) {
    atomicMax(&table[cell], ~lag);
    atomicMax(&table[cell + 1u], lag + 1u);
}

// `weights` are in the row's unit, the newest first.
fn add_weights(cell: u32, lag: u32, weights: vec4f) {
    let start = atomicLoad(&table[cell]);
    let first_slot = select(start, EARLY_SLOTS, start >= HAS_EARLY);
    let first_quad = atomicLoad(&table[cell + 1u]);
    let counts = vec4i(round(weights));
    for (var m = 0u; m < 4u && lag + m <= batch.header.last_slot; m++) {
        let slot = lag + m;
        if slot < EARLY_SLOTS {
            atomicAdd(&early[(EARLY_SLOTS + 1u) * (start - HAS_EARLY) + 1u + slot], counts[m]);
        } else {
            let place = slot - first_slot;
            atomicAdd(&page[QUAD_WORDS * (first_quad + place / 4u) + 1u + place % 4u], counts[m]);
        }
    }
}

fn visit(row: u32, node: u32, lag: u32, weights: vec4f) {
    let cell = 2u * (row * batch.header.nodes + node);
    if batch.header.is_laid_out == 0u { note_lag(cell, lag); } else { add_weights(cell, lag, weights); }
}

// A task's result is the sum of the sizes of its weights, and its unit double layer.
@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = begin_task(group.x, thread);
    let lane = thread % PACK;
    let scale = batch.rows[task.row].scale;
    var sum = vec2f();
    for (var index = thread / PACK; index < task.count; index += GROUP / PACK) {
        let entry = list_tile[index];
        if !load_point(task, entry, lane) { continue; }
        let tap = tap_of_pair();
        note_flags(task.row, tap.lag);
        sum.y += tap.unit_double_layer;
        if !(tap.lag >= 0.0 && tap.lag <= f32(batch.header.last_lag)) { continue; }
        sum.x += dot(abs(tap.weights), vec4f(1.0));
        let weights = tap.weights.wzyx * scale;
        for (var pair = 0u; 2u * pair < NODES; pair++) {
            let quad = quad_at(basis_of(task, entry, lane) + pair * PACK);
            visit(task.row, quad.x, u32(tap.lag), weights * bitcast<f32>(quad.z));
            if 2u * pair + 1u < NODES { visit(task.row, quad.y, u32(tap.lag), weights * bitcast<f32>(quad.w)); }
        }
    }
    finish_task(task.output, thread, sum);
}
