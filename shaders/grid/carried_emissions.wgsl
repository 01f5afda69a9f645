// The emissions of points under an affine motion in a uniform medium. src/summation/split/emitters.rs has the twin.

@group(0) @binding(0) var<storage, read> emissions: array<Carriage>;
@group(0) @binding(6) var<storage, read> points: array<RestingPoint>;

fn image_of(vector: vec4f, rows: array<vec4f, 3>) -> vec3f {
    return vector * mat3x4f(rows[0], rows[1], rows[2]);
}

fn emission_of(point: u32) -> Emission {
    let own = emissions[points[point].body];
    let position = vec4f(points[point].position, 1.0);
    let at_rest = vec4f(points[point].area, 0.0);
    let first = clamp(image_of(position, own.first_cell), own.lowest, own.highest);
    let mach = image_of(position, own.mach);
    let area = image_of(at_rest, own.area);
    let flow = dot(area, mach);
    let flow_rate = dot(image_of(at_rest, own.area_rate), mach) + dot(area, image_of(position, own.acceleration));
    var emission = Emission();
    emission.place = Place(fract(first) - 0.5, dot(vec3u(first), at.strides));
    emission.dipole = own.double * own.cells_in_length * (area - flow * mach);
    emission.of_density = own.value * length(area) - own.double * flow_rate;
    emission.of_change = own.steps_in_length * (own.rate * length(area) - own.double * flow);
    return emission;
}
