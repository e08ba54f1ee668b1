//! Users' own models.

use glam::{Vec3, vec2, vec3};
use serde_json::{Value, json};
use teem_scene::{Library, Species};

use crate::support::{Sandbox, chain, evaluate, shared};

fn imported(settings: Value) -> Vec<Species> {
    let document = chain(&[("import_models", settings)]);
    evaluate(&document, "n0").result("n0").unwrap().unwrap().get::<Library>().unwrap().species().to_vec()
}

fn area(species: &Species) -> f32 {
    let mesh = &species.model(0).levels[0];
    let corners = mesh
        .triangles
        .iter()
        .map(|triangle| triangle.map(|corner| mesh.vertices[corner as usize].position * species.size));
    corners.map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum()
}

#[test]
fn an_l_shaped_wall_reads_alike_from_obj_and_every_kind_of_ply() {
    let (sandbox, corners) =
        (Sandbox::new(), [[8.0f32, 4.0], [4.0, 4.0], [4.0, 8.0], [0.0, 8.0], [0.0, 0.0], [8.0, 0.0]]);
    let header = |format: &str| {
        format!(
            "ply\nformat {format} 1.0\nelement vertex 6\nproperty float x\nproperty float y\nproperty float z\nelement face 1\nproperty list uchar uchar vertex_indices\nend_header\n"
        )
    };
    let rows = |prefix: &str| corners.map(|[x, z]| format!("{prefix}{x} 0 {z}\n")).concat();
    let binary = |format: &str, bytes: fn(f32) -> [u8; 4]| {
        [
            header(format).into_bytes(),
            corners.map(|[x, z]| [x, 0.0, z].map(bytes).concat()).concat(),
            vec![6, 0, 1, 2, 3, 4, 5],
        ]
        .concat()
    };
    for (name, content) in [
        ("wall.OBJ", format!("\u{feff}{}f 1 2 3 4 5 6\n", rows("v ")).replace('\n', "\r\n").into_bytes()),
        ("text.ply", format!("{}{}6 0 1 2 3 4 5\n", header("ascii"), rows("")).into_bytes()),
        ("little.ply", binary("binary_little_endian", f32::to_le_bytes)),
        ("big.ply", binary("binary_big_endian", f32::to_be_bytes)),
    ] {
        let wall = &imported(json!({"file": sandbox.write(name, &content), "up": "z", "unit": 0.5}))[0];
        assert!(
            (area(wall) - 12.0).abs() < 1e-3 && wall.model(0).bounds().1.abs_diff_eq(vec3(0.5, 1.0, 0.0), 1e-5),
            "{name}"
        );
        sandbox.write(name, &content[..content.len() - if name.ends_with("ply") { 5 } else { 19 }]);
        sandbox.fails(1, &format!("inspect {name}"), name);
    }
}

#[test]
fn each_material_keeps_its_colour_in_the_atlas() {
    let sandbox = Sandbox::new();
    image::RgbImage::from_pixel(4, 4, [255, 0, 0].into()).save(sandbox.path("red brick.png")).unwrap();
    sandbox.write("hut.mtl", "newmtl a\nmap_Kd C:\\Art\\Red Brick.png\nnewmtl b\nKd 0 0 1\n");
    let hut = "mtllib hut.mtl\nv 0 0 0\nv 9 0 0\nv 0 9 0\nv 0 0 9\nvt 0 0\nvt 3 0\nvt 0 3\nusemtl a\nf 1/1 2/2 3/3\nusemtl b\nf 1 3 4\n";
    let model = imported(json!({"file": sandbox.write("hut.obj", hut)}))[0].model(0).clone();
    let colors: Vec<Vec3> = model.levels[0]
        .vertices
        .iter()
        .map(|vertex| (vertex.color * model.texel(vertex.uv + vec2(1e-4, 1e-4))).round())
        .collect();
    assert_eq!(colors, [[Vec3::X; 3], [Vec3::Z; 3]].concat());
}

#[test]
fn a_real_model_replaces_a_species_and_keeps_its_size() {
    for name in ["fish_low_resolution.obj", "khronos_Duck.glb", "blender_suzanne.ply"] {
        let Some(file) = shared(&format!("meshes/{name}")) else { return };
        let (all, builtin) = (imported(json!({"file": file, "replace": "sardine"})), Library::builtin());
        let [new, old] = [&all[..], builtin.species()].map(|all| &all[usize::from(builtin.index("sardine").unwrap())]);
        let (low, high) = new.model(0).bounds();
        assert!(
            new.size == old.size && ((high - low).max_element() - 1.0).abs() < 1e-5 && (low + high).length() < 1e-5
        );
        assert!(area(new) != area(old) && new.model(0).levels[3].triangles.len() <= 800, "{name}");
    }
}
