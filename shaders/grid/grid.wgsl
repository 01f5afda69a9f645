// What the grid kernels share. An invocation takes four cells along x, as one vec4.
// The host defines DIMENSION, and IS_UNIFORM if all cells have one Courant number. src/grid/cpu/ has the twins.

@group(0) @binding(0) var<storage, read> before: array<vec4f>;
@group(0) @binding(1) var<storage, read> now: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> next: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> courant: array<vec4f>;
@group(0) @binding(8) var<uniform> grid: GridFacts;

// (cΔt/h)²
fn courant_at(index: u32) -> vec4f {
    if IS_UNIFORM { return vec4f(grid.courant_squared); }
    return courant[index];
}

fn is_inner(quad: vec3u) -> bool {
    let is_clear = (quad >= vec3u(1u, HALO, HALO)) & (quad + vec3u(1u, HALO, HALO) < grid.quads);
    return is_clear.x && is_clear.y && (is_clear.z || DIMENSION == 2u);
}

// The columns are the sums of the neighbours at the distances 1 to 4 along x.
fn pairs_along_x(left: vec4f, here: vec4f, right: vec4f) -> mat4x4f {
    return mat4x4f(
        vec4f(left.w, here.xyz) + vec4f(here.yzw, right.x),
        vec4f(left.zw, here.xy) + vec4f(here.zw, right.xy),
        vec4f(left.yzw, here.x) + vec4f(here.w, right.xyz),
        left + right,
    );
}

// The same along an axis with the stride `s`.
fn pairs_across(index: u32, s: u32) -> mat4x4f {
    return mat4x4f(
        now[index - s] + now[index + s],
        now[index - 2u * s] + now[index + 2u * s],
        now[index - 3u * s] + now[index + 3u * s],
        now[index - 4u * s] + now[index + 4u * s],
    );
}

fn second_difference(index: u32, axis: u32, here: vec4f) -> vec4f {
    if axis == 0u { return grid.center * here + pairs_along_x(now[index - 1u], here, now[index + 1u]) * grid.arms; }
    return grid.center * here + pairs_across(index, grid.strides[axis]) * grid.arms;
}

fn laplacian_at(index: u32, here: vec4f) -> vec4f {
    var sum = second_difference(index, 0u, here) + second_difference(index, 1u, here);
    if DIMENSION == 3u { sum += second_difference(index, 2u, here); }
    return sum;
}
