// What every kernel for pairs has, wherever its points come from. src/kernels/gpu/variant.rs defines the rest.

const PI = 3.14159265358979;

// In each lane, `weights[m]` multiplies the history entry newest − lag − 3 + m.
struct Tap {
    lag: f32,
    weights: vec4f,
    unit_double_layer: f32,
}

@group(0) @binding(4) var<storage, read> lattices: array<f32>;

var<private> probe: Probe;
// The flags that the pair in hand has raised.
var<private> flags: u32;
// The bend and the slowness that a table of Newton rays has at the point in hand, and its amplitude.
var<private> tabulated: vec4f;
var<private> tabulated_amplitude: f32;

// One step of Horner's rule for a vector and its first two derivatives, the second of them halved.
fn horner(sums: mat3x3f, phase: f32, coefficient: vec3f) -> mat3x3f {
    return sums * phase + mat3x3f(coefficient, sums[0], sums[1]);
}

// Counts and clears the flags of a pair. `results.faults` is read by `faults_in` in src/kernels/gpu/task.rs.
fn note_flags(row: u32, lag: f32) {
    if flags != 0u && lag <= f32(probe.newest) {
        for (var flag = 0u; flag < FLAG_COUNT; flag++) {
            atomicAdd(&results.faults[flag], (flags >> flag) & 1u);
        }
        if (flags & BAD_SPEED) != 0u { atomicMax(&results.faults[FAULT_WORDS - 1u], ~row); }
    }
    flags = 0u;
}
