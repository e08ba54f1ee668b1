//! USD as text, alone or in a USDZ package: a PointInstancer of the entities, with the floor, dressing and camera.

use std::io::{self, Write};

use glam::{Quat, Vec3};
use graph_core::files::{self, Pending};
use graph_core::{Error, NodeResult};
use teem_scene::{Attribute, Camera, Cell, Map, Mesh, Model};

use super::take::{Frame, Moment, Recording, Take};
use super::{
    ExportOptions, floor_mesh, identifier, png_of, push_number, roughness, side_folder, side_name, side_path,
    write_rows,
};

/// Textures, each with its path from the layer.
type Assets = Vec<(String, Vec<u8>)>;

pub fn write(recording: &Recording) -> NodeResult<()> {
    let (path, mut assets) = (recording.path, Assets::new());
    let mut file = Pending::create(path)?;
    if files::extension(path) == "usdz" {
        let packed = |assets: &mut Assets| -> zip::result::ZipResult<()> {
            // A package is a zip with no compression, whose files start on multiples of 64 bytes.
            let stored = zip::write::SimpleFileOptions::default()
                .compression_method(zip::CompressionMethod::Stored)
                .with_alignment(64);
            let mut zip = zip::ZipWriter::new(io::BufWriter::new(std::fs::File::create(file.temporary_path())?));
            zip.start_file("scene.usda", stored)?;
            layer(&mut zip, recording, "textures", assets)?;
            for (name, bytes) in assets {
                zip.start_file(name, stored)?;
                zip.write_all(bytes)?;
            }
            Ok(zip.finish()?.flush()?)
        };
        packed(&mut assets).map_err(|cause| Error::in_file(path, format!("cannot write: {cause}")))?;
    } else {
        file.write(|out| layer(out, recording, &side_folder(path), &mut assets))?;
        assets.iter().try_for_each(|(name, bytes)| {
            files::write_atomically(&side_path(path, name), |out| out.write_all(bytes))
        })?;
    }
    Ok(file.finish()?)
}

