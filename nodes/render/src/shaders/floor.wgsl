// Rippled sand, paving, and reef rock crusted with algae.

struct Ground {
    @builtin(position) clip: vec4f,
    @location(0) offset: vec3f,
    @location(1) normal: vec3f,
    @location(2) color: vec3f,
    @location(3) rock: f32,
}

@vertex
fn floor_vertex(vertex: Vertex, @location(5) corner: vec3f) -> Ground {
    let offset = corner + vertex.position;
    return Ground(frame.clip_from_offset * vec4f(offset, 1.0), offset, vertex.normal, vertex.color, vertex.uv.x);
}

// 1 on the lines of a grid, fading out where they would crowd together.
fn grid_lines(cells: vec2f) -> f32 {
    let width = fwidth(cells);
    let line = (1.0 - min(abs(fract(cells + 0.5) - 0.5) / width, vec2f(1.0))) * (1.0 - smoothstep(vec2f(0.05), vec2f(0.3), width));
    return max(line.x, line.y);
}

// Slabs that differ in shade, with a darker band after every tenth.
fn paved(slabs: vec2f) -> f32 {
    let width = fwidth(slabs);
    let sharpness = 1.0 - smoothstep(0.15, 0.7, max(width.x, width.y));
    let shade = fract(sin(dot(floor(slabs) % 251.0, vec2f(12.9898, 78.233))) * 437.585) - 0.5;
    let joint = clamp((0.012 - abs(fract(slabs + 0.5) - 0.5)) / width + 0.5, vec2f(0.0), min(vec2f(1.0), 0.024 / width));
    let band = clamp((0.5 - abs(fract((slabs - 0.5) / 10.0 + 0.5) - 0.5) * 10.0) / width + 0.5, vec2f(0.0), min(vec2f(1.0), 1.0 / width));
    let grain = pattern(slabs / 3.0).b - 0.5;
    return (1.0 + 0.16 * shade * sharpness + 0.2 * grain) * (1.0 - 0.5 * max(joint.x, joint.y) * sharpness) * (1.0 - 0.28 * max(band.x, band.y) * mix(0.6, 1.0, sharpness));
}

@fragment
fn floor_fragment(in: Ground) -> @location(0) vec4f {
    let place = frame.camera.xz + in.offset.xz;
    let broad = pattern(place / 23.0);
    var albedo = in.color * 0.42 * mix(vec3f(0.62, 0.7, 0.56), vec3f(1.08), smoothstep(0.3, 0.55, broad.g)) * (0.8 + 0.4 * broad.b);
    var normal = in.normal;
    if FINAL {
        let across = vec2f(0.87, 0.5);
        let phase = (dot(place, across) + pattern(place / 6.1).g * 0.75) * TAU / 0.27;
        let ripple = smoothstep(0.1, 0.5, broad.g) * (1.0 - smoothstep(0.8, 2.5, fwidth(phase)));
        normal += vec3f(across.x, 0.0, across.y) * cos(phase) * 0.3 * ripple;
        albedo *= (1.0 + 0.07 * sin(phase) * ripple) * (0.7 + 0.6 * pattern(place / 1.3).b);
    }
    let world = frame.camera + in.offset;
    let crust = stone(world / 1.2, in.normal);
    let is_rock = smoothstep(0.35, 0.65, in.rock + (crust.b - 0.5) * 0.9) * step(0.02, in.rock);
    var rock = mix(vec3f(0.13, 0.115, 0.075), vec3f(0.075, 0.11, 0.045), smoothstep(0.4, 0.6, broad.b));
    rock = mix(rock, vec3f(0.22, 0.115, 0.12), smoothstep(0.6, 0.72, crust.g));
    rock = mix(rock, vec3f(0.3, 0.26, 0.17), 1.0 - smoothstep(0.28, 0.4, crust.g));
    albedo = mix(albedo, rock * (0.25 + 1.5 * smoothstep(0.25, 0.75, crust.b)), is_rock);
    if FINAL {
        normal = normalize(mix(normal, bumped(in.normal, in.offset, crust.g * 0.1 + crust.b * 0.025), is_rock));
    }
    if frame.has_sky != 0u {
        // On land, sand's ripples give way to the broad patches of a meadow.
        albedo = mix(in.color * 0.3 * (0.7 + 0.4 * pattern(place / 610.0).g + 0.2 * pattern(place / 97.0).b), albedo, is_rock);
        normal = normalize(mix(in.normal, normal, is_rock));
    }
    if frame.paving > 0.0 {
        albedo = in.color * 0.42 * paved(place / frame.paving) * (0.9 + 0.2 * broad.b);
        normal = in.normal;
    }
    let cells = place / max(frame.grid_step, 1e-3);
    albedo *= 1.0 - max(0.45 * grid_lines(cells), 0.8 * grid_lines(cells / 10.0)) * f32(frame.grid_step > 0.0);

    let light = through_water(lit(albedo, in.offset, normalize(normal), 0.0, 0.0, in.clip.xy), in.offset);
    let faded = smoothstep(0.45, 1.0, length(in.offset) / frame.floor_reach) * f32(frame.has_water == 0u);
    return develop(mix(light, studio(normalize(in.offset)), faded), in.clip.xy);
}
