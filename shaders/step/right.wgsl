// A row's right-hand side, and the residual of the first guess, both over the diagonal. The log gets the data's size and roughness.

// The parts of the layers' potentials. Those of known densities come first, and count among the data.
@group(0) @binding(7) var<storage, read> sums: array<f32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let row = id.x;
    if row >= at.rows { return; }
    var potentials = vec2f();
    for (var part = 0u; part < at.parts; part++) {
        potentials += sums[part * at.rows + row] * vec2f(f32(part < at.known_parts), 1.0);
    }
    let guessed = times(row, UNKNOWNS);
    let scale = 1.0 / guessed.y;
    let right = scale * (given[at.data + row] - potentials.y);
    vectors[place(SCALES, row)] = scale;
    vectors[place(RIGHT, row)] = right;
    vectors[place(RESIDUAL, row)] = right - scale * guessed.x;

    let data = given[at.watched + row] - potentials.x;
    vectors[place(WATCHED + at.step % WATCHED_STEPS, row)] = data;
    var rough = HIGH_PASS[0] * data;
    for (var age = 1u; age < WATCHED_STEPS; age++) {
        rough += HIGH_PASS[age] * vectors[place(WATCHED + (at.step + WATCHED_STEPS - age) % WATCHED_STEPS, row)];
    }
    let record = &log[at.record];
    if size_of(right) > atomicLoad(&(*record).right) { atomicMax(&(*record).right, size_of(right)); }
    if size_of(data) > atomicLoad(&(*record).data) { atomicMax(&(*record).data, size_of(data)); }
    if size_of(rough) > atomicLoad(&(*record).rough_data) { atomicMax(&(*record).rough_data, size_of(rough)); }
}
