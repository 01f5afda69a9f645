// Sampled data inside a formula, as `Lattice` in src/formula/lattice.rs. It has no loops, which lavapipe counts.

struct AxisWeights {
    first: u32,
    weights: vec4f,
}

fn axis_weights(length: u32, order: u32, cell: f32) -> AxisWeights {
    if length == 1u { return AxisWeights(0u, vec4f(f32(order == 0u), 0.0, 0.0, 0.0)); }
    let clamped = clamp(cell, 1.0, f32(length - 2u));
    let index = clamp(u32(clamped), 1u, length - 3u);
    let f = clamped - f32(index);
    let g = 1.0 - f;
    var weights = vec4f();
    if order == 0u {
        weights = vec4f(g * g * g, 4.0 - f * f * (6.0 - 3.0 * f), 4.0 - g * g * (6.0 - 3.0 * g), f * f * f) / 6.0;
    } else if clamped == cell {
        weights = vec4f(-0.5 * g * g, f * (1.5 * f - 2.0), g * (2.0 - 1.5 * g), 0.5 * f * f);
    }
    return AxisWeights(index - 1u, weights);
}

fn lattice_row(first: u32, x: vec4f) -> f32 {
    return dot(x, vec4f(lattices[first], lattices[first + 1u], lattices[first + 2u], lattices[first + 3u]));
}

fn lattice_plane(first: u32, stride: u32, x: vec4f, y: vec4f) -> f32 {
    let rows = first + stride * vec4u(0u, 1u, 2u, 3u);
    return dot(y, vec4f(lattice_row(rows.x, x), lattice_row(rows.y, x), lattice_row(rows.z, x), lattice_row(rows.w, x)));
}

// `orders` are 0 or 1.
fn lookup(start: u32, shape: vec3u, orders: vec3u, cell: vec3f) -> f32 {
    let x = axis_weights(shape.x, orders.x, cell.x);
    let y = axis_weights(shape.y, orders.y, cell.y);
    let z = axis_weights(shape.z, orders.z, cell.z);
    let first = start + (z.first * shape.y + y.first) * shape.x + x.first;
    if shape.y == 1u { return y.weights.x * z.weights.x * lattice_row(first, x.weights); }
    if shape.z == 1u { return z.weights.x * lattice_plane(first, shape.x, x.weights, y.weights); }
    let planes = first + shape.x * shape.y * vec4u(0u, 1u, 2u, 3u);
    return dot(z.weights, vec4f(
        lattice_plane(planes.x, shape.x, x.weights, y.weights),
        lattice_plane(planes.y, shape.x, x.weights, y.weights),
        lattice_plane(planes.z, shape.x, x.weights, y.weights),
        lattice_plane(planes.w, shape.x, x.weights, y.weights),
    ));
}
