// Frustum culling and the choice of a level of detail. See `resident.rs`.

const LEVELS: u32 = 5u;
// A level fades in while the size on screen grows by this share.
const FADE: f32 = 0.14;

struct Sight {
    planes: array<vec4f, 4>,
    eye: vec3f,
    far: f32,
    focal: f32,
    is_shadow: u32,
    is_submerged: u32,
}

struct Run {
    sphere: vec4f,
    first: u32,
    count: u32,
    batch: u32,
}

struct Batch {
    sphere: vec4f,
    least_pixels: vec4f,
    first_run: u32,
    runs: u32,
    first_row: u32,
    rows: u32,
}

@group(0) @binding(0) var<uniform> sight: Sight;
@group(0) @binding(1) var<storage> entities: array<vec4u>;
@group(0) @binding(2) var<storage> runs: array<Run>;
@group(0) @binding(3) var<storage> batches: array<Batch>;
// For each run and level: first a count, then where in its list the run starts.
@group(0) @binding(4) var<storage, read_write> counts: array<u32>;
@group(0) @binding(5) var<storage, read_write> lists: array<u32>;
@group(0) @binding(6) var<storage, read_write> draws: array<u32>;

fn is_seen(centre: vec3f, radius: f32) -> bool {
    let offset = vec4f(centre - sight.eye, 1.0);
    let sides = vec4f(dot(sight.planes[0], offset), dot(sight.planes[1], offset), dot(sight.planes[2], offset), dot(sight.planes[3], offset));
    return length(offset.xyz) - radius < sight.far && all(sides > vec4f(-radius));
}

// The level of a row, or LEVELS if it is not drawn, and how much of it shows. The rest shows at the next level.
fn choose(row: u32, batch: Batch) -> vec2u {
    let entity = entity_at(row);
    let centre = entity.position + rotate(entity.rotation, batch.sphere.xyz) * entity.size;
    let pixels = entity.size * sight.focal / max(distance(centre, sight.eye), 1e-3);
    let level = u32(dot(vec4f(vec4f(pixels) < batch.least_pixels), vec4f(1.0)));
    if entity.size == 0.0 || !is_seen(centre, batch.sphere.w * entity.size * 1.2) {
        return vec2u(LEVELS, WHOLE);
    }
    if sight.is_shadow != 0u {
        return vec2u(select(clamp(level, 2u, 3u), LEVELS, pixels < 0.5 * batch.least_pixels.w), WHOLE);
    }
    // Outside Snell's window, the surface is a mirror.
    if sight.is_submerged != 0u && entity.position.y > 0.5 && normalize(centre - sight.eye).y < 0.66 {
        return vec2u(LEVELS, WHOLE);
    }
    let shown = select(clamp((pixels / batch.least_pixels[min(level, 3u)] - 1.0) / FADE, 0.0, 1.0), 1.0, level == LEVELS - 1u);
    return vec2u(level, u32(shown * f32(WHOLE)));
}

// Moves a cursor for each level past a run's entries, and writes them if asked to.
fn sweep(index: u32, start: array<u32, 6>, writes: bool) -> array<u32, 6> {
    var cursors = start;
    let run = runs[index];
    let batch = batches[run.batch];
    let end = run.first + select(0u, run.count, is_seen(run.sphere.xyz, run.sphere.w));
    for (var row = run.first; row < end; row++) {
        let choice = choose(row, batch);
        if choice.x < LEVELS {
            let place = batch.first_row * LEVELS + batch.rows * choice.x;
            if writes {
                lists[place + cursors[choice.x]] = row << 8u | choice.y;
            }
            cursors[choice.x] += 1u;
            if choice.y < WHOLE {
                if writes {
                    lists[place + batch.rows + cursors[choice.x + 1u]] = row << 8u | (choice.y + 128u);
                }
                cursors[choice.x + 1u] += 1u;
            }
        }
    }
    return cursors;
}

@compute @workgroup_size(64)
fn count(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&runs) {
        var found = sweep(id.x, array<u32, 6>(), false);
        for (var level = 0u; level < LEVELS; level++) {
            counts[id.x * LEVELS + level] = found[level];
        }
    }
}

@compute @workgroup_size(64)
fn offset(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&batches) * LEVELS {
        let batch = batches[id.x / LEVELS];
        var total = 0u;
        for (var run = batch.first_run; run < batch.first_run + batch.runs; run++) {
            let slot = run * LEVELS + id.x % LEVELS;
            let found = counts[slot];
            counts[slot] = total;
            total += found;
        }
        // The instance counts of the body's draw and the tips'.
        draws[id.x * 10u + 1u] = total;
        draws[id.x * 10u + 6u] = total;
    }
}

@compute @workgroup_size(64)
fn list(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&runs) {
        var cursors = array<u32, 6>();
        for (var level = 0u; level < LEVELS; level++) {
            cursors[level] = counts[id.x * LEVELS + level];
        }
        sweep(id.x, cursors, true);
    }
}
