// Writes the weights of every pair.

struct Results {
    faults: array<atomic<u32>, FAULT_WORDS>,
    packs: array<TapPack>,
}

@group(0) @binding(2) var<storage, read_write> results: Results;

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let task = begin_task(group.x, thread);
    let lane = thread % PACK;
    for (var index = thread / PACK; index < task.count; index += GROUP / PACK) {
        if !load_point(task, list_tile[index], lane) { continue; }
        let tap = tap_of_pair();
        note_flags(task.row, tap.lag);
        let pack = task.output + index;
        results.packs[pack].weights[lane] = tap.weights;
        results.packs[pack].lag[lane] = tap.lag;
        results.packs[pack].unit_double_layer[lane] = tap.unit_double_layer;
    }
}
