// Casts four rays through each pixel of a 3D picture. src/output/view/trace.rs has the twin.

@group(0) @binding(0) var<storage, read> settings: ViewSettings;
@group(0) @binding(1) var<storage, read> samples: array<f32>;
@group(0) @binding(2) var<storage, read_write> colors: array<u32>;
var<immediate> first_row: u32;

var<private> view: ViewSettings;

fn triple(first: u32) -> vec3f {
    return vec3f(samples[first], samples[first + 1u], samples[first + 2u]);
}

fn through_box(origin: vec3f, low: vec3f, high: vec3f) -> vec2f {
    let near = min((low - origin) / view.forward, (high - origin) / view.forward);
    let far = max((low - origin) / view.forward, (high - origin) / view.forward);
    return vec2f(max(near.x, max(near.y, near.z)), min(far.x, min(far.y, far.z)));
}

struct Hit {
    distance: f32,
    normal: vec3f,
    value: f32,
}

fn nearest_surface(origin: vec3f) -> Hit {
    var nearest = Hit(1e9, vec3f(), 0.0);
    var index = 0u;
    while index < view.node_count {
        let node = view.nodes + 9u * index;
        let span = through_box(origin, triple(node), triple(node + 3u));
        let links = vec3u(triple(node + 6u));
        if span.x > span.y + 1e-5 {
            index = links.x;
            continue;
        }
        index++;
        for (var triangle = links.y; triangle < links.z; triangle++) {
            let a = view.vertices + 21u * triangle;
            let along_u = triple(a + 7u) - triple(a);
            let along_v = triple(a + 14u) - triple(a);
            let offset = origin - triple(a);
            let p = cross(view.forward, along_v);
            let q = cross(offset, along_u);
            let found = vec3f(dot(offset, p), dot(view.forward, q), dot(along_v, q)) / dot(along_u, p);
            let weights = vec3f(1.0 - found.x - found.y, found.xy);
            if all(weights >= vec3f(-1e-3)) && found.z < nearest.distance {
                let normal = mat3x3f(triple(a + 3u), triple(a + 10u), triple(a + 17u)) * weights;
                nearest = Hit(found.z, normal, dot(vec3f(samples[a + 6u], samples[a + 13u], samples[a + 20u]), weights));
            }
        }
    }
    return nearest;
}

fn shares_of(point: vec3f) -> vec3f {
    return 0.5 * (point / view.half + 1.0);
}

fn delay(point: vec3f) -> f32 {
    let side = view.front.w;
    let at = clamp(shares_of(point), vec3f(), vec3f(0.9999)) * f32(side - 1u);
    var sum = 0.0;
    for (var corner = 0u; corner < 8u; corner++) {
        let cell = vec3u(at) + ((vec3u(corner) >> vec3u(0u, 1u, 2u)) & vec3u(1u));
        let weights = 1.0 - abs(vec3f(cell) - at);
        sum += samples[view.front.x + (cell.z * side + cell.y) * side + cell.x] * weights.x * weights.y * weights.z;
    }
    return sum;
}

fn add_front(origin: vec3f, far: f32, near: f32, behind: vec3f) -> vec3f {
    if view.front.w == 0u || far <= near { return behind; }
    let step = (near - far) / f32(FRONT_STEPS / 2);
    var color = behind;
    var before = delay(origin + view.forward * far);
    for (var index = 1u; index <= FRONT_STEPS / 2; index++) {
        let distance = far + f32(index) * step;
        let here = delay(origin + view.forward * distance);
        if (here < 0.0) != (before < 0.0) {
            let point = origin + view.forward * (distance - step * here / (here - before));
            var slope = vec3f();
            for (var axis = 0; axis < 3; axis++) {
                let shift = select(vec3f(), vec3f(0.02), vec3i(0, 1, 2) == vec3i(axis));
                slope += shift * (delay(point + shift) - delay(point - shift));
            }
            let grazing = 1.0 - abs(dot(slope, view.forward) / max(length(slope), 1e-20));
            color = mix(color, FRONT_COLOR, 0.07 + 0.22 * grazing * grazing);
        }
        before = here;
    }
    return color;
}

fn color_of(origin: vec3f) -> vec3f {
    let span = through_box(origin, -view.half, view.half);
    if span.x > span.y { return vec3f(255.0); }
    let wall = shares_of(origin + view.forward * span.y);
    var color = vec3f(select(select(WALL_GREYS.x, WALL_GREYS.y, wall.y < 1e-4), WALL_GREYS.z, wall.z < 1e-4));
    if view.backdrop.w > 0u && wall.z < 1e-4 {
        let speed = interpolate(view.backdrop.x, view.backdrop.yz, wall.xy);
        color = palette_color(view.backdrop_palette, (speed - view.least_speed) / (view.most_speed - view.least_speed));
    }
    let hit = nearest_surface(origin);
    if hit.distance < span.y {
        let light = abs(dot(normalize(0.5 * view.up - 0.4 * view.right - view.forward), normalize(hit.normal)));
        let painted = palette_color(0u, 0.5 + 0.5 * hit.value / view.limit) * (0.7 + 0.3 * light);
        color = select(SURFACE_COLOR * (0.35 + 0.65 * light), painted, view.shows_values == 1u);
    }
    let far = min(span.y, hit.distance);
    let to_slice = clamp(-origin.z / view.forward.z, min(span.x, far), far);
    color = add_front(origin, far, to_slice, color);
    if view.slice.w > 0u && to_slice > span.x && to_slice < far {
        let share = interpolate(view.slice.x, view.slice.yz, shares_of(origin + view.forward * to_slice).xy) / view.limit;
        color = mix(color, palette_color(0u, 0.5 + 0.5 * share), min(8.0 * abs(share), 0.95));
    }
    return add_front(origin, to_slice, span.x, color);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) in_strip: vec3u) {
    let id = in_strip.xy + vec2u(0u, first_row);
    view = settings;
    if any(id >= view.pixels) { return; }
    var sum = vec3f();
    for (var ray = 0u; ray < 4u; ray++) {
        let offset = (vec2f(id) + 0.25 + 0.5 * vec2f(vec2u(ray / 2u, ray % 2u)) - 0.5 * vec2f(view.pixels)) * view.pixel_size;
        sum += color_of(view.right * offset.x - view.up * offset.y - view.forward * START);
    }
    colors[id.y * view.pixels.x + id.x] = pack4x8unorm(vec4f(sum / 1020.0, 1.0));
}
