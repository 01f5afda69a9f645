// The travel time along a chord, with its derivatives and the amplitude, as src/medium/chord.rs.
// The host defines `speed_and_slopes`, TRANSPORT, COUNTS_HEIGHT, ZONE and PANELS.

// Row i of the table is a column here.
const PARTIAL_COLUMNS = mat3x3f(PARTIAL_WEIGHTS[0], PARTIAL_WEIGHTS[1], PARTIAL_WEIGHTS[2]);

struct Ray {
    slowness: f32,
    bend: vec3f,
    drift: f32,
    amplitude: f32,
    source_speed: f32,
    least_speed: f32,
}

fn uniform_ray() -> Ray {
    return Ray(1.0, vec3f(), 0.0, 1.0, 1.0, 1.0);
}

struct Sample {
    speed: f32,
    gradient: vec3f,
    rate: f32,
}

fn sample_medium(place: vec3f, time: f32) -> Sample {
    let values = speed_and_slopes(vec4f(place, time));
    // Comparisons need not see a NaN, but its bits show it, and an infinity too.
    let is_finite = (bitcast<u32>(values[0]) & 0x7f800000u) != 0x7f800000u;
    return Sample(select(-1.0, values[0], is_finite), vec3f(values[1], values[2], values[3]), values[4]);
}

fn chord(offset: vec3f, lag: f32) -> Ray {
    let distance = length(offset);
    let span = max(select(length(offset.xy), distance, COUNTS_HEIGHT), 1e-20);
    let near_share = min(ZONE / span, 1.0);
    let shares = vec2f(1.0 - near_share, near_share);
    let counts = min(ceil(shares * span / PANELS), vec2f(MAX_PANELS));
    let widths = shares / max(counts, vec2f(1.0));
    var slowness_sum = 0.0;
    var slowness_slopes = vec4f();
    var speed_sum = 0.0;
    var stretch = 1.0;
    var slowness = 1.0 / probe.speed;
    var least_speed = probe.speed;
    // At the last three nodes: the slowness, its weighted rate of change, and the age.
    var met = mat3x3f();
    var before = 0.0;
    for (var point = 0u; point < 3u * u32(counts.x + counts.y); point++) {
        let panel = f32(point / 3u);
        let width = select(widths.y, widths.x, panel < counts.x);
        let start = select(shares.x + (panel - counts.x) * width, panel * width, panel < counts.x);
        // The Gauss node, its weight, and how far it lies past the weights before it.
        let inner = select(GAUSS_NODES[2], GAUSS_NODES[1], point % 3u == 1u);
        let node = select(inner, GAUSS_NODES[0], point % 3u == 0u) * width;
        let along = start + node.x;
        let age = select(along * lag, distance * (slowness_sum + node.z * slowness), TRANSPORT);
        let here = sample_medium(probe.place - offset * along, probe.time - age);
        slowness = 1.0 / max(here.speed, SLOWEST_SPEED);
        let growth = 0.5 * here.rate * slowness * slowness * distance * node.y;
        let half_stretch = 1.0 + growth * (1.0 + 0.5 * growth);
        slowness_sum += node.y * slowness;
        slowness_slopes -= vec4f(here.gradient, here.rate) * (node.y * along * slowness * slowness);
        speed_sum += here.speed * stretch * half_stretch * node.y;
        stretch *= half_stretch * half_stretch;
        least_speed = min(least_speed, here.speed);
        met = mat3x3f(vec3f(met[0].yz, slowness), vec3f(met[1].yz, -here.rate * slowness * slowness * node.y), vec3f(met[2].yz, age));
        if TRANSPORT && point % 3u == 2u {
            slowness_sum += dot(met[1], met[2] - distance * (before + width * (met[0] * PARTIAL_COLUMNS)));
            before = slowness_sum;
        }
    }
    let source = sample_medium(probe.place - offset, probe.time - select(lag, distance * slowness_sum, TRANSPORT));
    let root = sqrt(probe.speed * source.speed);
    let bend = -distance * slowness_slopes.xyz;
    least_speed = min(least_speed, source.speed);
    if TRANSPORT {
        let direction = offset / max(distance, 1e-20);
        let true_bend = bend + direction * (1.0 / source.speed - slowness_sum - dot(bend, direction));
        return Ray(slowness_sum, true_bend, 0.0, root / speed_sum, source.speed, least_speed);
    }
    return Ray(slowness_sum, bend, distance * slowness_slopes.w, 1.0 / (slowness_sum * root), source.speed, least_speed);
}
