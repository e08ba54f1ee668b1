//! Finds animals in grey frames.
//!
//! A frame's contrast is what is left after taking away the still background, and then the local level of that
//! difference. The second step absorbs fades, drifting cloud and a camera that pans across the sky. Where the
//! difference is busy, as in swaying trees, more contrast is asked for.

mod blobs;

use glam::UVec2;
use rayon::prelude::*;
use teem_scene::{median, quantile};

pub use self::blobs::Blob;
use self::blobs::take_patches;

/// The local level is a median over three by three blocks, each this share of the picture's longer side.
const BLOCKS: u32 = 20;
const FAINTEST: u8 = 10;

pub struct Settings {
    pub is_still: bool,
    /// `None` to find out.
    pub is_dark: Option<bool>,
    /// Zero to find out.
    pub threshold: f32,
    pub min_area: f32,
}

pub struct Detector {
    size: UVec2,
    background: Vec<u8>,
    /// The background's mean grey.
    brightness: f32,
    is_dark: bool,
    threshold: u8,
    min_area: f32,
    /// The area of one animal's core, for telling two that touch.
    core_area: f32,
}

fn brightness(pixels: &[u8]) -> f32 {
    pixels.iter().step_by(61).map(|grey| f32::from(*grey)).sum::<f32>() / pixels.len().div_ceil(61) as f32
}

/// For each pixel, the grey that `share` of the frames are darker than.
fn background(frames: &[Vec<u8>], share: f32) -> Vec<u8> {
    let (mut result, rank) = (vec![0; frames[0].len()], (frames.len() as f32 * share) as u8);
    result.par_chunks_mut(4096).enumerate().for_each(|(chunk, greys)| {
        // A binary search on all pixels at once, which vectorises.
        for bit in (0..8).rev() {
            let mut darker = vec![0u8; greys.len()];
            for frame in frames {
                let row = darker.iter_mut().zip(&frame[chunk * 4096..]).zip(&*greys);
                row.for_each(|((count, seen), grey)| *count += u8::from(*seen < grey | 1 << bit));
            }
            greys.iter_mut().zip(darker).for_each(|(grey, count)| *grey |= u8::from(count <= rank) << bit);
        }
    });
    result
}

/// The peak of the blob that the middle unit of contrast belongs to, so that faint noise counts for little.
fn usual_peak(blobs: &mut [Blob]) -> (f32, f32) {
    blobs.sort_by_key(|blob| blob.peak);
    let weight = |blob: &Blob| f32::from(blob.peak).powi(3) * blob.area.sqrt();
    let (total, mut passed) = (blobs.iter().map(weight).sum::<f32>(), 0.0);
    let middle = blobs.iter().find(|blob| {
        passed += weight(blob);
        passed >= total / 2.0
    });
    (middle.map_or(0.0, |blob| blob.peak.into()), total)
}

impl Detector {
    pub fn learn(mut samples: Vec<Vec<u8>>, size: UVec2, settings: &Settings) -> Self {
        // Frames of a fade would darken the background.
        let usual = median(samples.iter().map(|frame| brightness(frame))).unwrap_or(0.0);
        samples.retain(|frame| brightness(frame) >= usual * 0.7);
        let is_still = settings.is_still && samples.len() >= 5;
        let with = |is_dark: bool, share: f32| {
            let background = if is_still { background(&samples, share) } else { vec![usual as u8; samples[0].len()] };
            Self {
                size,
                brightness: brightness(&background),
                background,
                is_dark,
                threshold: FAINTEST,
                min_area: 2.0,
                core_area: f32::MAX,
            }
        };
        let survey = |detector: &Self| -> Vec<Blob> {
            samples.par_iter().step_by(2).flat_map_iter(|frame| detector.find(frame)).collect()
        };
        let is_dark = settings.is_dark.unwrap_or_else(|| {
            let dark = with(true, 0.5);
            usual_peak(&mut survey(&dark)).1 >= usual_peak(&mut survey(&Self { is_dark: false, ..dark })).1
        });
        // Leaning away from the animals' shade keeps one that lingers out of the background.
        let mut detector = with(is_dark, if is_dark { 0.7 } else { 0.3 });
        let found = (usual_peak(&mut survey(&detector)).0 * 0.4).max(FAINTEST.into());
        detector.threshold = if settings.threshold > 0.0 { settings.threshold.max(1.0) } else { found } as u8;
        let area = quantile(survey(&detector).iter().map(|blob| blob.area), 0.6).unwrap_or(0.0);
        detector.min_area = if settings.min_area > 0.0 { settings.min_area } else { (area * 0.08).max(2.0) };
        detector.core_area = area * 0.12;
        detector
    }

