// Turns each triangle of a base mesh into a curved, displaced patch. `Model::refined` does the same for exports.

struct Job {
    first_vertex: u32,
    steps: u32,
    patches: u32,
    relief: f32,
}

@group(0) @binding(0) var<uniform> job: Job;
// A vertex is three columns: position and normal.x; normal.yz and uv; colour and bend.
@group(0) @binding(1) var<storage> base: array<mat3x4f>;
@group(0) @binding(2) var<storage> corners: array<u32>;
@group(0) @binding(3) var<storage, read_write> refined: array<mat3x4f>;
@group(0) @binding(4) var parameter_map: texture_2d<f32>;

fn normal_of(vertex: mat3x4f) -> vec3f {
    return vec3f(vertex[0].w, vertex[1].xy);
}

fn lift(own: mat3x4f, other: mat3x4f, weight: f32) -> vec3f {
    return -normal_of(own) * dot(other[0].xyz - own[0].xyz, normal_of(own)) * weight;
}

fn bulge(a: mat3x4f, b: mat3x4f, weights: vec2f, middle: f32) -> vec3f {
    let both = weights.x * weights.y;
    return lift(a, b, both * weights.x + middle) + lift(b, a, both * weights.y + middle);
}

fn texel(at: vec2i) -> f32 {
    let size = vec2i(textureDimensions(parameter_map));
    return textureLoad(parameter_map, vec2u(at + size * 1024) % vec2u(size), 0).a;
}

// Filtered by hand, since a sampler's few bits of precision would open cracks.
fn height(uv: vec2f) -> f32 {
    let at = uv * vec2f(textureDimensions(parameter_map)) - 0.5;
    let low = vec2i(floor(at));
    let share = fract(at);
    return mix(mix(texel(low), texel(low + vec2i(1, 0)), share.x), mix(texel(low + vec2i(0, 1)), texel(low + 1), share.x), share.y);
}

@compute @workgroup_size(64)
fn refine(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= job.patches {
        return;
    }
    let a = base[corners[id.x * 3u]];
    let b = base[corners[id.x * 3u + 1u]];
    let c = base[corners[id.x * 3u + 2u]];
    var slot = job.first_vertex + id.x * (job.steps + 1u) * (job.steps + 2u) / 2u;
    for (var row = 0u; row <= job.steps; row++) {
        for (var column = 0u; column <= row; column++) {
            let w = vec3f(vec3u(job.steps - row, row - column, column)) / f32(job.steps);
            let middle = w.x * w.y * w.z / 2.0;
            let flat = a * w.x + b * w.y + c * w.z;
            let normal = normalize(normal_of(flat) + vec3f(0.0, 1e-12, 0.0));
            let curved = flat[0].xyz + bulge(a, b, w.xy, middle) + bulge(b, c, w.yz, middle) + bulge(c, a, w.zx, middle);
            let position = curved + normal * job.relief * (height(flat[1].zw) - 0.5);
            refined[slot] = mat3x4f(vec4f(position, normal.x), vec4f(normal.yz, flat[1].zw), flat[2]);
            slot++;
        }
    }
}
