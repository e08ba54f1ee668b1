use glam::{Vec2, Vec3, vec2, vec3};
use graph_core::{Cook, NodeResult, NodeType, Param, Port};
use teem_scene::{Clip, Footage, Library};

use crate::tracks;

const USUAL_FPS: f64 = 30.0;
const USUAL_PICTURES: [Vec2; 4] = [vec2(640.0, 480.0), vec2(1280.0, 720.0), vec2(1920.0, 1080.0), vec2(3840.0, 2160.0)];

pub fn node() -> NodeType {
    let pixels = |name: &str, help: &str| Param::int(name, 0, help).unit("px").range(0.0, 1e6).soft(0.0, 4096.0);
    NodeType::new("import_tracks", crate::FAMILY, "Reads tracks, or detections to link, as animal trackers save them.", cook)
        .input(Port::of::<Footage>("video", "What the tracks were taken from. It gives their size and rate.").optional())
        .output(Port::of::<Clip>("clip", "The tracks. Empty while no file is set."))
        .param(Param::file("file", &["csv", "txt", "tsv"], "A table of positions over time."))
        .param(Param::text(
            "columns",
            "",
            vec!["frame,track,x,y".into(), "time,track,x,y,z".into(), "frame,track,left,top,width,height".into()],
            "What the columns hold, in order, if their headings do not tell: frame, time, track, x, y, z, left, top, width, height, size, or _ to skip.",
        ))
        .param(Param::float("fps", 0.0, "The rate of the frame numbers. 0 takes it from the file.").or_auto().range(0.0, 10_000.0).soft(0.0, 120.0))
        .param(pixels("width", "The width of the picture. 0 takes it from the video, or else from the tracks.").or_auto())
        .param(pixels("height", "The height of the picture.").or_auto())
        .param(Param::choice("plane", &["picture", "ground"], "Whether 2D positions are pixels, or places seen from above."))
        .param(Param::choice("up", &["auto", "z", "-z", "y", "-y"], "The axis that points up in 3D tracks. Auto is z, or y in Teem's own CSV."))
        .param(Param::float("unit", 1.0, "The length of one unit, unless it is a pixel.").unit("m").range(1e-6, 1000.0).soft(0.01, 1.0))
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, footage) = (cook.params, cook.optional::<Footage>("video").filter(|footage| !footage.is_absent()));
    let Some(path) = params.path("file") else {
        return Clip::new(USUAL_FPS, Some(USUAL_PICTURES[2]), []).into_output();
    };
    let (mut file, name) = (tracks::read(path, params.text("columns"), cook.monitor)?, path.display());
    file.warnings.iter().for_each(|warning| cook.warn(warning));
    let given = params.value("fps").as_f64().filter(|fps| *fps > 0.0).map(|fps| fps.max(0.001));
    let fps = match (given, file.fps) {
        (Some(given), Some(own)) if file.is_timed && (given / own - 1.0).abs() > 0.01 => {
            cook.warn(format!("{name} has times, {own:.2} to a second, so `fps` is not used"));
            own
        }
        _ => given.or(file.fps).or(footage.map(|footage| footage.fps)).unwrap_or_else(|| {
            cook.warn(format!("{name} does not give its frame rate, so {USUAL_FPS} was taken; set `fps`"));
            USUAL_FPS
        }),
    };

    let mut clip = if file.is_3d || params.text("plane") == "ground" {
        let upright: fn(Vec3) -> Vec3 = match params.text("up") {
            _ if !file.is_3d => |at| vec3(at.x, 0.0, -at.y),
            "auto" if file.is_y_up => |at| at,
            "y" => |at| at,
            "-y" => |at| vec3(at.x, -at.y, -at.z),
            "-z" => |at| vec3(at.x, -at.z, at.y),
            _ => |at| vec3(at.x, at.z, -at.y),
        };
        let places = file.tracks.iter_mut().flat_map(|track| &mut track.places);
        places.for_each(|place| *place = upright(*place) * params.float("unit"));
        let mut clip = Clip::new(fps, None, file.tracks);
        if params.text("plane") == "ground" {
            clip.species = Library::people().species()[0].clone();
        }
        clip.orient(0.0, cook.monitor)?;
        clip
    } else {
        let reach =
            file.tracks.iter().flat_map(|track| &track.places).fold(Vec2::ONE, |reach, at| reach.max(at.truncate()));
        let given = vec2(params.float("width"), params.float("height"));
        let usual = USUAL_PICTURES.into_iter().find(|size| reach.cmple(*size).all()).unwrap_or(reach.ceil());
        let shape = footage.map_or(usual, |footage| footage.size.as_vec2());
        // One side alone keeps the shape.
        let size = Vec2::select(
            given.cmpgt(Vec2::ZERO),
            given,
            shape * Some((given / shape).max_element()).filter(|scale| *scale > 0.0).unwrap_or(1.0),
        );
        if given.min_element() == 0.0 && footage.is_none() {
            cook.warn(format!(
                "{name} does not give the picture's size, so {:.0} x {:.0} was taken; set `width` and `height`",
                size.x, size.y
            ));
        } else if reach.cmpgt(size * 1.1).any() {
            cook.warn(format!(
                "{name} reaches {:.0}, {:.0}, outside the picture; check `width` and `height`",
                reach.x, reach.y
            ));
        }
        Clip::new(fps, Some(size), file.tracks)
    };
    clip.footage = footage.filter(|_| clip.picture.is_some()).cloned();
    cook.note(clip.summary());
    clip.into_output()
}
