//! The parts that buildings and streets are made of, in metres. A part stands on `at`, which is the middle of its base.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3, vec2, vec3};
use teem_scene::color::hex;
use teem_scene::random::Key;
use teem_scene::{Category, Mesh, Model, Motion, Species, Vertex};

pub const GLASS: u32 = 0x33475a;

/// Windows in rows and columns.
#[derive(Clone, Copy)]
pub struct Windows {
    /// A bay's width and a storey's height, and the share of each that is glass.
    pub spacing: Vec2,
    pub share: Vec2,
    pub is_arched: bool,
    pub glass: u32,
    pub trim: u32,
}

impl Windows {
    pub const fn new(bay: f32, storey: f32, wide: f32, tall: f32) -> Self {
        Self { spacing: vec2(bay, storey), share: vec2(wide, tall), is_arched: false, glass: GLASS, trim: 0xe9e4d8 }
    }

    pub const fn arched(self) -> Self {
        Self { is_arched: true, ..self }
    }

    pub const fn colored(self, glass: u32, trim: u32) -> Self {
        Self { glass, trim, ..self }
    }
}

pub struct Kit {
    pub mesh: Mesh,
    /// Of detail, from 0, the finest, to 3.
    pub level: usize,
}

/// A species whose size is the longest side of what `build` makes. Its origin stays where it is.
pub fn species(name: &str, category: Category, build: impl Fn(&mut Kit) + Send + Sync + 'static) -> Species {
    let mesh = move |level: usize| {
        let mut kit = Kit { mesh: Mesh::default(), level };
        build(&mut kit);
        kit.mesh
    };
    let (low, high) = mesh(3).bounds();
    let size = (high - low).max_element();
    let mut species = Species::new(name, category, size, move || {
        let mut levels: Vec<Mesh> = (0..4).map(&mesh).collect();
        levels.iter_mut().flat_map(|level| &mut level.vertices).for_each(|vertex| vertex.position /= size);
        Model::new(levels, Motion::Rigid)
    });
    (species.depth, species.survival, species.footprint) =
        (0.0, 1.0, (high - low).with_y(0.0).max_element() / size / 2.0);
    species
}

/// The same on the left and the right.
pub fn both(mut part: impl FnMut(f32)) {
    part(-1.0);
    part(1.0);
}

impl Kit {
    /// A flat convex polygon, anticlockwise from its front.
    pub fn face(&mut self, corners: &[Vec3], color: Vec3) {
        let first = self.mesh.vertices.len() as u32;
        let area = |at: usize| (corners[at] - corners[0]).cross(corners[at + 1] - corners[0]);
        let fan = || (1..corners.len() - 1).filter(|at| area(*at).length_squared() > 1e-10);
        let Some(normal) = fan().map(area).sum::<Vec3>().try_normalize() else { return };
        self.mesh.vertices.extend(corners.iter().map(|corner| Vertex { normal, ..Vertex::colored(*corner, color) }));
        self.mesh.triangles.extend(fan().map(|at| [first, first + at as u32, first + at as u32 + 1]));
    }

    /// A level rectangle that faces up.
    pub fn patch(&mut self, at: Vec3, size: Vec2, color: u32) {
        self.face(&rectangle(at, size), hex(color));
    }

    /// A box that narrows from `base` to `top`: also a hipped roof, a mansard or a pyramid.
    pub fn taper(&mut self, at: Vec3, base: Vec2, top: Vec2, height: f32, color: u32) {
        let (mut low, high) = (rectangle(at, base), rectangle(at + Vec3::Y * height, top));
        (0..4).for_each(|side| {
            self.face(&[low[side], low[(side + 1) % 4], high[(side + 1) % 4], high[side]], hex(color))
        });
        self.face(&high, hex(color));
        low.reverse();
        if at.y > 0.0 {
            self.face(&low, hex(color));
        }
    }

    pub fn block(&mut self, at: Vec3, size: Vec3, color: u32) {
        self.taper(at, vec2(size.x, size.z), vec2(size.x, size.z), size.y, color);
    }

    /// A block too small to show from afar.
    pub fn detail(&mut self, at: Vec3, size: Vec3, color: u32) {
        if self.level < 2 {
            self.block(at, size, color);
        }
    }

