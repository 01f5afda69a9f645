// The weights of a point between the cells.

@group(0) @binding(7) var<storage, read> delta: array<f32>;

// A cell's weight along each axis, and its derivative.
fn weights_of(cell: u32, offset: vec3f) -> mat2x3f {
    var values = vec3f();
    var slopes = vec3f();
    for (var order = POWERS; order > 0u; order--) {
        slopes = slopes * offset + values;
        values = values * offset + delta[(order - 1u) * WIDEST + cell];
    }
    return mat2x3f(values, slopes);
}

// Whether the block of a place is one of those that this slab takes.
fn is_taken(place: Place) -> bool {
    return at.corners.range.x <= place.corner && place.corner < at.corners.range.y;
}
