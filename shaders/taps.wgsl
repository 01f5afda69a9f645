// Writes the weights of every pair, laid out as `TapPack` in src/kernels/batch.rs.

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    task = tasks[group.x];
    probe = task.probe;
    let lane = thread % PACK;
    for (var index = thread / PACK; index < task.count; index += GROUP / PACK) {
        if !select_point(arena[task.list + index], lane) { continue; }
        let tap = tap_of_pair();
        let first = (task.output + index) * 6u * PACK + lane;
        results[first] = tap.lag;
        results[first + PACK] = tap.weights.x;
        results[first + 2u * PACK] = tap.weights.y;
        results[first + 3u * PACK] = tap.weights.z;
        results[first + 4u * PACK] = tap.weights.w;
        results[first + 5u * PACK] = tap.unit_double_layer;
    }
}
