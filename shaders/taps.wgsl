// Writes the weights of every pair.

// As `TapPack` in src/kernels/batch.rs.
struct TapPack {
    weights: array<vec4f, PACK>,
    lag: array<f32, PACK>,
    unit_double_layer: array<f32, PACK>,
}

@group(0) @binding(2) var<storage, read_write> results: array<TapPack>;

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = begin_task(group.x, thread);
    let lane = thread % PACK;
    for (var index = thread / PACK; index < task.count; index += GROUP / PACK) {
        if !load_point(task, list_tile[index], lane) { continue; }
        let tap = tap_of_pair();
        let pack = task.output + index;
        results[pack].weights[lane] = tap.weights;
        results[pack].lag[lane] = tap.lag;
        results[pack].unit_double_layer[lane] = tap.unit_double_layer;
    }
}
