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
    has_sky: u32,
    focal_pixels: f32,
    paving: f32,
}

@group(0) @binding(0) var<uniform> frame: Frame;
// Red is caustics, green is smooth noise and blue is rough noise.
@group(0) @binding(1) var patterns: texture_2d<f32>;
@group(0) @binding(2) var tiling: sampler;
@group(1) @binding(0) var shadow_map: texture_2d<f32>;

struct Vertex {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) color: vec3f,
    @location(4) bend: f32,
}

fn pattern(uv: vec2f) -> vec3f {
    return textureSample(patterns, tiling, uv).rgb;
}

// From 0 to 1, and evenly spread over any few neighbouring pixels (Jimenez's interleaved gradient noise).
fn pixel_noise(pixel: vec2f) -> f32 {
    return fract(52.9829189 * fract(dot(pixel, vec2f(0.06711056, 0.00583715))));
}

// A filmic curve (Narkowicz's fit to ACES), and a little noise against banding in the water's gradients.
fn develop(light: vec3f, pixel: vec2f) -> vec4f {
    let x = light * frame.exposure * 0.72;
    let mapped = x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14);
    let grain = pixel_noise(pixel) - 0.5;
    return vec4f(mapped + grain * sqrt(mapped) * 0.008, 1.0);
}

// Tilts a normal by the slope of a height, in metres, across the screen (Mikkelsen's surface gradient).
fn bumped(normal: vec3f, offset: vec3f, height: f32) -> vec3f {
    let across = cross(dpdy(offset), normal);
    let down = cross(normal, dpdx(offset));
    let area = dot(dpdx(offset), across);
    return normalize(abs(area) * normal - sign(area) * (dpdx(height) * across + dpdy(height) * down) + normal * 1e-15);
}

// Rough noise on a surface of any slope, projected along whichever axes it faces.
fn stone(place: vec3f, normal: vec3f) -> vec3f {
    let weights = normal * normal * normal * normal + 1e-5;
    return (pattern(place.yz) * weights.x + pattern(place.zx) * weights.y + pattern(place.xy) * weights.z) / dot(weights, vec3f(1.0));
}
