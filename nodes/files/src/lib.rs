//! Import and export nodes, with one module for each format.

mod annotations;
mod ascii_grid;
mod coco;
mod csv_out;
mod delimited;
mod export;
mod ffmpeg;
mod geotiff;
mod glb;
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
mod mp4_out;
mod photo;
mod ply;
mod png_out;
mod points;
mod raster;
mod tracks;
mod video;
mod xyz_grid;
mod yolo;

pub use csv_out::CsvWriter;
pub use glb::write_glb;
pub use import_photo::marks_from_annotations;
pub use import_video::{FOOTAGE_EXTENSIONS, VIDEO_EXTENSIONS};
pub use inspect::{Inspection, inspect};
pub use models::MODEL_EXTENSIONS;
pub use mp4_out::Mp4Writer;
pub use photo::{IMAGE_EXTENSIONS, read_image};
pub use png_out::{graph_in_png, write_png};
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
