// Shared by every pass. Positions are offsets from the camera. The constant FINAL is put in front of this text.

const TAU: f32 = 6.2831853;

struct Frame {
    clip_from_offset: mat4x4f,
    shadow_from_offset: mat4x4f,
    // Right, up and forward, scaled so that they span the picture.
    rays: mat3x3f,
    camera: vec3f,
    seconds: f32,
    sun: vec3f,
    caustics: f32,
    water: vec3f,
    visibility: f32,
    clear_distance: f32,
    floor_reach: f32,
    exposure: f32,
    shadow_reach: f32,
    has_water: u32,
    grid_step: f32,
}

@group(0) @binding(0) var<uniform> frame: Frame;
// Red is caustics, green is smooth noise and blue is rough noise.
@group(0) @binding(1) var patterns: texture_2d<f32>;
@group(0) @binding(2) var tiling: sampler;
@group(1) @binding(0) var shadow_map: texture_2d<f32>;
@group(2) @binding(0) var skin: texture_2d<f32>;

struct Vertex {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) color: vec3f,
}

struct Instance {
    @location(4) offset: vec3f,
    @location(5) size: f32,
    @location(6) rotation: vec4f,
    @location(7) tint: vec4f,
    // Phase, kind of motion, gloss and shade.
    @location(8) traits: vec4f,
}

fn pattern(uv: vec2f) -> vec3f {
    return textureSample(patterns, tiling, uv).rgb;
}

// A filmic curve (Narkowicz's fit to ACES), and a little noise against banding in the water's gradients.
fn develop(light: vec3f, pixel: vec2f) -> vec4f {
    let x = light * frame.exposure * 0.72;
    let mapped = x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14);
    let grain = fract(52.9829189 * fract(dot(pixel, vec2f(0.06711056, 0.00583715)))) - 0.5;
    return vec4f(mapped + grain * sqrt(mapped) * 0.008, 1.0);
}