    /// How far each pixel stands out in the animals' direction.
    fn contrast(&self, frame: &[u8]) -> Vec<u8> {
        let (size, sign) = (self.size, if self.is_dark { 1 } else { -1 });
        let gain = (brightness(frame) / self.brightness.max(1.0) * 64.0).clamp(0.0, 127.0) as i16;
        let difference = |seen: u8, still: u8| (((i16::from(still) * gain) >> 6) - i16::from(seen)) * sign;
        let side = size.max_element().div_ceil(BLOCKS).max(8);
        let blocks = UVec2::new(size.x.div_ceil(side), size.y.div_ceil(side));
        // Each block's level and spread, from a lattice of its pixels.
        let measure = |block: u32| {
            let low = UVec2::new(block % blocks.x, block / blocks.x) * side;
            let extent = (size - low).min(UVec2::splat(side));
            let mut values: [i16; 64] = std::array::from_fn(|tap| {
                let at = low + (UVec2::new(tap as u32 % 8, tap as u32 / 8) * 2 + 1) * extent / 16;
                let index = (at.y * size.x + at.x) as usize;
                difference(frame[index], self.background[index])
            });
            values.sort_unstable();
            [values[32], values[48] - values[16]]
        };
        let measured: Vec<[i16; 2]> = (0..blocks.x * blocks.y).map(measure).collect();
        let floor_of = |block: u32| {
            let at = UVec2::new(block % blocks.x, block / blocks.x);
            let [level, spread] = [0, 1].map(|part| {
                let mut around: [i16; 9] = std::array::from_fn(|tap| {
                    let other =
                        (at + UVec2::new(tap as u32 % 3, tap as u32 / 3)).saturating_sub(UVec2::ONE).min(blocks - 1);
                    measured[(other.y * blocks.x + other.x) as usize][part]
                });
                around.sort_unstable();
                around[4 + 2 * part]
            });
            f32::from(level + 2 * spread)
        };
        let floors: Vec<f32> = (0..blocks.x * blocks.y).map(floor_of).collect();
        let between = |pixel: u32, count: u32| {
            let at = ((pixel as f32 + 0.5) / side as f32 - 0.5).clamp(0.0, count as f32 - 1.0);
            (at as usize, (at as usize + 1).min(count as usize - 1), at.fract())
        };
        let widen = |row: &[f32]| -> Vec<i16> {
            (0..size.x)
                .map(|x| between(x, blocks.x))
                .map(|(left, right, share)| (row[left] + (row[right] - row[left]) * share) as i16)
                .collect()
        };
        let rows: Vec<Vec<i16>> = floors.chunks(blocks.x as usize).map(widen).collect();
        let (mut contrast, width) = (vec![0; frame.len()], size.x as usize);
        for (y, ((out, seen), still)) in
            contrast.chunks_mut(width).zip(frame.chunks(width)).zip(self.background.chunks(width)).enumerate()
        {
            let (above, below, share) = between(y as u32, blocks.y);
            let share = (share * 8.0) as i16;
            let floor =
                rows[above].iter().zip(&rows[below]).map(|(above, below)| above + (((below - above) * share) >> 3));
            for (((out, seen), still), floor) in out.iter_mut().zip(seen).zip(still).zip(floor) {
                *out = (difference(*seen, *still) - floor).clamp(0, 255) as u8;
            }
        }
        contrast
    }

    /// An animal has a pixel at the threshold, and extends to half of that. A patch with several solid cores is several.
    pub fn find(&self, frame: &[u8]) -> Vec<Blob> {
        let (contrast, threshold, size) = (self.contrast(frame), self.threshold, self.size);
        let runs = contrast.chunks(64).enumerate().filter(|(_, run)| run.iter().copied().fold(0, u8::max) >= threshold);
        let seeds =
            runs.flat_map(|(index, run)| (index * 64..index * 64 + run.len()).filter(|at| contrast[*at] >= threshold));
        let (mut scratch, mut blobs) = (contrast.clone(), Vec::new());
        let mut patches = take_patches(&mut scratch, size, threshold.div_ceil(2), seeds.map(|at| at as u32));
        patches.retain(|patch| patch.len() as f32 >= self.min_area && patch.len() < contrast.len() / 20);
        for patch in patches {
            let whole = Blob::of(&patch, &contrast, size.x);
            let cores_at = |share: f32| {
                patch.iter().for_each(|at| scratch[*at as usize] = contrast[*at as usize]);
                let level = ((f32::from(whole.peak) * share) as u8).max(threshold);
                let mut cores = take_patches(&mut scratch, size, level, patch.iter().copied());
                cores.retain(|core| core.len() as f32 >= self.core_area.max(whole.area * 0.04).max(3.0));
                cores
            };
            match [0.4, 0.55, 0.7].map(cores_at).into_iter().rev().max_by_key(Vec::len).filter(|cores| cores.len() > 1)
            {
                // A core is smaller than its animal by an unknown amount.
                Some(cores) => {
                    blobs.extend(cores.iter().map(|core| Blob { length: 0.0, ..Blob::of(core, &contrast, size.x) }))
                }
                None => blobs.push(whole),
            }
        }
        blobs
    }
}
