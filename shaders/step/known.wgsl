// The part of a density that is known before the step is solved, and the first guess of the unknowns.

@group(0) @binding(5) var<storage, read> given: array<f32>;
// What the poles of a wall add.
@group(0) @binding(6) var<storage, read> memory: array<f32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let node = id.x;
    if node >= at.nodes { return; }
    let value = nodes[node].of_given * given[at.given + node] + memory[node];
    past[value_place(0u, node)] = value;
    var coefficients = value * vec3f(FILTER[0][0], FILTER[1][0], FILTER[2][0]);
    var guess = 0.0;
    for (var age = 1u; age < TAPS; age++) {
        let earlier = past[value_place(age, node)];
        coefficients += earlier * vec3f(FILTER[0][age], FILTER[1][age], FILTER[2][age]);
        if age <= PREDICTOR_TAPS { guess += earlier * PREDICTOR[age - 1u]; }
    }
    history[at.near + entry_place(0u, node)] = coefficients.x;
    history[at.near + entry_place(1u, node)] = coefficients.y;
    history[at.near + entry_place(2u, node)] = coefficients.z;
    if at.is_unknown == 1u { vectors[UNKNOWNS * at.nodes + nodes[node].row] = guess; }
}
