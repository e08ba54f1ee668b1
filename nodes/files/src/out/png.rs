//! PNG files that carry the graph that made them.

use std::io::{self, BufReader};
use std::path::Path;

use graph_core::{Error, Result, files};
use image::RgbaImage;

const KEYWORD: &str = "teem-graph";
const MAX_GRAPH_BYTES: usize = 64 << 20;

pub fn write_png(path: &Path, image: &RgbaImage, graph: Option<&str>) -> Result<()> {
    files::write_atomically(path, |out| {
        let mut encoder = png::Encoder::new(out, image.width(), image.height());
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
        if let Some(graph) = graph {
            encoder.add_itxt_chunk(KEYWORD.into(), graph.into())?;
        }
        let mut writer = encoder.write_header()?;
        writer.write_image_data(image.as_raw())?;
        writer.finish().map_err(io::Error::from)
    })
}

/// The text of the graph in a PNG, if it has one.
pub fn graph_in_png(path: &Path) -> Result<Option<String>> {
    let unreadable = |cause: png::DecodingError| Error::in_file(path, format!("cannot read the PNG: {cause}"));
    let reader = png::Decoder::new(BufReader::new(files::open(path)?)).read_info().map_err(unreadable)?;
    let Some(mut chunk) = reader.info().utf8_text.iter().find(|chunk| chunk.keyword == KEYWORD).cloned() else {
        return Ok(None);
    };
    chunk.decompress_text_with_limit(MAX_GRAPH_BYTES).and_then(|()| chunk.get_text()).map(Some).map_err(unreadable)
}
