//! What travels on wires, as MessagePack for the disk cache. All that is read is checked before it is used.

use std::collections::BTreeMap;
use std::sync::Arc;

use bytemuck::Pod;
use glam::Vec2;
use graph_core::{Codec, Output};
use image::RgbaImage;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_bytes::{ByteBuf, Bytes};

use crate::{
    Buffer, Camera, Clip, Column, Entities, Footage, HeightField, Library, Picture, Scene, Species, Trajectory,
};

pub const CODEC: Codec = Codec { encode, decode };

/// Plain numbers as their bytes.
pub(crate) mod bytes {
    use super::*;

    pub fn serialize<T: Pod, S: Serializer>(values: &[T], out: S) -> Result<S::Ok, S::Error> {
        out.serialize_bytes(bytemuck::cast_slice(values))
    }

    pub fn deserialize<'de, T: Pod, D: Deserializer<'de>>(from: D) -> Result<Vec<T>, D::Error> {
        Ok(Column::<T>::deserialize(from)?.to_vec())
    }
}

impl<T: Pod> Serialize for Column<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        bytes::serialize(self, out)
    }
}

impl<'de, T: Pod> Deserialize<'de> for Column<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let stored = <&Bytes>::deserialize(from)?;
        if !stored.len().is_multiple_of(size_of::<T>()) {
            return Err(D::Error::custom("a column is cut off"));
        }
        let mut buffer = Buffer::<T>::unfilled(stored.len() / size_of::<T>());
        bytemuck::cast_slice_mut(&mut buffer).copy_from_slice(stored);
        Ok(buffer.into())
    }
}

pub(crate) mod image_if_any {
    use super::*;

    pub fn serialize<S: Serializer>(image: &Option<RgbaImage>, out: S) -> Result<S::Ok, S::Error> {
        image.as_ref().map(|image| (image.dimensions(), Bytes::new(image))).serialize(out)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Option<RgbaImage>, D::Error> {
        let image = |((width, height), pixels): (_, ByteBuf)| {
            RgbaImage::from_raw(width, height, pixels.into_vec()).filter(|image| !image.is_empty())
        };
        Option::deserialize(from)?
            .map(|stored| image(stored).ok_or_else(|| D::Error::custom("an image is cut off")))
            .transpose()
    }
}

#[derive(Serialize, Deserialize)]
struct StoredClip {
    fps: f64,
    tracks: Vec<Arc<Trajectory>>,
    picture: Option<Vec2>,
    species: Species,
    footage: Option<(String, glam::UVec2, f64, u32)>,
    source: Option<(Box<StoredClip>, Camera)>,
}

impl StoredClip {
    fn of(clip: &Clip) -> Self {
        let footage =
            clip.footage.as_ref().map(|footage| (footage.name.clone(), footage.size, footage.fps, footage.frames));
        let source = clip.source.as_ref().map(|(flat, camera)| (Box::new(Self::of(flat)), *camera));
        Self {
            fps: clip.fps,
            tracks: clip.tracks.clone(),
            picture: clip.picture,
            species: clip.species.clone(),
            footage,
            source,
        }
    }

    fn into_clip(self) -> Option<Clip> {
        let is_sound = |track: &Arc<Trajectory>| {
            let len = track.frames.len();
            len > 0
                && track.frames.is_sorted_by(|a, b| a < b)
                && [track.places.len(), track.sizes.len()] == [len; 2]
                && [0, len].contains(&track.rotations.len())
        };
        let mut clip = Clip::new(self.fps, self.picture, []);
        (clip.tracks, clip.species) = (Some(self.tracks).filter(|tracks| tracks.iter().all(is_sound))?, self.species);
        // Only the editor shows a clip's footage, and it does not use the disk cache.
        clip.footage = self.footage.map(|(name, size, fps, frames)| {
            Footage::new(name, size, fps, frames, Arc::new(|_| graph_core::fail!("a cached clip has no video")))
        });
        if let Some((flat, camera)) = self.source {
            clip.source = Some((Arc::new(flat.into_clip()?), camera));
        }
        Some(clip)
    }
}

#[derive(Serialize, Deserialize)]
enum Stored {
    Entities(Entities),
    Scene(Box<Scene>),
    Floor(HeightField),
    Camera(Camera),
    Library(Library),
    Picture(#[serde(with = "image_if_any")] Option<RgbaImage>),
    Clip(StoredClip),
}

fn encode(output: &Output) -> Option<Vec<u8>> {
    // A crowd's paths and an animation are code, and not data.
    let stored = (output
        .get::<Entities>()
        .filter(|table| table.valid_motion().is_none())
        .cloned()
        .map(Stored::Entities))
    .or_else(|| output.get::<Scene>().map(|scene| Stored::Scene(Box::new(scene.clone()))))
    .or_else(|| output.get().cloned().map(Stored::Floor))
    .or_else(|| output.get().copied().map(Stored::Camera))
    .or_else(|| output.get().cloned().map(Stored::Library))
    .or_else(|| output.get().map(|Picture(image)| Stored::Picture(Some(image.clone()))))
    .or_else(|| {
        output.get::<Clip>().filter(|clip| clip.animation.is_none()).map(|clip| Stored::Clip(StoredClip::of(clip)))
    });
    rmp_serde::to_vec(&stored?).ok()
}

fn is_sound(table: &Entities) -> bool {
    let has_texts = |(_, values): &(String, crate::Attribute)| match values {
        crate::Attribute::Text { codes, texts } => codes.iter().all(|code| (*code as usize) < texts.len()),
        _ => true,
    };
    let tracks: &BTreeMap<_, _> = &table.tracks;
    table.check_rows(true).is_ok()
        && table.attributes.iter().all(has_texts)
        && tracks.values().all(|track| track.chains > 0 || track.offsets.is_empty())
}

fn decode(bytes: &[u8]) -> Option<Output> {
    Some(match rmp_serde::from_slice(bytes).ok()? {
        Stored::Entities(table) => Arc::new(Some(table).filter(is_sound)?),
        Stored::Scene(scene) => {
            Arc::new(Some(*scene).filter(|scene| scene.dressing.iter().chain([&scene.entities]).all(is_sound))?)
        }
        Stored::Floor(floor) => Arc::new(floor),
        Stored::Camera(camera) => Arc::new(camera),
        Stored::Library(library) => Arc::new(library),
        Stored::Picture(image) => Arc::new(Picture(image?)),
        Stored::Clip(clip) => Arc::new(clip.into_clip()?),
    })
}