fn quoted(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        '\0'..' ' | '\x7f' => format!("\\{:03o}", c as u8),
        _ => c.into(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

fn push_tuple(text: &mut Vec<u8>, parts: &[f32]) {
    for (at, part) in parts.iter().enumerate() {
        text.push(if at == 0 { b'(' } else { b',' });
        push_number(text, *part);
    }
    text.push(b')');
}

fn push_whole(text: &mut Vec<u8>, whole: i64) {
    text.extend(itoa::Buffer::new().format(whole).as_bytes());
}

fn tuple(parts: &[f32]) -> String {
    let mut text = Vec::new();
    push_tuple(&mut text, parts);
    String::from_utf8_lossy(&text).into()
}

/// In text, the real part comes first.
fn real_first(rotation: Quat) -> [f32; 4] {
    [rotation.w, rotation.x, rotation.y, rotation.z]
}

fn array(out: &mut dyn Write, len: usize, item: impl Fn(&mut Vec<u8>, usize) + Sync) -> io::Result<()> {
    out.write_all(b"[")?;
    write_rows(out, len, |text, at| {
        text.extend((at > 0).then_some(b','));
        item(text, at);
    })?;
    out.write_all(b"]")
}

fn layer(out: &mut dyn Write, recording: &Recording, folder: &str, assets: &mut Assets) -> io::Result<()> {
    let Recording { options, scene, take, .. } = recording;
    let (unit, up, fps) = (options.metres_per_unit, if options.is_z_up { "Z" } else { "Y" }, options.fps);
    let [start, end] = [0, take.frames.len() - 1].map(|at| take.frames[at].number);
    writeln!(out, "#usda 1.0\n(\n    defaultPrim = \"Teem\"\n    metersPerUnit = {unit}\n    upAxis = \"{up}\"")?;
    writeln!(
        out,
        "    framesPerSecond = {fps}\n    timeCodesPerSecond = {fps}\n    startTimeCode = {start}\n    endTimeCode = {end}\n)"
    )?;
    writeln!(out, "\ndef Xform \"Teem\"\n{{")?;
    let mut writer = Layer { out, recording, folder, assets };
    writer.instancer("Entities", take)?;
    if let Some(dressing) = &scene.dressing {
        writer.instancer("Dressing", &Take::of(dressing, options).map_err(io::Error::other)?)?;
    }
    if let Some(floor) = &scene.floor {
        writer.mesh("/Teem", "Floor", "floor", &options.placed(floor_mesh(floor, scene.bounds())), None)?;
    }
    camera(out, take, options)?;
    writeln!(out, "}}")
}

struct Layer<'a> {
    out: &'a mut dyn Write,
    recording: &'a Recording<'a>,
    folder: &'a str,
    assets: &'a mut Assets,
}

impl Layer<'_> {
    /// An array with a value for each row, and with time samples if it `varies`.
    fn property(
        &mut self,
        take: &Take,
        declaration: &str,
        varies: bool,
        item: impl Fn(&mut Vec<u8>, &Frame, usize) + Sync,
    ) -> io::Result<()> {
        let values = |out: &mut dyn Write, now: &Moment| {
            array(out, now.len(), |text, row| {
                let (frame, at) = now.get(row, |frame, at| (frame, at));
                item(text, frame, at);
            })
        };
        write!(self.out, "        {declaration} = ")?;
        values(self.out, &take.start())?;
        writeln!(
            self.out,
            "{}",
            if declaration.contains("primvars:") {
                " (\n            interpolation = \"vertex\"\n        )"
            } else {
                ""
            }
        )?;
        if varies { self.samples(take, declaration, values) } else { Ok(()) }
    }

    fn samples(
        &mut self,
        take: &Take,
        declaration: &str,
        values: impl Fn(&mut dyn Write, &Moment) -> io::Result<()>,
    ) -> io::Result<()> {
        writeln!(self.out, "        {declaration}.timeSamples = {{")?;
        take.replay(|now| {
            self.recording.monitor.check().map_err(io::Error::other)?;
            write!(self.out, "            {}: ", now.frame().number)?;
            values(self.out, now)?;
            writeln!(self.out, ",")
        })?;
        writeln!(self.out, "        }}")
    }

    fn instancer(&mut self, name: &str, take: &Take) -> io::Result<()> {
        let home = format!("/Teem/{name}/Prototypes");
        let targets: Vec<String> =
            take.prototypes.iter().map(|prototype| format!("<{home}/{}>", prototype.name)).collect();
        writeln!(
            self.out,
            "    def PointInstancer \"{name}\"\n    {{\n        rel prototypes = [{}]",
            targets.join(", ")
        )?;
        self.property(take, "int64[] ids", false, |text, frame, at| push_whole(text, frame.ids[at] as i64))?;
        let changes = take.varies(|frame, at| frame.prototypes[at]);
        self.property(take, "int[] protoIndices", changes, |text, frame, at| {
            push_whole(text, frame.prototypes[at].into())
        })?;
        // A reader pairs these with the samples of `positions`, so if one moves they all have samples.
        let moves = take.varies(|frame, at| (frame.positions[at], frame.rotations[at], frame.scales[at]));
        self.property(take, "point3f[] positions", moves, |text, frame, at| {
            push_tuple(text, &frame.positions[at].to_array())
        })?;
        self.property(take, "quatf[] orientationsf", moves, |text, frame, at| {
            push_tuple(text, &real_first(frame.rotations[at]))
        })?;
        // For older readers. Half precision has under four digits.
        let rounded = |rotation: Quat| real_first(rotation).map(|part| (part * 1e4) as i32 as f32 / 1e4);
        self.property(take, "quath[] orientations", moves, |text, frame, at| {
            push_tuple(text, &rounded(frame.rotations[at]))
        })?;
        self.property(take, "float3[] scales", take.varies(|frame, at| frame.scales[at]), |text, frame, at| {
            push_tuple(text, &[frame.scales[at]; 3])
        })?;
        if take.has_absences() {
            self.samples(take, "int64[] invisibleIds", |out, now| {
                let absent: Vec<u64> = (0..now.len())
                    .filter(|row| !now.is_present(*row))
                    .map(|row| now.get(row, |frame, at| frame.ids[at]))
                    .collect();
                array(out, absent.len(), |text, at| push_whole(text, absent[at] as i64))
            })?;
        }
        let regroups = take.varies(|frame, at| frame.groups[at]);
        self.property(take, "int64[] primvars:group", regroups, |text, frame, at| {
            push_whole(text, frame.groups[at] as i64)
        })?;
        let mut used = vec!["group".to_owned()];
        for (name, values) in &take.frames[0].attributes {
            let own = std::iter::successors(Some(identifier(name)), |own| Some(format!("{own}_")))
                .find(|own| !used.contains(own))
                .unwrap_or_default();
            let kind = match values {
                Attribute::Text { .. } => "string",
                Attribute::Whole(_) => "int64",
                _ => "float",
            };
            let varies = take.varies(|frame, at| match frame.attribute(name, at) {
                Cell::Text(text) => teem_scene::random::Key::new(0, text).id(),
                other => other.number().unwrap_or(0.0).to_bits(),
            });
            self.property(take, &format!("{kind}[] primvars:{own}"), varies, |text, frame, at| {
                match (kind, frame.attribute(name, at)) {
                    ("string", cell) => text.extend(quoted(&cell.to_string()).as_bytes()),
                    ("int64", Cell::Whole(whole)) => push_whole(text, whole),
                    ("int64", other) => push_whole(text, other.number().unwrap_or(0.0) as i64),
                    (_, other) => push_number(text, other.number().unwrap_or(0.0) as f32),
                }
            })?;
            used.push(own);
        }
        writeln!(self.out, "        def Scope \"Prototypes\"\n        {{")?;
        for prototype in &take.prototypes {
            self.recording.monitor.check().map_err(io::Error::other)?;
            let (species, form) = (&prototype.species, prototype.form);
            self.mesh(
                &home,
                &prototype.name,
                &species.name,
                &self.recording.options.mesh(species, form),
                Some(species.model(form)),
            )?;
        }
        writeln!(self.out, "        }}\n    }}")
    }

    fn mesh(&mut self, parent: &str, name: &str, title: &str, mesh: &Mesh, model: Option<&Model>) -> io::Result<()> {
        let (out, vertices, home) = (&mut *self.out, &mesh.vertices, format!("{parent}/{name}/Look"));
        let ((low, high), png) =
            (mesh.bounds(), model.map(png_of).transpose().map_err(|cause: Error| io::Error::other(cause))?.flatten());
        writeln!(out, "def Xform \"{name}\" (\n    displayName = {}\n)\n{{", quoted(title))?;
        writeln!(
            out,
            "def Mesh \"Shape\" (\n    prepend apiSchemas = [\"MaterialBindingAPI\"]\n)\n{{\n    rel material:binding = <{home}>"
        )?;
        writeln!(out, "    uniform token subdivisionScheme = \"none\"\n    uniform bool doubleSided = 1")?;
        writeln!(out, "    float3[] extent = [{}, {}]", tuple(&low.to_array()), tuple(&high.to_array()))?;
        let mut list =
            |declaration: &str, len: usize, is_primvar: bool, item: &(dyn Fn(&mut Vec<u8>, usize) + Sync)| {
                write!(out, "    {declaration} = ")?;
                array(out, len, item)?;
                writeln!(out, "{}", if is_primvar { " (\n        interpolation = \"vertex\"\n    )" } else { "" })
            };
        let short = |value: Vec3| value.to_array().map(|part| (part * 1e4) as i32 as f32 / 1e4);
        let color = |at: usize| vertices[at].color * model.map_or(Vec3::ONE, |model| model.texel(vertices[at].uv));
        list("int[] faceVertexCounts", mesh.triangles.len(), false, &|text, _| text.push(b'3'))?;
        list("int[] faceVertexIndices", mesh.triangles.len() * 3, false, &|text, at| {
            push_whole(text, mesh.triangles[at / 3][at % 3].into())
        })?;
        list("point3f[] points", vertices.len(), false, &|text, at| {
            push_tuple(text, &vertices[at].position.to_array())
        })?;
        list("normal3f[] normals", vertices.len(), true, &|text, at| push_tuple(text, &short(vertices[at].normal)))?;
        list("color3f[] primvars:displayColor", vertices.len(), true, &|text, at| push_tuple(text, &short(color(at))))?;
        if png.is_some() {
            list("texCoord2f[] primvars:st", vertices.len(), true, &|text, at| {
                push_tuple(text, &[vertices[at].uv.x, 1.0 - vertices[at].uv.y])
            })?;
        }
        let shader = |name: &str, id: &str, body: String| {
            format!("    def Shader \"{name}\"\n    {{\n        uniform token info:id = \"{id}\"\n{body}    }}\n")
        };
        let reader = |kind: &str, primvar: &str| {
            shader(
                "Reader",
                &format!("UsdPrimvarReader_{kind}"),
                format!("        string inputs:varname = \"{primvar}\"\n        {kind} outputs:result\n"),
            )
        };
        let (mut surface, sources) = match png {
            // This material cannot multiply a texture by vertex colours, so their mean tints it.
            Some(png) => {
                let (file, tint) = (
                    format!("{}/{}", self.folder, side_name("texture", &png, "png")),
                    vertices.iter().map(|vertex| vertex.color).sum::<Vec3>() / vertices.len() as f32,
                );
                let texture = format!(
                    "        asset inputs:file = @./{file}@\n        float4 inputs:scale = {}\n        token inputs:sourceColorSpace = \"sRGB\"\n        \
                     token inputs:wrapS = \"repeat\"\n        token inputs:wrapT = \"repeat\"\n        float2 inputs:st.connect = <{home}/Reader.outputs:result>\n        \
                     float3 outputs:rgb\n        float outputs:a\n",
                    tuple(&tint.extend(1.0).to_array())
                );
                self.assets.extend(self.assets.iter().all(|(other, _)| *other != file).then_some((file, png)));
                (
                    format!("        color3f inputs:diffuseColor.connect = <{home}/Texture.outputs:rgb>\n"),
                    reader("float2", "st") + &shader("Texture", "UsdUVTexture", texture),
                )
            }
            None => (
                format!("        color3f inputs:diffuseColor.connect = <{home}/Reader.outputs:result>\n"),
                reader("float3", "displayColor"),
            ),
        };
        if model.is_some_and(|model| model.map == Map::Cutout && model.texture.is_some()) {
            surface += &format!(
                "        float inputs:opacity.connect = <{home}/Texture.outputs:a>\n        float inputs:opacityThreshold = 0.5\n"
            );
        }
        surface += &format!("        float inputs:roughness = {}\n        token outputs:surface\n", roughness(model));
        writeln!(
            out,
            "}}\ndef Material \"Look\"\n{{\n    token outputs:surface.connect = <{home}/Surface.outputs:surface>"
        )?;
        writeln!(out, "{}{sources}}}\n}}", shader("Surface", "UsdPreviewSurface", surface))
    }
}

