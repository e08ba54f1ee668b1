// Instanced bodies and tips, and their shadows.

const STILL: u32 = 0u;
const SWIM: u32 = 1u;
const FLAP: u32 = 2u;
const SWAY: u32 = 3u;
const LIVING: u32 = 4u;
const FLY: u32 = 5u;
const WALK: u32 = 6u;

struct Model {
    sphere: vec4f,
    motion: u32,
    gloss: f32,
    relief: f32,
    is_cutout: u32,
    tip_vertices: u32,
    pulse: f32,
    glide: f32,
}

@group(2) @binding(0) var<uniform> model: Model;
// The tip's vertices, then its nodes: position and scale; rotation; bend.
@group(2) @binding(1) var<storage> tip_parts: array<mat3x4f>;
@group(2) @binding(2) var skin: texture_2d<f32>;
@group(2) @binding(3) var impostor_colors: texture_2d<f32>;
@group(2) @binding(4) var impostor_normals: texture_2d<f32>;
@group(2) @binding(5) var skin_sampler: sampler;
@group(3) @binding(0) var<storage> entities: array<vec4u>;
// Tracks: a header of frames, chains and seconds, then three offsets for each chain in each frame.
@group(3) @binding(1) var<storage> control_points: array<vec4f>;

fn chain_offset(first: u32, weights: vec3f) -> vec3f {
    return control_points[first].xyz * weights.x + control_points[first + 1u].xyz * weights.y + control_points[first + 2u].xyz * weights.z;
}

// How far a soft branch has moved at a place along it: the cubic through its four control points, between two frames.
fn soft_offset(entity: Entity, bend: f32, delay: f32) -> vec3f {
    let header = control_points[entity.track];
    let time = fract((frame.seconds + delay) / header.z) * header.x;
    let chain = min(u32(bend), u32(header.y) - 1u);
    let t = fract(bend) * 3.0;
    let weights = t * vec3f((t - 2.0) * (t - 3.0) / 2.0, (t - 1.0) * (3.0 - t) / 2.0, (t - 1.0) * (t - 2.0) / 6.0);
    let frames = (vec2u(u32(time)) + vec2u(0u, 1u)) % u32(header.x);
    let firsts = entity.track + 1u + (frames * u32(header.y) + chain) * 3u;
    return mix(chain_offset(firsts.x, weights), chain_offset(firsts.y, weights), fract(time));
}

// Bouts of flapping between glides. The hand lags behind the arm, and sweeps back on the way up.
fn flying(position: vec3f, size: f32, traits: vec2f) -> vec3f {
    let rate = 4.2 * pow(0.7 / max(size, 0.05), 0.8) * (0.92 + 0.16 * traits.y);
    let beat = TAU * fract(traits.x + frame.seconds * rate);
    let bout = abs(fract(traits.y * 7.3 + traits.x * 3.1 + frame.seconds * rate / 19.0) * 2.0 - 1.0);
    let effort = smoothstep(model.glide - 0.16, model.glide, bout);
    let angles = mix(vec2f(0.17, 0.02), vec2f(0.14 + 0.62 * sin(beat), 0.02 + 0.85 * sin(beat - 0.7)), effort);
    let parts = vec2f(clamp(abs(position.x) - 0.045, 0.0, 0.18), max(abs(position.x) - 0.225, 0.0));
    let sweep = parts.y * 0.35 * effort * max(cos(beat), 0.0);
    return position + vec3f(sign(position.x) * dot(parts, cos(angles) - 1.0), dot(parts, sin(angles)), -sweep);
}

// Turns a point forwards about a joint at a height, by the angle from straight down.
fn swung(point: vec3f, joint: f32, angle: f32) -> vec3f {
    let down = joint - point.y;
    return vec3f(point.x, joint - down * cos(angle) + point.z * sin(angle), down * sin(angle) + point.z * cos(angle));
}

