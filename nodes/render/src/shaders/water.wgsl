// The water between the camera and what it sees, and the backdrop where it sees nothing.

// Deep blue overhead and pale at the horizon, which a low sun warms, with the sun's halo and disc.
fn sky(direction: vec3f) -> vec3f {
    let towards_sun = max(dot(direction, frame.sun), 0.0);
    let sunlight = mix(vec3f(1.0, 0.5, 0.2), vec3f(1.0, 0.95, 0.85), smoothstep(0.05, 0.5, frame.sun.y));
    let horizon = mix(vec3f(0.55, 0.72, 0.95), sunlight, 0.15 + 0.5 * towards_sun * towards_sun);
    let blue = mix(vec3f(0.07, 0.22, 0.7), horizon, exp(-4.5 * max(direction.y, 0.0)));
    return blue + sunlight * (0.5 * pow(towards_sun, 40.0) + 30.0 * smoothstep(0.9997, 0.9999, towards_sun));
}

// A high, thin layer, lit on the side towards the sun.
fn clouded(clear: vec3f, direction: vec3f) -> vec3f {
    let place = direction.xz / (max(direction.y, 0.0) + 0.12) * vec2f(0.11, 0.16) + frame.seconds * vec2f(0.0012, 0.0004);
    let density = pattern(place).g * 0.62 + pattern(place * 2.3 + 0.4).b * 0.38;
    let cover = smoothstep(0.48, 0.72, density) * smoothstep(0.0, 0.18, direction.y);
    let lit_side = mix(vec3f(1.25, 0.72, 0.5), vec3f(1.25, 1.22, 1.2), smoothstep(0.05, 0.5, frame.sun.y));
    let cloud = mix(lit_side, lit_side * vec3f(0.5, 0.6, 0.8), smoothstep(0.6, 0.85, density));
    return mix(clear, cloud * (0.8 + 0.3 * dot(direction, frame.sun)), cover * 0.8);
}

// What is behind a scene that is not under water.
fn studio(direction: vec3f) -> vec3f {
    let grey = mix(vec3f(0.034, 0.040, 0.050), vec3f(0.062, 0.074, 0.092), smoothstep(-0.8, 0.3, direction.y));
    return select(grey, sky(direction), frame.has_sky != 0u);
}

// The light that open water sends towards the camera: bright above, dark below, with shafts about the sun.
fn open_water(direction: vec3f) -> vec3f {
    let up = direction.y;
    let towards_sun = max(dot(direction, frame.sun), 0.0);
    var light = frame.water * exp2(up * vec3f(3.4, 2.7, 1.9)) * (1.0 + 1.2 * pow(towards_sun, 6.0));
    if FINAL {
        let side = normalize(cross(frame.sun, vec3f(0.0, 0.01, 1.0)));
        let around = normalize(vec2f(dot(direction, side), dot(direction, cross(frame.sun, side))) + 1e-6);
        let drift = frame.camera.xz * 0.004 + frame.seconds * 0.004;
        let shaft = textureSampleLevel(patterns, tiling, around * 1.3 + drift, 0.0).g;
        let strength = smoothstep(-0.12, 0.5, up) * (1.0 - pow(towards_sun, 8.0));
        light *= 1.0 + (smoothstep(0.35, 0.9, shaft) - 0.2) * strength * vec3f(1.0, 0.6, 0.4);
    }
    return light;
}

// The share of each colour that gets through `distance` of water. Red goes first.
fn clarity(distance: f32) -> vec3f {
    let depth = max(distance - frame.clear_distance, 0.0) / frame.visibility;
    let absorbed = depth * vec3f(2.0, 0.95, 0.8) + depth * depth * 2.2;
    // It ends at exactly nothing, so that what is culled beyond never pops.
    return exp(-absorbed) * (1.0 - smoothstep(0.8, 1.15, depth));
}

// The height of the eye for one ray. It looks through a small dome, so at sea level it sees both air and water.
fn eye_height(direction: vec3f) -> f32 {
    let lapping = sin(dot(direction.xz, vec2f(3.1, 2.3)) + frame.seconds * 1.9) + 0.4 * sin(dot(direction.xz, vec2f(-8.3, 6.1)) - frame.seconds * 2.7);
    return frame.camera.y + direction.y * 0.4 + lapping * 0.012;
}

