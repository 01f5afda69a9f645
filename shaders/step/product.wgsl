// The first half of an iteration: w = A r, and each workgroup's part of the dot products.

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    if was_solved(thread) { return; }
    let unit = unit_of_step();
    var sums = mat2x4f();
    for (var row = 64u * group.x + thread; row < at.rows && unit > 0.0; row += 64u * at.workgroups) {
        let w = vectors[place(SCALES, row)] * times(row, RESIDUAL).x / unit;
        let r = vectors[place(RESIDUAL, row)] / unit;
        let b = vectors[place(RIGHT, row)] / unit;
        vectors[place(PRODUCT, row)] = w;
        let places = vec4u(IMAGES, IMAGES + 1u, IMAGES + 2u, IMAGES + 3u) * at.rows + row;
        let images = vec4f(vectors[places.x], vectors[places.y], vectors[places.z], vectors[places.w]);
        sums += mat2x4f(vec4f(r * r, w * w, w * r, b * b), select(vec4f(), w * images, vec4u(0u, 1u, 2u, 3u) < vec4u(at.iteration)));
    }
    let total = add_up(thread, sums);
    if thread == 0u { dots[group.x] = total; }
}