// A foot on the ground goes back at an even pace by one step, so it stays put as its owner moves. The knee follows from
// where the foot is. `part` is 1 for a leg and 2 for an arm.
fn walking(position: vec3f, part: f32, gait: vec2f) -> vec3f {
    let step = min(gait.y, 0.62);
    let effort = smoothstep(0.02, 0.3, step);
    let hurry = smoothstep(0.48, 0.6, step);
    let phase = fract(gait.x + select(0.0, 0.5, position.x < 0.0));
    let crouch = (0.48 - sqrt(0.2304 - 0.22 * step * step)) * (0.7 + 0.3 * cos(2.0 * TAU * gait.x));
    var point = position;
    if part == 1.0 {
        let t = max(phase * 2.0 - 1.0, 0.0);
        let ahead = step * select(0.5 - 2.0 * phase, -0.5 - t + 2.0 * t * t * (3.0 - 2.0 * t), phase > 0.5);
        let lift = (0.045 * effort + 0.07 * hurry) * sin(3.1416 * pow(t, 0.7));
        let reach = vec2f(ahead, 0.48 - crouch - lift);
        let bend = acos(min(length(reach) / 0.48, 1.0));
        let thigh = atan2(reach.x, reach.y) + bend;
        let sole = (bend * 2.0 - thigh) * select(1.0, 1.0 - 0.6 * sin(3.1416 * t), ahead < 0.0) * (1.0 - smoothstep(0.045, 0.07, position.y));
        point = swung(point, 0.04, sole);
        point = swung(point, 0.28, -2.0 * bend * (1.0 - smoothstep(0.25, 0.31, position.y)));
        point = swung(point, 0.52, thigh);
    } else {
        if part == 2.0 {
            let swing = -cos(TAU * phase) * step * 0.85;
            point = swung(point, 0.63, (0.15 + 0.2 * effort + 0.5 * max(swing, 0.0) + 1.0 * hurry) * (1.0 - smoothstep(0.6, 0.66, position.y)));
            point = swung(point, 0.8, swing - 0.08 * effort);
        }
        point.z += max(point.y - 0.52, 0.0) * (0.05 * effort + 0.14 * hurry);
    }
    return point - vec3f(0.0, crouch, 0.0);
}

// The vertex's offset from the camera, bent by its model's motion.
fn posed(position: vec3f, bend: f32, entity: Entity) -> vec3f {
    let traits = unpack4x8unorm(entity.traits);
    var local = position;
    var lean = vec3f(0.0);
    // Neighbours lean together, as the swell passes over them.
    let swell = dot(entity.position.xz, vec2f(0.3, 0.17)) + traits.x;
    if model.motion == LIVING {
        if entity.track != 0u {
            lean = soft_offset(entity, bend, swell * (1.0 - traits.z));
        }
    } else if model.motion == FLY {
        local = flying(position, entity.size, traits.xy);
    } else if model.motion == WALK {
        local = walking(position, bend, unpack2x16unorm(entity.gait));
    } else {
        // Larger animals beat more slowly.
        let beat = TAU * traits.x + frame.seconds * 4.0 / sqrt(entity.size + 0.05);
        let aft = 0.5 - local.z;
        local.x += f32(model.motion == SWIM) * (0.012 + 0.075 * aft * aft) * sin(beat - aft * 5.5);
        local.y += f32(model.motion == FLAP) * 0.7 * local.x * local.x * sin(beat * 0.6 - aft * 2.5);
        let phase = frame.seconds * 0.9 + swell;
        lean = f32(model.motion == SWAY) * local.y * abs(local.y) * vec3f(0.07 + 0.09 * sin(phase - local.y * 2.0), 0.0, 0.05 * cos(phase * 0.8));
    }
    return entity.position - frame.camera + (rotate(entity.rotation, local) + lean) * entity.size;
}

@vertex
fn shadow_vertex(vertex: Vertex, @location(5) entry: u32) -> @builtin(position) vec4f {
    return frame.shadow_from_offset * vec4f(posed(vertex.position, vertex.bend, entity_at(entry >> 8u)), 1.0);
}

// The start and end of the share of each pixel that an entry covers.
fn coverage(entry: u32) -> vec2f {
    let shown = f32(entry & 127u) / f32(WHOLE);
    return select(vec2f(0.0, shown), vec2f(shown, 1.0), (entry & 128u) != 0u);
}

// The samples of a pixel that fall in a share of it. They are shifted from pixel to pixel, to dither between the steps.
fn sample_mask(share: vec2f, samples: f32, pixel: vec2f) -> u32 {
    let bounds = vec2u(clamp(ceil(share * samples - pixel_noise(pixel) * 0.999), vec2f(0.0), vec2f(samples)));
    return ((1u << bounds.y) - 1u) & ~((1u << bounds.x) - 1u);
}

