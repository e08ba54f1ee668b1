// Lines and panes, unlit and blended over the picture.

struct Guide {
    @builtin(position) clip: vec4f,
    @location(0) color: vec4f,
}

@vertex
fn guide_vertex(@location(0) offset: vec3f, @location(1) color: vec4f) -> Guide {
    return Guide(frame.clip_from_offset * vec4f(offset, 1.0), color);
}

@fragment
fn guide_fragment(in: Guide) -> @location(0) vec4f {
    return in.color;
}
