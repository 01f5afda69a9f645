// The data of a dispatch. A workgroup takes one task, and each quarter of it one pack of sixteen points at a time,
// so that neighbouring invocations read neighbouring words. src/kernels/gpu/variant.rs defines the rest.

const PI = 3.14159265358979;

// In each lane, `weights[m]` multiplies the history entry newest − lag − 3 + m.
struct Tap {
    lag: f32,
    weights: vec4f,
    unit_double_layer: f32,
}

@group(0) @binding(0) var<storage, read> tasks: array<Task>;
@group(0) @binding(1) var arena: texture_2d<u32>;
// The arena again, or else the paths that carry.wgsl has written.
@group(0) @binding(8) var paths: texture_2d<u32>;

@group(0) @binding(4) var<storage, read> lattices: array<f32>;

var<private> probe: Probe;
// The flags that the pair in hand has raised.
var<private> flags: u32;

// The task's list, which the workgroup loads together.
var<workgroup> list_tile: array<u32, CHUNK>;

fn quad_at(offset: u32) -> vec4u {
    return textureLoad(arena, vec2u(offset % ARENA_WIDTH, offset / ARENA_WIDTH), 0);
}

// Each entry of `list_tile` is then a pack's number within its chunk, above the mask of its lanes.
fn begin_task(group: u32, thread: u32) -> Task {
    let task = tasks[group];
    probe = task.probe;
    if 4u * thread < task.count {
        let entries = quad_at(task.list + thread);
        list_tile[4u * thread] = entries.x;
        list_tile[4u * thread + 1u] = entries.y;
        list_tile[4u * thread + 2u] = entries.z;
        list_tile[4u * thread + 3u] = entries.w;
    }
    workgroupBarrier();
    return task;
}

// Each of the three quads from here, `PACK` apart, holds two of the point's nodes and their basis functions.
fn basis_of(task: Task, entry: u32, lane: u32) -> u32 {
    return task.bases + (entry >> 16u) * 3u * PACK + lane;
}

// Reads a point's polynomials into registers, once for all iterations. False if the lane is masked out.
fn load_point(task: Task, entry: u32, lane: u32) -> bool {
    if (entry & (1u << lane)) == 0u { return false; }
    load_path(task.paths + (entry >> 16u) * (DEGREE + 1u) * 2u * PACK + lane);
    if HAS_TABLE { load_table(task.table, basis_of(task, entry, lane)); }
    return true;
}

fn coefficient(first: u32, index: u32) -> vec3f {
    let offset = first + index * PACK;
    return bitcast<vec3f>(textureLoad(paths, vec2u(offset % ARENA_WIDTH, offset / ARENA_WIDTH), 0).xyz);
}

// One step of Horner's rule for a vector and its first two derivatives, the second of them halved.
fn horner(sums: mat3x3f, phase: f32, coefficient: vec3f) -> mat3x3f {
    return sums * phase + mat3x3f(coefficient, sums[0], sums[1]);
}

// Counts and clears the flags of a pair. `results.faults` is read by `faults_in` in src/kernels/gpu/task.rs.
fn note_flags(row: u32, lag: f32) {
    if flags != 0u && lag <= f32(probe.newest) {
        for (var flag = 0u; flag < FLAG_COUNT; flag++) {
            atomicAdd(&results.faults[flag], (flags >> flag) & 1u);
        }
        if (flags & BAD_SPEED) != 0u { atomicMax(&results.faults[FAULT_WORDS - 1u], ~row); }
    }
    flags = 0u;
}
