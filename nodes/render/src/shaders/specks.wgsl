// Specks that drift in the water, in a box that wraps around the camera.

const SPECK_BOX: f32 = 9.0;

struct Speck {
    @builtin(position) clip: vec4f,
    @location(0) corner: vec2f,
    @location(1) opacity: f32,
}

// Three draws from 0 to 1 (Jarzynski and Olano's pcg3d).
fn scatter(index: u32) -> vec3f {
    var bits = vec3u(index, index + 7919u, index + 104729u) * 1664525u + 1013904223u;
    for (var turn = 0; turn < 2; turn++) {
        bits.x += bits.y * bits.z;
        bits.y += bits.z * bits.x;
        bits.z += bits.x * bits.y;
        bits ^= bits >> vec3u(16u);
    }
    return vec3f(bits >> vec3u(8u)) / 16777216.0;
}

@vertex
fn speck_vertex(@builtin(vertex_index) index: u32) -> Speck {
    let draws = scatter(index / 3u);
    let drift = vec3f(0.03, -0.012, 0.015) * frame.seconds + 0.05 * sin(frame.seconds * 0.9 + draws.yzx * 40.0);
    let offset = (fract(draws + (drift - frame.camera) / SPECK_BOX) - 0.5) * SPECK_BOX;
    let distance = length(offset);
    let angle = f32(index % 3u) * TAU / 3.0;
    let corner = vec2f(cos(angle), sin(angle)) * 2.0;
    // One smaller than a pixel is drawn a pixel wide, and fainter to match.
    let radius = 0.001 + 0.003 * pow(fract(draws.x * 91.0), 3.0);
    let drawn = max(radius, 1.2 * distance / frame.focal_pixels);
    let fade = (1.0 - smoothstep(0.35, 0.5, distance / SPECK_BOX)) * smoothstep(0.2, 0.6, distance) * f32(frame.camera.y + offset.y < 0.0);
    let place = offset + (normalize(frame.rays[0]) * corner.x + normalize(frame.rays[1]) * corner.y) * drawn;
    return Speck(frame.clip_from_offset * vec4f(place, 1.0), corner, 0.55 * fade * radius / drawn);
}

@fragment
fn speck_fragment(in: Speck) -> @location(0) vec4f {
    return vec4f(0.65, 0.85, 0.9, in.opacity * (1.0 - smoothstep(0.2, 1.0, length(in.corner))));
}
