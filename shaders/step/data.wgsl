// The data of one row at one step of a block, from tables of the incident signals. See src/march/gpu/data.rs.

// Each row has `at.terms` of them, `at.rows` apart.
@group(0) @binding(0) var<storage, read> terms: array<DataTerm>;
@group(0) @binding(1) var<storage, read> tables: array<f32>;
@group(0) @binding(2) var<storage, read_write> given: array<f32>;
var<immediate> at: DataBlock;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= at.rows { return; }
    var sum = 0.0;
    for (var index = 0u; index < at.terms; index++) {
        let term = terms[index * at.rows + id.x];
        let knot = term.knot + id.y * KNOTS_IN_A_STEP;
        // Lagrange's cubic, `f` beyond the second of four knots.
        let f = term.fraction;
        let weights = vec4f(f * (1.0 - f) * (f - 2.0), 3.0 * (1.0 - f * f) * (2.0 - f), 3.0 * f * (f + 1.0) * (2.0 - f), f * (f * f - 1.0));
        sum += term.gain / 6.0 * dot(weights, vec4f(tables[knot], tables[knot + 1u], tables[knot + 2u], tables[knot + 3u]));
    }
    given[id.y * at.rows + id.x] = sum;
}
