//! Blocks and cubes laid out to be looked at, with each face in its colour.

use glam::{Vec3, vec3};
use teem_scene::random::Key;
use teem_scene::{Line, Scene, color};

use crate::blocks::Set;
use crate::{BlockSet, CubeSet};

const CUBES_SHOWN: u64 = 3;

impl BlockSet {
    /// One row for each set, one column for each colour.
    pub fn preview(&self) -> Scene {
        let (mut scene, mut placed) = (Scene::empty(), Vec::new());
        for (set, index) in Set::ALL.into_iter().flat_map(|set| (0..self.colors).map(move |index| (set, index))) {
            let centre = vec3(index as f32, 0.0, set as usize as f32) * self.cube_size * 1.3;
            placed.extend(self.rows_of(set, index).map(|row| (row, centre + self.table.positions[row])));
            for triangle in self.shape(set).triangles() {
                let [a, b, c] = triangle.map(|corner| centre + corner);
                scene.panes.push(([a, b, c], color::distinct(index)));
                scene.lines.extend([[a, b], [b, c]].map(|ends| Line { ends, color: color::distinct(index) }));
            }
        }
        self.fill(scene, &placed)
    }

    fn fill(&self, mut scene: Scene, placed: &[(usize, Vec3)]) -> Scene {
        scene.entities = self.table.pick(placed.len(), |index| placed[index].0);
        scene.entities.ids = (0..placed.len() as u64).collect();
        scene.entities.positions = placed.iter().map(|(_, position)| *position).collect();
        scene
    }
}

impl CubeSet {
    /// A few water cubes, and a few floor cubes in front of them.
    pub fn preview(&self) -> Scene {
        let (mut scene, mut placed, size) = (Scene::empty(), Vec::new(), self.blocks.cube_size);
        for (floor, index) in
            [false, true].into_iter().flat_map(|floor| (0..CUBES_SHOWN).map(move |index| (floor, index)))
        {
            let key = Key::new(index, "preview").with(floor.into());
            let cube = self
                .cube(floor, |(axis, positive)| key.with(axis as u64).with(positive.into()).below(self.blocks.colors));
            let centre = vec3(index as f32, 0.0, f32::from(floor)) * size * 1.45;
            placed.extend(self.contents(cube).map(|(row, place)| (row, centre + place)));
            for ((axis, positive), index) in self.colors(cube) {
                let [out, u, v] = [0, 1, 2].map(|turn| Vec3::AXES[(axis + turn) % 3] * size / 2.0);
                let middle = centre + if positive { out } else { -out };
                // Drawn a little small, so that two faces never share an edge.
                let corners = [u + v, u - v, -u - v, v - u].map(|corner| middle + corner * 0.96);
                let corners = corners.map(|corner| if floor { corner.with_y(corner.y.max(centre.y)) } else { corner });
                let color = color::distinct(index);
                scene
                    .panes
                    .extend([[0, 1, 2], [0, 2, 3]].map(|triangle| (triangle.map(|corner| corners[corner]), color)));
                scene.lines.extend((0..4).map(|side| Line { ends: [corners[side], corners[(side + 1) % 4]], color }));
            }
        }
        self.blocks.fill(scene, &placed)
    }
}