    /// A block with windows on all four sides. Gives the middle of its top.
    pub fn walls(&mut self, at: Vec3, size: Vec3, color: u32, windows: Windows) -> Vec3 {
        self.block(at, size, color);
        for out in
            [Vec3::Z, Vec3::X, Vec3::NEG_Z, Vec3::NEG_X].into_iter().filter(|_| self.level < 3).collect::<Vec<_>>()
        {
            let (right, foot) = (Vec3::Y.cross(out), at + out * size / 2.0);
            let wall = vec2(size.dot(right.abs()), size.y);
            let count = (wall / windows.spacing).round().max(Vec2::ONE);
            for (column, row) in
                (0..count.y as u32).flat_map(|row| (0..count.x as u32).map(move |column| (column, row)))
            {
                let middle = (vec2(column as f32 + 0.5, row as f32 + 0.52)) * wall / count;
                self.window(
                    foot + right * (middle.x - wall.x / 2.0) + Vec3::Y * middle.y,
                    out,
                    wall / count * windows.share,
                    windows,
                );
            }
        }
        at + Vec3::Y * size.y
    }

    /// One window or door, centred on a wall that faces `out`.
    pub fn window(&mut self, at: Vec3, out: Vec3, size: Vec2, windows: Windows) {
        let (right, steps) = (Vec3::Y.cross(out), if self.level == 0 { 6 } else { 3 });
        let outline = |half: Vec2, proud: f32| {
            let arch = (0..=steps)
                .map(|step| Vec2::from_angle(PI * step as f32 / steps as f32) * half.x + Vec2::Y * (half.y - half.x));
            let top: Vec<Vec2> = if windows.is_arched { arch.collect() } else { vec![half, half * vec2(-1.0, 1.0)] };
            let corners = [-half, half * vec2(1.0, -1.0)].into_iter().chain(top);
            corners.map(|corner| at + right * corner.x + Vec3::Y * corner.y + out * proud).collect::<Vec<Vec3>>()
        };
        let pane = at.to_array().into_iter().fold(Key::new(0, "pane"), |key, part| key.with(part.to_bits().into()));
        self.face(&outline(size / 2.0, 0.06), hex(windows.glass) * (0.6 + 1.3 * pane.unit().powi(3)));
        if self.level < 2 {
            self.face(&outline(size / 2.0 + 0.14, 0.03), hex(windows.trim));
        }
        if self.level == 0 && windows.share.x < 0.7 {
            self.face(&outline(vec2(0.04, size.y / 2.0), 0.08), hex(windows.trim));
            self.block(
                at - Vec3::Y * (size.y / 2.0 + 0.16),
                right.abs() * (size.x + 0.4) + vec3(0.0, 0.16, 0.0) + out.abs() * 0.4,
                windows.trim,
            );
        }
    }

    pub fn door(&mut self, at: Vec3, size: Vec2, color: u32) {
        let door = Windows::new(1.0, 1.0, 1.0, 1.0).arched().colored(color, 0xd8d2c4);
        self.window(at + vec3(0.0, size.y / 2.0 + 0.14, 0.25), Vec3::Z, size, door);
    }

    /// A pitched roof whose ridge runs along x, or else along z, over walls of `wall`.
    pub fn gable(&mut self, at: Vec3, size: Vec3, is_along_x: bool, roof: u32, wall: u32) {
        let (plan, along) = (vec2(size.x, size.z), if is_along_x { Vec2::X } else { Vec2::Y });
        self.taper(at, plan, plan * along, size.y, wall);
        let (along, across) = (vec3(along.x, 0.0, along.y), vec3(along.y, 0.0, along.x));
        let (ridge, half) = (at + Vec3::Y * (size.y + 0.12), along * (size / 2.0 + 0.35));
        for side in [-1.0, 1.0] {
            let (eave, half) = (
                (across * side * size / 2.0 - Vec3::Y * size.y) * 1.08,
                half * side * if is_along_x { 1.0 } else { -1.0 },
            );
            self.face(&[ridge - half, ridge - half + eave, ridge + half + eave, ridge + half], hex(roof));
        }
    }

    /// A roof that flares out at its eaves, and rises to `top`.
    pub fn flared(&mut self, at: Vec3, base: Vec2, top: Vec2, height: f32, color: u32) -> Vec3 {
        for pair in [(0.0, 0.0), (0.35, 0.14), (0.7, 0.48), (1.0, 1.0)].windows(2) {
            let [(from, low), (to, high)] = [pair[0], pair[1]];
            self.taper(
                at + Vec3::Y * height * low,
                base.lerp(top, from),
                base.lerp(top, to),
                height * (high - low),
                color,
            );
        }
        at + Vec3::Y * height
    }

