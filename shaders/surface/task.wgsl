// What the kernels share that take the pairs of one target and one body, from the body's elements and their motion alone.
// See src/kernels/gpu/surface/mod.rs.

@group(0) @binding(0) var<storage, read> tasks: array<SurfaceTask>;
@group(0) @binding(1) var<storage, read> elements: array<SurfaceElement>;
// For each power of a window: the three rows that take a point to its coefficient, and the three for an area vector.
@group(0) @binding(6) var<storage, read> maps: array<vec4f>;
// The points of Gauss's rules and of the triangle's, each with its weight.
@group(0) @binding(8) var<uniform> rules: array<vec4f, RULE_POINTS>;
@group(0) @binding(9) var<uniform> bodies: array<SurfaceBody, MOST_BODIES>;
// The first task of the dispatch, and the workgroups of each.
var<immediate> at: vec2u;

var<private> task: SurfaceTask;
var<private> body: SurfaceBody;
// Of the point in hand: its position, and its area vector times its weight.
var<private> at_rest: mat2x4f;
var<private> element_number: u32;

fn coefficient(first: u32, index: u32) -> vec3f {
    let rows = first + 3u * index;
    return at_rest[index % 2u] * mat3x4f(maps[rows], maps[rows + 1u], maps[rows + 2u]);
}

fn stretched(offset: vec3f) -> vec3f {
    return mat3x3f(body.stretch[0].xyz, body.stretch[1].xyz, body.stretch[2].xyz) * offset;
}

fn take_element(number: u32) {
    element = elements[number];
    element_number = number;
}

fn add_point(at: vec2f, weight: f32) {
    let point = chart_at(at);
    at_rest = mat2x4f(vec4f(point[0], 1.0), vec4f(point[1] * weight, 0.0));
    load_path(task.maps);
    take_pair(at);
}

fn add_far_element(number: u32) {
    take_element(number);
    for (var point = body.far_rule.x; point < body.far_rule.y; point++) { add_point(rules[point].xy, rules[point].z); }
}

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    task = tasks[at.x + group.x];
    probe = task.probe;
    body = bodies[task.body];
    add_elements(group.y * GROUP + thread);
    if are_loops_cut_short(at.y) { atomicStore(&results.faults[UNFINISHED], 1u); }
    finish_task((at.x + group.x) * at.y + group.y, thread);
}
