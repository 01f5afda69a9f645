// Assembles the pairs that the host has listed. See src/kernels/gpu/bands/assembly.rs.

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = begin_task(group.x, thread);
    let lane = thread % PACK;
    for (var index = thread / PACK; index < task.count; index += GROUP / PACK) {
        let entry = list_tile[index];
        if !load_point(task, entry, lane) { continue; }
        let tap = kept_tap(task.row);
        if tap.lag < 0.0 { continue; }
        for (var pair = 0u; 2u * pair < NODES; pair++) {
            let quad = quad_at(basis_of(task, entry, lane) + pair * PACK);
            add_weights(cell_of(task.row, quad.x), tap, bitcast<f32>(quad.z));
            if 2u * pair + 1u < NODES { add_weights(cell_of(task.row, quad.y), tap, bitcast<f32>(quad.w)); }
        }
    }
    finish_task(task.output, thread);
}
