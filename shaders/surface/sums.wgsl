// Contracts the pair in hand with the history.

fn take_pair(at: vec2f) {
    let tap = tap_of_pair();
    note_flags(task.row, tap.lag);
    totals.y += tap.unit_double_layer;
    let slot = probe.newest - i32(tap.lag);
    if !is_held(slot) { return; }
    let first = start_of_slot(slot);
    let basis = basis_at(at, body.is_quadratic == 1u);
    let nodes = element.nodes;
    var density = mat3x4f(mirror.values[first + nodes[0]], mirror.values[first + nodes[1]], mirror.values[first + nodes[2]]) * basis[0];
    if body.is_quadratic == 1u {
        density += mat3x4f(mirror.values[first + nodes[3]], mirror.values[first + nodes[4]], mirror.values[first + nodes[5]]) * basis[1];
    }
    totals.x += dot(tap.weights, density);
}
