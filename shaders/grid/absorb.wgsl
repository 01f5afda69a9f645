// The matched layer on the faces across one axis. The host defines AXIS, and the CELLS of a face along it.

@group(0) @binding(4) var<storage, read> faces: array<FaceProfiles>;
// For each face: the slopes of the even steps, those of the odd, and the bends.
@group(0) @binding(5) var<storage, read_write> states: array<vec4f>;
// 0 and 1 in turn.
var<immediate> parity: u32;

const ALONG = vec3u(u32(AXIS == 0u), u32(AXIS == 1u), u32(AXIS == 2u));
const THICKNESS = CELLS / (1u + 3u * ALONG.x);

// The flux from each cell to the next one along the axis.
fn flux(index: u32) -> vec4f {
    let s = grid.strides[AXIS];
    let low = now[index - s];
    let here = now[index];
    let high = now[index + s];
    if AXIS == 0u {
        return mat4x4f(
            vec4f(here.yzw, high.x) - here,
            vec4f(here.zw, high.xy) - vec4f(low.w, here.xyz),
            vec4f(here.w, high.xyz) - vec4f(low.zw, here.xy),
            high - vec4f(low.yzw, here.x),
        ) * grid.flux;
    }
    let middle = now[index + 3u * s] - now[index - 2u * s];
    return mat4x4f(high - here, now[index + 2u * s] - low, middle, now[index + 4u * s] - now[index - 3u * s]) * grid.flux;
}

// A step of the slope (0) or of the bend (1), at a `depth` that is counted in quads.
fn stepped(face: u32, which: u32, depth: u32, state: vec4f, input: vec4f) -> vec4f {
    let decay = faces[face].profiles[2u * which][depth / (4u - 3u * ALONG.x)];
    let gain = faces[face].profiles[2u * which + 1u][depth / (4u - 3u * ALONG.x)];
    if AXIS == 0u { return decay * state + gain * input; }
    return decay[depth % 4u] * state + gain[depth % 4u] * input;
}

@compute @workgroup_size(4, 16)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let shape = grid.quads * (1u - ALONG) + THICKNESS * ALONG;
    let face = id.z / shape.z;
    let own = vec3u(id.xy, id.z % shape.z);
    let own_strides = vec3u(1u, shape.x, shape.x * shape.y);
    let quad = own + ALONG * (faces[face].start / (1u + 3u * ALONG.x));
    if any(own >= shape) || !is_inner(quad) { return; }
    let index = dot(quad, grid.strides);
    let slots = dot(own, own_strides) + (3u * face + vec3u(parity, 1u - parity, 2u)) * own_strides.z * shape.z;
    let depth = own[AXIS];
    let slope = stepped(face, 0u, depth, states[slots.x], flux(index));
    states[slots.y] = slope;
    // Working out the neighbour's slope too costs less than a second pass.
    var behind = vec4f();
    if depth > 0u && is_inner(quad - ALONG) {
        behind = stepped(face, 0u, depth - 1u, states[slots.x - own_strides[AXIS]], flux(index - grid.strides[AXIS]));
    }
    let stretch = slope - select(behind, vec4f(behind.w, slope.xyz), AXIS == 0u);
    let bend = stepped(face, 1u, depth, states[slots.z], second_difference(index, AXIS, now[index]) + stretch);
    states[slots.z] = bend;
    next[index] += courant_at(index) * (stretch + bend);
}
