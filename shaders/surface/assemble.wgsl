// Adds the pair in hand to an assembly's table.

// The cells of an element's corners and of its edges' middles, and 1 + that element's number.
var<private> cells: array<vec3u, 2>;
var<private> element_of_cells: u32;

fn take_pair(at: vec2f) {
    let tap = kept_tap(task.row);
    if tap.lag < 0.0 { return; }
    let parts = 1u + body.is_quadratic;
    if element_of_cells != element_number + 1u {
        element_of_cells = element_number + 1u;
        for (var local = 0u; local < 3u * parts; local++) { cells[local / 3u][local % 3u] = cell_of(task.row, element.nodes[local]); }
    }
    var basis = basis_at(at, parts == 2u);
    for (var part = 0u; part < parts; part++) {
        add_weights(cells[part].x, tap, basis[part].x);
        add_weights(cells[part].y, tap, basis[part].y);
        add_weights(cells[part].z, tap, basis[part].z);
    }
}
