// An invocation smooths the states of one node along the wall, and adds up their part in its velocity.

// Where each node's terms begin.
@group(0) @binding(0) var<storage, read> starts: array<u32>;
@group(0) @binding(1) var<storage, read> terms: array<StateTerm>;
@group(0) @binding(2) var<storage, read> links: array<StateLink>;
@group(0) @binding(3) var<storage, read> rough: array<vec2f>;
@group(0) @binding(4) var<storage, read_write> states: array<vec2f>;
@group(0) @binding(5) var<storage, read_write> memory: array<f32>;
var<immediate> at: WallStep;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= at.nodes { return; }
    var sum = 0.0;
    for (var index = starts[id.x]; index < starts[id.x + 1u]; index++) {
        let term = terms[index];
        var state = rough[term.state];
        for (var link = term.links.x; link < term.links.y; link++) { state -= links[link].weight * rough[links[link].state]; }
        sum += term.share * state.x;
        states[term.state] = select(state, vec2f(), abs(state) < vec2f(LEAST_VALUE));
    }
    memory[id.x] = sum;
}
