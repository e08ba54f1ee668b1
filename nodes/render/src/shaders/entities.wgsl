// Instanced models, their shadows, and dots for those too small to have a shape.

const SWIM: f32 = 1.0;
const FLAP: f32 = 2.0;
const SWAY: f32 = 3.0;

fn rotate(turn: vec4f, vector: vec3f) -> vec3f {
    return vector + 2.0 * cross(turn.xyz, cross(turn.xyz, vector) + turn.w * vector);
}

fn motion_of(instance: Instance) -> f32 {
    return round(instance.traits.y * 255.0);
}

// The vertex's offset from the camera, bent by its model's motion.
fn posed(vertex: Vertex, instance: Instance) -> vec3f {
    let motion = motion_of(instance);
    var local = vertex.position;
    // Larger animals beat more slowly.
    let beat = TAU * instance.traits.x + frame.seconds * 4.0 / sqrt(instance.size + 0.05);
    let aft = 0.5 - local.z;
    local.x += f32(motion == SWIM) * (0.012 + 0.075 * aft * aft) * sin(beat - aft * 5.5);
    local.y += f32(motion == FLAP) * 0.7 * local.x * local.x * sin(beat * 0.6 - aft * 2.5);
    // Neighbouring plants lean together, as the swell passes over them.
    let swell = frame.seconds * 0.9 + dot(frame.camera.xz + instance.offset.xz, vec2f(0.3, 0.17)) + instance.traits.x;
    let lean = f32(motion == SWAY) * local.y * abs(local.y) * vec3f(0.07 + 0.09 * sin(swell - local.y * 2.0), 0.0, 0.05 * cos(swell * 0.8));
    return instance.offset + (rotate(instance.rotation, local) + lean) * instance.size;
}

@vertex
fn shadow_vertex(vertex: Vertex, instance: Instance) -> @builtin(position) vec4f {
    return frame.shadow_from_offset * vec4f(posed(vertex, instance), 1.0);
}

struct Surface {
    @builtin(position) clip: vec4f,
    @location(0) offset: vec3f,
    // At the centroid, because the thinnest triangles would otherwise be shaded from far outside themselves.
    @location(1) @interpolate(perspective, centroid) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) @interpolate(perspective, centroid) color: vec3f,
    // Gloss, thinness, how much stone grain it has, and how much a tint hides its texture.
    @location(4) @interpolate(flat) finish: vec4f,
}

@vertex
fn entity_vertex(vertex: Vertex, instance: Instance) -> Surface {
    let offset = posed(vertex, instance);
    let motion = motion_of(instance);
    let is_stone = motion == 0.0;
    let shade = vec3f(0.86, 0.88, 0.9) + instance.traits.w * vec3f(0.24, 0.18, 0.12);
    let color = mix(vertex.color * shade, instance.tint.rgb * instance.tint.rgb, instance.tint.a);
    let finish = vec4f(instance.traits.z * (1.0 - instance.tint.a), select(0.25, 0.8, motion == SWAY) * f32(!is_stone), f32(is_stone), instance.tint.a);
    let clip = frame.clip_from_offset * vec4f(offset, 1.0);
    return Surface(clip, offset, rotate(instance.rotation, vertex.normal), vertex.uv, color, finish);
}

@fragment
fn entity_fragment(in: Surface, @builtin(front_facing) is_front: bool) -> @location(0) vec4f {
    var albedo = in.color * mix(textureSample(skin, tiling, in.uv).rgb, vec3f(1.0), in.finish.w);
    if FINAL {
        // Stone grain, projected along whichever axes the surface faces.
        let place = (frame.camera + in.offset) * 0.6;
        let weights = in.normal * in.normal + 1e-5;
        let grain = dot(vec3f(pattern(place.yz).b, pattern(place.zx).b, pattern(place.xy).b), weights) / dot(weights, vec3f(1.0));
        albedo *= mix(1.0, 0.2 + 1.6 * smoothstep(0.22, 0.78, grain), in.finish.z);
    }
    let normal = normalize(in.normal + 1e-5) * select(-1.0, 1.0, is_front);
    return develop(through_water(lit(albedo, in.offset, normal, in.finish.x, in.finish.y, in.clip.xy), in.offset), in.clip.xy);
}

struct Dot {
    @builtin(position) clip: vec4f,
    @location(0) light: vec3f,
}

@vertex
fn dot_vertex(instance: Instance) -> Dot {
    let light = through_water(instance.tint.rgb * instance.tint.rgb, instance.offset);
    return Dot(frame.clip_from_offset * vec4f(instance.offset, 1.0), light);
}

@fragment
fn dot_fragment(in: Dot) -> @location(0) vec4f {
    return develop(in.light, in.clip.xy);
}
