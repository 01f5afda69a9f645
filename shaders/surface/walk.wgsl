// Takes the pairs of one target and one body, from the body's elements and their motion alone. The teams of the task's workgroups
// each walk the tree of clusters, and take those within reach in turn. See src/kernels/gpu/surface/mod.rs.

@group(0) @binding(0) var<storage, read> tasks: array<SurfaceTask>;
@group(0) @binding(1) var<storage, read> elements: array<SurfaceElement>;
@group(0) @binding(5) var<storage, read> clusters: array<Cluster>;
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

fn is_within_reach(ball: vec4f) -> bool {
    return distance(ball.xyz, task.point) <= ball.w + body.reach;
}

fn is_near(number: u32) -> bool {
    return length(stretched(elements[number].ball.xyz - task.point)) <= elements[number].near_zone;
}

fn add_cluster(cluster: Cluster, lane: u32) {
    let own = cluster.elements.x + lane;
    if own < cluster.elements.y && is_within_reach(elements[own].ball) && !is_near(own) {
        take_element(own);
        for (var point = body.far_rule.x; point < body.far_rule.y; point++) { add_point(rules[point].xy, rules[point].z); }
    }
    if length(stretched(cluster.ball.xyz - task.point)) > cluster.near_zone { return; }
    for (var number = cluster.elements.x; number < cluster.elements.y; number++) {
        if !is_near(number) { continue; }
        take_element(number);
        add_near_element(lane);
    }
}

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    task = tasks[at.x + group.x];
    probe = task.probe;
    body = bodies[task.body];
    var next = body.clusters.x;
    // The clusters within reach that other teams take before this one's next.
    var passed = (group.y * GROUP + thread) / PACK;
    while next < body.clusters.y {
        var found = Cluster();
        while next < body.clusters.y && found.elements.y == 0u {
            let cluster = clusters[next];
            let is_heard = is_within_reach(cluster.ball);
            next = select(cluster.after, next + 1u, is_heard);
            if !is_heard || cluster.elements.y == 0u { continue; }
            if passed == 0u { found = cluster; }
            passed = select(passed, at.y * GROUP / PACK, passed == 0u) - 1u;
        }
        if found.elements.y != 0u { add_cluster(found, thread % PACK); }
    }
    if are_loops_cut_short(at.y) { atomicStore(&results.faults[UNFINISHED], 1u); }
    finish_task((at.x + group.x) * at.y + group.y, thread);
}
