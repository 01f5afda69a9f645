// Contracts the weights of each task with the history, and writes one `RowSum` for it.

// A ring of history entries, each with one value for every node. Entries outside [first, past) count as zero.
struct Mirror {
    first: i32,
    past: i32,
    slots: u32,
    nodes: u32,
    values: array<f32>,
}

@group(0) @binding(3) var<storage, read> mirror: Mirror;

var<workgroup> partial_sums: array<vec2f, GROUP>;

fn density(bases: u32, oldest: i32) -> vec4f {
    let entries = oldest + vec4i(0, 1, 2, 3);
    let rows = (vec4u(max(entries, vec4i())) & vec4u(mirror.slots - 1u)) * mirror.nodes;
    var sum = vec4f();
    for (var local = 0u; local < NODES; local++) {
        let at = rows + arena[bases + local * PACK];
        let values = vec4f(mirror.values[at.x], mirror.values[at.y], mirror.values[at.z], mirror.values[at.w]);
        sum += values * real(bases + (6u + local) * PACK);
    }
    return select(vec4f(), sum, (entries >= vec4i(mirror.first)) & (entries < vec4i(mirror.past)));
}

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    task = tasks[group.x];
    probe = task.probe;
    let lane = thread % PACK;
    var sum = vec2f();
    for (var index = thread / PACK; index < task.count; index += GROUP / PACK) {
        let entry = arena[task.list + index];
        if !select_point(entry, lane) { continue; }
        let tap = tap_of_pair();
        let past = density(task.bases + (entry >> 16u) * 12u * PACK + lane, probe.newest - 3 - i32(tap.lag));
        sum += vec2f(dot(tap.weights, past), tap.unit_double_layer);
    }
    partial_sums[thread] = sum;
    workgroupBarrier();
    if thread == 0u {
        for (var other = 1u; other < GROUP; other++) {
            sum += partial_sums[other];
        }
        results[2u * task.output] = sum.x;
        results[2u * task.output + 1u] = sum.y;
    }
}
