//! The built-in species. Every model is procedural.

pub(crate) mod birds;
mod fish;
mod fish_body;
mod fish_skin;
pub(crate) mod people;
mod plants;
mod ray;
mod rocks;

use crate::{Mesh, Species};

const LEVELS: usize = 4;

pub(crate) fn all() -> Vec<Species> {
    fish::all().into_iter().chain([ray::eagle_ray()]).chain(plants::all()).chain(rocks::all()).collect()
}

/// Builds every level, scaled alike so that the finest is 1 across its longest side.
fn unit_levels(build: impl Fn(usize) -> Mesh) -> Vec<Mesh> {
    let mut levels: Vec<Mesh> = (0..LEVELS).map(build).collect();
    let (low, high) = levels[0].bounds();
    let longest = (high - low).with_y(high.y).max_element();
    levels.iter_mut().flat_map(|level| &mut level.vertices).for_each(|vertex| vertex.position /= longest);
    levels
}

#[cfg(test)]
mod tests {
    use crate::{Category, Library};

    #[test]
    fn every_species_has_a_sound_model_with_ever_coarser_levels() {
        let counts =
            [Category::Fish, Category::Plant, Category::Rock].map(|kind| Library::builtin_names(&[kind]).len());
        assert_eq!(counts, [20, 9, 5]);
        for species in
            [Library::builtin(), Library::birds(), Library::people()].iter().flat_map(|library| library.species())
        {
            let levels = &species.model(0).levels;
            let shrinks = levels.windows(2).all(|pair| pair[0].triangles.len() > pair[1].triangles.len());
            assert!(shrinks && !levels[3].triangles.is_empty(), "{}", species.name);
            for vertex in levels.iter().flat_map(|level| &level.vertices) {
                let sound = vertex.position.length() < 1.5 && vertex.normal.is_normalized() && vertex.color.is_finite();
                assert!(sound, "{}: {vertex:?}", species.name);
            }
        }
    }
}
