// Contracts the weights of each task with the history, and writes one `RowSum` for it.

fn density(basis: u32, row: u32) -> vec4f {
    var sum = vec4f();
    for (var pair = 0u; 2u * pair < NODES; pair++) {
        let quad = quad_at(basis + pair * PACK);
        sum += mirror.values[row + quad.x] * bitcast<f32>(quad.z) + mirror.values[row + quad.y] * bitcast<f32>(quad.w);
    }
    return sum;
}

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = begin_task(group.x, thread);
    let lane = thread % PACK;
    for (var index = thread / PACK; index < task.count; index += GROUP / PACK) {
        let entry = list_tile[index];
        if !load_point(task, entry, lane) { continue; }
        let tap = tap_of_pair();
        note_flags(task.row, tap.lag);
        let slot = probe.newest - i32(tap.lag);
        totals.y += tap.unit_double_layer;
        if is_held(slot) { totals.x += dot(tap.weights, density(basis_of(task, entry, lane), start_of_slot(slot))); }
    }
    finish_task(task.output, thread);
}
