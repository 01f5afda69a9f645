// `now` through the filter SHARPENING along AXIS.

fn update(quad: vec3u, index: u32) {
    let here = now[index];
    var pairs: mat4x4f;
    if AXIS == 0u {
        pairs = pairs_along_x(now[index - 1u], here, now[index + 1u]);
    } else {
        pairs = pairs_across(index, grid.strides[AXIS]);
    }
    next[index] = SHARPENING[0] * here + pairs * vec4f(SHARPENING[1], SHARPENING[2], SHARPENING[3], SHARPENING[4]);
}
