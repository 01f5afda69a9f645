// A field between the cells. `value_at` gives it in a cell, for the weights of the levels.

var<immediate> at: Sampling;

fn interpolated(place: Place, in_time: array<f32, LEVELS>) -> f32 {
    var weights: array<vec3f, WIDTH>;
    for (var cell = 0u; cell < WIDTH; cell++) { weights[cell] = weights_of(cell, place.offset)[0]; }
    var sum = 0.0;
    for (var z = 0u; z < select(1u, WIDTH, DIMENSION == 3u); z++) {
        for (var y = 0u; y < WIDTH; y++) {
            let first = place.corner - at.corners.first_cell + dot(vec2u(y, z), at.strides);
            var row = 0.0;
            for (var x = 0u; x < WIDTH; x++) { row += weights[x].x * value_at(first + x, in_time); }
            sum += row * weights[y].y * select(1.0, weights[z].z, DIMENSION == 3u);
        }
    }
    return sum;
}
