use graph_core::{Cook, NodeResult, NodeType, Param, Port, fail};
use rayon::prelude::*;
use teem_scene::linking::{Detection, link};
use teem_scene::{Clip, Footage, Frames, Reading, check_position_count};

use crate::vision::{Detector, Settings};

/// Larger video is scaled down to be searched.
const MAX_SIDE: u32 = 2048;
/// The background is learnt afresh for each stretch of this many frames, from fewer than twice `SAMPLES` of them.
const STRETCH: usize = 600;
const SAMPLES: usize = 10;
const BATCH: usize = 8;

pub fn node() -> NodeType {
    NodeType::new("track_video", crate::FAMILY, "Finds animals in a video and links them into tracks.", cook)
        .input(Port::of::<Footage>("video", "Animals against sky, or against any still background."))
        .input(
            Port::of::<Clip>("tracks", "If this has any tracks, they are passed on and the video is not searched.")
                .optional(),
        )
        .output(Port::of::<Clip>("clip", "Flat tracks, with the video."))
        .param(Param::choice(
            "background",
            &["still", "sky"],
            "Whether what stays put is left out. Use sky if the camera follows the animals.",
        ))
        .param(Param::choice("animals", &["auto", "dark", "light"], "How they look against the background."))
        .param(
            Param::float("threshold", 0.0, "The least contrast, in grey levels. 0 finds it from the video.")
                .or_auto()
                .range(0.0, 255.0)
                .soft(0.0, 100.0),
        )
        .param(
            Param::float("min_area", 0.0, "Smaller specks are left out. 0 finds it from the video.")
                .or_auto()
                .unit("px²")
                .range(0.0, 1e8)
                .soft(0.0, 200.0),
        )
        .param(
            Param::float("max_gap", 0.7, "How long an animal can be hidden and keep its track.")
                .unit("s")
                .range(0.0, 10.0)
                .soft(0.0, 2.0),
        )
        .param(
            Param::float("min_duration", 0.25, "Shorter tracks are left out.")
                .unit("s")
                .range(0.0, 3600.0)
                .soft(0.0, 2.0),
        )
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, footage) = (cook.params, cook.input::<Footage>("video")?);
    match cook.optional::<Clip>("tracks") {
        Some(known) if !known.tracks.is_empty() || footage.is_absent() => return known.clone().into_output(),
        None if footage.is_absent() => fail!("no video is set"),
        _ => {}
    }
    let (detections, frames) = detect(footage, cook)?;
    let in_frames = |name: &str| (f64::from(params.float(name)) * footage.fps).round() as usize;
    let mut tracks = link(detections, in_frames("max_gap") as i32, cook.monitor)?;
    tracks.retain(|track| track.frames.len() >= in_frames("min_duration").min(frames / 2));
    tracks.iter_mut().zip(1..).for_each(|(track, number): (_, u32)| track.name = number.to_string());
    if tracks.is_empty() {
        cook.warn(format!(
            "{}: no animals were found in its {frames} frames; try `background`, `animals` or `threshold`",
            footage.name
        ));
    }
    let mut clip = Clip::new(footage.fps, Some(footage.size.as_vec2()), tracks);
    clip.footage = Some(footage.clone());
    cook.note(clip.summary());
    clip.into_output()
}

/// Frames spread evenly over the next stretch, and how long it was.
fn sample(scout: &mut dyn Frames, cook: &Cook) -> NodeResult<(Vec<Vec<u8>>, usize)> {
    let (mut samples, mut pixels, mut stride, mut length) = (Vec::new(), Vec::new(), 1, 0);
    while length < STRETCH && scout.next(&mut pixels)? {
        cook.monitor.check()?;
        if length % stride == 0 {
            samples.push(pixels.clone());
        }
        if samples.len() == 2 * SAMPLES {
            (samples, stride) = (samples.into_iter().step_by(2).collect(), stride * 2);
        }
        length += 1;
    }
    Ok((samples, length))
}

/// One reader runs a stretch ahead to learn the background, so that only a few frames are ever held.
fn detect(footage: &Footage, cook: &Cook) -> NodeResult<(Vec<Detection>, usize)> {
    let (params, size) = (cook.params, footage.size_within(MAX_SIDE));
    let (reading, scale) = (Reading { first: 0, size, color: false }, footage.size.as_vec2() / size.as_vec2());
    let settings = Settings {
        is_still: params.text("background") == "still",
        is_dark: (params.text("animals") != "auto").then(|| params.text("animals") == "dark"),
        threshold: params.float("threshold"),
        min_area: params.float("min_area") / scale.element_product(),
    };
    let (mut scout, mut reader) = (footage.read(reading)?, footage.read(reading)?);
    let (mut detector, mut detections, mut done) = (None, Vec::new(), 0);
    let mut batch = vec![Vec::new(); BATCH];
    while let (samples, length @ 1..) = sample(&mut *scout, cook)? {
        // A short end has too few frames to tell what stays put.
        let known = detector.take().filter(|_| length < STRETCH / 4);
        let detector = detector.insert(known.unwrap_or_else(|| Detector::learn(samples, size, &settings)));
        for start in (0..length).step_by(BATCH) {
            cook.progress(done as f32 / footage.frames.max(1) as f32)?;
            let batch = &mut batch[..BATCH.min(length - start)];
            for pixels in batch.iter_mut() {
                if !reader.next(pixels)? {
                    fail!("{}: it changed while it was being read", footage.name);
                }
            }
            for blobs in batch.par_iter().map(|pixels| detector.find(pixels)).collect::<Vec<_>>() {
                let frame = done as i32;
                detections.extend(blobs.iter().map(|blob| Detection {
                    frame,
                    place: (blob.centre * scale).extend(0.0),
                    size: blob.length * scale.x,
                }));
                done += 1;
            }
            check_position_count(detections.len() as f64)?;
        }
    }
    match (scout.damage(), done) {
        (damage, 0) => {
            fail!("{}: no frame of it can be read: {}", footage.name, damage.unwrap_or("it has none".into()))
        }
        (Some(damage), _) => {
            cook.warn(format!("{} is damaged or cut off ({damage}); {done} frames were read", footage.name))
        }
        _ => {}
    }
    Ok((detections, done))
}
