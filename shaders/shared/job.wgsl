// The data of a dispatch. A workgroup takes one task, and each quarter of it one pack of sixteen points at a time,
// so that neighbouring invocations read neighbouring words. The host defines DEGREE, NODES and `tap_of_pair`.

const PACK = 16u;
const GROUP = 64u;
const PI = 3.14159265358979;

// As `Probe` in src/kernels/batch.rs.
struct Probe {
    position: vec3f,
    weight: f32,
    phase: f32,
    phase_rate: f32,
    least_lag: f32,
    most_lag: f32,
    shift: f32,
    newest: i32,
    slab: f32,
    jump_weight: f32,
    double: f32,
    rate: f32,
    value: f32,
    likely_lag: f32,
}

// As `Task` in src/kernels/gpu/pairs.rs. `list`, `paths` and `bases` are offsets into `arena`.
struct Task {
    probe: Probe,
    list: u32,
    count: u32,
    paths: u32,
    bases: u32,
    output: u32,
}

// In each lane, `weights[m]` multiplies the history entry newest − lag − 3 + m.
struct Tap {
    lag: f32,
    weights: vec4f,
    unit_double_layer: f32,
}

@group(0) @binding(0) var<storage, read> tasks: array<Task>;
@group(0) @binding(1) var<storage, read> arena: array<u32>;
@group(0) @binding(2) var<storage, read_write> results: array<f32>;

var<private> task: Task;
var<private> probe: Probe;
// The offset in `arena` of this invocation's first path coefficient.
var<private> path: u32;

fn real(offset: u32) -> f32 {
    return bitcast<f32>(arena[offset]);
}

// Points `path` at a list entry, which holds a pack's number above its mask. False if the lane is masked out.
fn select_point(entry: u32, lane: u32) -> bool {
    path = task.paths + (entry >> 16u) * (DEGREE + 1u) * 6u * PACK + lane;
    return (entry & (1u << lane)) != 0u;
}
