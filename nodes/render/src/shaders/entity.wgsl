// One row of the table, as culling and drawing both read it.

struct Entity {
    position: vec3f,
    size: f32,
    rotation: vec4f,
    tint: u32,
    // Phase, shade, and whether its track is its own.
    traits: u32,
    track: u32,
    // How far through its stride a walker is, and the length of its step over its height.
    gait: u32,
}

// `entities` is three columns end to end, so that each can be uploaded alone.
fn entity_at(row: u32) -> Entity {
    let rows = arrayLength(&entities) / 3u;
    let place = bitcast<vec4f>(entities[row]);
    let look = entities[2u * rows + row];
    return Entity(place.xyz, place.w, bitcast<vec4f>(entities[rows + row]), look.x, look.y, look.z, look.w);
}

fn rotate(turn: vec4f, vector: vec3f) -> vec3f {
    return vector + 2.0 * cross(turn.xyz, cross(turn.xyz, vector) + turn.w * vector);
}

// An entry of a level's list is a row, then a byte for the share of each pixel that it covers: 1 to 127 covers from the
// start, and 128 upwards covers from there to the end. Two levels that fade into each other so cover every pixel once.
const WHOLE: u32 = 127u;