fn camera(out: &mut dyn Write, take: &Take, options: &ExportOptions) -> io::Result<()> {
    let cameras: Vec<(i32, Camera)> =
        take.frames.iter().filter_map(|frame| Some((frame.number, frame.camera?))).collect();
    let Some((_, first)) = cameras.first() else { return Ok(()) };
    // A camera looks along its own -Z whichever axis is up, so it is turned and not only its axis.
    let upright = Quat::from_rotation_x(if options.is_z_up { std::f32::consts::FRAC_PI_2 } else { 0.0 });
    writeln!(
        out,
        "    def Camera \"Camera\"\n    {{\n        float horizontalAperture = 36\n        float verticalAperture = 20.25"
    )?;
    writeln!(out, "        float focalLength = {}", 10.125 / first.tan_half_fov())?;
    writeln!(
        out,
        "        float2 clippingRange = {}",
        tuple(&[0.05, 1e5].map(|metres| metres / options.metres_per_unit))
    )?;
    type Spelling<'a> = &'a dyn Fn(&Camera) -> String;
    let parts: [(&str, Spelling); 2] = [
        ("float3 xformOp:translate", &|camera| tuple(&options.place(camera.position).to_array())),
        ("quatf xformOp:orient", &|camera| tuple(&real_first(upright * camera.rotation()))),
    ];
    for (declaration, value) in parts {
        writeln!(out, "        {declaration} = {}", value(first))?;
        if cameras.iter().any(|(_, camera)| camera != first) {
            let samples: String =
                cameras.iter().map(|(number, camera)| format!("            {number}: {},\n", value(camera))).collect();
            writeln!(out, "        {declaration}.timeSamples = {{\n{samples}        }}")?;
        }
    }
    writeln!(out, "        uniform token[] xformOpOrder = [\"xformOp:translate\", \"xformOp:orient\"]\n    }}")
}
