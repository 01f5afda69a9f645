// Pairs that the host has listed. A workgroup takes one task, and each quarter of it one pack of sixteen points at a time,
// so that neighbouring invocations read neighbouring words.

@group(0) @binding(0) var<storage, read> tasks: array<Task>;
@group(0) @binding(1) var arena: texture_2d<u32>;
// The arena again, or else the paths that carry.wgsl has written.
@group(0) @binding(8) var paths: texture_2d<u32>;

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

fn load_table(table: u32, basis: u32) {
    tabulated = vec4f();
    tabulated_amplitude = 0.0;
    for (var pair = 0u; 2u * pair < NODES; pair++) {
        let quad = quad_at(basis + pair * PACK);
        let at = table + 2u * quad.xy;
        let values = bitcast<vec2f>(quad.zw);
        tabulated += bitcast<vec4f>(quad_at(at.x)) * values.x + bitcast<vec4f>(quad_at(at.y)) * values.y;
        tabulated_amplitude += dot(bitcast<vec2f>(vec2u(quad_at(at.x + 1u).x, quad_at(at.y + 1u).x)), values);
    }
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
