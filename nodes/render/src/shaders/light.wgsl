// Sun, caustics, shadows and ambient light on a surface.

// How much is blocked at one place in the shadow map. Scattered light fills a shadow in, so it fades over
// `fade` metres from what casts it.
fn blocked(place: vec3f, fade: f32) -> f32 {
    let last = vec2i(textureDimensions(shadow_map)) - 1;
    let texel = clamp(vec2i(place.xy * vec2f(last + 1)), vec2i(0), last);
    let gap = (place.z - textureLoad(shadow_map, texel, 0).r) * 4.0 * frame.shadow_reach;
    return smoothstep(0.0, frame.shadow_reach * select(0.002, 0.007, frame.has_water != 0u), gap - frame.shadow_reach * 0.002) / (1.0 + gap * gap / (fade * fade));
}

// The share of sunlight and of ambient light that arrives. The sun is high, so a wide look at its
// shadow map also tells how much of the sky is hidden.
fn openness(offset: vec3f, normal: vec3f, pixel: vec2f) -> vec2f {
    if !FINAL {
        return vec2f(0.9);
    }
    let clip = frame.shadow_from_offset * vec4f(offset + normal * frame.shadow_reach * 0.003, 1.0);
    let place = vec3f(clip.xy * vec2f(0.5, -0.5) + 0.5, clip.z);
    let metre = 0.5 / frame.shadow_reach;
    // Air scatters far less than water.
    let fade = select(400.0, 4.5, frame.has_water != 0u);
    let spin = TAU * pixel_noise(pixel);
    var arm = vec2f(cos(spin), sin(spin));
    var hidden = vec2f(0.0);
    for (var tap = 0.5; tap < 8.0; tap += 1.0) {
        let reach = vec3f(arm * sqrt(tap / 8.0), 0.0);
        hidden += vec2f(blocked(place + reach * clamp(select(0.025, 0.06, frame.has_water != 0u) * metre, 0.0008, 0.004), fade), blocked(place + reach * min(0.45 * metre, 0.016), 1.3));
        // Turns by the golden angle.
        arm = vec2f(-0.7374 * arm.x - 0.6755 * arm.y, 0.6755 * arm.x - 0.7374 * arm.y);
    }
    let inside = 1.0 - smoothstep(0.8, 1.0, max(abs(clip.x), abs(clip.y)));
    return 1.0 - hidden * vec2f(0.12, 0.1) * inside;
}

fn caustics(world: vec3f) -> f32 {
    let place = world.xz - frame.sun.xz / frame.sun.y * world.y;
    var light = pattern(place / 3.7 + frame.seconds * vec2f(0.021, 0.013)).r * 4.0;
    if FINAL {
        let other = pattern(vec2f(place.x + place.y, place.y - place.x) / 6.9 - frame.seconds * vec2f(0.017, 0.02)).r * 4.0;
        light = mix(light, light * other, 0.3) * 0.75 + other * 0.25;
    }
    return max(1.0 + (light - 1.0) * 0.7 * frame.caustics * f32(frame.has_water != 0u && world.y < 0.0), 0.0);
}

// `normal` faces the camera. `thinness` lets light through from behind, as through a leaf or a fin.
fn lit(albedo: vec3f, offset: vec3f, normal: vec3f, gloss: f32, thinness: f32, pixel: vec2f) -> vec3f {
    let world = frame.camera + offset;
    let view = normalize(-offset);
    let wet = frame.has_water != 0u && world.y < 0.0;
    // Depth takes the red out of sunlight, but only so far: an eye or a camera adapts to the rest.
    let depth = select(0.0, clamp(-world.y, 0.0, 25.0), wet);
    let sunlight = vec3f(1.9, 1.75, 1.45) * exp(-depth * vec3f(0.016, 0.004, 0.002));
    let above = select(select(vec3f(0.62, 0.66, 0.72), vec3f(0.36, 0.48, 0.7), frame.has_sky != 0u), vec3f(0.16, 0.22, 0.22) + frame.water * 0.8, wet);
    let below = select(vec3f(0.3, 0.28, 0.26), vec3f(0.09, 0.11, 0.1) + frame.water * 0.25, wet);

    let facing = dot(normal, frame.sun);
    let open = openness(offset, normal * sign(facing), pixel);
    let sun = sunlight * open.x * caustics(world);
    let diffuse = max(facing, 0.0) + thinness * (0.25 + 0.45 * max(-facing, 0.0));
    // A soft lamp at the camera, as a diver would carry, brings out the colours of what is near.
    let lamp = vec3f(0.6, 0.48, 0.37) * select(1.0, 0.45, frame.has_sky != 0u) * max(dot(normal, view), 0.0) / (1.0 + dot(offset, offset) * select(0.0, 0.014, wet));
    var light = albedo * (sun * diffuse + (mix(below, above, 0.5 + 0.5 * normal.y) + lamp) * open.y);

    let mirrored = reflect(-view, normal);
    let grazing = pow(1.0 - clamp(dot(normal, view), 0.0, 1.0), 3.0);
    let surroundings = mix(below * 0.4, above * 1.9, smoothstep(-0.3, 0.9, mirrored.y));
    light = mix(light, surroundings * mix(albedo, vec3f(1.0), grazing), gloss * (0.3 + 0.4 * grazing));
    return light + sun * gloss * pow(max(dot(mirrored, frame.sun), 0.0), 24.0) * 0.9;
}
