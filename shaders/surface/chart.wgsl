// The element in hand. src/geometry/chart.rs and src/geometry/surface.rs have the twins.

var<private> element: SurfaceElement;

// The columns are the position on the body at rest, and the area vector for a unit of the parameters.
fn chart_at(at: vec2f) -> mat2x3f {
    let edges = mat2x3f(element.plane[1].xyz, element.plane[2].xyz);
    let flat = element.plane[0].xyz + edges * at;
    let bend = mat3x3f(element.bend[0].xyz, element.bend[1].xyz, element.bend[2].xyz);
    if element.is_projected == 1u {
        let shrink = inverseSqrt(dot(flat, flat));
        let direction = flat * shrink;
        let solid_angle = dot(cross(edges[0], edges[1]), direction) * shrink * shrink;
        let cofactor = mat3x3f(cross(bend[1], bend[2]), cross(bend[2], bend[0]), cross(bend[0], bend[1]));
        return mat2x3f(element.origin + bend * direction, cofactor * direction * solid_angle);
    }
    let w = 1.0 - at.x - at.y;
    let along_u = edges[0] + bend * vec3f(w - at.x, at.y, -at.y);
    let along_v = edges[1] + bend * vec3f(-at.x, at.x, w - at.y);
    return mat2x3f(element.origin + (flat + bend * vec3f(w * at.x, at.x * at.y, at.y * w)), cross(along_u, along_v));
}

// The basis functions of the corners, and those of the edges' middles.
fn basis_at(at: vec2f, is_quadratic: bool) -> mat2x3f {
    let s = vec3f(1.0 - at.x - at.y, at);
    return mat2x3f(select(s, s * (2.0 * s - 1.0), is_quadratic), 4.0 * s * s.yzx);
}

fn node_parameter(local: u32) -> vec2f {
    let corners = (vec2u(local) + vec2u(0u, u32(local >= 3u))) % 3u;
    return 0.5 * (vec2f(vec2u(corners.x) == vec2u(1u, 2u)) + vec2f(vec2u(corners.y) == vec2u(1u, 2u)));
}
