// Colours a slice, one pixel for each invocation. src/output/paint.rs has the twin.

@group(0) @binding(0) var<storage, read> settings: PaintSettings;
// The palette, the clearance at each pixel, and the field.
@group(0) @binding(1) var<storage, read> samples: array<f32>;
@group(0) @binding(2) var<storage, read_write> colors: array<u32>;
var<immediate> first_row: u32;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) in_strip: vec3u) {
    let id = in_strip.xy + vec2u(0u, first_row);
    if any(id >= settings.pixels) { return; }
    let from_bottom = vec2u(id.x, settings.pixels.y - 1u - id.y);
    let shares = vec2f(from_bottom) / vec2f(settings.pixels - 1u);
    let value = interpolate(3u * PALETTE_COLORS + settings.pixels.x * settings.pixels.y, settings.field_shape, shares);
    let clearance = samples[3u * PALETTE_COLORS + from_bottom.y * settings.pixels.x + from_bottom.x] / settings.pixel_size;
    var color = palette_color(0u, (value - settings.low) / (settings.high - settings.low));
    color = mix(color, vec3f(BODY), saturate(0.5 - clearance));
    color = mix(color, vec3f(INK), saturate(1.2 - abs(clearance)));
    colors[id.y * settings.pixels.x + id.x] = pack4x8unorm(vec4f(color / 255.0, 1.0));
}
