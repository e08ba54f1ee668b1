// The farthest level: a picture of the model from the nearest of 32 sides, with normals so that it can be lit.
// Beyond that, a dot.

const SIDES: vec2f = vec2f(8.0, 4.0);
const LOWEST_VIEW: f32 = -0.5;
const VIEW_STEP: f32 = 0.55;

// Right, up and towards the viewer.
fn facing(towards: vec3f, up: vec3f) -> mat3x3f {
    let right = normalize(cross(up, towards) + vec3f(1e-6, 0.0, 0.0));
    return mat3x3f(right, cross(towards, right), towards);
}

struct Baked {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(perspective, centroid) normal: vec3f,
    @location(1) uv: vec2f,
    @location(2) @interpolate(perspective, centroid) color: vec3f,
}

@vertex
fn bake_vertex(vertex: Vertex, @builtin(instance_index) side: u32) -> Baked {
    let cell = vec2f(f32(side % 8u), f32(side / 8u));
    let bearing = cell.x * TAU / SIDES.x;
    let height = LOWEST_VIEW + cell.y * VIEW_STEP;
    let view = facing(vec3f(sin(bearing) * cos(height), sin(height), cos(bearing) * cos(height)), vec3f(0.0, 1.0, 0.0));
    let seen = (vertex.position - model.sphere.xyz) / model.sphere.w * view;
    let place = (cell + 0.5 + seen.xy * vec2f(0.47, -0.47)) / SIDES;
    return Baked(vec4f(place * vec2f(2.0, -2.0) + vec2f(-1.0, 1.0), 0.5 + 0.4 * seen.z, 1.0), vertex.normal, vertex.uv, vertex.color);
}

struct Atlas {
    @location(0) color: vec4f,
    @location(1) normal: vec4f,
    @builtin(sample_mask) mask: u32,
}

@fragment
fn bake_fragment(in: Baked, @builtin(front_facing) is_front: bool) -> Atlas {
    let texel = textureSample(skin, skin_sampler, in.uv);
    let normal = normalize(in.normal + 1e-5) * select(-1.0, 1.0, is_front);
    let alpha = select(1.0, texel.a, model.is_cutout != 0u);
    return Atlas(vec4f(in.color * texel.rgb, 1.0), vec4f(normal * 0.5 + 0.5, 1.0), sample_mask(vec2f(0.0, alpha), 4.0, in.clip.xy));
}

struct Card {
    @builtin(position) clip: vec4f,
    @location(0) offset: vec3f,
    @location(1) corner: vec2f,
    // The side it is seen from, between whole cells, and its coverage.
    @location(2) @interpolate(flat) side: vec4f,
    @location(3) @interpolate(flat) rotation: vec4f,
    // A factor on its colour, and how much that replaces the colour instead.
    @location(4) @interpolate(flat) tint: vec4f,
}

@vertex
fn impostor_vertex(@builtin(vertex_index) index: u32, @location(5) entry: u32) -> Card {
    let entity = entity_at(entry >> 8u);
    let centre = entity.position - frame.camera + rotate(entity.rotation, model.sphere.xyz) * entity.size;
    let towards = normalize(-centre);
    let corner = vec2f(f32(index & 1u), f32(index >> 1u)) * 2.0 - 1.0;
    // It stands a little in front of its centre, as the surface it shows does.
    let offset = centre + facing(towards, rotate(entity.rotation, vec3f(0.0, 1.0, 0.0))) * vec3f(corner, 0.35) * model.sphere.w * entity.size;
    let local = rotate(entity.rotation * vec4f(-1.0, -1.0, -1.0, 1.0), towards);
    let side = vec2f(fract(atan2(local.x, local.z) / TAU + 1.0) * SIDES.x, (asin(clamp(local.y, -1.0, 1.0)) - LOWEST_VIEW) / VIEW_STEP);
    let tint = vec4f(individual(vec3f(1.0), entity), unpack4x8unorm(entity.tint).a);
    return Card(frame.clip_from_offset * vec4f(offset, 1.0), offset, corner, vec4f(side, coverage(entry)), entity.rotation, tint);
}

@fragment
fn impostor_fragment(in: Card) -> Covered {
    // Pixels choose between the nearest sides at random, so that turning never snaps from one to the next.
    let chosen = floor(in.side.xy + 0.25 + 0.5 * pixel_noise(in.clip.yx));
    let cell = vec2f(chosen.x % SIDES.x, clamp(chosen.y, 0.0, SIDES.y - 1.0));
    let uv = (cell + 0.5 + in.corner * vec2f(0.47, -0.47)) / SIDES;
    let color = textureSampleLevel(impostor_colors, skin_sampler, uv, 0.0);
    let alpha = max(color.a, 1e-3);
    let normal = normalize(rotate(in.rotation, textureSampleLevel(impostor_normals, skin_sampler, uv, 0.0).xyz / alpha * 2.0 - 1.0) + 1e-4);
    return shade(mix(color.rgb / alpha, vec3f(1.0), in.tint.a) * in.tint.rgb, in.offset, normal, in.side.zw, color.a, in.clip.xy);
}

struct Dot {
    @builtin(position) clip: vec4f,
    @location(0) light: vec3f,
}

@vertex
fn dot_vertex(@location(0) offset: vec3f, @location(1) color: vec4f) -> Dot {
    return Dot(frame.clip_from_offset * vec4f(offset, 1.0), through_water(color.rgb * color.rgb, offset));
}

@fragment
fn dot_fragment(in: Dot) -> @location(0) vec4f {
    return develop(in.light, in.clip.xy);
}