    /// A cornice around a flat roof, with the roof in it.
    pub fn parapet(&mut self, at: Vec3, plan: Vec2, color: u32) {
        self.block(at, vec3(plan.x + 0.5, 0.35, plan.y + 0.5), color);
        self.patch(at + Vec3::Y * 0.4, plan - 0.5, 0x77756f);
        both(|side| {
            self.detail(at + vec3(0.0, 0.35, side * (plan.y / 2.0 - 0.15)), vec3(plan.x, 0.6, 0.3), color);
            self.detail(at + vec3(side * (plan.x / 2.0 - 0.15), 0.35, 0.0), vec3(0.3, 0.6, plan.y - 0.6), color);
        });
    }

    /// A profile of radii and heights, from the bottom up, turned about the vertical.
    pub fn lathe(&mut self, at: Vec3, profile: &[(f32, f32)], color: u32) {
        let (rows, widest) = (profile.len() - 1, profile.iter().map(|ring| ring.0).fold(0.0, f32::max));
        let sides = if widest > 1.2 { [20, 12, 8, 8] } else { [8, 4, 4, 4] }[self.level];
        self.mesh.add_tube(rows as u32, sides, |down, around| {
            let ((radius, y), (sin, cos)) =
                (profile[rows - (down * rows as f32).round() as usize], (around * TAU).sin_cos());
            Vertex::colored(at + vec3(sin * radius, y, cos * radius), hex(color))
        });
    }

    pub fn drum(&mut self, at: Vec3, radius: f32, height: f32, color: u32) -> Vec3 {
        self.lathe(at, &[(radius, 0.0), (radius, height)], color);
        self.lathe(at, &[(radius, height), (0.0, height + 0.01)], color);
        at + Vec3::Y * height
    }

    /// With a finial. `bulge` above zero makes an onion.
    pub fn dome(&mut self, at: Vec3, radius: f32, bulge: f32, color: u32) {
        let steps = [8, 5, 3, 3][self.level];
        let ring = |step: u32| {
            let (share, start) = (step as f32 / steps as f32, -bulge * 0.6);
            let (sin, cos) = (start + (PI / 2.0 - start) * share).sin_cos();
            (radius * cos.max(0.0) / start.cos(), radius * (sin - start.sin() + bulge * 0.45 * share.powi(5)))
        };
        self.lathe(at, &(0..=steps).map(ring).collect::<Vec<_>>(), color);
        self.lathe(at + Vec3::Y * ring(steps).1 * 0.98, &[(radius * 0.07, 0.0), (0.0, radius * 0.45)], 0xc9a13b);
    }

    /// Evenly spaced along x, over `width`.
    pub fn columns(&mut self, at: Vec3, width: f32, count: u32, radius: f32, height: f32, color: u32) {
        for foot in (0..count).map(|index| at + Vec3::X * width * (index as f32 / (count - 1) as f32 - 0.5)) {
            self.lathe(foot, &[(radius, 0.0), (radius * 0.85, height)], color);
            self.detail(foot + Vec3::Y * (height - radius * 0.6), vec3(2.4, 0.6, 2.4) * radius, color);
        }
    }

    /// Steps up to a platform of `size`. Gives the middle of its top.
    pub fn podium(&mut self, at: Vec3, size: Vec3, color: u32) -> Vec3 {
        for step in [0.0, 1.0, 2.0] {
            self.block(at + Vec3::Y * size.y * step / 3.0, (size + (2.0 - step) * 0.8).with_y(size.y / 3.0), color);
        }
        at + Vec3::Y * size.y
    }

    /// A curved roof that runs along z.
    pub fn vault(&mut self, at: Vec3, size: Vec3, roof: u32, ends: u32) {
        let steps = [12, 8, 5, 4][self.level];
        let arc = (0..=steps).map(|step| {
            at + Vec2::from_angle(PI * step as f32 / steps as f32).extend(0.0) * size * vec3(0.5, 1.0, 0.0)
        });
        let (arc, half): (Vec<Vec3>, _) = (arc.collect(), Vec3::Z * size.z / 2.0);
        arc.windows(2)
            .for_each(|pair| self.face(&[pair[0] + half, pair[0] - half, pair[1] - half, pair[1] + half], hex(roof)));
        self.face(&arc.iter().map(|point| point + half).collect::<Vec<_>>(), hex(ends));
        self.face(&arc.iter().rev().map(|point| point - half).collect::<Vec<_>>(), hex(ends));
    }
}

/// Anticlockwise from above.
fn rectangle(at: Vec3, size: Vec2) -> [Vec3; 4] {
    [(-0.5, 0.5), (0.5, 0.5), (0.5, -0.5), (-0.5, -0.5)].map(|(x, z)| at + vec3(size.x * x, 0.0, size.y * z))
}
