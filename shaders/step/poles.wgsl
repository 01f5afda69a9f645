// An invocation takes one state of a wall's poles on by a step, without the step's own input. See src/march/wall_velocity.rs.

@group(0) @binding(0) var<storage, read> poles: array<PoleState>;
@group(0) @binding(1) var<storage, read> states: array<vec2f>;
@group(0) @binding(2) var<storage, read_write> rough: array<vec2f>;
// The unknown's values at the last TAPS steps, and what they lack of the total field at the steps of the block.
@group(0) @binding(3) var<storage, read> past: array<f32>;
@group(0) @binding(4) var<storage, read> given: array<f32>;
var<immediate> at: WallStep;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= at.states { return; }
    let pole = poles[id.x];
    let own = (vec3u(at.step + TAPS) - vec3u(1u, 2u, 3u)) % TAPS * at.nodes + pole.node;
    let lacking = vec3u(at.given + pole.node) - vec3u(1u, 2u, 3u) * at.given_stride;
    let u = vec3f(past[own.x], past[own.y], past[own.z]) + vec3f(given[lacking.x], given[lacking.y], given[lacking.z]);
    let whole = states[id.x] + pole.inputs[0] * u.x;
    let decayed = pole.decay.x * whole + pole.decay.y * vec2f(-whole.y, whole.x);
    rough[id.x] = decayed + pole.inputs[1] * u.x + pole.inputs[2] * u.y + pole.inputs[3] * u.z;
}
