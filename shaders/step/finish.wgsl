// A density after its step is solved. The oldest provisional entry becomes final, and the log gets the unknown's size and roughness.

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let node = id.x;
    if node >= at.nodes { return; }
    let solved = nodes[node].gain * vectors[UNKNOWNS * at.nodes + nodes[node].row];
    let value = flushed(past[value_place(0u, node)] + solved);
    past[value_place(0u, node)] = value;
    history[at.near + entry_place(0u, node)] += FILTER[0][0] * solved;
    history[at.near + entry_place(1u, node)] += FILTER[1][0] * solved;
    var entry = FILTER[3][1] * value;
    for (var age = 1u; age + 1u < TAPS; age++) { entry += FILTER[3][age + 1u] * past[value_place(age, node)]; }
    entry = flushed(entry);
    history[entry_place(2u, node)] = entry;
    history[at.near + entry_place(2u, node)] = entry;
    if at.is_unknown == 0u { return; }
    var rough = HIGH_PASS[0] * entry;
    for (var age = 1u; age < WATCHED_STEPS; age++) { rough += HIGH_PASS[age] * history[entry_place(2u + age, node)]; }
    let record = &log[at.record];
    if size_of(entry) > atomicLoad(&(*record).density) { atomicMax(&(*record).density, size_of(entry)); }
    if size_of(rough) > atomicLoad(&(*record).rough) { atomicMax(&(*record).rough, size_of(rough)); }
}
