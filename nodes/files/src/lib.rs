//! Import and export nodes, with one module for each format.

mod annotations;
mod ascii_grid;
mod coco;
mod delimited;
mod export;
mod ffmpeg;
mod geotiff;
mod height_image;
mod image_sequence;
mod import_depth_map;
mod import_image;
mod import_models;
mod import_photo;
mod import_points;
mod import_tracks;
mod import_video;
mod inspect;
mod lift;
mod models;
mod out;
mod outlines;
mod photo;
mod ply;
mod ply_points;
mod points;
mod raster;
mod tracks;
mod video;
mod xyz_grid;
mod yolo;

pub use import_photo::marks_from_annotations;
pub use import_video::{FOOTAGE_EXTENSIONS, VIDEO_EXTENSIONS};
pub use inspect::{Inspection, inspect, reader_of};
pub use models::MODEL_EXTENSIONS;
pub use out::csv::CsvWriter;
pub use out::mp4::Mp4Writer;
pub use out::ply::join_ply;
pub use out::png::{graph_in_png, write_png};
pub use out::{
    ExportOptions, SCENE_EXTENSIONS, SceneWriter, Style, identifier, scene_writer, with_velocities, write_glb,
    write_scene,
};
pub use photo::{IMAGE_EXTENSIONS, read_image};
pub use tracks::check_columns;

const FAMILY: &str = "Files";

pub fn nodes() -> Vec<graph_core::NodeType> {
    vec![
        import_photo::node(),
        import_points::node(),
        import_image::node(),
        import_depth_map::node(),
        import_tracks::node(),
        import_video::node(),
        import_models::node(),
        export::node(),
    ]
}
