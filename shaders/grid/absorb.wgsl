// The matched layer on one face. The host defines AXIS, the CELLS along it, and BENDS for the second of the two stages.

@group(0) @binding(4) var<storage, read> face: FaceProfiles;
@group(0) @binding(5) var<storage, read_write> slopes: array<vec4f>;
@group(0) @binding(6) var<storage, read_write> bends: array<vec4f>;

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

@compute @workgroup_size(4, 16)
fn main(@builtin(global_invocation_id) own: vec3u) {
    let shape = grid.quads * (1u - ALONG) + THICKNESS * ALONG;
    let own_strides = vec3u(1u, shape.x, shape.x * shape.y);
    let quad = own + ALONG * (face.start / (1u + 3u * ALONG.x));
    if any(own >= shape) || !is_inner(quad) { return; }
    let index = dot(quad, grid.strides);
    let slot = dot(own, own_strides);
    let depth = own[AXIS];
    var decay = face.profiles[2u * u32(BENDS)][depth / (4u - 3u * ALONG.x)];
    var gain = face.profiles[2u * u32(BENDS) + 1u][depth / (4u - 3u * ALONG.x)];
    if AXIS != 0u {
        decay = vec4f(decay[depth % 4u]);
        gain = vec4f(gain[depth % 4u]);
    }
    let slope = slopes[slot];
    if !BENDS {
        slopes[slot] = decay * slope + gain * flux(index);
        return;
    }
    var behind = vec4f();
    if depth > 0u { behind = slopes[slot - own_strides[AXIS]]; }
    let stretch = slope - select(behind, vec4f(behind.w, slope.xyz), AXIS == 0u);
    let bend = decay * bends[slot] + gain * (second_difference(index, AXIS, now[index]) + stretch);
    bends[slot] = bend;
    next[index] += courant_at(index) * (stretch + bend);
}
