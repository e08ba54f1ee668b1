//! Motion: tracking in video, depth from flat tracks (Lin 2019, and past it), boids, and schools that swim.

mod birds;
mod boids;
mod cells;
mod depth;
mod first_clip;
mod pin_tracks;
mod play_clip;
mod project_clip;
mod reconstruct;
mod sketch_tracks;
mod swim;
mod track_video;
mod vision;
mod wheel;

const FAMILY: &str = "Motion";

pub fn nodes() -> Vec<graph_core::NodeType> {
    vec![
        track_video::node(),
        pin_tracks::node(),
        sketch_tracks::node(),
        first_clip::node(),
        reconstruct::node(),
        play_clip::node(),
        boids::node(),
        project_clip::node(),
        swim::node(),
        wheel::node(),
        birds::node(),
    ]
}
