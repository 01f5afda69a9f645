// The second half of an iteration. The residual, made orthogonal under A to the kept directions, is the new direction p, with the
// image q = A p of length 1. The unknowns move along p by q·r, which leaves the least residual.

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    if was_solved(thread) { return; }
    var own = mat2x4f();
    for (var other = thread; other < at.workgroups; other += 64u) { own += dots[other]; }
    let total = add_up(thread, own);
    let unit = unit_of_step();
    let goal = at.tolerance * at.tolerance * total[0].w;
    let overlaps = total[1];
    // Rounding decides a length below a thousandth of w.
    let inverse_length = inverseSqrt(max(total[0].y - dot(overlaps, overlaps), 1e-6 * total[0].y + 1e-30));
    let amount = total[0].z * inverse_length;
    let is_close = total[0].x <= goal;
    if group.x == 0u && thread == 0u && (is_close || 1.00001 * total[0].x - amount * amount <= goal) {
        atomicStore(&log[at.record].solved_after, at.iteration + select(2u, 1u, is_close));
    }
    if is_close && unit > 0.0 { return; }
    for (var row = 64u * group.x + thread; row < at.rows; row += 64u * at.workgroups) {
        if unit == 0.0 {
            vectors[place(UNKNOWNS, row)] = vectors[place(RIGHT, row)];
            continue;
        }
        var pair = vec2f(vectors[place(RESIDUAL, row)] / unit, vectors[place(PRODUCT, row)]);
        for (var kept = 0u; kept < min(at.iteration, 4u); kept++) {
            pair -= overlaps[kept] * vec2f(vectors[place(DIRECTIONS + kept, row)], vectors[place(IMAGES + kept, row)]);
        }
        pair *= inverse_length;
        vectors[place(DIRECTIONS + at.iteration % 4u, row)] = pair.x;
        vectors[place(IMAGES + at.iteration % 4u, row)] = pair.y;
        vectors[place(UNKNOWNS, row)] += amount * unit * pair.x;
        vectors[place(RESIDUAL, row)] -= amount * unit * pair.y;
    }
}
