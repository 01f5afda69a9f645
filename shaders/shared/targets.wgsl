// The targets of a march's rows under affine motions. Lengths are counted in how far sound goes in a step. See
// src/kernels/gpu/targets.rs; `Collocation::place` is the twin.

@group(0) @binding(10) var<storage, read> resting: array<RestingRow>;
@group(0) @binding(11) var<storage, read> poses: array<vec4f>;

struct RowTarget {
    // From its body's centre at the step.
    offset: vec3f,
    // In steps, how long before the step it is.
    lag: f32,
    weight: f32,
    // That centre, from the origin of all.
    center: vec3f,
}

fn image_of(vector: vec4f, rows: u32) -> vec3f {
    return vector * mat3x4f(poses[rows], poses[rows + 1u], poses[rows + 2u]);
}

// A row's first or second target, at the step that has the place `record` in its block.
fn target_of(row: u32, is_inner: bool, record: u32) -> RowTarget {
    let own = resting[row];
    let maps = (own.body * MOST_STEPS + record) * POSE_QUADS;
    let center = poses[maps + POSE_QUADS - 1u];
    if !is_inner { return RowTarget(image_of(vec4f(own.point, 1.0), maps), 0.0, 1.0, center.xyz); }
    let normal = normalize(image_of(vec4f(own.normal, 0.0), maps + 3u));
    let mach = image_of(vec4f(own.point, 1.0), maps + 6u) / center.w;
    let depth = own.depth * dot(image_of(vec4f(own.normal, 0.0), maps), normal);
    let across = dot(mach, normal);
    let lag = depth * (across + sqrt((1.0 - across * across) / (1.0 - dot(mach, mach)))) / (1.0 - across * across);
    var offset = vec3f();
    for (var power = POSE_DEGREE + 1u; power > 0u; power--) {
        offset = offset * (-lag / center.w) + image_of(vec4f(own.point - own.depth * own.normal, 1.0), maps + 6u * (power - 1u));
    }
    return RowTarget(offset, lag, -own.inner_share, center.xyz);
}