// The factor on an individual's colour, or its tint.
fn individual(color: vec3f, entity: Entity) -> vec3f {
    let traits = unpack4x8unorm(entity.traits);
    let tint = unpack4x8unorm(entity.tint);
    var own = color * (vec3f(0.86, 0.88, 0.9) + traits.y * vec3f(0.24, 0.18, 0.12));
    // Colonies differ in hue as well.
    own = mix(own, select(own.gbr, own.brg, traits.x < 0.5), f32(model.motion == LIVING) * abs(traits.x - 0.5) * 0.2);
    return mix(own, tint.rgb * tint.rgb, tint.a);
}

struct Surface {
    @builtin(position) clip: vec4f,
    @location(0) offset: vec3f,
    // At the centroid, because the thinnest triangles would otherwise be shaded from far outside themselves.
    @location(1) @interpolate(perspective, centroid) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) @interpolate(perspective, centroid) color: vec3f,
    // Its coverage, the depth of its relief in metres, and how much its texture is hidden.
    @location(4) @interpolate(flat) finish: vec4f,
}

fn surface(vertex: Vertex, entry: u32, is_textured: bool) -> Surface {
    let entity = entity_at(entry >> 8u);
    let offset = posed(vertex.position, vertex.bend, entity);
    let finish = vec4f(coverage(entry), model.relief * entity.size, select(1.0, unpack4x8unorm(entity.tint).a, is_textured));
    return Surface(frame.clip_from_offset * vec4f(offset, 1.0), offset, rotate(entity.rotation, vertex.normal), vertex.uv, individual(vertex.color, entity), finish);
}

@vertex
fn body_vertex(vertex: Vertex, @location(5) entry: u32) -> Surface {
    return surface(vertex, entry, true);
}

@vertex
fn tip_vertex(@builtin(vertex_index) index: u32, @location(5) entry: u32) -> Surface {
    let vertex = tip_parts[index % model.tip_vertices];
    let node = tip_parts[model.tip_vertices + index / model.tip_vertices];
    // A polyp closes by drawing its arms in and up, each in its own time.
    let closed = model.pulse * smoothstep(0.2, 1.0, sin(frame.seconds * 3.6 + f32(index / model.tip_vertices) * 2.4));
    let local = vertex[0].xyz * vec3f(1.0 - closed, 1.0 + closed, 1.0 - closed);
    let normal = rotate(node[1], vec3f(vertex[0].w, vertex[1].xy));
    return surface(Vertex(node[0].xyz + rotate(node[1], local) * node[0].w, normal, vec2f(0.0), vertex[2].rgb, node[2].x), entry, false);
}

struct Covered {
    @location(0) color: vec4f,
    @builtin(sample_mask) mask: u32,
}

fn thinness() -> f32 {
    return select(select(0.25, 0.8, model.motion == SWAY || model.is_cutout != 0u), 0.0, model.motion == STILL || model.motion >= WALK);
}

fn shade(albedo: vec3f, offset: vec3f, normal: vec3f, share: vec2f, alpha: f32, pixel: vec2f) -> Covered {
    let color = develop(through_water(lit(albedo, offset, normal, model.gloss, thinness(), pixel), offset), pixel);
    return Covered(color, sample_mask(vec2f(share.x, mix(share.x, share.y, alpha)), select(1.0, 4.0, FINAL), pixel));
}

@fragment
fn surface_fragment(in: Surface, @builtin(front_facing) is_front: bool) -> Covered {
    let texel = textureSample(skin, skin_sampler, in.uv);
    var albedo = in.color * mix(texel.rgb, vec3f(1.0), in.finish.w);
    var normal = normalize(in.normal + 1e-5);
    if FINAL {
        normal = bumped(normal, in.offset, texel.a * in.finish.z);
        if model.motion == STILL {
            albedo *= 0.2 + 1.6 * smoothstep(0.22, 0.78, stone((frame.camera + in.offset) * 0.6, normal).b);
        }
    }
    return shade(albedo, in.offset, normal * select(-1.0, 1.0, is_front), in.finish.xy, select(1.0, texel.a, model.is_cutout != 0u), in.clip.xy);
}
