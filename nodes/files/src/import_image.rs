use std::sync::Arc;

use graph_core::{NodeType, Param, Port, fail};
use teem_scene::Picture;

pub fn node() -> NodeType {
    NodeType::new("import_image", crate::FAMILY, "Reads an image, for use as a mask.", |cook| {
        let Some(path) = cook.params.path("file") else { fail!("set `file` to an image") };
        Ok(vec![Arc::new(Picture(crate::read_image(path)?))])
    })
    .output(Port::of::<Picture>("image", "The image, upright."))
    .param(Param::file("file", crate::IMAGE_EXTENSIONS, "A JPEG, PNG, WebP or BMP image."))
}
