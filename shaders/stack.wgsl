// An invocation adds one source of a slant stack in one direction. See src/field/deposit.rs.

struct Settings {
    sources: u32,
    // The samples of each direction.
    span: u32,
    directions: array<vec2f>,
}

@group(0) @binding(0) var<storage, read> arrivals: array<Arrival>;
@group(0) @binding(1) var<storage, read> settings: Settings;
@group(0) @binding(2) var<storage, read_write> sums: array<atomic<i32>>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= settings.sources { return; }
    let source = arrivals[id.x];
    let direction = vec3f(1.0, settings.directions[id.y]);
    let arrival = dot(source.arrival, direction);
    let dipole = dot(source.dipole, direction);
    let f = fract(arrival);
    let first = source.monopole * f - dipole;
    let second = (first - dipole) * f;
    let counts = vec4i(round(vec4f(source.monopole, first, second, (second - dipole * f) * f)));
    let place = 4u * (id.y * settings.span + u32(arrival));
    for (var power = 0u; power < 4u; power++) { atomicAdd(&sums[place + power], counts[power]); }
}