// What is under the waves, with the sky mirrored on them, for a ray that starts `eye` above the sea.
fn from_above(beneath: vec3f, direction: vec3f, eye: f32) -> vec3f {
    let steepness = max(-direction.y, 0.002);
    let distance = max(eye, 0.5) / steepness;
    let pixel = distance / frame.focal_pixels / sqrt(steepness);
    var place = frame.camera.xz + direction.xz * distance;
    var slope = vec2f(0.0);
    var wavelength = 13.0;
    for (var wave = 0.0; wave < select(9.0, 16.0, FINAL); wave += 1.0) {
        let bearing = 1.2 + (0.9 + wave * 0.12) * sin(wave * 2.4);
        let along = vec2f(cos(bearing), sin(bearing));
        // Deep water: speed goes with the root of the wavelength. Each wave also pushes the shorter ones about.
        let rise = cos(TAU * dot(place, along) / wavelength + frame.seconds * sqrt(61.6 / wavelength) + wave * wave);
        slope += along * rise * 0.06 * (1.0 - smoothstep(0.1, 0.5, pixel / wavelength));
        place += along * rise * wavelength * 0.07;
        wavelength *= select(0.6, 0.74, FINAL);
    }
    // At a graze, only the faces of waves that lean towards the eye are seen.
    let normal = normalize(vec3f(-slope.x, 1.0, -slope.y) - direction * 0.17 * exp(-steepness * 5.0));
    let mirrored = reflect(direction, normal);
    let fresnel = 0.02 + 0.98 * pow(1.0 - clamp(dot(-direction, normal), 0.0, 1.0), 5.0);
    let light = mix(mix(beneath, frame.water * 0.7, 0.4) * (0.85 + 1.5 * dot(slope, frame.sun.xz)), sky(vec3f(mirrored.x, abs(mirrored.y), mirrored.z)), fresnel * 0.8);
    // Where the water is cleared to look over a scene, the waves must not hide it either.
    return mix(mix(light, sky(direction), exp(-steepness * 400.0)), beneath, smoothstep(0.0, 6.0, frame.clear_distance));
}

// A bright, thin line where the surface meets the dome.
fn with_waterline(light: vec3f, eye: f32) -> vec3f {
    return mix(light, vec3f(0.45, 0.75, 0.8), 0.7 * (1.0 - smoothstep(0.0, 0.0022, abs(eye))));
}

fn through_water(light: vec3f, offset: vec3f) -> vec3f {
    let distance = length(offset);
    let direction = offset / distance;
    let eye = eye_height(direction);
    let end = frame.camera.y + offset.y;
    let submerged = select(clamp(-min(eye, end) / max(abs(end - eye), 1e-6), 0.0, 1.0), 1.0, max(eye, end) <= 0.0);
    // The cleared distance is spent in the air first.
    let wet = distance * submerged + min(frame.clear_distance, distance * (1.0 - submerged));
    let horizon = 1.0 - smoothstep(0.85, 1.0, distance / frame.floor_reach) * f32(submerged > 0.0);
    let clear = clarity(wet) * horizon;
    // Light is lost faster than haze builds up, so that what is far off shows dark against the water.
    var seen = light * clear * mix(0.25, 1.0, clear.b * clear.b) + open_water(direction) * (1.0 - clear);
    if eye > 0.0 && end < 0.0 && frame.has_water != 0u {
        seen = from_above(seen, direction, eye);
    }
    // Haze lies low, so there is less of it in a view from the air.
    let haze = (1.0 - exp(-length(offset.xz) / (6000.0 + 25.0 * max(eye, 0.0)))) * f32(frame.has_sky);
    return select(mix(light, vec3f(0.6, 0.72, 0.9), haze), with_waterline(seen, eye), frame.has_water != 0u);
}

struct Backdrop {
    @builtin(position) clip: vec4f,
    @location(0) ray: vec3f,
}

@vertex
fn backdrop_vertex(@builtin(vertex_index) index: u32) -> Backdrop {
    let corner = vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0;
    return Backdrop(vec4f(corner, 0.0, 1.0), frame.rays * vec3f(corner, 1.0));
}

@fragment
fn backdrop_fragment(in: Backdrop) -> @location(0) vec4f {
    let direction = normalize(in.ray);
    if frame.has_sky != 0u {
        return develop(clouded(sky(direction), direction), in.clip.xy);
    }
    var light = open_water(direction);
    let eye = eye_height(direction);

    // The surface from below: the sky shows through Snell's window, whose rim the waves break up.
    let distance = max(-frame.camera.y, 0.6) / max(direction.y, 0.01);
    let place = frame.camera.xz + direction.xz * distance;
    let waves = pattern(place / 17.0 + frame.seconds * 0.02).g + pattern(place / 7.0 - frame.seconds * 0.03).g - 1.0;
    let window = smoothstep(0.55, 0.78, direction.y + waves * 0.55);
    let glints = pattern(place / 9.0 + waves * 0.06 + frame.seconds * 0.015).r * 4.0;
    let surface = light * (1.25 + waves * 0.9) + vec3f(0.03, 0.11, 0.12) * glints * glints * smoothstep(0.05, 0.4, direction.y) + window * vec3f(0.5, 0.9, 1.0) * (1.0 + 6.0 * pow(max(dot(direction, frame.sun), 0.0), 40.0));
    light = mix(light, surface, clarity(distance * 0.8) * step(0.01, direction.y));

    if frame.camera.y > -0.5 {
        let in_air = select(from_above(open_water(direction), direction, eye), clouded(sky(direction), direction), direction.y > 0.0);
        light = with_waterline(select(light, in_air, eye > 0.0), eye);
    }
    return develop(select(studio(direction), light, frame.has_water != 0u), in.clip.xy);
}
