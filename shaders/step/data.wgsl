// The data of one row at one step of a block, from tables of the incident signals. See src/march/gpu/data.rs.

// For each body, each step and each wave.
@group(0) @binding(0) var<storage, read> arrivals: array<Arrival>;
@group(0) @binding(1) var<storage, read> tables: array<f32>;
@group(0) @binding(2) var<storage, read_write> given: array<f32>;
var<immediate> at: DataBlock;

fn heard(wave: Arrival, own: RowTarget) -> f32 {
    // How much longer the way is than that to the centre, in a form that keeps its digits far from a source.
    var extra = dot(wave.way, own.offset);
    var gain = wave.gain;
    if wave.distance >= 0.0 {
        let distance = length(wave.way + own.offset);
        extra = (2.0 * extra + dot(own.offset, own.offset)) / (distance + wave.distance);
        gain /= distance;
    }
    let place = wave.fraction - (extra + own.lag) * f32(KNOTS_IN_A_STEP);
    let knot = u32(i32(wave.knot) + i32(floor(place)));
    // Lagrange's cubic, `f` beyond the second of four knots.
    let f = fract(place);
    let weights = vec4f(f * (1.0 - f) * (f - 2.0), 3.0 * (1.0 - f * f) * (2.0 - f), 3.0 * f * (f + 1.0) * (2.0 - f), f * (f * f - 1.0));
    return gain / 6.0 * dot(weights, vec4f(tables[knot - 1u], tables[knot], tables[knot + 1u], tables[knot + 2u]));
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let row = id.x;
    if row >= at.rows { return; }
    let first = (resting[row].body * at.steps + id.y) * at.waves;
    var sum = 0.0;
    for (var number = 0u; number < resting[row].has_data * select(1u, 2u, resting[row].inner_share != 0.0); number++) {
        let own = target_of(row, number == 1u, id.y);
        for (var wave = first; wave < first + at.waves; wave++) { sum -= own.weight * heard(arrivals[wave], own); }
    }
    given[id.y * at.rows + row] = sum;
}
