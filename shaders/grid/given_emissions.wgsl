// Emissions that the host has worked out.

@group(0) @binding(0) var<storage, read> emissions: array<Emission>;

fn emission_of(point: u32) -> Emission {
    return emissions[point];
}
