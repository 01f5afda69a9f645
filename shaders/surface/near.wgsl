// The rules for an element near the target, whose points the PACK invocations of a team share. Lengths are those of the body's
// rest frame. src/kernels/quadrature/packs.rs and src/geometry/rules.rs have the twins.

// A part of the element in hand.
struct Cell {
    corners: mat3x2f,
    places: mat3x3f,
}

// A point of the element, as seen from the target.
fn place_of(at: vec2f) -> vec3f {
    return stretched(chart_at(at)[0] - task.point);
}

fn is_too_near(cell: Cell) -> bool {
    let center = place_of(cell.corners * vec3f(1.0 / 3.0));
    let radius = max(max(distance(cell.places[0], center), distance(cell.places[1], center)), distance(cell.places[2], center));
    let ratio = min(length(center) / (TOO_NEAR * radius), 2.0);
    let cube = ratio * ratio * ratio;
    return ratio < 1.0 || (ratio < 2.0 && cube * cube * cube * radius < 0.1 * body.longest_edge);
}

// The first or the second half of a cell that is cut across its longest edge.
fn half_of(cell: Cell, is_second: bool) -> Cell {
    let p = cell.places;
    let c = cell.corners;
    let sides = vec3f(distance(p[0], p[1]), distance(p[1], p[2]), distance(p[2], p[0]));
    var own = cell;
    if sides.z > max(sides.x, sides.y) {
        own = Cell(mat3x2f(c[2], c[0], c[1]), mat3x3f(p[2], p[0], p[1]));
    } else if sides.y > sides.x {
        own = Cell(mat3x2f(c[1], c[2], c[0]), mat3x3f(p[1], p[2], p[0]));
    }
    let middle = 0.5 * (own.corners[0] + own.corners[1]);
    let place = place_of(middle);
    if is_second { return Cell(mat3x2f(middle, own.corners[1], own.corners[2]), mat3x3f(place, own.places[1], own.places[2])); }
    return Cell(mat3x2f(own.corners[0], middle, own.corners[2]), mat3x3f(own.places[0], place, own.places[2]));
}

// Halves the `whole` element while its cells are too near. The bits of `path` say which halves lead to the cell in hand, so it needs no stack.
fn add_cells(whole: Cell, lane: u32) {
    var cell = whole;
    var path = 0u;
    var depth = 0u;
    // The halvings of the path that `cell` has had.
    var done = 0u;
    loop {
        if done == depth && !(depth < MAX_HALVINGS && is_too_near(cell)) {
            let point = rules[CELL_RULE + lane];
            let edges = mat2x2f(cell.corners[1] - cell.corners[0], cell.corners[2] - cell.corners[0]);
            add_point(cell.corners[0] + edges * point.xy, point.z * abs(determinant(edges)));
            let finished = firstTrailingBit(~path);
            if finished >= depth { return; }
            depth -= finished;
            path = (path >> finished) | 1u;
            cell = whole;
            done = 0u;
        } else if done == depth {
            depth++;
            path <<= 1u;
        }
        done++;
        cell = half_of(cell, ((path >> (depth - done)) & 1u) == 1u);
    }
}

// A node of Gauss's rule with so many on [0, 1], and its weight.
fn gauss(count: u32, index: u32) -> vec2f {
    return rules[count * (count - 1u) / 2u + index].xz;
}

// Duffy's rule on the triangle between the target, at the parameters `apex`, and a side with these `ends` and `places`.
fn add_fan(apex: vec2f, ends: mat2x2f, places: mat2x3f, lane: u32) {
    let area = determinant(mat2x2f(ends[0] - apex, ends[1] - apex));
    if area <= 0.1 { return; }
    let edge = places[1] - places[0];
    let foot = -dot(places[0], edge) / dot(edge, edge);
    let altitude = max(length(places[0] + foot * edge) / length(edge), 1e-9);
    let slopes = vec2f(-foot, 1.0 - foot) / altitude;
    let limits = sign(slopes) * asinh(abs(slopes));
    let span = limits.y - limits.x;
    let angular = clamp(4u * u32(ceil(span / 1.7)), 4u, MAX_GAUSS);
    let radial = clamp(u32(ceil(0.7 * max(length(places[0]), length(places[1])) / body.step_length)), 4u, 16u);
    for (var point = lane; point < angular * radial; point += PACK) {
        let across = gauss(angular, point / radial);
        let outward = gauss(radial, point % radial);
        let angle = limits.x + across.x * span;
        let on_edge = mix(ends[0], ends[1], foot + altitude * sinh(angle));
        add_point(mix(apex, on_edge, outward.x), area * across.y * span * altitude * cosh(angle) * outward.x * outward.y);
    }
}

fn add_near_element(lane: u32) {
    var own = MAX_NODES;
    for (var local = 0u; local < select(3u, MAX_NODES, body.is_quadratic == 1u); local++) {
        if element.nodes[local] == task.node { own = local; }
    }
    var whole = Cell(mat3x2f(0.0, 0.0, 1.0, 0.0, 0.0, 1.0), mat3x3f());
    for (var corner = 0u; corner < 3u; corner++) { whole.places[corner] = place_of(whole.corners[corner]); }
    if own == MAX_NODES { add_cells(whole, lane); }
    for (var side = 0u; side < 3u && own < MAX_NODES; side++) {
        let next = (side + 1u) % 3u;
        add_fan(node_parameter(own), mat2x2f(whole.corners[side], whole.corners[next]), mat2x3f(whole.places[side], whole.places[next]), lane);
    }
}
